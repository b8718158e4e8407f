//! What the user writes: the problem's schema, its JSON, and edits to it. Nothing here evaluates an expression.

mod alternatives;
mod clock;
mod edits;
#[cfg(any(test, feature = "cli"))]
pub mod examples;
mod fields;
pub mod json;
mod operators;
mod schema;

pub use alternatives::{Basis, FormulaOr, OneOrList, Shape};
pub use clock::Clock;
pub use fields::{Count, Expr, MAX_SLICES, Named};
pub use schema::*;
