//! The names and functions that every expression knows.

use super::qutip;
use super::value::{Allowance, MAX_ALWAYS_DENSE, Outcome, SPARSE_ENTRY, Value};
use crate::math::{Eigenket, Function, MAX_DENSE_DIMENSION, MAX_DIMENSION, Matrix, Number, Operator};
use crate::util::words::{complex, count, number};
use num_complex::Complex64;

/// The names that a problem may not give to things of its own, beside those of [`FUNCTIONS`].
pub const NAMES: [&str; 8] = ["pi", "i", "t", "T", "I", "X", "Y", "Z"];
pub const FUNCTIONS: [&str; 17] = [
    "sin", "cos", "tan", "tanh", "exp", "ln", "sqrt", "abs", "step", "eye", "num", "destroy", "diag", "ket", "ketbra",
    "dag", "kron",
];

/// The other functions, whose names a problem may give to things of its own. The parser reads the first four itself.
const UNRESERVED_FUNCTIONS: [&str; 8] = ["min", "max", "tensor", "Qobj", "eigenket", "dressed", "array", "matrix"];

/// Lists the functions of numbers, and with `with_matrices` all the others too.
pub fn functions(with_matrices: bool) -> impl Iterator<Item = &'static str> {
    let of_numbers = Function::NAMES.into_iter().map(|(name, _)| name).chain(["min", "max"]);
    let from_qutip = qutip::FUNCTIONS
        .into_iter()
        .chain(qutip::GATE_FUNCTIONS)
        .map(|(name, _)| name);
    let others = FUNCTIONS.into_iter().chain(UNRESERVED_FUNCTIONS).chain(from_qutip);
    of_numbers.chain(with_matrices.then_some(others).into_iter().flatten())
}

pub fn is_function(name: &str) -> bool {
    functions(true).any(|function| function == name)
}

/// Whether a problem may not give this name to anything of its own.
pub fn is_built_in(name: &str) -> bool {
    NAMES.contains(&name) || FUNCTIONS.contains(&name) || name == "π"
}

pub fn pauli(name: &str) -> Option<Matrix> {
    let o = Complex64::ZERO;
    let l = Complex64::ONE;
    let i = Complex64::I;
    let entries = match name {
        "I" => [l, o, o, l],
        "X" => [o, l, l, o],
        "Y" => [o, -i, i, o],
        "Z" => [l, o, o, -l],
        _ => return None,
    };
    Some(Matrix::from_row_slice(2, 2, &entries))
}

pub fn constant(name: &str) -> Option<Value> {
    match name {
        "pi" => Some(Value::Number(std::f64::consts::PI.into())),
        "i" => Some(Value::Number(Complex64::I)),
        _ => pauli(name).or_else(|| qutip::gate(name)).map(Value::Matrix),
    }
}

/// Calls a built-in function. Returns `None` if there is none of this name.
pub fn call(name: &str, arguments: &[Value], allowance: &Allowance) -> Option<Outcome<Value>> {
    is_function(name).then(|| match (Function::named(name), arguments) {
        (Some(function), [Value::Number(z)]) => Ok(Value::Number(z.apply(function))),
        (Some(function), [whole @ Value::Matrix(m)]) if function.is_entrywise() => allowance
            .spend(3 * whole.entries())
            .map(|()| Value::Matrix(m.map(|z| z.apply(function)))),
        (Some(function), [whole @ Value::Sparse(operator)]) if function.is_entrywise() => allowance
            .spend(3 * whole.entries())
            .map(|()| Value::Sparse(operator.map(|z| z.apply(function)))),
        (None, [Value::Number(z)]) if name == "dag" => Ok(Value::Number(z.conj())),
        _ => qutip::call(name, arguments, allowance).unwrap_or_else(|| matrix_function(name, arguments, allowance)),
    })
}

/// Writes the message for a function that was given the wrong arguments.
pub fn refusal(name: &str, wanted: &str, arguments: &[Value]) -> String {
    let found = if let [only] = arguments {
        only.describe()
    } else {
        format!("{} arguments", arguments.len())
    };
    format!("{name} takes {wanted}, found {found}")
}

/// Builds an n × n matrix from a few entries for each row.
pub fn square(
    n: usize,
    entries: impl Iterator<Item = (usize, usize, Complex64)>,
    allowance: &Allowance,
) -> Outcome<Value> {
    allowance.allocate_entries(n, n * if n > MAX_ALWAYS_DENSE { SPARSE_ENTRY } else { n })?;
    Ok(Value::of_operator(Operator::from_entries(n, entries)))
}

pub fn matrix_function(name: &str, arguments: &[Value], allowance: &Allowance) -> Outcome<Value> {
    // Each column has one entry, given by its row and its value.
    let by_column = |n: &Value, entry: fn(usize) -> (usize, f64)| {
        square(
            size(n)?,
            (0..size(n)?).map(|k| (entry(k).0, k, entry(k).1.into())),
            allowance,
        )
    };
    match (name, arguments) {
        ("eye", [n]) => by_column(n, |k| (k, 1.0)),
        ("num", [n]) => by_column(n, |k| (k, k as f64)),
        ("destroy", [n]) => by_column(n, |k| (k.saturating_sub(1), (k as f64).sqrt())),
        ("ket", [n, level]) => {
            let level = index(level, size(n)?)?;
            allowance.allocate(size(n)?, 1)?;
            Ok(Value::Matrix(Matrix::from_fn(size(n)?, 1, |j, _| {
                f64::from(j == level).into()
            })))
        }
        ("ketbra", [n, row, column]) => {
            let entry = (index(row, size(n)?)?, index(column, size(n)?)?, Complex64::ONE);
            square(size(n)?, std::iter::once(entry), allowance)
        }
        ("diag", [_, ..]) => diagonal(arguments, allowance),
        ("dag", [Value::Matrix(m)]) => allowance
            .allocate(m.ncols(), m.nrows())
            .map(|()| Value::Matrix(m.adjoint())),
        ("dag", [whole @ Value::Sparse(operator)]) => allowance
            .spend(3 * whole.entries())
            .map(|()| Value::Sparse(operator.adjoint())),
        ("array" | "matrix", [m @ (Value::Matrix(_) | Value::Sparse(_))]) => {
            allowance.spend(3 * m.entries()).map(|()| m.clone())
        }
        ("kron", [_, ..]) => kronecker(arguments, allowance),
        ("exp", [m @ Value::Sparse(_)]) => matrix_function(name, &[m.clone().into_dense(allowance)?], allowance),
        ("exp", [Value::Matrix(m)]) if m.is_square() => exponential(m, allowance).map(Value::Matrix),
        ("eigenket" | "dressed", _) => Ok(Value::Matrix(eigenket(name, arguments, allowance)?.ket())),
        _ => {
            let wanted = match name {
                "eye" | "num" | "destroy" => "a size",
                "ket" => "a size and an index",
                "ketbra" => "a size and two indices",
                "diag" => "numbers",
                "dag" | "array" | "matrix" => "one ket or matrix",
                "kron" => "kets or matrices",
                "min" | "max" => "two or more numbers",
                "exp" => "one number or square matrix",
                _ => "one number",
            };
            Err(refusal(name, wanted, arguments))
        }
    }
}

pub fn eigenket(name: &str, arguments: &[Value], allowance: &Allowance) -> Outcome<Eigenket> {
    let second = if name == "dressed" {
        "a ket of its size"
    } else {
        "an index"
    };
    let refusal = || format!("{name} takes a Hermitian matrix and {second}");
    let [matrix, choice] = arguments else {
        return Err(refusal());
    };
    let Value::Matrix(m) = &matrix.clone().into_dense(allowance)? else {
        return Err(refusal());
    };
    if !m.is_square() || (m - m.adjoint()).norm() > 1e-10 * m.norm() {
        return Err(format!("{}, but the matrix is not Hermitian", refusal()));
    }
    allowance.spend(cube(name, m)?)?;
    match choice {
        Value::Matrix(ket) if name == "dressed" && ket.shape() == (m.nrows(), 1) => {
            Eigenket::nearest(&m.hermitian_part(), ket)
        }
        Value::Number(_) if name == "eigenket" => Eigenket::numbered(&m.hermitian_part(), index(choice, m.nrows())?),
        other => Err(format!("{}, found {}", refusal(), other.describe())),
    }
}

/// Returns n³ for a matrix of n levels, as the cost of a function of it, or refuses a matrix that is too large.
pub fn cube(name: &str, m: &Matrix) -> Outcome<usize> {
    let n = m.nrows();
    if n <= MAX_DENSE_DIMENSION {
        Ok(n.pow(3))
    } else {
        Err(format!(
            "{name} takes a matrix of up to {MAX_DENSE_DIMENSION} levels, found {}",
            count(n)
        ))
    }
}

/// Reads a whole number from `low` to `high`. `what` names it in the error.
fn whole(value: &Value, what: &str, low: usize, high: usize) -> Outcome<usize> {
    let found = match value {
        Value::Number(z) if z.im == 0.0 && z.re.fract() == 0.0 && (low as f64..=high as f64).contains(&z.re) => {
            return Ok(z.re as usize);
        }
        Value::Number(z) => complex(*z),
        other => other.describe(),
    };
    Err(format!(
        "{what} must be a whole number from {low} to {}, found {found}",
        count(high)
    ))
}

pub fn size(value: &Value) -> Outcome<usize> {
    whole(value, "the dimension", 1, MAX_DIMENSION)
}

pub fn index(value: &Value, size: usize) -> Outcome<usize> {
    whole(value, "the index", 0, size - 1)
}

/// Makes a diagonal matrix of numbers. As in NumPy, `diag(list, k)` puts the list on the k-th diagonal above the main
/// one, and `diag(A, k)` is that diagonal of a matrix.
fn diagonal(arguments: &[Value], allowance: &Allowance) -> Outcome<Value> {
    let (entries, offset) = match arguments {
        [list @ (Value::Matrix(_) | Value::Sparse(_))] => (list.clone(), Complex64::ZERO),
        [list @ (Value::Matrix(_) | Value::Sparse(_)), Value::Number(offset)] => (list.clone(), *offset),
        _ => match Value::from_list(arguments.to_vec(), allowance)? {
            Value::Matrix(m) if m.ncols() == 1 => (Value::Matrix(m), Complex64::ZERO),
            other => return Err(format!("diag takes numbers, found {}", other.describe())),
        },
    };
    let distance = whole(
        &Value::Number(offset * offset.re.signum()),
        "the size of the offset",
        0,
        MAX_DIMENSION,
    )?;
    let place = |k: usize| {
        if offset.re < 0.0 {
            (k + distance, k)
        } else {
            (k, k + distance)
        }
    };
    match entries.into_dense(allowance)? {
        Value::Matrix(m) if m.ncols() == 1 => {
            let placed = m.iter().enumerate().map(|(k, &z)| (place(k).0, place(k).1, z));
            square(m.nrows() + distance, placed, allowance)
        }
        Value::Matrix(m) if m.is_square() && distance < m.nrows() => {
            Ok(Value::Matrix(Matrix::from_fn(m.nrows() - distance, 1, |k, _| {
                m[place(k)]
            })))
        }
        other => Err(format!(
            "diag takes numbers, or a square matrix that has this diagonal, found {}",
            other.describe()
        )),
    }
}

fn kronecker(arguments: &[Value], allowance: &Allowance) -> Outcome<Value> {
    let mut product = Value::Matrix(Matrix::identity(1, 1));
    for factor in arguments {
        product = kronecker_pair(product, factor, allowance)?;
    }
    Ok(product)
}

/// Returns left ⊗ right, which is sparse if it is large and mostly zeros.
fn kronecker_pair(left: Value, right: &Value, allowance: &Allowance) -> Outcome<Value> {
    if let (Some(a), Some(b)) = (left.to_operator(), right.to_operator()) {
        let n = a.dimension * b.dimension;
        let entries = a.entries.len().saturating_mul(b.entries.len());
        if n > MAX_ALWAYS_DENSE && (n > MAX_DIMENSION || SPARSE_ENTRY * entries < n * n) {
            allowance.allocate_entries(n, entries.saturating_mul(SPARSE_ENTRY))?;
            return Ok(Value::Sparse(a.kronecker(&b)));
        }
    }
    let left = left.into_dense(allowance)?;
    let right = right.clone().into_dense(allowance)?;
    let (Value::Matrix(a), Value::Matrix(b)) = (left, right) else {
        return Err("kron takes kets or matrices, found a number".into());
    };
    allowance.allocate(a.nrows() * b.nrows(), a.ncols() * b.ncols())?;
    Ok(Value::Matrix(a.kronecker(&b)))
}

fn exponential(m: &Matrix, allowance: &Allowance) -> Outcome<Matrix> {
    let norm = m.norm();
    if norm.is_nan() || norm > 1e4 {
        return Err(format!(
            "exp takes a matrix of norm up to 10000, found {}",
            number(norm)
        ));
    }
    allowance.spend(cube("exp", m)? * (10 + norm.max(1.0).log2() as usize))?;
    Ok(m.exp())
}
