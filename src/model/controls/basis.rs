//! Orthonormal bases of splines and of sines, on the middles of the slices.

use crate::document::Count;
use crate::math::vectors::{dot, orthogonalise};
use crate::model::Form;
use crate::model::compile::reader::{Reader, within};
use crate::util::error::{Result, require};
use crate::util::words::count;
use nalgebra::DMatrix;
use std::f64::consts::PI;

const MAX_FUNCTIONS: usize = 1_000;

/// A basis holds at most this many numbers.
const MAX_NUMBERS: usize = 5_000_000;

/// A cubic spline overlaps only this many of the splines before it.
const SPLINE_OVERLAP: usize = 3;

/// The method of Gram and Schmidt is accurate while each function keeps a norm above this.
const WELL_APART: f64 = 1e-3;

/// The span of cubic splines, for a control with this many `frozen` slices.
pub fn splines(reader: &Reader, size: Count, slices: usize, frozen: usize, place: &str) -> Result<Form> {
    let n = checked_size(size, 4, slices, place)?;
    require!(
        frozen == slices || frozen.saturating_mul(n * slices) <= 200 * MAX_NUMBERS,
        place,
        "must be lower with {} frozen slices, which take too long to fit",
        count(frozen)
    );
    let spline = |k: usize| on_middles(slices, |x| b_spline(n, k, 3, x));
    let basis = orthonormal(reader, (0..n).map(spline), SPLINE_OVERLAP, slices, place)?;
    if basis.least_norm > WELL_APART {
        return Ok(Form::Span(basis.vectors, Vec::new()));
    }
    // The splines are independent on the slices for any n ≤ Q, by the theorem of Schoenberg and Whitney. But close to Q
    // they are so nearly dependent that only Householder's QR still gives an orthonormal basis. Q splines span all.
    let columns = if n == slices {
        DMatrix::identity(n, n)
    } else {
        reader
            .scope
            .spend(n * slices / 16 * n)
            .map_err(|error| error.within(place))?;
        DMatrix::from_iterator(slices, n, (0..n).flat_map(spline)).qr().q()
    };
    Ok(Form::Span(
        columns.as_slice().chunks(slices).map(Vec::from).collect(),
        Vec::new(),
    ))
}

/// The span of sin(kπt/T), for a control with these frozen slices.
pub fn sines(reader: &Reader, size: Count, slices: usize, frozen: Vec<(usize, f64)>, place: &str) -> Result<Form> {
    let n = checked_size(size, 1, slices, place)?;
    // Each frozen slice takes the freedom of one sine. If that would leave under half, they replace the sines' values.
    let replaced = if 2 * frozen.len() > n { frozen } else { Vec::new() };
    let sine = |k: usize| {
        let mut values = on_middles(slices, |x| ((k + 1) as f64 * PI * x).sin());
        for &(q, _) in &replaced {
            values[q] = 0.0;
        }
        values
    };
    // Whole sines are orthogonal already, up to rounding.
    let overlap = if replaced.is_empty() { SPLINE_OVERLAP } else { n };
    let basis = orthonormal(reader, (0..n).map(sine), overlap, slices, place)?;

    Ok(Form::Span(basis.vectors, replaced))
}

fn checked_size(size: Count, least: usize, slices: usize, place: &str) -> Result<usize> {
    let n = within(size, least, MAX_FUNCTIONS, place)?;
    require!(
        n <= slices,
        place,
        "must be at most `slices`, which is {}, found {}",
        count(slices),
        count(n)
    );
    require!(
        n * slices <= MAX_NUMBERS,
        place,
        "must be at most {} with these slices, found {}",
        count(MAX_NUMBERS / slices),
        count(n)
    );
    Ok(n)
}

/// A function of x = t/T, at the middle of each slice.
pub(super) fn on_middles(slices: usize, function: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..slices)
        .map(|q| function((q as f64 + 0.5) / slices as f64))
        .collect()
}

struct Orthonormal {
    vectors: Vec<Vec<f64>>,
    /// The smallest norm that a function had left once the earlier ones were taken out of it.
    least_norm: f64,
}

/// The method of Gram and Schmidt, for functions that each overlap only the last few before them. A function that adds
/// nothing new is left out.
fn orthonormal(
    reader: &Reader,
    functions: impl ExactSizeIterator<Item = Vec<f64>>,
    overlap: usize,
    slices: usize,
    place: &str,
) -> Result<Orthonormal> {
    reader
        .scope
        .spend((24 + overlap / 2) * functions.len() * slices)
        .map_err(|error| error.within(place))?;
    let mut vectors: Vec<Vec<f64>> = Vec::new();
    let mut least_norm = f64::INFINITY;
    for mut function in functions {
        // The second pass removes what rounding left in the first.
        for _ in 0..2 {
            orthogonalise(&vectors[vectors.len().saturating_sub(overlap)..], &mut function);
        }
        let norm = dot(&function, &function).sqrt();
        least_norm = least_norm.min(norm);
        if norm > 1e-6 {
            vectors.push(function.iter().map(|x| x / norm).collect());
        }
    }
    Ok(Orthonormal { vectors, least_norm })
}

/// The k-th of n clamped uniform cubic B-splines on [0, 1), by the recursion of Cox and de Boor from this degree.
pub(super) fn b_spline(n: usize, k: usize, degree: usize, x: f64) -> f64 {
    let knot = |j: usize| (j.clamp(3, n) - 3) as f64 / (n - 3) as f64;
    if !(knot(k)..knot(k + degree + 1)).contains(&x) {
        return 0.0;
    }
    if degree == 0 {
        return 1.0;
    }
    let rise = |j: usize| (x - knot(j)) / (knot(j + degree) - knot(j)).max(1e-9);
    rise(k) * b_spline(n, k, degree - 1, x) + (1.0 - rise(k + 1)) * b_spline(n, k + 1, degree - 1, x)
}
