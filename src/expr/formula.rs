//! A number that depends on time and the uncertainties. One tree is evaluated on every kind of [`Number`].

use super::{Function, Number, Op};
use num_complex::Complex64;

#[derive(Debug, Clone, PartialEq)]
pub enum Tree<Leaf> {
    Leaf(Leaf),
    /// Applied from left to right.
    Chain(Box<Self>, Vec<(Op, Self)>),
    Call(Function, Box<Self>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Symbol {
    Constant(Complex64),
    Time,
    /// By its index in the problem.
    Uncertainty(usize),
}

pub type Formula = Tree<Symbol>;

impl<Leaf> Tree<Leaf> {
    pub fn evaluate<N: Number>(&self, value: &impl Fn(&Leaf) -> N) -> N {
        match self {
            Self::Leaf(leaf) => value(leaf),
            Self::Chain(first, rest) => {
                rest.iter().fold(first.evaluate(value), |left, (op, right)| left.combine(*op, right.evaluate(value)))
            }
            Self::Call(function, argument) => argument.evaluate(value).apply(*function),
        }
    }

    /// How many nodes it has.
    pub fn size(&self) -> usize {
        1 + match self {
            Self::Leaf(_) => 0,
            Self::Chain(first, rest) => first.size() + rest.iter().map(|(_, part)| part.size()).sum::<usize>(),
            Self::Call(_, argument) => argument.size(),
        }
    }

    pub fn any_leaf(&self, test: &impl Fn(&Leaf) -> bool) -> bool {
        match self {
            Self::Leaf(leaf) => test(leaf),
            Self::Chain(first, rest) => first.any_leaf(test) || rest.iter().any(|(_, part)| part.any_leaf(test)),
            Self::Call(_, argument) => argument.any_leaf(test),
        }
    }
}

impl Formula {
    pub fn constant(z: impl Into<Complex64>) -> Self {
        Self::Leaf(Symbol::Constant(z.into()))
    }

    /// The value at time t, on complex numbers or on their duals.
    pub fn at<N: Number + From<Complex64>>(&self, t: f64, uncertainty: impl Fn(usize) -> N) -> N {
        self.evaluate(&|symbol| match *symbol {
            Symbol::Constant(z) => z.into(),
            Symbol::Time => Complex64::from(t).into(),
            Symbol::Uncertainty(index) => uncertainty(index),
        })
    }

    pub fn uses(&self, symbol: Symbol) -> bool {
        self.any_leaf(&|leaf| *leaf == symbol)
    }
}
