//! Expressions whose value is found later, because they depend on time, the uncertainties or the pulse.

pub mod arguments;
pub mod matrix;
pub mod scalar;
pub mod slopes;
pub mod tabulated;
