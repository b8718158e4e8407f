//! Small Hermitian matrices as N × N real arrays: the diagonal, the real parts above it, and the imaginary parts of
//! those same entries mirrored below.
//!
//! A gradient is the derivative by such an array. Read as a Hermitian matrix, it has its off-diagonal entries doubled.

use crate::kernel::simd::Lanes;

pub type Packed<V, const N: usize> = [[V; N]; N];

/// Returns Re(A_jk · conj B_jk), for j ≠ k.
#[inline(always)]
fn overlap<V: Lanes, const N: usize>(a: &Packed<V, N>, b: &Packed<V, N>, j: usize, k: usize) -> V {
    let low = j.min(k);
    let high = j.max(k);
    (a[low][high] * b[low][high]).add_product(a[high][low], b[high][low])
}

/// Returns `sum` + A_jl B_lk, for three different levels.
#[inline(always)]
fn add_entry_product<V: Lanes, const N: usize>(
    sum: [V; 2],
    a: &Packed<V, N>,
    b: &Packed<V, N>,
    [j, l, k]: [usize; 3],
) -> [V; 2] {
    let ar = a[j.min(l)][j.max(l)];
    let ai = a[j.max(l)][j.min(l)];
    let br = b[l.min(k)][l.max(k)];
    let bi = b[l.max(k)][l.min(k)];
    // An entry below the diagonal is the conjugate of the one that is stored.
    [
        sum[0]
            .add_product(ar, br)
            .add_signed_product((j < l) != (l < k), ai, bi),
        sum[1]
            .add_signed_product(l < k, ar, bi)
            .add_signed_product(j < l, ai, br),
    ]
}

/// Sets `out` to AB, for matrices that commute.
#[inline(always)]
pub fn product<V: Lanes, const N: usize>(a: &Packed<V, N>, b: &Packed<V, N>, out: &mut Packed<V, N>) {
    unroll!(j < N => {
        let mut diagonal = a[j][j] * b[j][j];
        for k in 0..N {
            if j != k {
                diagonal = diagonal + overlap(a, b, j, k);
            }
            if j < k {
                let mut sum = [
                    (a[j][j] * b[j][k]).add_product(a[j][k], b[k][k]),
                    (a[j][j] * b[k][j]).add_product(a[k][j], b[k][k]),
                ];
                for l in 0..N {
                    if l != j && l != k {
                        sum = add_entry_product(sum, a, b, [j, l, k]);
                    }
                }
                [out[j][k], out[k][j]] = sum;
            }
        }
        out[j][j] = diagonal;
    });
}

/// Adds AW + WA to a gradient, for a gradient W.
#[inline(always)]
pub fn add_anticommutator<V: Lanes, const N: usize>(a: &Packed<V, N>, w: &Packed<V, N>, gradient: &mut Packed<V, N>) {
    unroll!(j < N => {
        let mut diagonal = gradient[j][j].add_product(a[j][j], w[j][j] + w[j][j]);
        for k in 0..N {
            if j != k {
                diagonal = diagonal + overlap(a, w, j, k);
            }
            if j < k {
                let a_ends = a[j][j] + a[k][k];
                let w_ends = (w[j][j] + w[j][j]) + (w[k][k] + w[k][k]);
                let mut sum = [
                    gradient[j][k].add_product(a_ends, w[j][k]).add_product(w_ends, a[j][k]),
                    gradient[k][j].add_product(a_ends, w[k][j]).add_product(w_ends, a[k][j]),
                ];
                for l in 0..N {
                    if l != j && l != k {
                        sum = add_entry_product(add_entry_product(sum, a, w, [j, l, k]), w, a, [j, l, k]);
                    }
                }
                [gradient[j][k], gradient[k][j]] = sum;
            }
        }
        gradient[j][j] = diagonal;
    });
}

#[inline(always)]
pub fn trace<V: Lanes, const N: usize>(a: &Packed<V, N>) -> V {
    let mut sum = a[0][0];
    for j in 1..N {
        sum = sum + a[j][j];
    }
    sum
}

/// Returns the sums of A·B over the array's diagonal, and over the rest.
#[inline(always)]
fn sums<V: Lanes, const N: usize>(a: &Packed<V, N>, b: &Packed<V, N>) -> [V; 2] {
    let mut on = a[0][0] * b[0][0];
    let mut off = overlap(a, b, 0, 1);
    for k in 1..N {
        on = on.add_product(a[k][k], b[k][k]);
        for j in 0..k {
            if k > 1 {
                off = off + overlap(a, b, j, k);
            }
        }
    }
    [on, off]
}

/// Returns Tr(AB).
#[inline(always)]
pub fn trace_of_product<V: Lanes, const N: usize>(a: &Packed<V, N>, b: &Packed<V, N>) -> V {
    let [on, off] = sums(a, b);
    on + off + off
}

/// Returns the derivative in the direction A, given a gradient.
#[inline(always)]
pub fn directional_derivative<V: Lanes, const N: usize>(a: &Packed<V, N>, gradient: &Packed<V, N>) -> V {
    let [on, off] = sums(a, gradient);
    on + off
}
