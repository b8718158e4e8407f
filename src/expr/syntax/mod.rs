//! Reads an expression's text into a syntax tree, and typesets it.

pub mod arrays;
pub mod calls;
pub mod dimension;
pub mod lexer;
pub mod mathml;
pub mod numerals;
pub mod parser;
pub mod pasted;
pub mod tree;
pub mod units;
