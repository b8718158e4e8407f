//! The generator of an open system of two or three levels: a real matrix with W = d² rows, with its loops written out.

use super::lanes::{Lanes, unroll};
use super::taylor::{COEFFICIENTS, Generator};

/// The entries are the matrix, row by row. `PLAIN` leaves out those that are zero when the Hamiltonian is real, and
/// decay only moves populations and damps each coherence.
pub struct SmallOpen<const W: usize, const PLAIN: bool>;

macro_rules! each {
    ($index:ident => $body:block) => {
        unroll!($index, W, $body, 0 1 2 3 4 5 6 7 8)
    };
    // Every entry that a row has, with its column and its place.
    (($column:ident, $at:ident) in $row:ident => $body:block) => {
        each!($column => {
            if let Some($at) = Self::PLACES[$row][$column] $body
        })
    };
}

impl<const W: usize, const PLAIN: bool> SmallOpen<W, PLAIN> {
    /// Where each entry of the matrix is, if it is kept.
    pub const PLACES: [[Option<usize>; W]; W] = {
        let (d, mut places, mut at) = (W.isqrt(), [[None; W]; W], 0);
        let mut count = 0;
        while at < W * W {
            let (row, column) = (at / W, at % W);
            let (j, k, l, m) = (row / d, row % d, column / d, column % d);
            let decays = row == column || (j == k && l == m);
            // A real Hamiltonian joins an imaginary part with a real one that shares a level.
            let turns = (j > k) != (l > m) && (j == l || j == m || k == l || k == m);
            if !PLAIN || decays || turns {
                places[row][column] = Some(count);
                count += 1;
            }
            at += 1;
        }
        places
    };

    const COUNT: usize = Self::PLACES[W - 1][W - 1].unwrap() + 1;
}

impl<V: Lanes, const W: usize, const PLAIN: bool> Generator<V> for SmallOpen<W, PLAIN> {
    /// ‖G‖² is at most the largest row sum times the largest column sum.
    #[inline(always)]
    fn load(&mut self, entries: &[V]) -> f64 {
        let (entries, zero) = (&entries[..Self::COUNT], V::splat(0.0));
        let (mut columns, mut largest_row, mut largest_column) = (entries.as_chunks::<W>().0[0], zero, zero);
        each!(k => { columns[k] = zero; });
        each!(j => {
            let mut sum = zero;
            each!((k, at) in j => { (sum, columns[k]) = (sum + entries[at].abs(), columns[k] + entries[at].abs()); });
            largest_row = largest_row.max(sum);
        });
        each!(k => { largest_column = largest_column.max(columns[k]); });
        (largest_row * largest_column).largest()
    }

    #[inline(always)]
    fn forward(&mut self, entries: &[V], order: usize, state: &mut [V], tape: &mut [V]) {
        let (entries, tape) = (&entries[..Self::COUNT], tape.as_chunks_mut::<W>().0);
        for (column, x) in state.as_chunks_mut::<W>().0.iter_mut().enumerate() {
            let (tape, mut next) = (&mut tape[column * order..][..order], *x);
            each!(k => { next[k] = V::splat(COEFFICIENTS[order]) * x[k]; });
            for term in (0..order).rev() {
                let (c, y) = (V::splat(COEFFICIENTS[term]), &mut tape[term]);
                each!(k => { y[k] = next[k]; });
                each!(j => {
                    next[j] = c * x[j];
                    each!((k, at) in j => { next[j] = next[j].plus(entries[at], y[k]); });
                });
            }
            each!(k => { x[k] = next[k]; });
        }
    }

    #[inline(always)]
    fn backward(&mut self, entries: &[V], order: usize, costate: &mut [V], tape: &[V], slopes: &mut [V]) {
        let (entries, slopes) = (&entries[..Self::COUNT], &mut slopes[..Self::COUNT]);
        slopes.fill(V::splat(0.0));
        for (column, chi) in costate.as_chunks_mut::<W>().0.iter_mut().enumerate() {
            let mut lambda = *chi;
            for (term, y) in tape.as_chunks::<W>().0[column * order..][..order].iter().enumerate() {
                let mut next = lambda;
                each!(k => { next[k] = V::splat(0.0); });
                each!(j => {
                    each!((k, at) in j => {
                        (slopes[at], next[k]) = (slopes[at].plus(lambda[j], y[k]), next[k].plus(entries[at], lambda[j]));
                    });
                });
                each!(k => { (lambda[k], chi[k]) = (next[k], chi[k].plus(V::splat(COEFFICIENTS[term + 1]), next[k])); });
            }
        }
    }
}
