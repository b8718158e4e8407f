//! The SIMD kernel: propagation and its adjoint, with one sample in each lane. docs/method.md derives it.
//!
//! Every system is a real linear one, x′ = G x. A ket holds [re, im] for each level; a density matrix holds its
//! coordinates in an orthonormal Hermitian basis.

mod assembly;
#[cfg(target_arch = "x86_64")]
mod avx2;
pub mod dense;
mod exponential;
mod grouped;
pub mod hermitian;
mod lanes;
mod layout;
mod lindblad;
mod packed;
mod propagator;
mod remainder;
mod rotation;
mod select;
mod small;
mod small_open;
mod sparse;
mod square;
mod sweep;
mod taylor;
#[cfg(test)]
mod tests;

pub use lanes::MAX_LANES;
pub use propagator::{Kernel, Overflow, Slopes};
pub use select::{kernel, lanes};
