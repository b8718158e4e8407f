//! The generator of an open system of two or three levels: a real matrix with W = d² rows.

use crate::kernel::propagation::{Generator, INVERSE_FACTORIALS};
use crate::kernel::simd::Lanes;

/// The entries are the matrix, row by row. `PLAIN` leaves out those that are zero when the Hamiltonian is real, and
/// decay only moves populations and damps each coherence.
pub struct SmallOpen<const W: usize, const PLAIN: bool>;

impl<const W: usize, const PLAIN: bool> SmallOpen<W, PLAIN> {
    /// Where each entry of the matrix is, if it is kept.
    pub const PLACES: [[Option<usize>; W]; W] = {
        let d = W.isqrt();
        let mut places = [[None; W]; W];
        let mut at = 0;
        let mut count = 0;
        while at < W * W {
            let row = at / W;
            let column = at % W;
            // This entry takes the coordinate of ρ_lm to that of ρ_jk.
            let j = row / d;
            let k = row % d;
            let l = column / d;
            let m = column % d;
            let decays = row == column || (j == k && l == m);
            // A real Hamiltonian joins an imaginary part with a real one that shares a level.
            let is_coherent = (j > k) != (l > m) && (j == l || j == m || k == l || k == m);
            if !PLAIN || decays || is_coherent {
                places[row][column] = Some(count);
                count += 1;
            }
            at += 1;
        }
        places
    };

    /// How many entries are kept.
    const COUNT: usize = Self::PLACES[W - 1][W - 1].unwrap() + 1;
}

impl<V: Lanes, const W: usize, const PLAIN: bool> Generator<V> for SmallOpen<W, PLAIN> {
    /// ‖G‖² is at most the largest row sum times the largest column sum.
    #[inline(always)]
    fn load(&mut self, entries: &[V]) -> f64 {
        let entries = &entries[..Self::COUNT];
        let zero = V::splat(0.0);
        let mut columns = [zero; W];
        let mut largest_row = zero;
        let mut largest_column = zero;
        unroll!(j < W => {
            let mut sum = zero;
            for k in 0..W {
                if let Some(at) = Self::PLACES[j][k] {
                    let size = entries[at].abs();
                    sum = sum + size;
                    columns[k] = columns[k] + size;
                }
            }
            largest_row = largest_row.max(sum);
        });
        for column in columns {
            largest_column = largest_column.max(column);
        }
        (largest_row * largest_column).largest()
    }

    #[inline(always)]
    fn forward(&mut self, entries: &[V], order: usize, state: &mut [V], tape: &mut [V]) {
        let entries = &entries[..Self::COUNT];
        let tape = tape.as_chunks_mut::<W>().0;
        for (column, x) in state.as_chunks_mut::<W>().0.iter_mut().enumerate() {
            let tape = &mut tape[column * order..][..order];
            let mut next = *x;
            for k in 0..W {
                next[k] = V::splat(INVERSE_FACTORIALS[order]) * x[k];
            }
            for term in (0..order).rev() {
                let c = V::splat(INVERSE_FACTORIALS[term]);
                let y = &mut tape[term];
                *y = next;
                unroll!(j < W => {
                    next[j] = c * x[j];
                    for k in 0..W {
                        if let Some(at) = Self::PLACES[j][k] {
                            next[j] = next[j].add_product(entries[at], y[k]);
                        }
                    }
                });
            }
            *x = next;
        }
    }

    #[inline(always)]
    fn backward(&mut self, entries: &[V], order: usize, costate: &mut [V], tape: &[V], gradients: &mut [V]) {
        let entries = &entries[..Self::COUNT];
        let gradients = &mut gradients[..Self::COUNT];
        gradients.fill(V::splat(0.0));
        for (column, chi) in costate.as_chunks_mut::<W>().0.iter_mut().enumerate() {
            let mut lambda = *chi;
            for (term, y) in tape.as_chunks::<W>().0[column * order..][..order].iter().enumerate() {
                let mut next = [V::splat(0.0); W];
                unroll!(j < W => {
                    for k in 0..W {
                        if let Some(at) = Self::PLACES[j][k] {
                            gradients[at] = gradients[at].add_product(lambda[j], y[k]);
                            next[k] = next[k].add_product(entries[at], lambda[j]);
                        }
                    }
                });
                for k in 0..W {
                    lambda[k] = next[k];
                    chi[k] = chi[k].add_product(V::splat(INVERSE_FACTORIALS[term + 1]), next[k]);
                }
            }
        }
    }
}
