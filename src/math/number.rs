//! The arithmetic that a formula needs, and its real and complex forms.

use num_complex::Complex64;

/// Something that a formula can be evaluated on, such as a real number, a dual number or an interval.
pub trait Number {
    fn combine(self, op: Op, right: Self) -> Self;
    fn apply(self, function: Function) -> Self;
}

/// An operation on two numbers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Op {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
}

/// A function of one number.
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
    Sinh,
    Cosh,
    Sech,
    Asin,
    Acos,
    Atan,
    Erf,
    Conj,
    Real,
    Imag,
}

impl Function {
    pub const NAMES: [(&str, Self); 23] = [
        ("sin", Self::Sin),
        ("cos", Self::Cos),
        ("tan", Self::Tan),
        ("tanh", Self::Tanh),
        ("exp", Self::Exp),
        ("ln", Self::Ln),
        ("log", Self::Ln),
        ("sqrt", Self::Sqrt),
        ("abs", Self::Abs),
        ("step", Self::Step),
        ("sinh", Self::Sinh),
        ("cosh", Self::Cosh),
        ("sech", Self::Sech),
        ("asin", Self::Asin),
        ("acos", Self::Acos),
        ("atan", Self::Atan),
        ("arcsin", Self::Asin),
        ("arccos", Self::Acos),
        ("arctan", Self::Atan),
        ("erf", Self::Erf),
        ("conj", Self::Conj),
        ("real", Self::Real),
        ("imag", Self::Imag),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES
            .into_iter()
            .find(|(own, _)| *own == name)
            .map(|(_, function)| function)
    }

    /// Whether the function also takes a matrix, entry by entry. Those that are linear over the reals do.
    pub fn is_entrywise(self) -> bool {
        matches!(self, Self::Conj | Self::Real | Self::Imag)
    }
}

/// The result is NaN where it is not real.
impl Number for f64 {
    #[inline(always)]
    fn combine(self, op: Op, right: Self) -> Self {
        match op {
            Op::Add => self + right,
            Op::Subtract => self - right,
            Op::Multiply => self * right,
            Op::Divide => self / right,
            Op::Power => self.powf(right),
            _ if self.is_nan() || right.is_nan() => f64::NAN,
            Op::Min => self.min(right),
            Op::Max => self.max(right),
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
            Function::Sinh => self.sinh(),
            Function::Cosh => self.cosh(),
            Function::Sech => self.cosh().recip(),
            Function::Asin => self.asin(),
            Function::Acos => self.acos(),
            Function::Atan => self.atan(),
            Function::Erf => libm::erf(self),
            Function::Conj | Function::Real => self,
            _ if self.is_nan() => self,
            Function::Imag => 0.0,
            Function::Step => f64::from(self >= 0.0),
        }
    }
}

/// Real arithmetic is used wherever it has an answer, so that real and complex numbers give the same bits.
impl Number for Complex64 {
    fn combine(self, op: Op, right: Self) -> Self {
        let real = if self.im == 0.0 && right.im == 0.0 {
            self.re.combine(op, right.re)
        } else {
            f64::NAN
        };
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
            Op::Min | Op::Max => f64::NAN.into(),
        }
    }

    fn apply(self, function: Function) -> Self {
        let real = if self.im == 0.0 {
            self.re.apply(function)
        } else {
            f64::NAN
        };
        let z = above_branch_cut(self);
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
            Function::Sinh => z.sinh(),
            Function::Cosh => z.cosh(),
            Function::Sech => z.cosh().inv(),
            Function::Asin => z.asin(),
            Function::Acos => z.acos(),
            Function::Atan => z.atan(),
            Function::Conj => z.conj(),
            Function::Real => z.re.into(),
            Function::Imag => z.im.into(),
            Function::Step | Function::Erf => f64::NAN.into(),
        }
    }
}

/// Adding 0 turns −0 into +0, so that sqrt(−1) is i however the −1 came about.
fn above_branch_cut(z: Complex64) -> Complex64 {
    Complex64::new(z.re, z.im + 0.0)
}
