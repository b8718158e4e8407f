//! The generator of an open system: a sparse real matrix on a density matrix's Hermitian coordinates.

use super::lanes::Lanes;
use super::taylor::{COEFFICIENTS, Generator};

/// The entries are the non-zero ones, row by row.
pub struct Lindblad<V> {
    columns: Vec<u32>,
    row_lengths: Vec<usize>,
    scratch: [Vec<V>; 2],
}

impl<V: Lanes> Lindblad<V> {
    /// `pattern` holds each entry's row and column, sorted.
    pub fn new(width: usize, pattern: &[[usize; 2]]) -> Self {
        let mut row_lengths = vec![0; width];
        pattern.iter().for_each(|&[row, _]| row_lengths[row] += 1);
        let columns = pattern.iter().map(|&[_, column]| column as u32).collect();
        Self { columns, row_lengths, scratch: [(); 2].map(|()| vec![V::splat(0.0); width]) }
    }
}

impl<V: Lanes> Generator<V> for Lindblad<V> {
    /// ‖G‖² is at most the largest row sum times the largest column sum.
    #[inline(always)]
    fn load(&mut self, entries: &[V]) -> f64 {
        let zero = V::splat(0.0);
        let column_sums = &mut self.scratch[0];
        column_sums.fill(zero);
        let (mut largest_row, mut largest_column, mut start) = (zero, zero, 0);
        for &length in &self.row_lengths {
            let mut sum = zero;
            for (entry, &column) in entries[start..start + length].iter().zip(&self.columns[start..]) {
                sum = sum + entry.abs();
                column_sums[column as usize] = column_sums[column as usize] + entry.abs();
            }
            (largest_row, start) = (largest_row.max(sum), start + length);
        }
        for &sum in &*column_sums {
            largest_column = largest_column.max(sum);
        }
        (largest_row * largest_column).largest()
    }

    #[inline(always)]
    fn forward(&mut self, entries: &[V], order: usize, state: &mut [V], tape: &mut [V]) {
        let n = self.row_lengths.len();
        for (x, tape) in state.chunks_exact_mut(n).zip(tape.chunks_exact_mut(n * order)) {
            for (y, &x) in tape[(order - 1) * n..].iter_mut().zip(&*x) {
                *y = V::splat(COEFFICIENTS[order]) * x;
            }
            for k in (0..order).rev() {
                let (earlier, y) = tape.split_at_mut(k * n);
                let next = if k == 0 { &mut self.scratch[0][..] } else { &mut earlier[(k - 1) * n..] };
                let (c, mut start) = (V::splat(COEFFICIENTS[k]), 0);
                for ((next, &x), &length) in next.iter_mut().zip(&*x).zip(&self.row_lengths) {
                    let mut sum = c * x;
                    for (&entry, &column) in entries[start..start + length].iter().zip(&self.columns[start..]) {
                        sum = sum.plus(entry, y[column as usize]);
                    }
                    (*next, start) = (sum, start + length);
                }
            }
            x.copy_from_slice(&self.scratch[0]);
        }
    }

    #[inline(always)]
    fn backward(&mut self, entries: &[V], order: usize, costate: &mut [V], tape: &[V], slopes: &mut [V]) {
        let n = self.row_lengths.len();
        let [lambda, next] = &mut self.scratch;
        let (lambda, next) = (&mut lambda[..n], &mut next[..n]);
        for (chi, tape) in costate.chunks_exact_mut(n).zip(tape.chunks_exact(n * order)) {
            lambda.copy_from_slice(chi);
            next.fill(V::splat(0.0));
            for (k, &c) in COEFFICIENTS[1..=order].iter().enumerate() {
                let (y, mut start) = (&tape[k * n..][..n], 0);
                for (&lambda, &length) in lambda.iter().zip(&self.row_lengths) {
                    let row =
                        entries[start..start + length].iter().zip(&self.columns[start..]).zip(&mut slopes[start..]);
                    for ((&entry, &column), slope) in row {
                        *slope = slope.plus(lambda, y[column as usize]);
                        next[column as usize] = next[column as usize].plus(entry, lambda);
                    }
                    start += length;
                }
                for ((chi, lambda), next) in chi.iter_mut().zip(&mut *lambda).zip(&mut *next) {
                    (*chi, *lambda, *next) = (chi.plus(V::splat(c), *next), *next, V::splat(0.0));
                }
            }
        }
    }
}
