//! Bounds how far a formula's value in floating point can lie from its exact value, over a box of arguments.
//!
//! This is a running error analysis (Higham, Accuracy and Stability of Numerical Algorithms, 2002, section 3.3). Each
//! operation passes on its arguments' errors, times a bound on its slope, and adds its own rounding.

use super::interval::LIBRARY_ERROR;
use super::{Function, Interval, Jet, Number, Op};

#[derive(Debug, Clone, Copy)]
pub struct Rounded {
    /// This holds both the exact and the computed values.
    value: Interval,
    /// The two differ by at most this.
    pub error: f64,
    /// Whether `step` is taken to be on the side of its jump on which floating point puts it.
    takes_steps_as_computed: bool,
}

impl From<f64> for Rounded {
    fn from(x: f64) -> Self {
        Self::exact(x.into(), false)
    }
}

impl Rounded {
    /// Makes an argument of a formula.
    pub fn exact(value: Interval, takes_steps_as_computed: bool) -> Self {
        Self {
            value,
            error: 0.0,
            takes_steps_as_computed,
        }
    }

    /// Returns the jet along the line from the exact value to the computed one.
    fn jet(self) -> Jet {
        Jet {
            first: Interval::hull([-self.error, self.error]),
            ..Jet::new(self.value, false)
        }
    }

    /// Where there is no bound on the slope, the error is still within the width of the interval.
    fn from_jet(jet: Jet, takes_steps_as_computed: bool) -> Self {
        let width = jet.value.ends().map_or(f64::INFINITY, |[low, high]| high - low);
        let error = jet.first.magnitude() + LIBRARY_ERROR * jet.value.magnitude() + f64::MIN_POSITIVE;
        Self {
            value: jet.value,
            error: error.min(width),
            takes_steps_as_computed,
        }
    }
}

impl Number for Rounded {
    fn combine(self, op: Op, right: Self) -> Self {
        let takes_steps_as_computed = self.takes_steps_as_computed || right.takes_steps_as_computed;
        Self::from_jet(self.jet().combine(op, right.jet()), takes_steps_as_computed)
    }

    fn apply(self, function: Function) -> Self {
        if function == Function::Step && self.takes_steps_as_computed {
            return Self::exact(self.value.apply(function), true);
        }
        Self::from_jet(self.jet().apply(function), self.takes_steps_as_computed)
    }
}
