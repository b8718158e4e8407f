//! From the final states to each sample's performance Jₙ, and from those to the one number that training maximises.

mod amplitude;
mod channel;
pub mod costs;
mod entry;
mod populations;
mod readout;
mod risk;
#[cfg(test)]
mod tests;

pub use amplitude::ErrorAmplitude;
pub use populations::{bloch, population};
pub use readout::{GradientOf, Propagated, Readout, Score};
pub use risk::{exact_risk, smooth_risk};
