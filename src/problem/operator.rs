//! A square matrix, kept as its non-zero entries.

use crate::expr::Matrix;
use num_complex::Complex64;

#[derive(Debug)]
pub struct Operator {
    pub dimension: usize,
    /// Row, column and value, row by row.
    pub entries: Vec<(usize, usize, Complex64)>,
}

impl Operator {
    pub fn new(matrix: &Matrix) -> Self {
        let n = matrix.nrows();
        let all = (0..n).flat_map(|j| (0..n).map(move |k| (j, k, matrix[(j, k)])));
        Self { dimension: n, entries: all.filter(|entry| entry.2 != Complex64::ZERO).collect() }
    }

    pub fn dense(&self) -> Matrix {
        let mut matrix = Matrix::zeros(self.dimension, self.dimension);
        self.entries.iter().for_each(|&(j, k, z)| matrix[(j, k)] = z);
        matrix
    }

    /// The operator times each column.
    pub fn apply(&self, columns: &Matrix) -> Matrix {
        let mut result = Matrix::zeros(columns.nrows(), columns.ncols());
        for c in 0..columns.ncols() {
            self.entries.iter().for_each(|&(j, k, z)| result[(j, c)] += z * columns[(k, c)]);
        }
        result
    }

    pub fn diagonal(&self) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.dimension];
        self.entries.iter().filter(|(j, k, _)| j == k).for_each(|&(j, _, z)| diagonal[j] = z.re);
        diagonal
    }

    /// The middle of the diagonal's range: taking this multiple of the identity away changes only a global phase.
    pub fn centre(&self) -> f64 {
        let diagonal = self.diagonal();
        (diagonal.iter().copied().fold(f64::MAX, f64::min) + diagonal.iter().copied().fold(f64::MIN, f64::max)) / 2.0
    }

    /// ‖A − shift‖ ≤ √(largest row sum · largest column sum).
    pub fn norm_bound(&self, shift: f64) -> f64 {
        let mut rows = vec![shift.abs(); self.dimension];
        let mut columns = rows.clone();
        for &(j, k, z) in &self.entries {
            let size = if j == k { (z - shift).norm() - shift.abs() } else { z.norm() };
            rows[j] += size;
            columns[k] += size;
        }
        [rows, columns].iter().map(|sums| sums.iter().copied().fold(0.0, f64::max).sqrt()).product()
    }
}
