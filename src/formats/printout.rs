//! Reads an array that NumPy has printed, or a list in brackets, as a table.

use crate::expr::{Scope, Value};
use crate::math::Matrix;
use crate::util::error::{Error, Result};
use itertools::Itertools;

/// Returns whether a text is numbers in brackets. A title in brackets starts with a word.
pub fn is_printout(text: &str) -> bool {
    let text = text.trim().trim_start_matches("np.").trim_start_matches("array(");
    let entries = text.trim_start_matches(['[', ' ', '\n']);
    let starts_with_number = entries.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
    text.starts_with('[') && starts_with_number && text.ends_with([']', ')'])
}

/// Rewrites the array as CSV. A complex vector gives a column of real parts and one of imaginary parts.
pub fn as_csv(text: &str) -> Result<String> {
    let refuse = |reason: &str| Error::new("", format!("this printout of an array cannot be read: {reason}"));
    let matrix = matrix(text).map_err(|error| refuse(error.message()))?;
    let is_complex = matrix.iter().any(|z| z.im != 0.0);
    if is_complex && matrix.ncols() > 1 {
        return Err(refuse("only a vector may be complex"));
    }
    let row = |k: usize| {
        let entries = (0..matrix.ncols()).map(|column| matrix[(k, column)]);
        let parts = entries.flat_map(|z| std::iter::once(z.re).chain(is_complex.then_some(z.im)));
        parts.map(|x| format!("{x:?}")).join(",")
    };
    Ok((0..matrix.nrows()).map(row).join("\n"))
}

fn matrix(text: &str) -> Result<Matrix> {
    let scope = Scope::new();
    let entries = scope.entries(text).transpose()?.unwrap_or_default();
    let number = |entry: &Value| match entry {
        Value::Number(z) => Some(*z),
        _ => None,
    };
    if let Some(numbers) = entries.iter().map(number).collect::<Option<Vec<_>>>()
        && !numbers.is_empty()
    {
        return Ok(Matrix::from_vec(numbers.len(), 1, numbers));
    }
    match scope.dense(scope.value(text)?)? {
        Value::Matrix(matrix) => Ok(matrix),
        other => Err(Error::new("", format!("it is {}", other.describe()))),
    }
}
