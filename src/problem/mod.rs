//! The problem document, its checks and its limits. It compiles to an immutable [`Model`].

mod angle;
mod cell;
mod compile;
mod constraints;
mod convention;
pub mod document;
mod enclosure;
mod factor;
mod fields;
pub mod json;
mod memory;
mod model;
mod operator;
mod oscillators;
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
pub use cell::Cell;
pub use compile::{MAX_REFERENCES, MAX_STEPS};
pub use constraints::{Constraints, Modulus};
pub use convention::average_gate_fidelity;
pub use document::{Analysis, Document};
pub use factor::{Factor, FactorSet};
pub use fields::{Count, Expr, MAX_SLICES, Named};
pub use memory::{CONCURRENT_RESTARTS, LBFGS_MEMORY, MEMORY_LIMIT};
pub use model::{Model, Point, Reference, Role, Term};
pub use operator::Operator;
pub use oscillators::Oscillators;
pub use plans::{MAX_TEST_SAMPLES, Method, Risk};
pub use target::Target;
pub use uncertainty::{Distribution, Uncertainty};
pub use waveform::Waveform;
