//! The set of pulses that meet a problem's constraints.

mod band;
mod feasible;
#[cfg(test)]
pub mod tests;

pub use band::Band;
pub use feasible::FeasibleSet;
