//! What training maximises: the target's performance, its mean or its worst case, within the pulse's constraints.

mod band;
mod feasible;
mod fourier;
mod readout;
mod risk;
#[cfg(test)]
pub mod tests;

pub use band::Band;
pub use feasible::Feasible;
pub use fourier::Fourier;
pub use readout::Readout;
pub use risk::{exact_risk, smooth_risk};
