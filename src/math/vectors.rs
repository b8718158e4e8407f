//! Dot products and sums of long vectors, in SIMD. Two columns at a time share the reading of the other vector.

use wide::f64x2;

type Chunk = [[f64; 2]; 4];

/// Splits the first `length` values into chunks of eight, and the rest.
fn chunks(values: &[f64], length: usize) -> (&[Chunk], &[f64]) {
    let (whole, rest) = values[..length].split_at(length - length % 8);
    (whole.as_chunks().0.as_chunks().0, rest)
}

#[inline(always)]
fn lanes(chunk: &Chunk) -> [f64x2; 4] {
    chunk.map(f64x2::from_array)
}

/// Returns sum + a·b.
#[inline(always)]
fn add_product(sum: [f64x2; 4], a: [f64x2; 4], b: [f64x2; 4]) -> [f64x2; 4] {
    std::array::from_fn(|k| sum[k] + a[k] * b[k])
}

/// Adds up the lanes of the sums, and the dot product of the values a and b that filled no chunk.
fn total(sums: [f64x2; 4], a: &[f64], b: &[f64]) -> f64 {
    let [even, odd] = ((sums[0] + sums[1]) + (sums[2] + sums[3])).to_array();
    even + odd + a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>()
}

const ZEROS: [f64x2; 4] = [f64x2::ZERO; 4];

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let (a, a_rest) = chunks(a, length);
    let (b, b_rest) = chunks(b, length);
    let mut sums = ZEROS;
    for (a, b) in a.iter().zip(b) {
        sums = add_product(sums, lanes(a), lanes(b));
    }
    total(sums, a_rest, b_rest)
}

/// Returns the dot product of each column with `x`. The number of columns must be even.
pub fn dots(columns: &[Vec<f64>], x: &[f64]) -> Vec<f64> {
    let length = x.len();
    let (x, x_rest) = chunks(x, x.len());
    let mut products = Vec::with_capacity(columns.len());
    for [a, b] in columns.as_chunks().0 {
        let (a, a_rest) = chunks(a, length);
        let (b, b_rest) = chunks(b, length);
        let mut first = ZEROS;
        let mut second = ZEROS;
        for ((x, a), b) in x.iter().zip(a).zip(b) {
            first = add_product(first, lanes(x), lanes(a));
            second = add_product(second, lanes(x), lanes(b));
        }
        products.extend([total(first, x_rest, a_rest), total(second, x_rest, b_rest)]);
    }
    products
}

/// Adds Σ weight · column to `sum`. The number of columns must be even.
pub fn add_combination(sum: &mut [f64], weights: &[f64], columns: &[Vec<f64>]) {
    let length = sum.len();
    let (sum, sum_rest) = sum.split_at_mut(length - length % 8);
    let sum: &mut [Chunk] = sum.as_chunks_mut().0.as_chunks_mut().0;
    for (&[v, w], [a, b]) in weights.as_chunks().0.iter().zip(columns.as_chunks().0) {
        let (a, a_rest) = chunks(a, length);
        let (b, b_rest) = chunks(b, length);
        let vs = [f64x2::splat(v); 4];
        let ws = [f64x2::splat(w); 4];
        for ((sum, a), b) in sum.iter_mut().zip(a).zip(b) {
            let new = add_product(add_product(lanes(sum), vs, lanes(a)), ws, lanes(b));
            *sum = new.map(f64x2::to_array);
        }
        for ((sum, a), b) in sum_rest.iter_mut().zip(a_rest).zip(b_rest) {
            *sum += v * a + w * b;
        }
    }
}

pub fn root_mean_square(values: &[f64]) -> f64 {
    (dot(values, values) / values.len() as f64).sqrt()
}

/// The largest |x|.
pub fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |peak, x| peak.max(x.abs()))
}

/// Whether `other` is anywhere further from the values than this share of their peak.
pub fn differ(values: &[f64], other: &[f64], share: f64) -> bool {
    let allowed = share * peak(values);
    values.iter().zip(other).any(|(a, b)| (a - b).abs() > allowed)
}

/// The part of `x` within the span of orthonormal vectors.
pub fn projection(basis: &[Vec<f64>], x: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; x.len()];
    for vector in basis {
        let overlap = dot(vector, x);
        for (sum, v) in sum.iter_mut().zip(vector) {
            *sum += overlap * v;
        }
    }
    sum
}

/// Subtracts from `x` its part within the span of orthonormal vectors.
pub fn orthogonalise(basis: &[Vec<f64>], x: &mut [f64]) {
    for (part, x) in projection(basis, x).into_iter().zip(x) {
        *x -= part;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{check, close, numbers, test};

    /// A sum of n products is rounded by at most nε/2 times the sum of their sizes, and by about √n ε/2 times it in
    /// practice. With n < 20 products of at most 3 each, that is 3e-14 for each of the two sums that are compared.
    #[test]
    fn they_agree_with_plain_sums_at_every_length() {
        for length in 0..20 {
            check(
                length,
                1,
                (
                    numbers(length),
                    numbers(4),
                    proptest::collection::vec(numbers(length), 4),
                ),
                |(x, weights, columns)| {
                    for (column, found) in columns.iter().zip(dots(&columns, &x)) {
                        let expected = column.iter().zip(&x).map(|(a, b)| a * b).sum();
                        close(found, expected, 1e-13);
                        close(dot(column, &x), expected, 1e-13);
                    }
                    let mut sum = x.clone();
                    add_combination(&mut sum, &weights, &columns);
                    for at in 0..length {
                        close(
                            sum[at],
                            x[at] + (0..4).map(|k| weights[k] * columns[k][at]).sum::<f64>(),
                            1e-13,
                        );
                    }
                },
            );
        }
    }
}
