//! A ket or an operator that depends on parameters and uncertainties, and its derivative by one of them, by
//! forward-mode differentiation.

use crate::expr::eval::matrix_functions::block_derivative;
use crate::expr::eval::value::{Allowance, Outcome};
use crate::expr::eval::{builtins, entrywise, qutip};
use crate::expr::syntax::arrays::Entrywise;
use crate::expr::{Symbol, Value};
use crate::math::{Dual, Function, Number, Op};
use crate::util::error::{Error, Result};

#[derive(Debug)]
pub enum MatrixFormula {
    Value(Value),
    Symbol(Symbol),
    /// The operations are applied from left to right.
    Chain(Box<Self>, Vec<(Op, Self)>),
    Call(String, Vec<Self>),
    Entrywise(Entrywise, Vec<Self>),
    List(Vec<Self>),
}

/// A value and its derivative, which is `None` where it is zero.
type Pair = (Value, Option<Value>);

impl MatrixFormula {
    /// The symbols that the formula depends on.
    pub fn symbols(&self) -> Vec<Symbol> {
        Symbol::distinct(match self {
            Self::Value(_) => Vec::new(),
            Self::Symbol(symbol) => vec![*symbol],
            Self::Chain(first, rest) => rest
                .iter()
                .flat_map(|(_, part)| part.symbols())
                .chain(first.symbols())
                .collect(),
            Self::Call(_, parts) | Self::Entrywise(_, parts) | Self::List(parts) => {
                parts.iter().flat_map(Self::symbols).collect()
            }
        })
    }

    /// Returns the value, and its derivative if `by` is a symbol that it depends on.
    pub fn evaluate(&self, value: &dyn Fn(Symbol) -> f64, by: Option<Symbol>) -> Result<Pair> {
        let pair = self
            .pair(value, by, &Allowance::new())
            .map_err(|message| Error::new("", message))?;
        if pair.0.is_finite() {
            Ok(pair)
        } else {
            Err(Error::new("", "must be finite, but is not"))
        }
    }

    fn pair(&self, value: &dyn Fn(Symbol) -> f64, by: Option<Symbol>, allowance: &Allowance) -> Outcome<Pair> {
        // The parts have derivatives either all together or not at all.
        let all = |parts: &[Self]| -> Outcome<(Vec<Value>, Option<Vec<Value>>)> {
            let pairs = parts
                .iter()
                .map(|part| part.pair(value, by, allowance))
                .collect::<Outcome<Vec<_>>>()?;
            let varies = pairs.iter().any(|(_, tangent)| tangent.is_some());
            let or_zero = |(value, tangent): &Pair| tangent.clone().unwrap_or_else(|| value.zeroed());
            let tangents = varies.then(|| pairs.iter().map(or_zero).collect());
            Ok((pairs.into_iter().map(|(value, _)| value).collect(), tangents))
        };
        match self {
            Self::Value(value) => Ok((value.clone(), None)),
            Self::Symbol(symbol) => Ok((
                Value::Number(value(*symbol).into()),
                (by == Some(*symbol)).then_some(Value::Number(1.0.into())),
            )),
            Self::Chain(first, rest) => rest
                .iter()
                .try_fold(first.pair(value, by, allowance)?, |left, (op, right)| {
                    combine(left, *op, right.pair(value, by, allowance)?, allowance)
                }),
            Self::List(items) => {
                let (values, tangents) = all(items)?;
                Ok((
                    Value::from_list(values, allowance)?,
                    tangents.map(|items| Value::from_list(items, allowance)).transpose()?,
                ))
            }
            Self::Entrywise(operation, arguments) => {
                let (values, tangents) = all(arguments)?;
                let (result, tangent) = entrywise::evaluate(*operation, &values, tangents.as_deref(), allowance)?;
                Ok((result, tangents.is_some().then_some(tangent)))
            }
            Self::Call(name, arguments) => {
                let (values, tangents) = all(arguments)?;
                let result = call(name, &values, allowance)?;
                let tangent = match tangents {
                    Some(tangents) => call_tangent(name, &result, &values, &tangents, allowance)?,
                    None => None,
                };
                Ok((result, tangent))
            }
        }
    }
}

/// Calls a built-in function, and makes its result dense, as every value of a formula is.
fn call(name: &str, arguments: &[Value], allowance: &Allowance) -> Outcome<Value> {
    builtins::call(name, arguments, allowance)
        .unwrap_or_else(|| Err(format!("unknown function {name}")))?
        .into_dense(allowance)
}

/// Combines two values, and their derivatives by the rules for sums, products, quotients and powers.
fn combine((a, da): Pair, op: Op, (b, db): Pair, allowance: &Allowance) -> Outcome<Pair> {
    if da.is_none() && db.is_none() {
        return Ok((a.combine(op, b, allowance)?, None));
    }
    let da = da.unwrap_or_else(|| a.zeroed());
    let db = db.unwrap_or_else(|| b.zeroed());
    let of = |left: &Value, op, right: &Value| left.clone().combine(op, right.clone(), allowance);
    let value = of(&a, op, &b)?;
    let tangent = match (op, &a, &da, &b, &db) {
        (_, &Value::Number(a), &Value::Number(da), &Value::Number(b), &Value::Number(db)) => {
            let left = Dual {
                value: a,
                derivative: da,
            };
            let right = Dual {
                value: b,
                derivative: db,
            };
            Value::Number(left.combine(op, right).derivative)
        }
        (Op::Multiply, ..) => of(&of(&da, op, &b)?, Op::Add, &of(&a, op, &db)?)?,
        (Op::Divide, ..) => of(&of(&da, Op::Subtract, &of(&value, Op::Multiply, &db)?)?, op, &b)?,
        (Op::Power, Value::Matrix(a), Value::Matrix(da), Value::Number(n), _) => {
            Value::Matrix(block_derivative(a, da, |block| block.pow(n.re as u32)))
        }
        _ => of(&da, op, &db)?,
    };
    Ok((value, Some(tangent)))
}

/// Returns the derivative of a call that has this result, given the derivatives of its arguments.
fn call_tangent(
    name: &str,
    result: &Value,
    values: &[Value],
    tangents: &[Value],
    allowance: &Allowance,
) -> Outcome<Option<Value>> {
    Ok(match (name, Function::named(name), values, tangents) {
        (_, Some(function), &[Value::Number(value)], &[Value::Number(derivative)]) => {
            Some(Value::Number(Dual { value, derivative }.apply(function).derivative))
        }
        ("exp", _, [Value::Matrix(a)], [Value::Matrix(e)]) => {
            Some(Value::Matrix(block_derivative(a, e, |block| block.exp())))
        }
        ("diag", _, [Value::Matrix(_), offset @ Value::Number(_)], [entries, _]) => {
            Some(call(name, &[entries.clone(), offset.clone()], allowance)?)
        }
        ("diag" | "dag" | "array" | "matrix" | "conj" | "real" | "imag", ..) => Some(call(name, tangents, allowance)?),
        ("kron", ..) => {
            let mut sum = call(name, values, allowance)?.zeroed();
            for (k, tangent) in tangents.iter().enumerate() {
                let mut factors = values.to_vec();
                factors[k] = tangent.clone();
                sum = sum.combine(Op::Add, call(name, &factors, allowance)?, allowance)?;
            }
            Some(sum)
        }
        ("eigenket" | "dressed", _, _, [Value::Matrix(by_matrix), choice]) => {
            let by_ket = if let Value::Matrix(tangent) = choice {
                Some(tangent)
            } else {
                None
            };
            Some(Value::Matrix(
                builtins::eigenket(name, values, allowance)?.tangent(by_matrix, by_ket),
            ))
        }
        _ => qutip::tangent(name, result, values, tangents, allowance)?.map(Value::Matrix),
    })
}
