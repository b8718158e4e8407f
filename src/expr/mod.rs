//! Turns the text of an expression into a number, a ket, an operator or a formula.

mod eval;
mod formula;
mod syntax;
#[cfg(test)]
mod tests;

pub use eval::builtins::is_built_in;
pub use eval::scope::{Scope, Variables};
pub use eval::value::Value;
pub use formula::arguments::{Arguments, Settling};
pub use formula::matrix::MatrixFormula;
pub use formula::scalar::{Formula, Symbol, Tree};
pub use formula::slopes::Slopes;
pub use formula::tabulated::Tabulated;
pub use syntax::calls::{has_frequency, mentions, names, replace_names, replace_sizes, split_at_unit};
pub use syntax::dimension::Dimension;
pub use syntax::lexer::is_name;
pub use syntax::mathml::mathml;
pub use syntax::numerals::{Marks, plain_number};
pub use syntax::pasted::question_about_cells;
pub use syntax::units::{Unit, shifted};
