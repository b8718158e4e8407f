//! A ket or an operator that depends on parameters and uncertainties, and its derivative by one of them, by forward-mode
//! differentiation.

use crate::expr::eval::matrix_functions::block_derivative;
use crate::expr::eval::value::{Budget, Outcome};
use crate::expr::eval::{builtins, qutip};
use crate::expr::{Symbol, Value};
use crate::math::{Dual, Function, Number, Op};
use crate::util::error::{Error, Result};

#[derive(Debug)]
pub enum MatrixFormula {
    Value(Value),
    Symbol(Symbol),
    /// Applied from left to right.
    Chain(Box<Self>, Vec<(Op, Self)>),
    Call(String, Vec<Self>),
    List(Vec<Self>),
}

/// A value and its derivative, which is `None` where it is zero.
type Pair = (Value, Option<Value>);

impl MatrixFormula {
    /// What it depends on.
    pub fn symbols(&self) -> Vec<Symbol> {
        Symbol::distinct(match self {
            Self::Value(_) => Vec::new(),
            Self::Symbol(symbol) => vec![*symbol],
            Self::Chain(first, rest) => rest
                .iter()
                .flat_map(|(_, part)| part.symbols())
                .chain(first.symbols())
                .collect(),
            Self::Call(_, parts) | Self::List(parts) => parts.iter().flat_map(Self::symbols).collect(),
        })
    }

    /// The value, and its derivative if `by` is a symbol that it depends on.
    pub fn evaluate(&self, value: &dyn Fn(Symbol) -> f64, by: Option<Symbol>) -> Result<Pair> {
        let pair = self
            .pair(value, by, &Budget::new())
            .map_err(|message| Error::new("", message))?;
        if pair.0.is_finite() {
            Ok(pair)
        } else {
            Err(Error::new("", "must be finite, but is not"))
        }
    }

    fn pair(&self, value: &dyn Fn(Symbol) -> f64, by: Option<Symbol>, budget: &Budget) -> Outcome<Pair> {
        let all = |parts: &[Self]| -> Outcome<(Vec<Value>, Option<Vec<Value>>)> {
            let pairs = parts
                .iter()
                .map(|part| part.pair(value, by, budget))
                .collect::<Outcome<Vec<_>>>()?;
            let tangents = || {
                pairs
                    .iter()
                    .map(|(value, tangent)| tangent.clone().unwrap_or_else(|| value.zeroed()))
                    .collect()
            };
            let tangents = pairs.iter().any(|pair| pair.1.is_some()).then(tangents);
            Ok((pairs.into_iter().map(|pair| pair.0).collect(), tangents))
        };
        match self {
            Self::Value(value) => Ok((value.clone(), None)),
            Self::Symbol(symbol) => Ok((
                Value::Number(value(*symbol).into()),
                (by == Some(*symbol)).then_some(Value::Number(1.0.into())),
            )),
            Self::Chain(first, rest) => rest
                .iter()
                .try_fold(first.pair(value, by, budget)?, |left, (op, right)| {
                    combine(left, *op, right.pair(value, by, budget)?, budget)
                }),
            Self::List(items) => {
                let (values, tangents) = all(items)?;
                Ok((
                    Value::from_list(values, budget)?,
                    tangents.map(|items| Value::from_list(items, budget)).transpose()?,
                ))
            }
            Self::Call(name, arguments) => {
                let (values, tangents) = all(arguments)?;
                let result = call(name, &values, budget)?;
                let tangent = tangents.map_or(Ok(None), |tangents| {
                    call_tangent(name, &result, &values, &tangents, budget)
                })?;
                Ok((result, tangent))
            }
        }
    }
}

/// Every value of a formula is dense.
fn call(name: &str, arguments: &[Value], budget: &Budget) -> Outcome<Value> {
    builtins::call(name, arguments, budget)
        .unwrap_or_else(|| Err(format!("unknown function {name}")))?
        .into_dense(budget)
}

fn combine((a, da): Pair, op: Op, (b, db): Pair, budget: &Budget) -> Outcome<Pair> {
    if da.is_none() && db.is_none() {
        return Ok((a.combine(op, b, budget)?, None));
    }
    let da = da.unwrap_or_else(|| a.zeroed());
    let db = db.unwrap_or_else(|| b.zeroed());
    let of = |left: &Value, op, right: &Value| left.clone().combine(op, right.clone(), budget);
    let value = of(&a, op, &b)?;
    let tangent = match (op, &a, &da, &b, &db) {
        (_, &Value::Number(a), &Value::Number(da), &Value::Number(b), &Value::Number(db)) => Value::Number(
            Dual {
                value: a,
                derivative: da,
            }
            .combine(
                op,
                Dual {
                    value: b,
                    derivative: db,
                },
            )
            .derivative,
        ),
        (Op::Multiply, ..) => of(&of(&da, op, &b)?, Op::Add, &of(&a, op, &db)?)?,
        (Op::Divide, ..) => of(&of(&da, Op::Subtract, &of(&value, Op::Multiply, &db)?)?, op, &b)?,
        (Op::Power, Value::Matrix(a), Value::Matrix(da), Value::Number(n), _) => {
            Value::Matrix(block_derivative(a, da, |block| block.pow(n.re as u32)))
        }
        _ => of(&da, op, &db)?,
    };
    Ok((value, Some(tangent)))
}

/// For a call that has this result.
fn call_tangent(
    name: &str,
    result: &Value,
    values: &[Value],
    tangents: &[Value],
    budget: &Budget,
) -> Outcome<Option<Value>> {
    Ok(match (name, Function::named(name), values, tangents) {
        (_, Some(function), &[Value::Number(value)], &[Value::Number(derivative)]) => {
            Some(Value::Number(Dual { value, derivative }.apply(function).derivative))
        }
        ("exp", _, [Value::Matrix(a)], [Value::Matrix(e)]) => {
            Some(Value::Matrix(block_derivative(a, e, |block| block.exp())))
        }
        ("diag" | "dag" | "array" | "matrix" | "conj" | "real" | "imag", ..) => Some(call(name, tangents, budget)?),
        ("kron", ..) => {
            let mut sum = call(name, values, budget)?.zeroed();
            for (k, tangent) in tangents.iter().enumerate() {
                let mut factors = values.to_vec();
                factors[k] = tangent.clone();
                sum = sum.combine(Op::Add, call(name, &factors, budget)?, budget)?;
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
                builtins::eigenket(name, values, budget)?.tangent(by_matrix, by_ket),
            ))
        }
        _ => qutip::tangent(name, result, values, tangents, budget)?.map(Value::Matrix),
    })
}
