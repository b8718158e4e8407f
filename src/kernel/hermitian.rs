//! Real coordinates of a Hermitian d × d matrix, such that Tr(AB) is a dot product.
//!
//! Coordinate j·d + j is ρ_jj. For j < k, coordinate j·d + k is √2 Re ρ_jk and coordinate k·d + j is √2 Im ρ_jk.

use crate::math::Matrix;
use num_complex::Complex64;
use std::cmp::Ordering::{Equal, Greater, Less};
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

/// The d² coordinates of a Hermitian matrix, in order.
pub fn coordinates(matrix: &Matrix) -> impl Iterator<Item = f64> {
    let d = matrix.nrows();
    (0..d * d)
        .map(move |at| (at / d, at % d))
        .map(|(j, k)| match j.cmp(&k) {
            Equal => matrix[(j, j)].re,
            Less => SQRT_2 * matrix[(j, k)].re,
            Greater => SQRT_2 * matrix[(k, j)].im,
        })
}

/// The non-zero entries of the basis matrix that belongs to a coordinate.
pub fn basis(d: usize, coordinate: usize) -> Vec<(usize, usize, Complex64)> {
    let j = coordinate / d;
    let k = coordinate % d;
    match j.cmp(&k) {
        Equal => vec![(j, j, Complex64::ONE)],
        Less => vec![(j, k, FRAC_1_SQRT_2.into()), (k, j, FRAC_1_SQRT_2.into())],
        Greater => vec![
            (k, j, Complex64::I * FRAC_1_SQRT_2),
            (j, k, -Complex64::I * FRAC_1_SQRT_2),
        ],
    }
}
