//! Evaluates an operation on each entry of its arguments, as NumPy and Mathematica do.

use super::value::{Allowance, Outcome, Value};
use crate::expr::syntax::arrays::Entrywise;
use crate::math::{Dual, Matrix, Number};
use itertools::Itertools;
use num_complex::Complex64;

/// A function of one entry is charged as this many entries touched.
const ENTRY_COST: usize = 10;

/// Returns the entry at an index of a dense matrix. A number is every entry.
fn entry(value: &Value, index: usize) -> Complex64 {
    match value {
        Value::Number(z) => *z,
        Value::Matrix(m) => m[index],
        Value::Sparse(operator) => operator.get(index % operator.dimension, index / operator.dimension),
    }
}

fn shape(value: &Value) -> Option<(usize, usize)> {
    match value {
        Value::Number(_) => None,
        Value::Matrix(m) => Some(m.shape()),
        Value::Sparse(operator) => Some((operator.dimension, operator.dimension)),
    }
}

/// Returns the result and its derivative, given those of the arguments. Without `tangents` the derivative is zero.
pub fn evaluate(
    operation: Entrywise,
    values: &[Value],
    tangents: Option<&[Value]>,
    allowance: &Allowance,
) -> Outcome<(Value, Value)> {
    let result_at = |index: usize| {
        let argument = |k: usize| Dual {
            value: entry(&values[k], index),
            derivative: tangents.map_or(Complex64::ZERO, |tangents| entry(&tangents[k], index)),
        };
        match operation {
            Entrywise::Function(function) => argument(0).apply(function),
            Entrywise::Op(op) => argument(0).combine(op, argument(1)),
        }
    };
    let shapes = values.iter().filter_map(shape).dedup().collect_vec();
    match shapes[..] {
        [] => {
            let Dual { value, derivative } = result_at(0);
            Ok((Value::Number(value), Value::Number(derivative)))
        }
        [(rows, columns)] => {
            allowance.spend(ENTRY_COST * rows * columns)?;
            let results = (0..rows * columns).map(result_at).collect_vec();
            let value = Matrix::from_iterator(rows, columns, results.iter().map(|result| result.value));
            let tangent = Matrix::from_iterator(rows, columns, results.iter().map(|result| result.derivative));
            Ok((Value::Matrix(value), Value::Matrix(tangent)))
        }
        _ => Err(format!(
            "arrays are combined entry by entry, but these are {}; `@` is the matrix product",
            values.iter().map(Value::describe).join(" and ")
        )),
    }
}
