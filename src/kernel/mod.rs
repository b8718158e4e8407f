//! The SIMD kernel. It solves x′ = G x over piecewise-constant steps, and the adjoint equation back over them, with one
//! sample in each lane. This is GRAPE's forward and backward propagation (Khaneja et al., J. Magn. Reson. 172, 296,
//! 2005) with exact derivatives; docs/propagation.md derives it.
//!
//! Every system is real and linear: a ket holds [re, im] for each level, and a density matrix its coordinates in an
//! orthonormal Hermitian basis. On step s the generator is G = Σₖ c[k][s] Gₖ. The kernel is given c and returns ∂J/∂c.
//! A step is one slice of the pulse. c includes Δt, so a step is x ← exp(G)x.
//!
//! `propagation` walks through the steps, `generators` holds the forms of G that it can be given, and `select` picks
//! one. `sizes` states the work and the memory that this takes. The code is generic in the SIMD vector and in its
//! scalar, but the [`Kernel`] trait always takes and returns doubles.

mod expectation;
mod generators;
pub mod hermitian;
mod interface;
#[cfg(test)]
mod precision_tests;
mod propagation;
mod select;
mod simd;
mod sizes;
#[cfg(test)]
mod tests;

pub use expectation::Expectation;

pub use interface::{Coefficients, GeneratorTerm, Gradient, Halt, Kernel, Product, System};
pub use propagation::MAX_ANGLE;
pub use select::kernel;
pub use simd::{Lanes, MAX_LANES, WithLanes, lanes, with_widest_lanes};
pub use sizes::{Sizes, TermKind, TermSize};
