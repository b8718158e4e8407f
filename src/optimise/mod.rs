//! Optimisers for any smooth function of variables within bounds. They know no physics.
//!
//! Each keeps only what it has learnt about the function, and leaves the current point to its caller. Each also states
//! the memory and the work that an iteration takes, apart from the function's own.

mod lbfgsb;
mod levenberg_marquardt;

pub use lbfgsb::{LBFGS_MEMORY, Lbfgsb, LbfgsbSolver, SearchStatus, Tangent};
pub use levenberg_marquardt::{Evaluation, GramProduct, JacobianShape, LevenbergMarquardt, Linearisation, Residuals};
