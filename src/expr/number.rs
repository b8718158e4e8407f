//! The arithmetic that a formula needs, and its real and complex forms.

use super::Op;
use num_complex::Complex64;

pub trait Number {
    fn combine(self, op: Op, right: Self) -> Self;
    fn apply(self, function: Function) -> Self;
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Function {
    Sin,
    Cos,
    Tan,
    Tanh,
    Exp,
    Ln,
    Sqrt,
    Abs,
    Step,
}

impl Function {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "sin" => Self::Sin,
            "cos" => Self::Cos,
            "tan" => Self::Tan,
            "tanh" => Self::Tanh,
            "exp" => Self::Exp,
            "ln" => Self::Ln,
            "sqrt" => Self::Sqrt,
            "abs" => Self::Abs,
            "step" => Self::Step,
            _ => return None,
        })
    }
}

/// NaN where the value is not real.
impl Number for f64 {
    #[inline(always)]
    fn combine(self, op: Op, right: Self) -> Self {
        match op {
            Op::Add => self + right,
            Op::Subtract => self - right,
            Op::Multiply => self * right,
            Op::Divide => self / right,
            Op::Power => self.powf(right),
        }
    }

    fn apply(self, function: Function) -> Self {
        match function {
            Function::Sin => self.sin(),
            Function::Cos => self.cos(),
            Function::Tan => self.tan(),
            Function::Tanh => self.tanh(),
            Function::Exp => self.exp(),
            Function::Ln => self.ln(),
            Function::Sqrt => self.sqrt(),
            Function::Abs => self.abs(),
            Function::Step if self.is_nan() => self,
            Function::Step => f64::from(self >= 0.0),
        }
    }
}

/// Real arithmetic is used wherever it has an answer, so that both give the same bits.
impl Number for Complex64 {
    fn combine(self, op: Op, right: Self) -> Self {
        let real = if self.im == 0.0 && right.im == 0.0 { self.re.combine(op, right.re) } else { f64::NAN };
        match op {
            _ if !real.is_nan() => real.into(),
            Op::Add => self + right,
            Op::Subtract => self - right,
            Op::Multiply => self * right,
            Op::Divide if right.im == 0.0 => self / right.re,
            Op::Divide => self / right,
            Op::Power if right.im == 0.0 && right.re.fract() == 0.0 && right.re.abs() <= 1e6 => {
                self.powi(right.re as i32)
            }
            Op::Power => above_branch_cut(self).powc(right),
        }
    }

    fn apply(self, function: Function) -> Self {
        let (real, z) = (if self.im == 0.0 { self.re.apply(function) } else { f64::NAN }, above_branch_cut(self));
        match function {
            _ if !real.is_nan() => real.into(),
            Function::Sin => z.sin(),
            Function::Cos => z.cos(),
            Function::Tan => z.tan(),
            Function::Tanh => z.tanh(),
            Function::Exp => z.exp(),
            Function::Ln => z.ln(),
            Function::Sqrt => z.sqrt(),
            Function::Abs => z.norm().into(),
            Function::Step => f64::NAN.into(),
        }
    }
}

/// Adding 0 turns −0 into +0, so that sqrt(−1) is i however the −1 came about.
fn above_branch_cut(z: Complex64) -> Complex64 {
    Complex64::new(z.re, z.im + 0.0)
}
