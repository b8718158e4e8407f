//! The SIMD kernel. It solves x′ = G x over piecewise-constant steps, and the adjoint equation back over them, with one
//! sample in each lane. This is GRAPE's forward and backward propagation (Khaneja et al., J. Magn. Reson. 172, 296,
//! 2005) with exact derivatives; docs/method.md derives it.
//!
//! Every system is real and linear: a ket holds [re, im] for each level, and a density matrix its coordinates in an
//! orthonormal Hermitian basis. On step s the generator is G = Σₖ c[k][s] Gₖ. The kernel is given c and returns ∂J/∂c.
//! A step is one slice of the pulse. c includes Δt, so a step is x ← exp(G)x.
//!
//! `sweep` drives the propagation, `generators` holds the forms of G that it can be given, and `select` picks one.

mod expectation;
mod generators;
pub mod hermitian;
mod interface;
mod select;
mod simd;
mod sizes;
mod sweep;
#[cfg(test)]
mod tests;

pub use expectation::Expectation;
pub use interface::{Coefficients, Gradient, Halt, Kernel, Product, System, Term};
pub use select::kernel;
pub use simd::{Lanes, MAX_LANES, WithLanes, lanes, with_widest_lanes};
pub use sizes::{Sizes, TermKind, TermSize};
pub use sweep::MAX_ANGLE;
