//! The problem document, its checks and its limits. It compiles to an immutable [`Model`].

mod compile;
mod constraints;
mod cost;
pub mod document;
mod factor;
mod fields;
pub mod json;
mod lenient;
mod model;
mod operator;
mod plans;
mod reader;
mod strength;
mod target;
#[cfg(test)]
mod tests;
mod uncertainty;

pub use compile::MAX_REFERENCES;
pub use constraints::Limits;
pub use cost::{CONCURRENT_RESTARTS, LBFGS_MEMORY, MEMORY_LIMIT};
pub use document::Document;
pub use factor::Stage;
pub use fields::{Count, Expr, MAX_SLICES, Named};
pub use model::{Model, Point, Reference, Role, Term};
pub use operator::Operator;
pub use plans::{Aim, Method};
pub use strength::MAX_ANGLE;
pub use target::Target;
pub use uncertainty::{Law, Uncertainty};
