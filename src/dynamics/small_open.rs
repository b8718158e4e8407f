//! The generator of an open system of two or three levels: a dense real matrix with W = d² rows.

use super::lanes::{Lanes, unroll};
use super::taylor::{COEFFICIENTS, Generator};

/// The entries are the whole matrix, row by row.
pub struct SmallOpen<const W: usize>;

macro_rules! each_column {
    ($index:ident => $body:block) => {
        unroll!($index, W, $body, 0 1 2 3 4 5 6 7 8)
    };
}

impl<V: Lanes, const W: usize> Generator<V> for SmallOpen<W> {
    /// ‖G‖² is at most the largest row sum times the largest column sum.
    #[inline(always)]
    fn load(&mut self, entries: &[V]) -> f64 {
        let (mut columns, mut largest_row, mut largest_column) = ([V::splat(0.0); W], V::splat(0.0), V::splat(0.0));
        for row in entries.as_chunks::<W>().0 {
            let mut sum = V::splat(0.0);
            each_column!(k => { (sum, columns[k]) = (sum + row[k].abs(), columns[k] + row[k].abs()); });
            largest_row = largest_row.max(sum);
        }
        each_column!(k => { largest_column = largest_column.max(columns[k]); });
        (largest_row * largest_column).largest()
    }

    #[inline(always)]
    fn forward(&mut self, entries: &[V], order: usize, state: &mut [V], tape: &mut [V]) {
        let (rows, tape) = (&entries.as_chunks::<W>().0[..W], tape.as_chunks_mut::<W>().0);
        for (column, x) in state.as_chunks_mut::<W>().0.iter_mut().enumerate() {
            let (tape, mut next) = (&mut tape[column * order..][..order], *x);
            each_column!(k => { next[k] = V::splat(COEFFICIENTS[order]) * x[k]; });
            for term in (0..order).rev() {
                let (c, y) = (V::splat(COEFFICIENTS[term]), &mut tape[term]);
                each_column!(k => { y[k] = next[k]; });
                for (j, row) in rows.iter().enumerate() {
                    // Two sums, so that the additions need not all wait for each other.
                    let mut sums = [c * x[j], row[0] * y[0]];
                    each_column!(k => {
                        if k > 0 {
                            sums[k % 2] = sums[k % 2].plus(row[k], y[k]);
                        }
                    });
                    next[j] = sums[0] + sums[1];
                }
            }
            *x = next;
        }
    }

    #[inline(always)]
    fn backward(&mut self, entries: &[V], order: usize, costate: &mut [V], tape: &[V], slopes: &mut [V]) {
        let (rows, slopes) = (&entries.as_chunks::<W>().0[..W], &mut slopes.as_chunks_mut::<W>().0[..W]);
        for (column, chi) in costate.as_chunks_mut::<W>().0.iter_mut().enumerate() {
            let mut lambda = *chi;
            for (term, y) in tape.as_chunks::<W>().0[column * order..][..order].iter().enumerate() {
                let mut next = [V::splat(0.0); W];
                for (j, row) in rows.iter().enumerate() {
                    each_column!(k => { (slopes[j][k], next[k]) = (slopes[j][k].plus(lambda[j], y[k]), next[k].plus(row[k], lambda[j])); });
                }
                each_column!(k => { (lambda[k], chi[k]) = (next[k], chi[k].plus(V::splat(COEFFICIENTS[term + 1]), next[k])); });
            }
        }
    }
}
