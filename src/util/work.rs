//! An amount of computation, counted in units that no machine and no clock changes.
//!
//! Every choice that weighs a cost is made in these units: when `auto` changes its method, how many samples a check
//! gets, which cures are tried and where a proof ends. A run can therefore be made again, on any machine.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, SubAssign};

/// One unit is one entry of a sparse generator, applied to one state of one sample: a multiplication and an addition.
///
/// Each algorithm states its own cost in these units, from the sizes of its input. Those formulas are a convention
/// that results depend on, so they change with the algorithm, and not with the speed of its code.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Work(f64);

impl Work {
    pub const ZERO: Self = Self(0.0);

    pub const fn new(units: f64) -> Self {
        Self(units)
    }

    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    /// How many whole tasks of the size `each` fit into this work.
    pub fn fits(self, each: Self) -> usize {
        (self / each) as usize
    }
}

impl Add for Work {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl SubAssign for Work {
    fn sub_assign(&mut self, other: Self) {
        self.0 -= other.0;
    }
}

impl Mul<f64> for Work {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0 * factor)
    }
}

impl Mul<usize> for Work {
    type Output = Self;

    fn mul(self, count: usize) -> Self {
        self * count as f64
    }
}

impl Div for Work {
    type Output = f64;

    fn div(self, other: Self) -> f64 {
        self.0 / other.0
    }
}

impl Sum for Work {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::ZERO, Add::add)
    }
}
