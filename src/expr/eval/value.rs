//! Numbers and matrices, and the arithmetic between them.

use crate::math::{MAX_DIMENSION, Matrix, Number, Op, Operator};
use crate::util::words::count;
use num_complex::Complex64;
use std::cell::Cell;

/// A larger square matrix that is mostly zeros is kept as its entries.
pub const MAX_ALWAYS_DENSE: usize = 64;

/// A failure's message, to which the caller adds the column.
pub type Outcome<T> = Result<T, String>;

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Number(Complex64),
    Matrix(Matrix),
    /// A large square matrix that is mostly zeros. It behaves like any other matrix.
    Sparse(Operator),
}

/// The arithmetic that one document may ask for, in entries touched, so that no document hangs the reader.
pub struct Allowance(Cell<usize>);

impl Allowance {
    pub fn new() -> Self {
        Self(Cell::new(300_000_000))
    }

    pub fn spend(&self, entries: usize) -> Outcome<()> {
        let Some(left) = self.0.get().checked_sub(entries) else {
            let rule = "the problem's expressions take too much arithmetic: the limit is worth a few thousand full \
                256 × 256 matrices; use fewer or sparser operators, or write out the result instead";
            return Err(rule.into());
        };
        self.0.set(left);
        Ok(())
    }

    /// Charges for a new matrix. Fresh memory costs more than arithmetic on it, and the charge also bounds what the
    /// constants can hold.
    pub fn allocate(&self, rows: usize, columns: usize) -> Outcome<()> {
        self.allocate_entries(rows.max(columns), rows.saturating_mul(columns))
    }

    pub fn allocate_entries(&self, dimension: usize, entries: usize) -> Outcome<()> {
        if dimension > MAX_DIMENSION {
            return Err(format!(
                "the dimension is at most {}, found {}",
                count(MAX_DIMENSION),
                count(dimension)
            ));
        }
        self.spend(entries.saturating_mul(3))
    }
}

/// An entry with its place takes the room of two in a dense matrix, and sorting it as much time again.
pub const SPARSE_ENTRY: usize = 4;

impl Value {
    /// Keeps the operator as a dense or a sparse matrix, whichever is cheaper.
    pub fn of_operator(operator: Operator) -> Self {
        let n = operator.dimension;
        if n > MAX_ALWAYS_DENSE && SPARSE_ENTRY * operator.entries.len() < n * n {
            Self::Sparse(operator)
        } else {
            Self::Matrix(operator.dense())
        }
    }

    /// Makes a sparse matrix dense, for code that knows only numbers and dense matrices.
    pub fn into_dense(self, allowance: &Allowance) -> Outcome<Self> {
        let Self::Sparse(operator) = self else { return Ok(self) };
        allowance.allocate(operator.dimension, operator.dimension)?;
        Ok(Self::Matrix(operator.dense()))
    }

    /// The number of rows, if the value is a square matrix.
    fn size(&self) -> Option<usize> {
        match self {
            Self::Sparse(operator) => Some(operator.dimension),
            Self::Matrix(m) if m.is_square() => Some(m.nrows()),
            _ => None,
        }
    }

    /// Returns z · 𝟙 in the size and the form of this square matrix.
    fn multiple_of_identity(&self, z: Complex64) -> Self {
        let n = self.size().unwrap_or(1);
        let operator = Operator::from_entries(n, (0..n).map(|k| (k, k, z)));
        if let Self::Sparse(_) = self {
            Self::Sparse(operator)
        } else {
            Self::Matrix(operator.dense())
        }
    }

    /// Returns `None` for anything but a square matrix.
    pub fn to_operator(&self) -> Option<Operator> {
        match self {
            Self::Sparse(operator) => Some(operator.clone()),
            Self::Matrix(m) if m.is_square() => Some(Operator::new(m)),
            _ => None,
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Number(_) => "a number".into(),
            Self::Matrix(m) if m.ncols() == 1 => format!("a ket of size {}", m.nrows()),
            Self::Matrix(m) => format!("a {} × {} matrix", m.nrows(), m.ncols()),
            Self::Sparse(operator) => format!("a {0} × {0} matrix", operator.dimension),
        }
    }

    pub fn is_finite(&self) -> bool {
        match self {
            Self::Number(z) => z.is_finite(),
            Self::Matrix(m) => m.iter().all(|z| z.is_finite()),
            Self::Sparse(operator) => operator.entries.iter().all(|entry| entry.2.is_finite()),
        }
    }

    /// The room that the value takes, in entries of a dense matrix.
    pub fn entries(&self) -> usize {
        match self {
            Self::Number(_) => 1,
            Self::Matrix(m) => m.len(),
            Self::Sparse(operator) => SPARSE_ENTRY * (operator.entries.len() + operator.dimension),
        }
    }

    /// Returns zeros in the same shape.
    pub fn zeroed(&self) -> Self {
        match self {
            Self::Number(_) => Self::Number(Complex64::ZERO),
            Self::Matrix(m) => Self::Matrix(Matrix::zeros(m.nrows(), m.ncols())),
            Self::Sparse(operator) => Self::Sparse(operator.map(|_| Complex64::ZERO)),
        }
    }

    /// A list of numbers is a ket; a list of equal lists is a matrix, row by row.
    pub fn from_list(items: Vec<Value>, allowance: &Allowance) -> Outcome<Self> {
        let is_matrix =
            |item: &&Self| matches!(item, Self::Sparse(_)) || matches!(item, Self::Matrix(m) if m.ncols() > 1);
        if let Some(matrix) = items.iter().find(is_matrix) {
            return Err(format!("entries must be numbers, found {}", matrix.describe()));
        }
        let first = items.first().ok_or("a list needs at least one entry")?;
        let columns = first.entries();
        allowance.allocate(items.len(), columns)?;
        let mut matrix = Matrix::zeros(items.len(), columns);
        for (row, item) in items.iter().enumerate() {
            match item {
                Self::Number(z) if columns == 1 => matrix[(row, 0)] = *z,
                Self::Matrix(m) if m.shape() == (columns, 1) => matrix.set_row(row, &m.transpose().row(0)),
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

    pub fn combine(self, op: Op, right: Self, allowance: &Allowance) -> Outcome<Self> {
        use Value::{Matrix as M, Number as N};
        allowance.spend(self.entries().max(right.entries()))?;
        Ok(match (self, op, right) {
            // As in QuTiP, a number beside an operator stands for that multiple of the identity.
            (N(z), op @ (Op::Add | Op::Subtract), right) if right.size().is_some() => {
                right.multiple_of_identity(z).combine(op, right, allowance)?
            }
            (left, op @ (Op::Add | Op::Subtract), N(z)) if left.size().is_some() => {
                let right = left.multiple_of_identity(z);
                left.combine(op, right, allowance)?
            }
            (left @ Self::Sparse(_), op, right) | (left, op, right @ Self::Sparse(_)) => {
                match combine_sparse(&left, op, &right, allowance)? {
                    Some(value) => value,
                    None => left
                        .into_dense(allowance)?
                        .combine(op, right.into_dense(allowance)?, allowance)?,
                }
            }
            (N(a), op, N(b)) => N(a.combine(op, b)),
            (N(z), Op::Multiply, M(m)) | (M(m), Op::Multiply, N(z)) => M(m * z),
            (M(m), Op::Divide, N(z)) => M(m.map(|entry| entry.combine(Op::Divide, z))),
            (M(a), Op::Add, M(b)) if a.shape() == b.shape() => M(a + b),
            (M(a), Op::Subtract, M(b)) if a.shape() == b.shape() => M(a - b),
            (M(a), Op::Multiply, M(b)) if a.ncols() == b.nrows() => match product(&a, &b, allowance)? {
                m if m.len() == 1 => N(m[0]),
                m => M(m),
            },
            (M(m), Op::Power, N(z)) if m.is_square() => {
                power(M(Matrix::identity(m.nrows(), m.nrows())), M(m), z, allowance)?
            }
            (left, op, right) => return Err(mismatch(&left, op, &right)),
        })
    }
}

/// Combines two values of which at least one is sparse. Returns `None` where the dense forms must serve, if only to
/// give the error.
fn combine_sparse(left: &Value, op: Op, right: &Value, allowance: &Allowance) -> Outcome<Option<Value>> {
    use Value::{Matrix as M, Number as N, Sparse as S};
    let operator = match (left, op, right) {
        (N(z), Op::Multiply, S(a)) | (S(a), Op::Multiply, N(z)) => a.map(|entry| entry * z),
        (S(a), Op::Divide, N(z)) if *z != Complex64::ZERO => a.map(|entry| entry.combine(Op::Divide, *z)),
        (S(_), Op::Power, N(z)) => {
            return power(left.multiple_of_identity(Complex64::ONE), left.clone(), *z, allowance).map(Some);
        }
        (S(a), Op::Multiply, M(ket)) if ket.shape() == (a.dimension, 1) => return Ok(Some(M(a.apply(ket)))),
        (M(bra), Op::Multiply, S(a)) if bra.shape() == (1, a.dimension) => {
            return Ok(Some(M(a.adjoint().apply(&bra.adjoint()).adjoint())));
        }
        (S(a), Op::Add, S(b)) if a.dimension == b.dimension => a.plus(1.0, b),
        (S(a), Op::Subtract, S(b)) if a.dimension == b.dimension => a.plus(-1.0, b),
        (S(a), Op::Multiply, S(b)) if a.dimension == b.dimension => {
            let cost = a.product_cost(b);
            let n = a.dimension;
            allowance.spend(cost + n * n / 8 + 3 * cost.min(n * n))?;
            a.times(b)
        }
        _ => return Ok(None),
    };
    Ok(Some(Value::of_operator(operator)))
}

fn mismatch(left: &Value, op: Op, right: &Value) -> String {
    let a = left.describe();
    let b = right.describe();
    match op {
        Op::Add => format!("cannot add {a} and {b}"),
        Op::Subtract => format!("cannot subtract {b} from {a}"),
        Op::Multiply => format!("cannot multiply {a} by {b}"),
        Op::Divide => format!("cannot divide {a} by {b}"),
        Op::Power => format!("cannot raise {a} to {b}"),
        Op::Min | Op::Max => format!("min and max take numbers, found {a} and {b}"),
    }
}

/// Multiplies two dense matrices. It skips the zeros of `b`, which are most of it in a many-body operator.
fn product(a: &Matrix, b: &Matrix, allowance: &Allowance) -> Outcome<Matrix> {
    allowance.allocate(a.nrows(), b.ncols())?;
    allowance.spend(a.nrows() * b.iter().filter(|z| **z != Complex64::ZERO).count())?;
    let mut result = Matrix::zeros(a.nrows(), b.ncols());
    for j in 0..b.ncols() {
        for k in (0..b.nrows()).filter(|&k| b[(k, j)] != Complex64::ZERO) {
            result.column_mut(j).axpy(b[(k, j)], &a.column(k), Complex64::ONE);
        }
    }
    Ok(result)
}

/// Raises `base` to a whole power by repeated squaring. `result` must come in as the identity.
fn power(mut result: Value, mut base: Value, exponent: Complex64, allowance: &Allowance) -> Outcome<Value> {
    if exponent.im != 0.0 || exponent.re.fract() != 0.0 || !(0.0..=1e9).contains(&exponent.re) {
        return Err(format!(
            "a matrix power must be a whole number from 0, found {}",
            crate::util::words::complex(exponent)
        ));
    }
    // A product of 1 × 1 matrices stays a matrix here.
    let times = |left: Value, right: &Value| match (left, right) {
        (Value::Matrix(a), Value::Matrix(b)) => product(&a, b, allowance).map(Value::Matrix),
        (left, right) => left.combine(Op::Multiply, right.clone(), allowance),
    };
    let mut left = exponent.re as u32;
    while left > 0 {
        if left % 2 == 1 {
            result = times(result, &base)?;
        }
        left /= 2;
        if left > 0 {
            base = times(base.clone(), &base)?;
        }
    }
    Ok(result)
}
