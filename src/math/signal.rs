//! A quantity that is constant, or has one value for each slice.

use super::{Function, Number, Op};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Signal<N = f64> {
    Steady(N),
    Path(Vec<N>),
}

impl<N: Copy> Signal<N> {
    #[inline(always)]
    pub fn at(&self, slice: usize) -> N {
        match self {
            Self::Steady(x) => *x,
            Self::Path(path) => path[slice],
        }
    }

    pub fn values(&self) -> &[N] {
        match self {
            Self::Steady(x) => std::slice::from_ref(x),
            Self::Path(path) => path,
        }
    }

    pub fn values_mut(&mut self) -> &mut [N] {
        match self {
            Self::Steady(x) => std::slice::from_mut(x),
            Self::Path(path) => path,
        }
    }

    pub fn map<M>(&self, function: impl Fn(N) -> M) -> Signal<M> {
        match self {
            Self::Steady(x) => Signal::Steady(function(*x)),
            Self::Path(path) => Signal::Path(path.iter().copied().map(function).collect()),
        }
    }

    /// Repeats each value of a path this many times in a row.
    pub fn subdivided(&self, parts: usize) -> Self {
        match self {
            Self::Path(path) if parts > 1 => {
                Self::Path(path.iter().flat_map(|&x| std::iter::repeat_n(x, parts)).collect())
            }
            _ => self.clone(),
        }
    }

    fn map_in_place(mut self, function: impl Fn(N) -> N) -> Self {
        match &mut self {
            Self::Steady(x) => *x = function(*x),
            Self::Path(path) => {
                for x in path {
                    *x = function(*x);
                }
            }
        }
        self
    }

    fn zip(self, other: Self, function: impl Fn(N, N) -> N) -> Self {
        match (self, other) {
            (left, Self::Steady(b)) => left.map_in_place(|a| function(a, b)),
            (Self::Steady(a), right) => right.map_in_place(|b| function(a, b)),
            (Self::Path(mut left), Self::Path(right)) => {
                for (a, b) in left.iter_mut().zip(right) {
                    *a = function(*a, b);
                }
                Self::Path(left)
            }
        }
    }
}

impl Signal {
    pub fn mean(&self) -> f64 {
        self.values().iter().sum::<f64>() / self.values().len() as f64
    }

    /// The largest |x|.
    pub fn peak(&self) -> f64 {
        crate::math::vectors::peak(self.values())
    }
}

/// Signals are combined slice by slice.
impl<N: Number + Copy> Number for Signal<N> {
    fn combine(self, op: Op, right: Self) -> Self {
        // Each common operation has a loop of its own, so that the compiler vectorises it.
        match op {
            Op::Add => self.zip(right, |a, b| a.combine(Op::Add, b)),
            Op::Subtract => self.zip(right, |a, b| a.combine(Op::Subtract, b)),
            Op::Multiply => self.zip(right, |a, b| a.combine(Op::Multiply, b)),
            _ => self.zip(right, |a, b| a.combine(op, b)),
        }
    }

    fn apply(self, function: Function) -> Self {
        self.map_in_place(|x| x.apply(function))
    }
}
