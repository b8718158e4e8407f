//! The coefficients of a pulse in the basis that the problem names. Training uses an orthonormal one of the same span.

use super::basis::{b_spline, on_middles};
use crate::document::{Basis, Named, Shape};
use crate::math::vectors::dot;
use crate::model::{Form, Model, Waveform};
use nalgebra::{DMatrix, DVector};
use std::f64::consts::PI;

/// The fit adds the square of this times each coefficient to its misfit. That decides the coefficients which frozen
/// slices leave open, and changes no other.
const REGULARISATION: f64 = 1e-10;

/// The least-squares coefficients of these functions.
fn fit(functions: &[Vec<f64>], values: &[f64]) -> Vec<f64> {
    let n = functions.len();
    let slices = values.len();
    let entry = |row: usize, k: usize| match row.checked_sub(slices) {
        None => functions[k][row],
        Some(own) => REGULARISATION * f64::from(own == k),
    };
    let decomposition = DMatrix::from_fn(slices + n, n, entry).qr();
    let mut wanted = DVector::from_fn(slices + n, |row, _| values.get(row).copied().unwrap_or(0.0));
    decomposition.q_tr_mul(&mut wanted);
    let solution = decomposition.r().solve_upper_triangular(&wanted.rows(0, n));
    solution.map_or(Vec::new(), |solution| solution.as_slice().to_vec())
}

/// `replaced` lists the frozen slices whose values replace those of the basis.
fn coefficients(basis: &Basis, replaced: &[(usize, f64)], values: &[f64]) -> Vec<f64> {
    let slices = values.len();
    let (Basis::Spline(size) | Basis::Fourier(size)) = basis;
    let n = size.size();
    let function = |k: usize| {
        let mut function = match basis {
            Basis::Spline(_) => on_middles(slices, |x| b_spline(n, k, 3, x)),
            Basis::Fourier(_) => on_middles(slices, |x| ((k + 1) as f64 * PI * x).sin()),
        };
        for &(q, _) in replaced {
            function[q] = 0.0;
        }
        function
    };
    let functions: Vec<Vec<f64>> = (0..n).map(function).collect();
    if matches!(basis, Basis::Fourier(_)) && replaced.is_empty() {
        // Whole sines are orthogonal on the middles of the slices.
        return functions
            .iter()
            .map(|sine| dot(sine, values) / dot(sine, sine))
            .collect();
    }
    fit(&functions, values)
}

impl Model {
    /// The coefficients of each control that has a basis: those of sin(kπt/T) from k = 1, or of the B-splines.
    pub fn basis_coefficients(&self, pulse: &Waveform) -> Named<Vec<f64>> {
        let mut all = Vec::new();
        for (c, (written, control)) in self.document.controls.iter().zip(&self.controls).enumerate() {
            if let (Some(Shape::Basis(basis)), Form::Span(_, replaced)) = (&written.shape, &control.form) {
                all.push((control.name.clone(), coefficients(basis, replaced, pulse.control(c))));
            }
        }
        Named(all)
    }
}
