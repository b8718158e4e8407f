//! Small complex matrices, with [re, im] for each entry.

use crate::kernel::simd::Lanes;

pub type Ket<V, const N: usize> = [[V; 2]; N];
pub type Square<V, const N: usize> = [Ket<V, N>; N];

/// Returns U·x, or with `ADJOINT`, U†·x.
#[inline(always)]
pub fn apply<V: Lanes, const N: usize, const ADJOINT: bool>(u: &Square<V, N>, x: Ket<V, N>) -> Ket<V, N> {
    let mut image = x;
    for j in 0..N {
        for k in 0..N {
            let [xr, xi] = x[k];
            let [ur, ui] = if ADJOINT { u[k][j] } else { u[j][k] };
            let term = [
                (ur * xr).add_signed_product(ADJOINT, ui, xi),
                (ur * xi).add_signed_product(!ADJOINT, ui, xr),
            ];
            image[j] = if k == 0 {
                term
            } else {
                [image[j][0] + term[0], image[j][1] + term[1]]
            };
        }
    }
    image
}

/// Sets `sum` to ψχ†, or with `ADD` adds that to it.
#[inline(always)]
pub fn outer<V: Lanes, const N: usize, const ADD: bool>(psi: &Ket<V, N>, chi: &Ket<V, N>, sum: &mut Square<V, N>) {
    let psi = *psi;
    let chi = *chi;
    for j in 0..N {
        for k in 0..N {
            let [ar, ai] = psi[j];
            let [br, bi] = chi[k];
            let [re, im] = &mut sum[j][k];
            let (first, second) = if ADD {
                (re.add_product(ar, br), im.add_product(ai, br))
            } else {
                (ar * br, ai * br)
            };
            (*re, *im) = (first.add_product(ai, bi), second.sub_product(ar, bi));
        }
    }
}

#[inline(always)]
pub fn zero<V: Lanes, const N: usize>() -> Square<V, N> {
    [[[V::splat(0.0); 2]; N]; N]
}

/// Returns the sum of the products AB. Only the rare steps that need squaring call it.
#[inline(never)]
pub fn sum_of_products<V: Lanes, const N: usize>(pairs: &[[&Square<V, N>; 2]]) -> Square<V, N> {
    let mut sum = zero::<V, N>();
    V::enabled(
        #[inline(always)]
        || {
            for [a, b] in pairs {
                for (sums, row) in sum.iter_mut().zip(*a) {
                    for (&[ar, ai], other) in row.iter().zip(*b) {
                        for ([re, im], &[br, bi]) in sums.iter_mut().zip(other) {
                            (*re, *im) = (
                                re.add_product(ar, br).sub_product(ai, bi),
                                im.add_product(ar, bi).add_product(ai, br),
                            );
                        }
                    }
                }
            }
        },
    );
    sum
}
