//! Checks that the columns of a matrix V are orthonormal, and removes what is left of the defect.

use super::TYPING_TOLERANCE;
use crate::math::Matrix;
use crate::util::error::{Result, require};
use crate::util::words::complex;
use num_complex::Complex64;

/// Polishes V, or refuses it. The message says that it must follow the `rule`, and calls V†V the `product`.
pub fn isometry(v: Matrix, rule: &str, product: &str, place: &str) -> Result<Matrix> {
    let defect = defect(&v);
    for (at, z) in defect.iter().enumerate() {
        let j = at % v.ncols();
        let k = at / v.ncols();
        let wanted = f64::from(j == k);
        require!(
            z.norm() <= TYPING_TOLERANCE,
            place,
            "must {rule}, but entry ({j},{k}) of {product} is {} instead of {wanted}",
            complex(z + wanted)
        );
    }
    Ok(newton_step(&v, defect))
}

/// The defect D = V†V − 1.
fn defect(v: &Matrix) -> Matrix {
    v.ad_mul(v) - Matrix::identity(v.ncols(), v.ncols())
}

/// One Newton step towards the nearest isometry gives V(1 − D/2), which squares the defect.
fn newton_step(v: &Matrix, defect: Matrix) -> Matrix {
    if defect.norm() > 1e-14 * v.ncols() as f64 {
        v - v * defect * Complex64::from(0.5)
    } else {
        v.clone()
    }
}

/// What [`isometry`] returns for a V that it accepts.
pub fn polished(v: &Matrix) -> Matrix {
    newton_step(v, defect(v))
}

/// The derivative of [`polished`], given that of V.
pub fn polish_tangent(v: &Matrix, tangent: &Matrix) -> Matrix {
    tangent - (tangent * defect(v) + v * (tangent.ad_mul(v) + v.ad_mul(tangent))).scale(0.5)
}
