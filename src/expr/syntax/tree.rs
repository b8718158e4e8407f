//! The syntax tree of an expression.

use super::arrays::Entrywise;
use crate::expr::Unit;
use crate::math::Op;
use num_complex::Complex64;

#[derive(Debug, Clone)]
pub struct Node {
    pub column: usize,
    pub syntax: Syntax,
}

#[derive(Debug, Clone)]
pub enum Syntax {
    Number(Complex64),
    /// A number, its unit, and the unit as it is written.
    Quantity(f64, Unit, String),
    Name(String),
    Negate(Box<Node>),
    /// The operations are applied from left to right. The list is flat, so that a long sum is not a deep tree.
    Chain(Box<Node>, Vec<(Op, Node)>),
    Call(String, Vec<Node>),
    List(Vec<Node>),
    /// A value that is written as NumPy's array or as Mathematica's list.
    Array(Box<Node>),
    Entrywise(Entrywise, Vec<Node>),
}

impl Node {
    /// Returns the node without its mark as an array, and without a call that only makes an array of a list.
    pub fn unmarked(&self) -> &Self {
        match &self.syntax {
            Syntax::Array(inner) => inner.unmarked(),
            Syntax::Call(name, arguments) if name == "array" && arguments.len() == 1 => arguments[0].unmarked(),
            _ => self,
        }
    }

    pub(super) fn number(column: usize, x: f64) -> Self {
        Self {
            column,
            syntax: Syntax::Number(x.into()),
        }
    }

    pub(super) fn call(name: &str, arguments: Vec<Node>) -> Self {
        Self {
            column: arguments[0].column,
            syntax: Syntax::Call(name.into(), arguments),
        }
    }

    pub(super) fn chain(self, rest: Vec<(Op, Node)>) -> Self {
        if rest.is_empty() {
            self
        } else {
            Self {
                column: self.column,
                syntax: Syntax::Chain(self.into(), rest),
            }
        }
    }
}
