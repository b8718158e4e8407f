//! Text → numbers, kets, operators and formulas.

mod arguments;
mod builtins;
mod calls;
mod dual;
mod eigen;
mod formula;
mod hints;
mod interval;
mod jet;
mod lexer;
mod mathml;
mod matrix_formula;
mod matrix_functions;
mod number;
mod operator;
mod parser;
mod pasted;
mod qutip;
mod scope;
mod signal;
mod spectrum_ends;
mod tabulated;
#[cfg(test)]
mod tests;
mod units;
mod value;

pub use arguments::Arguments;
pub use builtins::is_built_in;
pub use calls::{has_frequency, mentions, names, replace_sizes, split_at_unit};
pub use dual::Dual;
pub use eigen::{Eigensystem, normalise_tangent};
pub use formula::{Formula, Symbol, Tree};
pub use interval::Interval;
pub use jet::Jet;
pub use lexer::is_name;
pub use mathml::mathml;
pub use matrix_formula::MatrixFormula;
pub use number::{Function, Number};
pub use operator::Operator;
pub use parser::Op;
pub use scope::{Scope, Variables};
pub use signal::Signal;
pub use tabulated::Tabulated;
pub use units::{Unit, shifted};
pub use value::{MAX_DENSE_DIMENSION, MAX_DIMENSION, Matrix, Value};
