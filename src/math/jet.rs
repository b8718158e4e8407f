//! Intervals that hold a formula's value and its first two derivatives by one variable, over a box of arguments.
//!
//! A derivative is unknown where the box holds a kink, a jump or a pole.

use super::{Function, Interval, Number, Op};
use std::f64::consts::FRAC_2_SQRT_PI;

#[derive(Debug, Clone, Copy)]
pub struct Jet {
    pub value: Interval,
    pub first: Interval,
    pub second: Interval,
}

/// A plain number is a constant, whose derivatives are 0.
impl From<f64> for Jet {
    fn from(x: f64) -> Self {
        Self::new(x.into(), false)
    }
}

impl Jet {
    /// Makes an argument of a formula. `is_variable` is true for the argument by which the derivatives are taken.
    pub fn new(value: Interval, is_variable: bool) -> Self {
        Self {
            value,
            first: f64::from(is_variable).into(),
            second: 0.0.into(),
        }
    }

    fn is_constant(self) -> bool {
        self.first.magnitude() == 0.0 && self.second.magnitude() == 0.0
    }

    /// Returns g(x), given the ranges of g, g′ and g″ over x: (g∘x)′ = g′x′ and (g∘x)″ = g″x′² + g′x″.
    fn chain(self, value: Interval, [first, second]: [Interval; 2]) -> Self {
        Self {
            value,
            first: first * self.first,
            second: second * self.first.powf(2.0) + first * self.second,
        }
    }
}

impl Number for Jet {
    fn combine(self, op: Op, right: Self) -> Self {
        let a = self;
        let b = right;
        let value = self.value.combine(op, right.value);
        let two = Interval::from(2.0);
        match op {
            _ if a.is_constant() && b.is_constant() => Self::new(value, false),
            Op::Add | Op::Subtract => Self {
                value,
                first: a.first.combine(op, b.first),
                second: a.second.combine(op, b.second),
            },
            Op::Multiply => Self {
                value,
                first: a.first * b.value + a.value * b.first,
                second: a.second * b.value + two * a.first * b.first + a.value * b.second,
            },
            Op::Divide => {
                let first = (a.first - value * b.first) / b.value;
                Self {
                    value,
                    first,
                    second: (a.second - two * first * b.first - value * b.second) / b.value,
                }
            }
            Op::Min | Op::Max => match (a.value - b.value).ends() {
                Some([low, high]) if low > 0.0 || high < 0.0 => {
                    // One argument wins over the whole box.
                    let a_is_larger = low > 0.0;
                    let winner = if a_is_larger == (op == Op::Max) { a } else { b };
                    Self { value, ..winner }
                }
                _ => {
                    let both = a.first.ends().zip(b.first.ends());
                    let first = both.map_or(Interval::UNKNOWN, |(a, b)| Interval::hull([a[0], a[1], b[0], b[1]]));
                    Self {
                        value,
                        first,
                        second: Interval::UNKNOWN,
                    }
                }
            },
            Op::Power => match b.value.ends() {
                Some([p, same]) if p == same && b.is_constant() => {
                    // A term whose coefficient is 0 vanishes even where its power has a pole.
                    let term = |c: f64, p: f64| {
                        if c == 0.0 {
                            c.into()
                        } else {
                            Interval::from(c) * a.value.powf(p)
                        }
                    };
                    a.chain(value, [term(p, p - 1.0), term(p * (p - 1.0), p - 2.0)])
                }
                _ => Self {
                    value,
                    ..a.apply(Function::Ln).combine(Op::Multiply, b).apply(Function::Exp)
                },
            },
        }
    }

    fn apply(self, function: Function) -> Self {
        let x = self.value;
        let y = self.value.apply(function);
        let c = Interval::from;
        let derivatives = match (function, x.ends()) {
            _ if self.is_constant() => return Self::new(y, false),
            (_, None) => [Interval::UNKNOWN; 2],
            (Function::Sin, _) => [x.apply(Function::Cos), c(-1.0) * y],
            (Function::Cos, _) => [c(-1.0) * x.apply(Function::Sin), c(-1.0) * y],
            (Function::Tan, _) => [c(1.0) + y.powf(2.0), c(2.0) * y * (c(1.0) + y.powf(2.0))],
            (Function::Tanh, _) => [c(1.0) - y.powf(2.0), c(-2.0) * y * (c(1.0) - y.powf(2.0))],
            (Function::Exp, _) => [y, y],
            (Function::Ln, _) => [c(1.0) / x, c(-1.0) / x.powf(2.0)],
            (Function::Sqrt, _) => [c(0.5) / y, c(-0.25) / (x * y)],
            (Function::Abs, Some([low, high])) if low < 0.0 && 0.0 < high => {
                [Interval::hull([-1.0, 1.0]), Interval::UNKNOWN]
            }
            (Function::Abs, Some([low, _])) => [c(if low < 0.0 { -1.0 } else { 1.0 }), c(0.0)],
            (Function::Step, Some([low, high])) if low < 0.0 && 0.0 <= high => [Interval::UNKNOWN; 2],
            (Function::Step | Function::Imag, _) => [c(0.0); 2],
            (Function::Conj | Function::Real, _) => [c(1.0), c(0.0)],
            (Function::Sinh, _) => [x.apply(Function::Cosh), y],
            (Function::Cosh, _) => [x.apply(Function::Sinh), y],
            (Function::Sech, _) => [
                c(-1.0) * y * x.apply(Function::Tanh),
                y * (c(1.0) - c(2.0) * y.powf(2.0)),
            ],
            (Function::Asin | Function::Acos, _) => {
                let sign = c(if function == Function::Asin { 1.0 } else { -1.0 });
                let rest = c(1.0) - x.powf(2.0);
                [sign * rest.powf(-0.5), sign * x * rest.powf(-1.5)]
            }
            (Function::Atan, _) => [
                c(1.0) / (c(1.0) + x.powf(2.0)),
                c(-2.0) * x / (c(1.0) + x.powf(2.0)).powf(2.0),
            ],
            (Function::Erf, _) => {
                let slope = c(FRAC_2_SQRT_PI) * (c(-1.0) * x.powf(2.0)).apply(Function::Exp);
                [slope, c(-2.0) * x * slope]
            }
        };
        self.chain(y, derivatives)
    }
}
