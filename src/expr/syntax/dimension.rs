//! Finds whether an expression is a time or a frequency, from the units that are written in it.

use super::tree::{Node, Syntax};
use crate::expr::Unit;
use crate::math::{Function, Op};
use crate::util::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Dimension {
    /// A power of time. A time has the power 1, a frequency −1, and what is written without any unit 0.
    Power(f64),
    /// A number of degrees, alone.
    Angle,
    /// The expression names a number that was written without a unit, and which may be of any kind.
    Unknown,
}

impl Dimension {
    pub const PLAIN: Self = Self::Power(0.0);
    pub const TIME: Self = Self::Power(1.0);
    pub const FREQUENCY: Self = Self::Power(-1.0);

    /// Returns the name of a dimension that a single unit gives.
    pub fn noun(self) -> Option<&'static str> {
        match self {
            Self::TIME => Some("a time"),
            Self::FREQUENCY => Some("a frequency"),
            Self::Angle => Some("an angle"),
            _ => None,
        }
    }

    fn power(self) -> Option<f64> {
        match self {
            Self::Power(power) => Some(power),
            Self::Angle => Some(0.0),
            Self::Unknown => None,
        }
    }

    /// Returns the dimension of self · other^exponent.
    pub fn times(self, other: Self, exponent: f64) -> Self {
        match (self.power(), other.power()) {
            (Some(own), Some(other)) => Self::Power(own + exponent * other),
            _ => Self::Unknown,
        }
    }

    /// Returns the dimension of a sum, or `None` for a time and a frequency. A plain number is in the problem's own
    /// units, so it suits any term.
    pub fn plus(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::TIME, Self::FREQUENCY) | (Self::FREQUENCY, Self::TIME) => None,
            (Self::PLAIN, kept) | (kept, Self::PLAIN) => Some(kept),
            _ if self == other => Some(self),
            _ => Some(Self::Unknown),
        }
    }

    /// Returns the dimension of an expression, given that of each name.
    pub(in crate::expr) fn of(node: &Node, of_name: &dyn Fn(&str) -> Self) -> Result<Self> {
        let of = |part: &Node| Self::of(part, of_name);
        let add = |sum: Self, part: &Node| {
            let mixed = || Error::at_column(part.column, "a time and a frequency cannot be added or compared");
            sum.plus(of(part)?).ok_or_else(mixed)
        };
        let multiply = |product: Self, part: &Node| Ok(product.times(of(part)?, 1.0));
        match &node.syntax {
            Syntax::Number(_) => Ok(Self::PLAIN),
            Syntax::Quantity(_, Unit::Time(_), _) => Ok(Self::TIME),
            Syntax::Quantity(_, Unit::Frequency(_), _) => Ok(Self::FREQUENCY),
            Syntax::Quantity(_, Unit::Degree, _) => Ok(Self::Angle),
            Syntax::Name(name) => Ok(of_name(name)),
            Syntax::Negate(inner) | Syntax::Array(inner) => of(inner),
            Syntax::Entrywise(..) => Ok(Self::Unknown),
            Syntax::List(entries) => entries.iter().try_fold(Self::PLAIN, add),
            // A relative error, as in `1 + gain/100`, has no unit.
            Syntax::Chain(first, rest) if is_one(first) && matches!(rest[..], [(Op::Add | Op::Subtract, _)]) => {
                let sum = of(&rest[0].1)?;
                Ok(if sum == Self::Unknown { Self::PLAIN } else { sum })
            }
            Syntax::Chain(first, rest) => rest.iter().try_fold(of(first)?, |left, (op, right)| match op {
                Op::Add | Op::Subtract | Op::Min | Op::Max => add(left, right),
                Op::Multiply => multiply(left, right),
                Op::Divide => Ok(left.times(of(right)?, -1.0)),
                Op::Power => Ok(match right.syntax {
                    Syntax::Number(exponent) => Self::PLAIN.times(left, exponent.re),
                    _ if left == Self::PLAIN => left,
                    _ => Self::Unknown,
                }),
            }),
            Syntax::Call(name, arguments) => match (name.as_str(), &arguments[..]) {
                ("sqrt" | "sqrtm", [argument]) => Ok(Self::PLAIN.times(of(argument)?, 0.5)),
                ("abs" | "conj" | "real" | "imag" | "dag" | "trans" | "array" | "matrix" | "diag", _) => {
                    arguments.iter().try_fold(Self::PLAIN, add)
                }
                ("kron", _) => arguments.iter().try_fold(Self::PLAIN, multiply),
                ("proj" | "ket2dm", [ket]) => Ok(Self::PLAIN.times(of(ket)?, 2.0)),
                // The argument of a function such as `step` is still looked at, for a sum that mixes units.
                (_, [argument]) if Function::named(name).is_some() => of(argument).and(Ok(Self::PLAIN)),
                _ => Ok(Self::PLAIN),
            },
        }
    }
}

fn is_one(node: &Node) -> bool {
    matches!(node.syntax, Syntax::Number(z) if z == 1.0.into())
}
