//! Dual numbers x + x′ε with ε² = 0, which carry a derivative through a formula (forward-mode differentiation).
//!
//! A real factor may pass through complex values, as `abs(1 + exp(i*a))` does, so the parts may be complex too.

use super::{Function, Number, Op};
use num_complex::{Complex64, ComplexFloat};
use std::f64::consts::FRAC_2_SQRT_PI;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Dual<T> {
    pub value: T,
    /// The derivative of the value by one real variable.
    pub derivative: T,
}

/// A plain number is a constant, whose derivative is 0.
impl<T: ComplexFloat> From<T> for Dual<T> {
    fn from(value: T) -> Self {
        Self {
            value,
            derivative: T::zero(),
        }
    }
}

impl Dual<f64> {
    pub fn complex(self) -> Dual<Complex64> {
        Dual {
            value: self.value.into(),
            derivative: self.derivative.into(),
        }
    }
}

impl<T: ComplexFloat> Dual<T> {
    /// Returns f′(x) · x′, by the chain rule. It is 0 for a constant, even where f′ is infinite.
    fn chain(self, outer_derivative: impl FnOnce() -> T) -> T {
        if self.derivative.is_zero() {
            T::zero()
        } else {
            outer_derivative() * self.derivative
        }
    }
}

impl<T: Number + ComplexFloat<Real = f64> + From<f64>> Number for Dual<T> {
    #[inline(always)]
    fn combine(self, op: Op, right: Self) -> Self {
        let a = self.value;
        let b = right.value;
        let value = a.combine(op, b);
        let derivative = match op {
            Op::Add => self.derivative + right.derivative,
            Op::Subtract => self.derivative - right.derivative,
            Op::Multiply => self.derivative * b + a * right.derivative,
            Op::Divide => (self.derivative - value * right.derivative) / b,
            Op::Min | Op::Max if value == a => self.derivative,
            Op::Min | Op::Max => right.derivative,
            Op::Power => {
                self.chain(|| b * a.combine(Op::Power, b - T::one())) + right.chain(|| value * a.apply(Function::Ln))
            }
        };
        Self { value, derivative }
    }

    fn apply(self, function: Function) -> Self {
        let x = self.value;
        let value = self.value.apply(function);
        let derivative = match function {
            Function::Sin => self.chain(|| x.cos()),
            Function::Cos => self.chain(|| -x.sin()),
            Function::Tan => self.chain(|| T::one() + value * value),
            Function::Tanh => self.chain(|| T::one() - value * value),
            Function::Exp => self.chain(|| value),
            Function::Ln => self.chain(|| x.recip()),
            Function::Sqrt => self.chain(|| (value + value).recip()),
            // At the kink, the derivative is taken to be the mean of the two one-sided derivatives.
            Function::Abs if x.is_zero() => T::zero(),
            Function::Abs => ((x.conj() * self.derivative).re() / value.re()).into(),
            Function::Step => T::zero(),
            Function::Sinh => self.chain(|| x.cosh()),
            Function::Cosh => self.chain(|| x.sinh()),
            Function::Sech => self.chain(|| -value * x.tanh()),
            Function::Asin => self.chain(|| value.cos().recip()),
            Function::Acos => self.chain(|| -value.sin().recip()),
            Function::Atan => self.chain(|| (T::one() + x * x).recip()),
            Function::Erf => self.chain(|| (-x * x).exp() * FRAC_2_SQRT_PI.into()),
            Function::Conj | Function::Real | Function::Imag => self.derivative.apply(function),
        };
        Self { value, derivative }
    }
}
