//! A formula on every slice at once, in real arithmetic. Parts that depend on time alone are tabulated.

use super::formula::{Formula, Function, real_arithmetic};
use super::parser::Op;
use serde::{Deserialize, Serialize};

/// A quantity that is constant, or has one value for each slice.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Level {
    Steady(f64),
    Path(Vec<f64>),
}

impl Level {
    #[inline(always)]
    pub fn at(&self, slice: usize) -> f64 {
        match self {
            Self::Steady(x) => *x,
            Self::Path(path) => path[slice],
        }
    }

    pub fn values(&self) -> &[f64] {
        match self {
            Self::Steady(x) => std::slice::from_ref(x),
            Self::Path(path) => path,
        }
    }

    pub fn map(mut self, function: impl Fn(f64) -> f64) -> Self {
        match &mut self {
            Self::Steady(x) => *x = function(*x),
            Self::Path(path) => path.iter_mut().for_each(|x| *x = function(*x)),
        }
        self
    }

    #[inline(always)]
    fn zip(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        match (self, other) {
            (left, Self::Steady(b)) => left.map(|a| function(a, b)),
            (Self::Steady(a), right) => right.map(|b| function(a, b)),
            (Self::Path(mut left), Self::Path(right)) => {
                left.iter_mut().zip(right).for_each(|(a, b)| *a = function(*a, b));
                Self::Path(left)
            }
        }
    }
}

#[derive(Debug)]
pub enum Series {
    Known(Level),
    Uncertainty(usize),
    Chain(Box<Series>, Vec<(Op, Series)>),
    Call(Function, Box<Series>),
}

impl Series {
    pub fn new(formula: &Formula, times: &[f64]) -> Self {
        let real_at = |t: f64| Some(formula.at(t, &|_| 0.0)).filter(|z| z.im == 0.0).map_or(f64::NAN, |z| z.re);
        let certain = formula.count(&|part| matches!(part, Formula::Uncertainty(_))) == 0;
        match formula {
            Formula::Uncertainty(index) => Self::Uncertainty(*index),
            Formula::Chain(first, rest) if !certain => Self::Chain(
                Self::new(first, times).into(),
                rest.iter().map(|(op, part)| (*op, Self::new(part, times))).collect(),
            ),
            Formula::Call(function, argument) if !certain => Self::Call(*function, Self::new(argument, times).into()),
            _ if formula.uses(&Formula::Time) => Self::Known(Level::Path(times.iter().map(|&t| real_at(t)).collect())),
            _ => Self::Known(Level::Steady(real_at(0.0))),
        }
    }

    /// NaN wherever a step leaves the real numbers; [`Formula::at`] then has the answer.
    pub fn evaluate(&self, point: &[Level]) -> Level {
        match self {
            Self::Known(level) => level.clone(),
            Self::Uncertainty(index) => point[*index].clone(),
            Self::Call(function, argument) => argument.evaluate(point).map(|x| function.real(x)),
            Self::Chain(first, rest) => rest.iter().fold(first.evaluate(point), |left, (op, right)| {
                let right = right.evaluate(point);
                // One loop for each operation, so that each is vectorised.
                match op {
                    Op::Add => left.zip(right, |a, b| a + b),
                    Op::Subtract => left.zip(right, |a, b| a - b),
                    Op::Multiply => left.zip(right, |a, b| a * b),
                    _ => left.zip(right, |a, b| real_arithmetic(*op, a, b)),
                }
            }),
        }
    }
}
