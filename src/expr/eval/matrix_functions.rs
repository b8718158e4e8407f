//! The norm and the square root of a matrix, and derivatives of functions of matrices.

use super::builtins::cube;
use super::value::{Allowance, Outcome};
use crate::math::{Eigensystem, Matrix, normalise_tangent};
use num_complex::Complex64;

/// Relative to its matrix, a part of an eigenvalue below this is rounding.
const ROUNDING: f64 = 1e-14;

/// f([[A, E], [0, A]]) holds the derivative of f at A along E in its upper right block (Higham, Functions of Matrices,
/// 2008, theorem 3.6).
pub fn block_derivative(a: &Matrix, e: &Matrix, function: impl Fn(Matrix) -> Matrix) -> Matrix {
    let n = a.nrows();
    let scale = e.norm().max(f64::MIN_POSITIVE);
    if !scale.is_finite() {
        return e.clone();
    }
    let mut block = Matrix::identity(2, 2).kronecker(a);
    block.view_mut((0, n), (n, n)).copy_from(&e.unscale(scale));
    function(block).view((0, n), (n, n)).scale(scale)
}

/// Returns [[0, A], [A†, 0]], whose eigenvalues are ± the singular values of A.
fn dilation(a: &Matrix) -> Matrix {
    let n = a.nrows();
    let mut both = Matrix::zeros(2 * a.nrows(), 2 * a.nrows());
    both.view_mut((0, n), (n, n)).copy_from(a);
    both.adjoint() + both
}

fn trace_norm(dilated: &Eigensystem) -> f64 {
    dilated.values.iter().map(|x| x.abs()).sum::<f64>() / 2.0
}

/// Divides a ket by its length, or an operator by its trace norm.
pub fn normalised(m: &Matrix, allowance: &Allowance) -> Outcome<Matrix> {
    if !m.is_square() {
        return Ok(m.normalize());
    }
    allowance.spend(8 * cube("unit", m)?)?;
    Ok(m.unscale(trace_norm(&Eigensystem::new(&dilation(m)))))
}

/// Returns the derivative of [`normalised`], given that of its argument.
pub fn normalised_tangent(m: &Matrix, change: &Matrix) -> Matrix {
    if !m.is_square() {
        return normalise_tangent(m, change);
    }
    let dilated = Eigensystem::new(&dilation(m));
    let norm = trace_norm(&dilated);
    let slopes = dilated.vectors.ad_mul(&(dilation(change) * &dilated.vectors));
    let signed = dilated
        .values
        .iter()
        .enumerate()
        .filter(|(_, x)| x.abs() > ROUNDING * norm);
    let growth = signed.map(|(k, x)| x.signum() * slopes[(k, k)].re).sum::<f64>() / 2.0;
    (change - m.scale(growth / norm)).unscale(norm)
}

/// The principal root of a normal matrix, such as a Hermitian or a unitary one.
pub struct SquareRoot {
    vectors: Matrix,
    roots: Vec<Complex64>,
}

impl SquareRoot {
    pub fn new(m: &Matrix, allowance: &Allowance) -> Outcome<Self> {
        allowance.spend(4 * cube("sqrtm", m)?)?;
        // The Hermitian and the skew part of a normal matrix commute, so a generic mix of them has its eigenvectors.
        let vectors = Eigensystem::new(&(m * Complex64::cis(0.713)).hermitian_part()).vectors;
        let diagonal = vectors.ad_mul(&(m * &vectors));
        let size = m.norm();
        if (&diagonal - Matrix::from_diagonal(&diagonal.diagonal())).norm() > 1e-10 * size {
            return Err("sqrtm takes a matrix that commutes with its adjoint, \
                 as a Hermitian or a unitary one, but this one does not"
                .into());
        }
        // On the negative axis the root is +i, whatever sign rounding gave the imaginary part.
        let clean = |x: f64| if x.abs() > ROUNDING * size { x } else { 0.0 };
        Ok(Self {
            vectors,
            roots: diagonal
                .diagonal()
                .iter()
                .map(|z| Complex64::new(clean(z.re), clean(z.im)).sqrt())
                .collect(),
        })
    }

    pub fn matrix(&self) -> Matrix {
        self.vectors.map_with_location(|_, k, z| z * self.roots[k]) * self.vectors.adjoint()
    }

    /// Returns the derivative dR of the root, which solves R·dR + dR·R = dA.
    pub fn tangent(&self, change: &Matrix) -> Matrix {
        let within = self.vectors.ad_mul(&(change * &self.vectors));
        let solved = within.map_with_location(|j, k, z| {
            let quotient = z / (self.roots[j] + self.roots[k]);
            if quotient.is_finite() {
                quotient
            } else {
                Complex64::ZERO
            }
        });
        &self.vectors * solved * self.vectors.adjoint()
    }
}
