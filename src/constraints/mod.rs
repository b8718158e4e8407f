//! The set of pulses that meet a problem's constraints.

mod feasible;
mod subspace;
#[cfg(test)]
pub mod tests;

pub use feasible::FeasibleSet;
pub use subspace::Subspace;
