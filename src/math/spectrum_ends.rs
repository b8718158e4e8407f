//! The extreme eigenvalues of a Hermitian operator.

use super::{MAX_DENSE_DIMENSION, Matrix, Operator};
use nalgebra::DMatrix;
use num_complex::Complex64;

/// Lanczos' method ends when this many more steps move neither end of the spectrum.
const LANCZOS_STRIDE: usize = 20;

/// Lanczos' method gives up after this many steps.
const MAX_LANCZOS_STEPS: usize = 300;

impl Operator {
    /// The lowest and the highest eigenvalue of a Hermitian operator.
    ///
    /// nalgebra's solver gives NaN or wrong values for some very degenerate matrices, such as products of projectors.
    /// So its values must reproduce Tr A and Tr A², or else bisection finds the two ends.
    pub fn spectrum_ends(&self) -> [f64; 2] {
        let scale = self.norm_bound(0.0).max(f64::MIN_POSITIVE);
        if self.dimension > MAX_DENSE_DIMENSION {
            return lanczos(&self.map(|z| z / scale)).map(|end| scale * end);
        }
        let matrix = self.dense();
        let spectrum = matrix.symmetric_eigenvalues();
        let unit = matrix.unscale(scale);
        let misses = [
            spectrum.unscale(scale).sum() - unit.trace().re,
            spectrum.unscale(scale).norm_squared() - unit.norm_squared(),
        ];
        if misses.iter().all(|miss| miss.abs() < 1e-13 * self.dimension as f64) {
            return [spectrum.min(), spectrum.max()];
        }
        [scale * lowest_eigenvalue(&unit), -scale * lowest_eigenvalue(&-unit)]
    }
}

/// Finds the lowest eigenvalue of a matrix with ‖A‖ ≤ 1, by bisection.
///
/// A − λ has a Cholesky factor with a real diagonal exactly when λ lies below every eigenvalue.
fn lowest_eigenvalue(matrix: &Matrix) -> f64 {
    let mut below = -1.0;
    let mut above = 1.0;
    for _ in 0..50 {
        let middle: f64 = (below + above) / 2.0;
        let factor = (matrix - Matrix::identity(matrix.nrows(), matrix.nrows()).scale(middle)).cholesky();
        let is_below = factor.is_some_and(|factor| factor.l_dirty().diagonal().iter().all(|z| z.re > z.im.abs()));
        if is_below {
            below = middle;
        } else {
            above = middle;
        }
    }
    below
}

/// Finds both ends of the spectrum of an operator with ‖A‖ ≤ 1, by Lanczos' method with full reorthogonalisation (Golub
/// and Van Loan, Matrix Computations, 2013, section 10.3). Its values lie within the spectrum. If they have not
/// settled, this returns Gershgorin's bounds, which lie outside it.
fn lanczos(operator: &Operator) -> [f64; 2] {
    let start = Matrix::from_fn(operator.dimension, 1, |j, _| Complex64::cis((j * j) as f64 + 1.0)).normalize();
    let mut basis = vec![start];
    // In this basis the operator is tridiagonal, with these entries on the diagonal and beside it.
    let mut diagonal = Vec::new();
    let mut beside = Vec::new();
    let mut ends = [f64::NAN; 2];
    for n in 1..=MAX_LANCZOS_STEPS {
        let mut next = operator.apply(&basis[n - 1]);
        diagonal.push(basis[n - 1].dotc(&next).re);
        for vector in basis.iter().rev().take(2).chain(&basis) {
            let overlap = vector.dotc(&next);
            next.zip_apply(vector, |z, v| *z -= overlap * v);
        }
        beside.push(next.norm());
        let is_exhausted = beside[n - 1] < 1e-11;
        if is_exhausted || n % LANCZOS_STRIDE == 0 {
            let entry = |j: usize, k: usize| {
                if j == k {
                    diagonal[j]
                } else {
                    beside[j.min(k)] * f64::from(j.abs_diff(k) == 1)
                }
            };
            let values = DMatrix::from_fn(n, n, entry).symmetric_eigenvalues();
            let [low, high] = std::mem::replace(&mut ends, [values.min(), values.max()]);
            if is_exhausted || (low - ends[0]).abs() + (high - ends[1]).abs() < 1e-14 {
                return ends;
            }
        }
        basis.push(next.unscale(beside[n - 1]));
    }
    let centre = operator.centre();
    let radius = operator.norm_bound(operator.centre());
    [centre - radius, centre + radius]
}
