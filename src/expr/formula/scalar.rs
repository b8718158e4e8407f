//! A number that depends on time, the uncertainties and the pulse. One tree is evaluated on every kind of [`Number`].

use crate::math::{Function, Number, Op};
use itertools::Itertools;
use num_complex::Complex64;

#[derive(Debug, Clone, PartialEq)]
pub enum Tree<Leaf> {
    Leaf(Leaf),
    /// The operations are applied from left to right.
    Chain(Box<Self>, Vec<(Op, Self)>),
    Call(Function, Box<Self>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Symbol {
    Constant(Complex64),
    /// The time t, or the frequency f in a spectrum.
    Time,
    /// The duration T, where it is trained. Otherwise T is a constant.
    Duration,
    /// An uncertainty, a parameter and a control are each given by their index in the problem.
    Uncertainty(usize),
    Parameter(usize),
    Control(usize),
}

impl Symbol {
    pub fn is_uncertain(self) -> bool {
        matches!(self, Self::Uncertainty(_))
    }

    pub fn is_trained(self) -> bool {
        matches!(self, Self::Duration | Self::Parameter(_) | Self::Control(_))
    }

    /// A key to sort by. Constants have none.
    pub(super) fn rank(self) -> Option<(u8, usize)> {
        match self {
            Self::Constant(_) => None,
            Self::Uncertainty(k) => Some((0, k)),
            Self::Parameter(k) => Some((1, k)),
            Self::Control(c) => Some((2, c)),
            Self::Duration => Some((3, 0)),
            Self::Time => Some((4, 0)),
        }
    }

    /// Returns the symbols that are not constants, sorted and each once.
    pub fn distinct(symbols: impl IntoIterator<Item = Self>) -> Vec<Self> {
        symbols
            .into_iter()
            .filter(|symbol| symbol.rank().is_some())
            .sorted_by_key(|symbol| symbol.rank())
            .dedup()
            .collect()
    }
}

pub type Formula = Tree<Symbol>;

impl<Leaf> Tree<Leaf> {
    pub fn evaluate<N: Number>(&self, value: &impl Fn(&Leaf) -> N) -> N {
        match self {
            Self::Leaf(leaf) => value(leaf),
            Self::Chain(first, rest) => rest.iter().fold(first.evaluate(value), |left, (op, right)| {
                left.combine(*op, right.evaluate(value))
            }),
            Self::Call(function, argument) => argument.evaluate(value).apply(*function),
        }
    }

    /// How many nodes the tree has.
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

    /// Evaluates the formula on complex numbers or on their duals. `value` is not asked for constants.
    pub fn at<N: Number + From<Complex64>>(&self, value: impl Fn(Symbol) -> N) -> N {
        self.evaluate(&|symbol| match *symbol {
            Symbol::Constant(z) => z.into(),
            variable => value(variable),
        })
    }

    pub fn uses(&self, symbol: Symbol) -> bool {
        self.any_leaf(&|leaf| *leaf == symbol)
    }

    pub fn is_uncertain(&self) -> bool {
        self.any_leaf(&|symbol| symbol.is_uncertain())
    }

    /// Whether the symbol stands anywhere but within `step`, whose derivative is 0.
    pub fn has_slope(&self, symbol: Symbol) -> bool {
        match self {
            Self::Leaf(leaf) => *leaf == symbol,
            Self::Chain(first, rest) => first.has_slope(symbol) || rest.iter().any(|(_, part)| part.has_slope(symbol)),
            Self::Call(function, argument) => *function != Function::Step && argument.has_slope(symbol),
        }
    }

    /// Whether the symbol stands within a `step`, so that the formula may jump as the symbol changes.
    pub fn may_jump_with(&self, symbol: Symbol) -> bool {
        match self {
            Self::Leaf(_) => false,
            Self::Chain(first, rest) => {
                first.may_jump_with(symbol) || rest.iter().any(|(_, part)| part.may_jump_with(symbol))
            }
            Self::Call(Function::Step, argument) => argument.uses(symbol),
            Self::Call(_, argument) => argument.may_jump_with(symbol),
        }
    }

    /// The symbols that the formula depends on.
    pub fn symbols(&self) -> Vec<Symbol> {
        Symbol::distinct(match self {
            Self::Leaf(symbol) => vec![*symbol],
            Self::Chain(first, rest) => rest
                .iter()
                .flat_map(|(_, part)| part.symbols())
                .chain(first.symbols())
                .collect(),
            Self::Call(_, argument) => argument.symbols(),
        })
    }
}
