//! What is not known about the system: distributions, noise spectra, and boxes within the ranges.

pub mod cell;
pub mod joint;
mod read;
pub mod spectrum;
pub mod uncertainty;
