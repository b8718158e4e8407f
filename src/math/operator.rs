//! A square matrix, kept as its non-zero entries.

use super::Matrix;
use itertools::Itertools;
use num_complex::Complex64;

#[derive(Debug, Clone, PartialEq)]
pub struct Operator {
    pub dimension: usize,
    /// Each entry's row, column and value, sorted by row and then by column.
    pub entries: Vec<(usize, usize, Complex64)>,
}

impl Operator {
    pub fn new(matrix: &Matrix) -> Self {
        let n = matrix.nrows();
        let all = (0..n).flat_map(|j| (0..n).map(move |k| (j, k, matrix[(j, k)])));
        Self::from_entries(n, all)
    }

    /// Entries at the same place add up.
    pub fn from_entries(dimension: usize, entries: impl Iterator<Item = (usize, usize, Complex64)>) -> Self {
        let sorted = entries
            .filter(|entry| entry.2 != Complex64::ZERO)
            .sorted_by_key(|&(j, k, _)| (j, k));
        let summed = sorted.coalesce(|a, b| {
            if (a.0, a.1) == (b.0, b.1) {
                Ok((a.0, a.1, a.2 + b.2))
            } else {
                Err((a, b))
            }
        });
        Self {
            dimension,
            entries: summed.filter(|entry| entry.2 != Complex64::ZERO).collect(),
        }
    }

    pub fn get(&self, row: usize, column: usize) -> Complex64 {
        let found = self.entries.binary_search_by_key(&(row, column), |&(j, k, _)| (j, k));
        found.map_or(Complex64::ZERO, |at| self.entries[at].2)
    }

    /// Each row's entries.
    fn rows(&self) -> Vec<&[(usize, usize, Complex64)]> {
        let mut rows = vec![&[][..]; self.dimension];
        for row in self.entries.chunk_by(|a, b| a.0 == b.0) {
            rows[row[0].0] = row;
        }
        rows
    }

    /// Changes each entry that is not zero.
    pub fn map(&self, change: impl Fn(Complex64) -> Complex64) -> Self {
        Self::from_entries(self.dimension, self.entries.iter().map(|&(j, k, z)| (j, k, change(z))))
    }

    /// Returns self + scale · other.
    pub fn plus(&self, scale: f64, other: &Self) -> Self {
        let scaled = other.entries.iter().map(|&(j, k, z)| (j, k, scale * z));
        Self::from_entries(self.dimension, self.entries.iter().copied().chain(scaled))
    }

    /// How many multiplications [`Operator::times`] takes.
    pub fn product_cost(&self, right: &Self) -> usize {
        let rows = right.rows();
        self.entries.iter().map(|&(_, k, _)| rows[k].len()).sum()
    }

    pub fn times(&self, right: &Self) -> Self {
        let rows = right.rows();
        let mut sums = vec![Complex64::ZERO; self.dimension];
        let mut entries = Vec::new();
        for row in self.entries.chunk_by(|a, b| a.0 == b.0) {
            for &(_, k, a) in row {
                for &(_, l, b) in rows[k] {
                    sums[l] += a * b;
                }
            }
            let filled = sums.iter_mut().enumerate().filter(|(_, sum)| **sum != Complex64::ZERO);
            entries.extend(filled.map(|(l, sum)| (row[0].0, l, std::mem::take(sum))));
        }
        Self {
            dimension: self.dimension,
            entries,
        }
    }

    /// Returns A†A.
    pub fn squared_modulus(&self) -> Self {
        self.adjoint().times(self)
    }

    pub fn kronecker(&self, right: &Self) -> Self {
        let n = right.dimension;
        let pairs = self.entries.iter().cartesian_product(&right.entries);
        Self::from_entries(
            self.dimension * n,
            pairs.map(|(&(j, k, a), &(l, m, b))| (j * n + l, k * n + m, a * b)),
        )
    }

    /// The largest size of a real or an imaginary part of an entry.
    pub fn largest_entry(&self) -> f64 {
        self.entries
            .iter()
            .map(|(_, _, z)| z.re.abs().max(z.im.abs()))
            .fold(0.0, f64::max)
    }

    /// The first place on or above the diagonal at which A and A† differ by more than this share of the largest entry.
    pub fn non_hermitian_entry(&self, tolerance: f64) -> Option<(usize, usize)> {
        let allowed = tolerance * self.largest_entry();
        let differs = |&&(j, k, z): &&(usize, usize, Complex64)| (z - self.get(k, j).conj()).l1_norm() > allowed;
        self.entries
            .iter()
            .filter(differs)
            .map(|&(j, k, _)| (j.min(k), j.max(k)))
            .min()
    }

    pub fn dense(&self) -> Matrix {
        let mut matrix = Matrix::zeros(self.dimension, self.dimension);
        for &(j, k, z) in &self.entries {
            matrix[(j, k)] = z;
        }
        matrix
    }

    /// Applies the operator to each column.
    pub fn apply(&self, columns: &Matrix) -> Matrix {
        let mut result = Matrix::zeros(columns.nrows(), columns.ncols());
        self.add_product(Complex64::ONE, columns, &mut result);
        result
    }

    /// Adds scale · A · columns.
    pub fn add_product(&self, scale: Complex64, columns: &Matrix, sum: &mut Matrix) {
        let d = self.dimension;
        for (x, sum) in columns.as_slice().chunks(d).zip(sum.as_mut_slice().chunks_mut(d)) {
            for &(j, k, z) in &self.entries {
                sum[j] += scale * z * x[k];
            }
        }
    }

    /// Returns Tr(left† · A · right).
    pub fn between(&self, left: &Matrix, right: &Matrix) -> Complex64 {
        let left_columns = left.as_slice().chunks(self.dimension);
        let right_columns = right.as_slice().chunks(self.dimension);
        let element = |(y, x): (&[Complex64], &[Complex64])| -> Complex64 {
            self.entries.iter().map(|&(j, k, z)| y[j].conj() * z * x[k]).sum()
        };
        left_columns.zip(right_columns).map(element).sum()
    }

    /// Returns A − shift · 𝟙.
    pub fn shifted(&self, shift: f64) -> Self {
        let on = self
            .diagonal_entries()
            .into_iter()
            .enumerate()
            .map(|(j, z)| (j, j, z - shift));
        let off = self.entries.iter().copied().filter(|(j, k, _)| j != k);
        Self::from_entries(self.dimension, on.chain(off))
    }

    pub fn adjoint(&self) -> Self {
        Self::from_entries(self.dimension, self.entries.iter().map(|&(j, k, z)| (k, j, z.conj())))
    }

    fn diagonal_entries(&self) -> Vec<Complex64> {
        let mut diagonal = vec![Complex64::ZERO; self.dimension];
        for &(j, k, z) in &self.entries {
            if j == k {
                diagonal[j] = z;
            }
        }
        diagonal
    }

    /// The real parts of the entries on the diagonal.
    pub fn diagonal(&self) -> Vec<f64> {
        self.diagonal_entries().iter().map(|z| z.re).collect()
    }

    /// The middle of the diagonal's range: taking this multiple of the identity away changes only a global phase.
    pub fn centre(&self) -> f64 {
        let diagonal = self.diagonal();
        let lowest = diagonal.iter().copied().fold(f64::MAX, f64::min);
        let highest = diagonal.iter().copied().fold(f64::MIN, f64::max);
        (lowest + highest) / 2.0
    }

    /// Returns √(largest row sum · largest column sum) of A − shift · 𝟙, which bounds its norm.
    pub fn norm_bound(&self, shift: f64) -> f64 {
        let mut rows = vec![shift.abs(); self.dimension];
        let mut columns = rows.clone();
        for &(j, k, z) in &self.entries {
            let size = if j == k {
                (z - shift).norm() - shift.abs()
            } else {
                z.norm()
            };
            rows[j] += size;
            columns[k] += size;
        }
        let largest = |sums: Vec<f64>| sums.into_iter().fold(0.0, f64::max);
        largest(rows).sqrt() * largest(columns).sqrt()
    }
}
