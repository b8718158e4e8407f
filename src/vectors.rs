//! Dot products and sums of long vectors, in SIMD. Two columns at a time share the reading of the other vector.

use wide::f64x2;

type Chunk = [[f64; 2]; 4];

/// The first `length` values in eights, and the rest.
fn chunks(values: &[f64], length: usize) -> (&[Chunk], &[f64]) {
    let (whole, rest) = values[..length].split_at(length - length % 8);
    (whole.as_chunks().0.as_chunks().0, rest)
}

#[inline(always)]
fn lanes([a, b, c, d]: &Chunk) -> [f64x2; 4] {
    [f64x2::from_array(*a), f64x2::from_array(*b), f64x2::from_array(*c), f64x2::from_array(*d)]
}

/// sum + a·b
#[inline(always)]
fn plus(sum: [f64x2; 4], a: [f64x2; 4], b: [f64x2; 4]) -> [f64x2; 4] {
    [sum[0] + a[0] * b[0], sum[1] + a[1] * b[1], sum[2] + a[2] * b[2], sum[3] + a[3] * b[3]]
}

fn total(sums: [f64x2; 4], a: &[f64], b: &[f64]) -> f64 {
    let [even, odd] = ((sums[0] + sums[1]) + (sums[2] + sums[3])).to_array();
    even + odd + a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>()
}

const ZEROS: [f64x2; 4] = [f64x2::ZERO; 4];

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest), mut sums) = (chunks(a, length), chunks(b, length), ZEROS);
    for (a, b) in a.iter().zip(b) {
        sums = plus(sums, lanes(a), lanes(b));
    }
    total(sums, a_rest, b_rest)
}

/// Each column · `x`, for an even number of columns.
pub fn dots(columns: &[Vec<f64>], x: &[f64]) -> Vec<f64> {
    let (length, (x, x_rest)) = (x.len(), chunks(x, x.len()));
    let mut products = Vec::with_capacity(columns.len());
    for [a, b] in columns.as_chunks().0 {
        let ((a, a_rest), (b, b_rest), mut first, mut second) = (chunks(a, length), chunks(b, length), ZEROS, ZEROS);
        for ((x, a), b) in x.iter().zip(a).zip(b) {
            (first, second) = (plus(first, lanes(x), lanes(a)), plus(second, lanes(x), lanes(b)));
        }
        products.extend([total(first, x_rest, a_rest), total(second, x_rest, b_rest)]);
    }
    products
}

/// Adds Σ weight · column, for an even number of columns.
pub fn add_combination(sum: &mut [f64], weights: &[f64], columns: &[Vec<f64>]) {
    let length = sum.len();
    let (sum, sum_rest) = sum.split_at_mut(length - length % 8);
    let sum: &mut [Chunk] = sum.as_chunks_mut().0.as_chunks_mut().0;
    for (&[v, w], [a, b]) in weights.as_chunks().0.iter().zip(columns.as_chunks().0) {
        let ((a, a_rest), (b, b_rest)) = (chunks(a, length), chunks(b, length));
        let (vs, ws) = (f64x2::from_array([v, v]), f64x2::from_array([w, w]));
        for ((sum, a), b) in sum.iter_mut().zip(a).zip(b) {
            let new = plus(plus(lanes(sum), [vs, vs, vs, vs], lanes(a)), [ws, ws, ws, ws], lanes(b));
            *sum = [new[0].to_array(), new[1].to_array(), new[2].to_array(), new[3].to_array()];
        }
        sum_rest.iter_mut().zip(a_rest).zip(b_rest).for_each(|((sum, a), b)| *sum += v * a + w * b);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{Dice, close, test};

    #[test]
    fn they_agree_with_plain_sums_at_every_length() {
        let mut dice = Dice::new(0);
        for length in 0..20 {
            let (x, weights) = (dice.normals(length), dice.normals(4));
            let columns: Vec<_> = (0..4).map(|_| dice.normals(length)).collect();
            for (column, found) in columns.iter().zip(dots(&columns, &x)) {
                let expected = column.iter().zip(&x).map(|(a, b)| a * b).sum();
                close(found, expected, 1e-13);
                close(dot(column, &x), expected, 1e-13);
            }
            let mut sum = x.clone();
            add_combination(&mut sum, &weights, &columns);
            for at in 0..length {
                close(sum[at], x[at] + (0..4).map(|k| weights[k] * columns[k][at]).sum::<f64>(), 1e-13);
            }
        }
    }
}
