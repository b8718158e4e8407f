//! Interval arithmetic (Moore, Kearfott and Cloud, Introduction to Interval Analysis, 2009). While the arguments stay
//! in their intervals, the result holds every value of the formula, both in exact arithmetic and in floating point.
//!
//! The ends of a sum, a product, a quotient or a square root are rounded outwards, unless they are exact. Library
//! functions are not rounded correctly, and are widened by more than their error. A variable that occurs twice is
//! treated as two, so the result may be wider than the true range.

use super::rounding::{enclose, enclose_sqrt};
use super::{Function, Number, Op};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// The relative error allowed for a library function.
pub(super) const LIBRARY_ERROR: f64 = 8.0 * f64::EPSILON;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    low: f64,
    high: f64,
}

impl From<f64> for Interval {
    fn from(x: f64) -> Self {
        Self::hull([x])
    }
}

impl Interval {
    /// This stands for a value that may be infinite or not real somewhere. Whatever is computed from it is unknown too.
    pub const UNKNOWN: Self = Self {
        low: f64::NAN,
        high: f64::NAN,
    };

    /// The smallest interval that holds these values.
    pub fn hull<const N: usize>(values: [f64; N]) -> Self {
        if !values.iter().all(|x| x.is_finite()) {
            return Self::UNKNOWN;
        }
        Self {
            low: values.into_iter().fold(f64::MAX, f64::min),
            high: values.into_iter().fold(f64::MIN, f64::max),
        }
    }

    /// The two ends, if the interval is known.
    pub fn ends(self) -> Option<[f64; 2]> {
        (self.low <= self.high).then_some([self.low, self.high])
    }

    /// The largest |x|, which is infinite if the interval is unknown.
    pub fn magnitude(self) -> f64 {
        self.ends().map_or(f64::INFINITY, |[low, high]| high.max(-low))
    }

    pub fn powf(self, exponent: f64) -> Self {
        self.combine(Op::Power, exponent.into())
    }

    fn holds_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    /// Whether the interval holds `first` + k · `period` for some whole k. Near misses count, to allow for rounding.
    fn holds_any(self, first: f64, period: f64) -> bool {
        let slack = 1e-14 * (1.0 + self.low.abs().max(self.high.abs()));
        ((self.low - first) / period - slack).ceil() <= (self.high - first) / period + slack
    }

    /// Moves both ends outwards by the error of a library function.
    fn widened(self) -> Self {
        Self::hull([
            self.low - LIBRARY_ERROR * self.low.abs(),
            self.high + LIBRARY_ERROR * self.high.abs(),
        ])
    }

    /// Takes in the values that are not 0 but underflow to it, on the sides on which the true range has any.
    fn with_underflow(self, has_negative: bool, has_positive: bool) -> Self {
        let Some([mut low, mut high]) = self.ends() else {
            return self;
        };
        if has_negative {
            low = low.min(-f64::MIN_POSITIVE);
        }
        if has_positive {
            high = high.max(f64::MIN_POSITIVE);
        }
        Self { low, high }
    }

    fn corners(self, right: Self) -> [[f64; 2]; 4] {
        [
            [self.low, right.low],
            [self.low, right.high],
            [self.high, right.low],
            [self.high, right.high],
        ]
    }

    /// Returns the range in floating point of an operation that is monotonic in each argument, and so is extreme at the
    /// corners.
    fn between_corners(self, op: Op, right: Self) -> Self {
        Self::hull(self.corners(right).map(|[a, b]| a.combine(op, b)))
    }

    /// Combines two intervals as floating point does, without regard to the exact values.
    pub fn combine_as_computed(self, op: Op, right: Self) -> Self {
        match op {
            _ if self.ends().is_none() || right.ends().is_none() => Self::UNKNOWN,
            Op::Divide if right.holds_zero() => Self::UNKNOWN,
            Op::Power => self.power(right),
            _ => self.between_corners(op, right),
        }
    }

    fn power(self, exponent: Self) -> Self {
        let whole = exponent.low == exponent.high && exponent.low.fract() == 0.0;
        let base = if whole && exponent.low % 2.0 == 0.0 {
            self.apply(Function::Abs)
        } else {
            self
        };
        let is_monotonic = base.low >= 0.0 || (whole && (exponent.low > 0.0 || !base.holds_zero()));
        if is_monotonic {
            let range = base.between_corners(Op::Power, exponent).widened();
            range.with_underflow(base.low < 0.0, base.high > 0.0)
        } else {
            Self::UNKNOWN
        }
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $op:ident),*) => {$(
        impl std::ops::$operator for Interval {
            type Output = Self;

            fn $method(self, right: Self) -> Self {
                self.combine(Op::$op, right)
            }
        }
    )*};
}
operators!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);

impl Number for Interval {
    fn combine(self, op: Op, right: Self) -> Self {
        let computed = self.combine_as_computed(op, right);
        let Some([mut low, mut high]) = computed.ends() else {
            return computed;
        };
        // Rounding is monotonic, so the exact extremes lie at corners that give the computed ones.
        for [a, b] in self.corners(right) {
            let value = a.combine(op, b);
            if value == computed.low || value == computed.high {
                let [below, above] = enclose(a, op, b);
                low = low.min(below);
                high = high.max(above);
            }
        }
        Self::hull([low, high])
    }

    fn apply(self, function: Function) -> Self {
        let at_ends = Self::hull([self.low, self.high].map(|x| x.apply(function)));
        let sinusoid = |crest: f64| Self {
            low: if self.holds_any(crest + PI, TAU) {
                -1.0
            } else {
                at_ends.widened().low.max(-1.0)
            },
            high: if self.holds_any(crest, TAU) {
                1.0
            } else {
                at_ends.widened().high.min(1.0)
            },
        };
        match function {
            _ if at_ends.ends().is_none() => Self::UNKNOWN,
            Function::Sin => sinusoid(FRAC_PI_2),
            Function::Cos => sinusoid(0.0),
            Function::Tan if self.holds_any(FRAC_PI_2, PI) => Self::UNKNOWN,
            Function::Tan | Function::Tanh | Function::Ln => at_ends.widened(),
            Function::Cosh | Function::Sech if self.holds_zero() => {
                Self::hull([1.0, at_ends.low, at_ends.high]).widened()
            }
            Function::Exp | Function::Sech => at_ends.widened().with_underflow(false, true),
            Function::Sinh | Function::Cosh | Function::Erf => at_ends.widened(),
            Function::Asin | Function::Acos | Function::Atan => at_ends.widened(),
            Function::Conj | Function::Real | Function::Imag => at_ends,
            Function::Abs if self.holds_zero() => Self {
                low: 0.0,
                high: at_ends.high,
            },
            Function::Sqrt => Self::hull([enclose_sqrt(self.low)[0], enclose_sqrt(self.high)[1]]),
            Function::Abs | Function::Step => at_ends,
        }
    }
}
