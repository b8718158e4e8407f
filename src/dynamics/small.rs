//! G = −iHΔt for a few levels, with every loop unrolled.

use super::lanes::{Lanes, unroll};
use super::taylor::{COEFFICIENTS, Generator};

type Ket<V, const N: usize> = [[V; 2]; N];

/// The entries are an N × N array: the diagonal of a traceless HΔt, its real parts above, and the imaginary parts of
/// those same entries mirrored below. Bit j·N + k of `UNCOUPLED`, for j < k, marks a pair that no term couples.
pub struct Small<const N: usize, const UNCOUPLED: u32>;

impl<const N: usize, const UNCOUPLED: u32> Small<N, UNCOUPLED> {
    #[inline(always)]
    fn coupled(j: usize, k: usize) -> bool {
        j < k && UNCOUPLED & (1 << (j * N + k)) == 0
    }

    /// Row j of Hy.
    #[inline(always)]
    fn row<V: Lanes>(h: &[[V; N]], y: &Ket<V, N>, j: usize) -> [V; 2] {
        let (mut re, mut im) = (h[j][j] * y[j][0], h[j][j] * y[j][1]);
        unroll!(k < N => {
            let [yr, yi] = y[k];
            if Self::coupled(j, k) {
                (re, im) = (re + (h[j][k] * yr).minus(h[k][j], yi), im + (h[j][k] * yi).plus(h[k][j], yr));
            } else if Self::coupled(k, j) {
                (re, im) = (re + (h[k][j] * yr).plus(h[j][k], yi), im + (h[k][j] * yi).minus(h[j][k], yr));
            }
        });
        [re, im]
    }
}

impl<V: Lanes, const N: usize, const UNCOUPLED: u32> Generator<V> for Small<N, UNCOUPLED> {
    /// For a traceless H, ‖H‖² ≤ (N − 1)/N · Σ|H_jk|².
    #[inline(always)]
    fn load(&mut self, entries: &[V]) -> f64 {
        let h = &entries.as_chunks::<N>().0[..N];
        let (mut diagonal, mut pairs) = (V::splat(0.0), V::splat(0.0));
        unroll!(j < N => {
            let row = &h[j];
            diagonal = diagonal.plus(row[j], row[j]);
            unroll!(k < N => {
                if Self::coupled(j, k) {
                    pairs = pairs + (row[k] * row[k]).plus(h[k][j], h[k][j]);
                }
            });
        });
        (diagonal + pairs + pairs).largest() * ((N - 1) as f64 / N as f64)
    }

    #[inline(always)]
    fn forward(&mut self, entries: &[V], order: usize, state: &mut [V], tape: &mut [V]) {
        let h = &entries.as_chunks::<N>().0[..N];
        let mut tape = tape.as_chunks_mut::<2>().0.as_chunks_mut::<N>().0;
        for x in state.as_chunks_mut::<2>().0.as_chunks_mut::<N>().0 {
            let column;
            (column, tape) = tape.split_at_mut(order);
            let mut y = *x;
            unroll!(j < N => {
                let level = &mut y[j];
                *level = [V::splat(COEFFICIENTS[order]) * level[0], V::splat(COEFFICIENTS[order]) * level[1]];
            });
            for k in (0..order).rev() {
                column[k] = y;
                let (c, previous) = (V::splat(COEFFICIENTS[k]), y);
                unroll!(j < N => {
                    let [re, im] = Self::row(h, &previous, j);
                    y[j] = [im.plus(c, x[j][0]), c * x[j][1] - re];
                });
            }
            *x = y;
        }
    }

    #[inline(always)]
    fn backward(&mut self, entries: &[V], order: usize, costate: &mut [V], tape: &[V], slopes: &mut [V]) {
        let h = &entries.as_chunks::<N>().0[..N];
        let slopes = &mut slopes.as_chunks_mut::<N>().0[..N];
        let mut tape = tape.as_chunks::<2>().0.as_chunks::<N>().0;
        for chi in costate.as_chunks_mut::<2>().0.as_chunks_mut::<N>().0 {
            let column;
            (column, tape) = tape.split_at(order);
            let mut lambda = *chi;
            for k in 0..order {
                let (y, c, previous) = (&column[k], V::splat(COEFFICIENTS[k + 1]), lambda);
                unroll!(j < N => {
                    slopes[j][j] = slopes[j][j].plus(previous[j][0], y[j][1]).minus(previous[j][1], y[j][0]);
                    unroll!(k < N => {
                        if Self::coupled(j, k) {
                            let [re, im] = pair_slopes([previous[j], previous[k]], [y[j], y[k]]);
                            (slopes[j][k], slopes[k][j]) = (slopes[j][k] + re, slopes[k][j] + im);
                        }
                    });
                    let [re, im] = Self::row(h, &previous, j);
                    lambda[j] = [V::splat(0.0) - im, re];
                    chi[j] = [chi[j][0].minus(c, im), chi[j][1].plus(c, re)];
                });
            }
        }
    }
}

/// The derivatives of Im⟨λ|H|y⟩ by the real and the imaginary part of H_jk, from levels j and k of λ and y.
#[inline(always)]
pub fn pair_slopes<V: Lanes>([[ur, ui], [vr, vi]]: [[V; 2]; 2], [[ar, ai], [br, bi]]: [[V; 2]; 2]) -> [V; 2] {
    [(ur * bi).minus(ui, br) + (vr * ai).minus(vi, ar), (ur * br).plus(ui, bi) - (vr * ar).plus(vi, ai)]
}
