//! The problem document, its checks and its limits. It compiles to an immutable [`Model`].

mod angle;
mod compile;
mod constraints;
pub mod document;
mod factor;
mod fields;
pub mod json;
mod memory;
mod model;
mod operator;
mod plans;
mod reader;
mod runtime;
mod scale;
mod target;
#[cfg(test)]
mod tests;
mod uncertainty;
mod waveform;

pub use angle::MAX_ANGLE;
pub use compile::MAX_REFERENCES;
pub use constraints::{Constraints, Modulus};
pub use document::{Analysis, Document};
pub use factor::FactorSet;
pub use fields::{Count, Expr, MAX_SLICES, Named};
pub use memory::{CONCURRENT_RESTARTS, LBFGS_MEMORY, MEMORY_LIMIT};
pub use model::{Model, Point, Reference, Role, Term};
pub use operator::Operator;
pub use plans::{Method, Risk};
pub use target::Target;
pub use uncertainty::{Distribution, Uncertainty};
pub use waveform::Waveform;
