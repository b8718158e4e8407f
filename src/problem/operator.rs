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
        Self::from_entries(n, all)
    }

    fn from_entries(dimension: usize, entries: impl Iterator<Item = (usize, usize, Complex64)>) -> Self {
        let mut entries: Vec<_> = entries.filter(|entry| entry.2 != Complex64::ZERO).collect();
        entries.sort_by_key(|&(j, k, _)| (j, k));
        Self { dimension, entries }
    }

    pub fn dense(&self) -> Matrix {
        let mut matrix = Matrix::zeros(self.dimension, self.dimension);
        self.entries.iter().for_each(|&(j, k, z)| matrix[(j, k)] = z);
        matrix
    }

    /// The operator times each column.
    pub fn apply(&self, columns: &Matrix) -> Matrix {
        let mut result = Matrix::zeros(columns.nrows(), columns.ncols());
        self.add_product(Complex64::ONE, columns, &mut result);
        result
    }

    /// Adds scale · A · columns.
    pub fn add_product(&self, scale: Complex64, columns: &Matrix, sum: &mut Matrix) {
        let d = self.dimension;
        for (x, sum) in columns.as_slice().chunks(d).zip(sum.as_mut_slice().chunks_mut(d)) {
            self.entries.iter().for_each(|&(j, k, z)| sum[j] += scale * z * x[k]);
        }
    }

    /// Tr(left† · A · right)
    pub fn between(&self, left: &Matrix, right: &Matrix) -> Complex64 {
        let columns = left.as_slice().chunks(self.dimension).zip(right.as_slice().chunks(self.dimension));
        columns.map(|(y, x)| self.entries.iter().map(|&(j, k, z)| y[j].conj() * z * x[k]).sum::<Complex64>()).sum()
    }

    /// A − shift
    pub fn shifted(&self, shift: f64) -> Self {
        let on = self.diagonal_entries().into_iter().enumerate().map(|(j, z)| (j, j, z - shift));
        let off = self.entries.iter().copied().filter(|(j, k, _)| j != k);
        Self::from_entries(self.dimension, on.chain(off))
    }

    pub fn adjoint(&self) -> Self {
        Self::from_entries(self.dimension, self.entries.iter().map(|&(j, k, z)| (k, j, z.conj())))
    }

    fn diagonal_entries(&self) -> Vec<Complex64> {
        let mut diagonal = vec![Complex64::ZERO; self.dimension];
        self.entries.iter().filter(|(j, k, _)| j == k).for_each(|&(j, _, z)| diagonal[j] = z);
        diagonal
    }

    /// The real parts.
    pub fn diagonal(&self) -> Vec<f64> {
        self.diagonal_entries().iter().map(|z| z.re).collect()
    }

    /// The middle of the diagonal's range: taking this multiple of the identity away changes only a global phase.
    pub fn centre(&self) -> f64 {
        let diagonal = self.diagonal();
        (diagonal.iter().copied().fold(f64::MAX, f64::min) + diagonal.iter().copied().fold(f64::MIN, f64::max)) / 2.0
    }

    /// The lowest and the highest eigenvalue of a Hermitian operator.
    ///
    /// nalgebra's solver gives NaN or wrong values for some very degenerate matrices, as products of projectors. So its
    /// values must reproduce Tr A and Tr A², or else bisection finds the two ends.
    pub fn spectrum_ends(&self) -> [f64; 2] {
        let (matrix, scale) = (self.dense(), self.norm_bound(0.0).max(f64::MIN_POSITIVE));
        let (spectrum, unit) = (matrix.symmetric_eigenvalues(), matrix.unscale(scale));
        let misses = [
            spectrum.unscale(scale).sum() - unit.trace().re,
            spectrum.unscale(scale).norm_squared() - unit.norm_squared(),
        ];
        if misses.iter().all(|miss| miss.abs() < 1e-13 * self.dimension as f64) {
            return [spectrum.min(), spectrum.max()];
        }
        [scale * lowest_eigenvalue(&unit), -scale * lowest_eigenvalue(&-unit)]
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

/// For ‖A‖ ≤ 1. A − λ has a Cholesky factor with a real diagonal exactly when λ lies below every eigenvalue.
fn lowest_eigenvalue(matrix: &Matrix) -> f64 {
    let (mut below, mut above) = (-1.0, 1.0);
    for _ in 0..50 {
        let middle: f64 = (below + above) / 2.0;
        let factor = (matrix - Matrix::identity(matrix.nrows(), matrix.nrows()).scale(middle)).cholesky();
        let is_below = factor.is_some_and(|factor| factor.l_dirty().diagonal().iter().all(|z| z.re > z.im.abs()));
        *(if is_below { &mut below } else { &mut above }) = middle;
    }
    below
}
