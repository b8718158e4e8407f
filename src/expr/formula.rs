//! A number that depends on time and the uncertainties.

use super::parser::Op;
use num_complex::Complex64;

#[derive(Debug, Clone, PartialEq)]
pub enum Formula {
    Constant(Complex64),
    Time,
    Uncertainty(usize),
    Chain(Box<Formula>, Vec<(Op, Formula)>),
    Call(Function, Box<Formula>),
}

impl Formula {
    pub fn at(&self, t: f64, uncertainty: &dyn Fn(usize) -> f64) -> Complex64 {
        match self {
            Self::Constant(z) => *z,
            Self::Time => t.into(),
            Self::Uncertainty(index) => uncertainty(*index).into(),
            Self::Chain(first, rest) => rest
                .iter()
                .fold(first.at(t, uncertainty), |left, (op, right)| arithmetic(*op, left, right.at(t, uncertainty))),
            Self::Call(function, argument) => function.complex(argument.at(t, uncertainty)),
        }
    }

    /// How many of the formula's parts pass the test.
    pub fn count(&self, test: &dyn Fn(&Self) -> bool) -> usize {
        usize::from(test(self))
            + match self {
                Self::Chain(first, rest) => {
                    first.count(test) + rest.iter().map(|(_, part)| part.count(test)).sum::<usize>()
                }
                Self::Call(_, argument) => argument.count(test),
                _ => 0,
            }
    }

    pub fn uses(&self, variable: &Self) -> bool {
        self.count(&|part| part == variable) > 0
    }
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

    /// NaN where the value is not real.
    pub fn real(self, x: f64) -> f64 {
        match self {
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Tanh => x.tanh(),
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Sqrt => x.sqrt(),
            Self::Abs => x.abs(),
            Self::Step if x.is_nan() => x,
            Self::Step => f64::from(x >= 0.0),
        }
    }

    pub fn complex(self, z: Complex64) -> Complex64 {
        if z.im == 0.0 && !self.real(z.re).is_nan() {
            return self.real(z.re).into();
        }
        // Adding 0 turns −0 into +0, so that sqrt(−1) is i however the −1 came about.
        let z = Complex64::new(z.re, z.im + 0.0);
        match self {
            Self::Sin => z.sin(),
            Self::Cos => z.cos(),
            Self::Tan => z.tan(),
            Self::Tanh => z.tanh(),
            Self::Exp => z.exp(),
            Self::Ln => z.ln(),
            Self::Sqrt => z.sqrt(),
            Self::Abs => z.norm().into(),
            Self::Step => f64::NAN.into(),
        }
    }
}

/// NaN where the value is not real.
#[inline(always)]
pub fn real_arithmetic(op: Op, a: f64, b: f64) -> f64 {
    match op {
        Op::Add => a + b,
        Op::Subtract => a - b,
        Op::Multiply => a * b,
        Op::Divide => a / b,
        Op::Power => a.powf(b),
    }
}

pub fn arithmetic(op: Op, a: Complex64, b: Complex64) -> Complex64 {
    if a.im == 0.0 && b.im == 0.0 && !real_arithmetic(op, a.re, b.re).is_nan() {
        return real_arithmetic(op, a.re, b.re).into();
    }
    match op {
        Op::Add => a + b,
        Op::Subtract => a - b,
        Op::Multiply => a * b,
        Op::Divide if b.im == 0.0 => a / b.re,
        Op::Divide => a / b,
        Op::Power if b.im == 0.0 && b.re.fract() == 0.0 && b.re.abs() <= 1e6 => a.powi(b.re as i32),
        Op::Power => Complex64::new(a.re, a.im + 0.0).powc(b),
    }
}
