//! Final states → each sample's performance Jₙ → one number for all samples.

mod amplitude;
pub mod costs;
mod entry;
mod readout;
mod risk;
#[cfg(test)]
mod tests;

pub use amplitude::ErrorAmplitude;
pub use readout::{GradientOf, Propagated, Readout, Score, bloch, population};
pub use risk::{exact_risk, smooth_risk};
