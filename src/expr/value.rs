//! Numbers and matrices, and the arithmetic between them.

use super::{Number, Op};
use nalgebra::DMatrix;
use num_complex::Complex64;
use std::cell::Cell;

pub const MAX_DIMENSION: usize = 256;

/// A ket is a matrix of one column.
pub type Matrix = DMatrix<Complex64>;

/// A failure's message, to which the caller adds the column.
pub type Outcome<T> = Result<T, String>;

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Number(Complex64),
    Matrix(Matrix),
}

/// The arithmetic that one document may ask for, in entries touched, so that no document hangs the reader.
pub struct Budget(Cell<usize>);

impl Budget {
    pub fn new() -> Self {
        Self(Cell::new(300_000_000))
    }

    pub fn spend(&self, entries: usize) -> Outcome<()> {
        let left = self.0.get().checked_sub(entries);
        self.0.set(left.ok_or("the problem's expressions take too much arithmetic; write out the result instead")?);
        Ok(())
    }

    /// Fresh memory costs more than arithmetic on it, and this also bounds what the constants can hold.
    pub fn allocate(&self, rows: usize, columns: usize) -> Outcome<()> {
        let largest = rows.max(columns);
        if largest > MAX_DIMENSION {
            return Err(format!("the dimension is at most {MAX_DIMENSION}, found {largest}"));
        }
        self.spend(3 * rows * columns)
    }
}

impl Value {
    pub fn describe(&self) -> String {
        match self {
            Self::Number(_) => "a number".into(),
            Self::Matrix(m) if m.ncols() == 1 => format!("a ket of size {}", m.nrows()),
            Self::Matrix(m) => format!("a {} × {} matrix", m.nrows(), m.ncols()),
        }
    }

    pub fn is_finite(&self) -> bool {
        match self {
            Self::Number(z) => z.is_finite(),
            Self::Matrix(m) => m.iter().all(|z| z.is_finite()),
        }
    }

    pub fn entries(&self) -> usize {
        match self {
            Self::Number(_) => 1,
            Self::Matrix(m) => m.len(),
        }
    }

    /// Zeros in the same shape.
    pub fn zeroed(&self) -> Self {
        match self {
            Self::Number(_) => Self::Number(Complex64::ZERO),
            Self::Matrix(m) => Self::Matrix(Matrix::zeros(m.nrows(), m.ncols())),
        }
    }

    /// A list of numbers is a ket; a list of equal lists is a matrix, row by row.
    pub fn from_list(items: Vec<Value>, budget: &Budget) -> Outcome<Self> {
        let first = items.first().ok_or("a list needs at least one entry")?;
        let columns = first.entries();
        budget.allocate(items.len(), columns)?;
        let mut matrix = Matrix::zeros(items.len(), columns);
        for (row, item) in items.iter().enumerate() {
            match item {
                Self::Number(z) if columns == 1 => matrix[(row, 0)] = *z,
                Self::Matrix(m) if m.shape() == (columns, 1) => matrix.set_row(row, &m.transpose().row(0)),
                Self::Matrix(m) if m.ncols() > 1 => {
                    return Err(format!("entries must be numbers, found {}", item.describe()));
                }
                _ => {
                    return Err(format!(
                        "rows must be equally long, but row 0 has {columns} entries and row {row} has {}",
                        item.entries()
                    ));
                }
            }
        }
        Ok(Self::Matrix(matrix))
    }

    pub fn combine(self, op: Op, right: Self, budget: &Budget) -> Outcome<Self> {
        use Value::{Matrix as M, Number as N};
        budget.spend(self.entries().max(right.entries()))?;
        Ok(match (self, op, right) {
            (N(a), op, N(b)) => N(a.combine(op, b)),
            (N(z), Op::Multiply, M(m)) | (M(m), Op::Multiply, N(z)) => M(m * z),
            (M(m), Op::Divide, N(z)) => M(m.map(|entry| entry.combine(Op::Divide, z))),
            (M(a), Op::Add, M(b)) if a.shape() == b.shape() => M(a + b),
            (M(a), Op::Subtract, M(b)) if a.shape() == b.shape() => M(a - b),
            (M(a), Op::Multiply, M(b)) if a.ncols() == b.nrows() => match product(&a, &b, budget)? {
                m if m.len() == 1 => N(m[0]),
                m => M(m),
            },
            (M(m), Op::Power, N(z)) if m.is_square() => M(power(m, z, budget)?),
            (left, op, right) => return Err(mismatch(&left, op, &right)),
        })
    }
}

fn mismatch(left: &Value, op: Op, right: &Value) -> String {
    let (a, b) = (left.describe(), right.describe());
    let mixed = matches!(left, Value::Number(_)) != matches!(right, Value::Number(_));
    let hint = if mixed { "; multiply the number by eye(n)" } else { "" };
    match op {
        Op::Add => format!("cannot add {a} and {b}{hint}"),
        Op::Subtract => format!("cannot subtract {b} from {a}{hint}"),
        Op::Multiply => format!("cannot multiply {a} by {b}"),
        Op::Divide => format!("cannot divide {a} by {b}"),
        Op::Power => format!("cannot raise {a} to {b}"),
    }
}

/// Skips the zeros of `b`, which are most of it in a many-body operator.
fn product(a: &Matrix, b: &Matrix, budget: &Budget) -> Outcome<Matrix> {
    budget.allocate(a.nrows(), b.ncols())?;
    budget.spend(a.nrows() * b.iter().filter(|z| **z != Complex64::ZERO).count())?;
    let mut result = Matrix::zeros(a.nrows(), b.ncols());
    for j in 0..b.ncols() {
        for k in (0..b.nrows()).filter(|&k| b[(k, j)] != Complex64::ZERO) {
            result.column_mut(j).axpy(b[(k, j)], &a.column(k), Complex64::ONE);
        }
    }
    Ok(result)
}

fn power(mut base: Matrix, exponent: Complex64, budget: &Budget) -> Outcome<Matrix> {
    if exponent.im != 0.0 || exponent.re.fract() != 0.0 || !(0.0..=1e9).contains(&exponent.re) {
        return Err(format!("a matrix power must be a whole number from 0, found {}", crate::words::complex(exponent)));
    }
    let mut result = Matrix::identity(base.nrows(), base.nrows());
    let mut left = exponent.re as u32;
    while left > 0 {
        if left % 2 == 1 {
            result = product(&result, &base, budget)?;
        }
        left /= 2;
        if left > 0 {
            base = product(&base, &base, budget)?;
        }
    }
    Ok(result)
}
