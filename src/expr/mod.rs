//! Text → numbers, kets and operators.

mod builtins;
mod formula;
mod lexer;
mod mathml;
mod parser;
mod scope;
mod series;
#[cfg(test)]
mod tests;
mod value;

pub use formula::{Formula, Function};
pub use mathml::mathml;
pub use parser::Op;
pub use scope::{Scope, Variables};
pub use series::{Level, Series};
pub use value::{MAX_DIMENSION, Matrix, Value};
