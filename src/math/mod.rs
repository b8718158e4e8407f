//! Numbers, vectors and operators. Nothing here knows about expressions or problems.

mod dual;
mod eigen;
pub mod fourier;
mod interval;
pub mod jacobi;
mod jet;
mod number;
mod operator;
pub mod resample;
mod rounded;
mod rounding;
mod signal;
mod spectrum_ends;
pub mod vectors;
pub mod z_rotations;

pub use dual::Dual;
pub use eigen::{Eigenket, Eigensystem, normalise_tangent};
pub use interval::Interval;
pub use jet::Jet;
pub use number::{Function, Number, Op};
pub use operator::Operator;
pub use rounded::Rounded;
pub use signal::Signal;

/// The most levels that a system may have.
pub const MAX_DIMENSION: usize = 1024;

/// The most levels for work that grows with the cube of the size, such as finding all eigenvectors.
pub const MAX_DENSE_DIMENSION: usize = 256;

/// A dense complex matrix. A ket is a matrix of one column.
pub type Matrix = nalgebra::DMatrix<num_complex::Complex64>;
