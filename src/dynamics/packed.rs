//! Small Hermitian matrices as N × N real arrays: the diagonal, the real parts above it, and the imaginary parts of
//! those same entries mirrored below.
//!
//! A *slope* is the derivative by such an array. As a matrix it has its off-diagonal entries doubled.

use super::lanes::{Lanes, unroll};

pub type Packed<V, const N: usize> = [[V; N]; N];

/// Re(A_jk · conj B_jk), for j ≠ k.
#[inline(always)]
fn overlap<V: Lanes, const N: usize>(a: &Packed<V, N>, b: &Packed<V, N>, j: usize, k: usize) -> V {
    let (j, k) = (j.min(k), j.max(k));
    (a[j][k] * b[j][k]).plus(a[k][j], b[k][j])
}

/// `sum` + A_jl B_lk, for three different levels.
#[inline(always)]
fn through<V: Lanes, const N: usize>(sum: [V; 2], a: &Packed<V, N>, b: &Packed<V, N>, [j, l, k]: [usize; 3]) -> [V; 2] {
    let (ar, ai) = (a[j.min(l)][j.max(l)], a[j.max(l)][j.min(l)]);
    let (br, bi) = (b[l.min(k)][l.max(k)], b[l.max(k)][l.min(k)]);
    // An entry below the diagonal is the conjugate of the one that is stored.
    [
        sum[0].plus(ar, br).plus_or_minus((j < l) != (l < k), ai, bi),
        sum[1].plus_or_minus(l < k, ar, bi).plus_or_minus(j < l, ai, br),
    ]
}

/// AB, for matrices that commute.
#[inline(always)]
pub fn product<V: Lanes, const N: usize>(a: &Packed<V, N>, b: &Packed<V, N>, out: &mut Packed<V, N>) {
    unroll!(j < N => {
        let mut diagonal = a[j][j] * b[j][j];
        unroll!(k < N => {
            if j != k {
                diagonal = diagonal + overlap(a, b, j, k);
            }
            if j < k {
                let mut sum = [(a[j][j] * b[j][k]).plus(a[j][k], b[k][k]), (a[j][j] * b[k][j]).plus(a[k][j], b[k][k])];
                unroll!(l < N => {
                    if l != j && l != k {
                        sum = through(sum, a, b, [j, l, k]);
                    }
                });
                [out[j][k], out[k][j]] = sum;
            }
        });
        out[j][j] = diagonal;
    });
}

/// Adds AW + WA to a slope, for a slope W.
#[inline(always)]
pub fn add_anticommutator<V: Lanes, const N: usize>(a: &Packed<V, N>, w: &Packed<V, N>, slope: &mut Packed<V, N>) {
    unroll!(j < N => {
        let mut diagonal = slope[j][j].plus(a[j][j], w[j][j] + w[j][j]);
        unroll!(k < N => {
            if j != k {
                diagonal = diagonal + overlap(a, w, j, k);
            }
            if j < k {
                let (a_ends, w_ends) = (a[j][j] + a[k][k], (w[j][j] + w[j][j]) + (w[k][k] + w[k][k]));
                let mut sum = [
                    slope[j][k].plus(a_ends, w[j][k]).plus(w_ends, a[j][k]),
                    slope[k][j].plus(a_ends, w[k][j]).plus(w_ends, a[k][j]),
                ];
                unroll!(l < N => {
                    if l != j && l != k {
                        sum = through(through(sum, a, w, [j, l, k]), w, a, [j, l, k]);
                    }
                });
                [slope[j][k], slope[k][j]] = sum;
            }
        });
        slope[j][j] = diagonal;
    });
}

#[inline(always)]
pub fn trace<V: Lanes, const N: usize>(a: &Packed<V, N>) -> V {
    let mut sum = a[0][0];
    unroll!(j, N, { sum = sum + a[j][j]; }, 1 2 3);
    sum
}

/// The sums of A·B over the array's diagonal, and over the rest.
#[inline(always)]
fn sums<V: Lanes, const N: usize>(a: &Packed<V, N>, b: &Packed<V, N>) -> [V; 2] {
    let (mut on, mut off) = (a[0][0] * b[0][0], overlap(a, b, 0, 1));
    unroll!(k, N, {
        on = on.plus(a[k][k], b[k][k]);
        unroll!(j < k => {
            if k > 1 {
                off = off + overlap(a, b, j, k);
            }
        });
    }, 1 2 3);
    [on, off]
}

/// Tr(AB)
#[inline(always)]
pub fn trace_of_product<V: Lanes, const N: usize>(a: &Packed<V, N>, b: &Packed<V, N>) -> V {
    let [on, off] = sums(a, b);
    on + off + off
}

/// The derivative along A, from a slope.
#[inline(always)]
pub fn along<V: Lanes, const N: usize>(a: &Packed<V, N>, slope: &Packed<V, N>) -> V {
    let [on, off] = sums(a, slope);
    on + off
}
