//! Evaluates a syntax tree to a number, a ket or an operator.

pub mod builtins;
pub mod entrywise;
pub mod hints;
pub mod matrix_functions;
pub mod qutip;
pub mod scope;
pub mod value;
