//! The generator of an open system: a sparse real matrix on a density matrix's Hermitian coordinates.

use crate::kernel::propagation::{Generator, INVERSE_FACTORIALS};
use crate::kernel::simd::Lanes;

/// The entries are the non-zero ones. Rows are short, so one flat loop over all entries beats a loop for each row.
pub struct Lindblad<V> {
    /// Each entry's row and column.
    pattern: Vec<[usize; 2]>,
    /// Room for two columns.
    scratch: [Vec<V>; 2],
}

impl<V: Lanes> Lindblad<V> {
    pub fn new(width: usize, pattern: Vec<[usize; 2]>) -> Self {
        Self {
            pattern,
            scratch: [(); 2].map(|()| vec![V::splat(0.0); width]),
        }
    }
}

impl<V: Lanes> Generator<V> for Lindblad<V> {
    /// ‖G‖² is at most the largest row sum times the largest column sum.
    #[inline(always)]
    fn load(&mut self, entries: &[V]) -> f64 {
        let [rows, columns] = &mut self.scratch;
        rows.fill(V::splat(0.0));
        columns.fill(V::splat(0.0));
        for (entry, &[row, column]) in entries.iter().zip(&self.pattern) {
            (rows[row], columns[column]) = (rows[row] + entry.abs(), columns[column] + entry.abs());
        }
        let mut largest_row = V::splat(0.0);
        let mut largest_column = V::splat(0.0);
        for (&row, &column) in rows.iter().zip(&*columns) {
            largest_row = largest_row.max(row);
            largest_column = largest_column.max(column);
        }
        (largest_row * largest_column).largest()
    }

    #[inline(always)]
    fn forward(&mut self, entries: &[V], order: usize, state: &mut [V], tape: &mut [V]) {
        let n = self.scratch[0].len();
        let entries = &entries[..self.pattern.len()];
        for (x, tape) in state.chunks_exact_mut(n).zip(tape.chunks_exact_mut(n * order)) {
            for k in (0..=order).rev() {
                let (earlier, y) = tape.split_at_mut(k * n);
                let next = if k == 0 {
                    &mut self.scratch[0][..n]
                } else {
                    &mut earlier[(k - 1) * n..][..n]
                };
                for (at, next) in next.iter_mut().enumerate() {
                    *next = V::splat(INVERSE_FACTORIALS[k]) * x[at];
                }
                if k < order {
                    for (at, &[row, column]) in self.pattern.iter().enumerate() {
                        next[row] = next[row].add_product(entries[at], y[column]);
                    }
                }
            }
            x.copy_from_slice(&self.scratch[0]);
        }
    }

    #[inline(always)]
    fn backward(&mut self, entries: &[V], order: usize, costate: &mut [V], tape: &[V], gradients: &mut [V]) {
        let n = self.scratch[0].len();
        let entries = &entries[..self.pattern.len()];
        let gradients = &mut gradients[..self.pattern.len()];
        gradients.fill(V::splat(0.0));
        let [lambda, next] = &mut self.scratch;
        let lambda = &mut lambda[..n];
        let next = &mut next[..n];
        for (chi, tape) in costate.chunks_exact_mut(n).zip(tape.chunks_exact(n * order)) {
            lambda.copy_from_slice(chi);
            next.fill(V::splat(0.0));
            for k in 0..order {
                let y = &tape[k * n..][..n];
                for (at, &[row, column]) in self.pattern.iter().enumerate() {
                    gradients[at] = gradients[at].add_product(lambda[row], y[column]);
                    next[column] = next[column].add_product(entries[at], lambda[row]);
                }
                for (at, chi) in chi.iter_mut().enumerate() {
                    let value = next[at];
                    *chi = chi.add_product(V::splat(INVERSE_FACTORIALS[k + 1]), value);
                    lambda[at] = value;
                    next[at] = V::splat(0.0);
                }
            }
        }
    }
}
