//! The names and functions that every expression knows.

use super::eigen::Eigenket;
use super::value::{Budget, MAX_DIMENSION, Matrix, Outcome, Value};
use super::{Function, Number};
use crate::words::{complex, number};
use num_complex::Complex64;

pub const NAMES: [&str; 8] = ["pi", "i", "t", "T", "I", "X", "Y", "Z"];
pub const FUNCTIONS: [&str; 17] = [
    "sin", "cos", "tan", "tanh", "exp", "ln", "sqrt", "abs", "step", "eye", "num", "destroy", "diag", "ket", "ketbra",
    "dag", "kron",
];

/// A problem may give these names to things of its own.
pub const UNRESERVED_FUNCTIONS: [&str; 2] = ["eigenket", "dressed"];

pub fn is_function(name: &str) -> bool {
    FUNCTIONS.contains(&name) || UNRESERVED_FUNCTIONS.contains(&name)
}

/// Whether a problem may not give this name to anything of its own.
pub fn is_built_in(name: &str) -> bool {
    NAMES.contains(&name) || FUNCTIONS.contains(&name) || name == "π"
}

pub fn constant(name: &str) -> Option<Value> {
    let (o, l, i) = (Complex64::ZERO, Complex64::ONE, Complex64::I);
    let pauli = |entries: [Complex64; 4]| Value::Matrix(Matrix::from_row_slice(2, 2, &entries));
    Some(match name {
        "pi" => Value::Number(std::f64::consts::PI.into()),
        "i" => Value::Number(i),
        "I" => pauli([l, o, o, l]),
        "X" => pauli([o, l, l, o]),
        "Y" => pauli([o, -i, i, o]),
        "Z" => pauli([l, o, o, -l]),
        _ => return None,
    })
}

/// `None` when there is no such function.
pub fn call(name: &str, arguments: &[Value], budget: &Budget) -> Option<Outcome<Value>> {
    let known = is_function(name) || matches!(name, "array" | "matrix");
    known.then(|| match (Function::named(name), arguments) {
        (Some(function), [Value::Number(z)]) => Ok(Value::Number(z.apply(function))),
        (None, [Value::Number(z)]) if name == "dag" => Ok(Value::Number(z.conj())),
        _ => matrix_function(name, arguments, budget).map(Value::Matrix),
    })
}

fn matrix_function(name: &str, arguments: &[Value], budget: &Budget) -> Outcome<Matrix> {
    let build = |rows: usize, columns: usize, entry: &dyn Fn(usize, usize) -> f64| {
        budget.allocate(rows, columns)?;
        Ok(Matrix::from_fn(rows, columns, |j, k| entry(j, k).into()))
    };
    let square = |n: &Value, entry: &dyn Fn(usize, usize) -> f64| build(size(n)?, size(n)?, entry);
    match (name, arguments) {
        ("eye", [n]) => square(n, &|j, k| f64::from(j == k)),
        ("num", [n]) => square(n, &|j, k| if j == k { j as f64 } else { 0.0 }),
        ("destroy", [n]) => square(n, &|j, k| if j + 1 == k { (k as f64).sqrt() } else { 0.0 }),
        ("ket", [n, level]) => {
            let level = index(level, size(n)?)?;
            build(size(n)?, 1, &|j, _| f64::from(j == level))
        }
        ("ketbra", [n, row, column]) => {
            let place = (index(row, size(n)?)?, index(column, size(n)?)?);
            square(n, &|j, k| f64::from((j, k) == place))
        }
        ("diag", [_, ..]) => diagonal(arguments, budget),
        ("dag", [Value::Matrix(m)]) => budget.allocate(m.ncols(), m.nrows()).map(|()| m.adjoint()),
        ("array" | "matrix", [Value::Matrix(m)]) => budget.allocate(m.nrows(), m.ncols()).map(|()| m.clone()),
        ("kron", [_, ..]) => kronecker(arguments, budget),
        ("exp", [Value::Matrix(m)]) if m.is_square() => exponential(m, budget),
        ("eigenket" | "dressed", _) => Ok(eigenket(name, arguments, budget)?.ket()),
        _ => {
            let wanted = match name {
                "eye" | "num" | "destroy" => "a size",
                "ket" => "a size and an index",
                "ketbra" => "a size and two indices",
                "diag" => "numbers",
                "dag" | "array" | "matrix" => "one ket or matrix",
                "kron" => "kets or matrices",
                "exp" => "one number or square matrix",
                _ => "one number",
            };
            let found = if let [only] = arguments { only.describe() } else { format!("{} arguments", arguments.len()) };
            Err(format!("{name} takes {wanted}, found {found}"))
        }
    }
}

pub fn eigenket(name: &str, arguments: &[Value], budget: &Budget) -> Outcome<Eigenket> {
    let second = if name == "dressed" { "a ket of its size" } else { "an index" };
    let refusal = || format!("{name} takes a Hermitian matrix and {second}");
    let [Value::Matrix(m), choice] = arguments else { return Err(refusal()) };
    if !m.is_square() || (m - m.adjoint()).norm() > 1e-10 * m.norm() {
        return Err(format!("{}, but the matrix is not Hermitian", refusal()));
    }
    budget.spend(m.nrows().pow(3))?;
    match choice {
        Value::Matrix(ket) if name == "dressed" && ket.shape() == (m.nrows(), 1) => {
            Eigenket::nearest(&m.hermitian_part(), ket)
        }
        Value::Number(_) if name == "eigenket" => Eigenket::numbered(&m.hermitian_part(), index(choice, m.nrows())?),
        other => Err(format!("{}, found {}", refusal(), other.describe())),
    }
}

fn whole(value: &Value, what: &str, low: usize, high: usize) -> Outcome<usize> {
    let found = match value {
        Value::Number(z) if z.im == 0.0 && z.re.fract() == 0.0 && (low as f64..=high as f64).contains(&z.re) => {
            return Ok(z.re as usize);
        }
        Value::Number(z) => complex(*z),
        other => other.describe(),
    };
    Err(format!("{what} must be a whole number from {low} to {high}, found {found}"))
}

fn size(value: &Value) -> Outcome<usize> {
    whole(value, "the dimension", 1, MAX_DIMENSION)
}

fn index(value: &Value, size: usize) -> Outcome<usize> {
    whole(value, "the index", 0, size - 1)
}

fn diagonal(arguments: &[Value], budget: &Budget) -> Outcome<Matrix> {
    let entries = match arguments {
        [list @ Value::Matrix(_)] => list.clone(),
        _ => Value::from_list(arguments.to_vec(), budget)?,
    };
    match entries {
        Value::Matrix(m) if m.ncols() == 1 => {
            budget.allocate(m.nrows(), m.nrows())?;
            Ok(Matrix::from_diagonal(&m.column(0)))
        }
        other => Err(format!("diag takes numbers, found {}", other.describe())),
    }
}

fn kronecker(arguments: &[Value], budget: &Budget) -> Outcome<Matrix> {
    arguments.iter().try_fold(Matrix::identity(1, 1), |left, argument| {
        let Value::Matrix(right) = argument else { return Err("kron takes kets or matrices, found a number".into()) };
        budget.allocate(left.nrows() * right.nrows(), left.ncols() * right.ncols())?;
        Ok(left.kronecker(right))
    })
}

fn exponential(m: &Matrix, budget: &Budget) -> Outcome<Matrix> {
    let norm = m.norm();
    if norm.is_nan() || norm > 1e4 {
        return Err(format!("exp takes a matrix of norm up to 10000, found {}", number(norm)));
    }
    budget.spend(m.nrows().pow(3) * (10 + norm.max(1.0).log2() as usize))?;
    Ok(m.exp())
}
