//! The eigenvectors of a small real symmetric matrix, by Jacobi's rotations.
//!
//! A covariance mixes units, so its entries may differ by twenty orders of magnitude. This method finds even the least
//! eigenvalue of such a matrix to full relative accuracy, which the QR algorithm does not (Demmel and Veselić, SIAM J.
//! Matrix Anal. Appl. 13, 1204, 1992).

use itertools::Itertools;
use nalgebra::DMatrix;

/// The method converges quadratically, and needs fewer than ten sweeps in practice.
const MAX_SWEEPS: usize = 50;

/// Returns the eigenvalues, and the matrix whose columns are their eigenvectors. A diagonal matrix keeps its order.
pub fn eigenvectors(mut matrix: DMatrix<f64>) -> (Vec<f64>, DMatrix<f64>) {
    let n = matrix.nrows();
    let mut vectors = DMatrix::identity(n, n);
    for _ in 0..MAX_SWEEPS {
        let mut is_diagonal = true;
        for [j, k] in (0..n).array_combinations() {
            let coupling = matrix[(j, k)];
            if coupling.abs() <= f64::EPSILON * matrix[(j, j)].abs().sqrt() * matrix[(k, k)].abs().sqrt() {
                continue;
            }
            is_diagonal = false;
            let cotangent = (matrix[(k, k)] - matrix[(j, j)]) / (2.0 * coupling);
            let tangent = 1.0_f64.copysign(cotangent) / (cotangent.abs() + cotangent.hypot(1.0));
            let cosine = tangent.hypot(1.0).recip();
            let mut rotation = DMatrix::identity(n, n);
            rotation[(j, j)] = cosine;
            rotation[(k, k)] = cosine;
            rotation[(j, k)] = tangent * cosine;
            rotation[(k, j)] = -tangent * cosine;
            matrix = rotation.tr_mul(&matrix) * &rotation;
            matrix[(j, k)] = 0.0;
            matrix[(k, j)] = 0.0;
            vectors *= rotation;
        }
        if is_diagonal {
            break;
        }
    }
    (matrix.diagonal().as_slice().to_vec(), vectors)
}
