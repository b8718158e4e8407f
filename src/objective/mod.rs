//! Final states → each sample's performance Jₙ → one number for all samples.

mod readout;
mod risk;
#[cfg(test)]
mod tests;

pub use readout::{Readout, Score};
pub use risk::{exact_risk, smooth_risk};
