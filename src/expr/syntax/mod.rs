//! Reads an expression's text into a syntax tree, and typesets it.

pub mod calls;
pub mod lexer;
pub mod mathml;
pub mod parser;
pub mod pasted;
pub mod units;
