//! The set of pulses that meet a problem's constraints.

mod area;
mod feasible;
mod subspace;
#[cfg(test)]
pub mod tests;

pub use area::Area;
pub use feasible::FeasibleSet;
pub use subspace::Subspace;
