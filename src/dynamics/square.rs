//! Small complex matrices, with [re, im] for each entry.

use super::lanes::{Lanes, repeated, unroll};

pub type Ket<V, const N: usize> = [[V; 2]; N];
pub type Square<V, const N: usize> = [Ket<V, N>; N];

/// U·x, or with `BACK`, U†·x.
#[inline(always)]
pub fn apply<V: Lanes, const N: usize, const BACK: bool>(u: &Square<V, N>, x: Ket<V, N>) -> Ket<V, N> {
    let mut image = x;
    unroll!(j < N => {
        unroll!(k < N => {
            let ([xr, xi], [ur, ui]) = (x[k], if BACK { u[k][j] } else { u[j][k] });
            let term = [(ur * xr).plus_or_minus(BACK, ui, xi), (ur * xi).plus_or_minus(!BACK, ui, xr)];
            image[j] = if k == 0 { term } else { [image[j][0] + term[0], image[j][1] + term[1]] };
        });
    });
    image
}

/// Sets `sum` to ψχ†, or with `ADD` adds that to it.
#[inline(always)]
pub fn outer<V: Lanes, const N: usize, const ADD: bool>(psi: &Ket<V, N>, chi: &Ket<V, N>, sum: &mut Square<V, N>) {
    let (psi, chi) = (*psi, *chi);
    unroll!(j < N => {
        unroll!(k < N => {
            let ([ar, ai], [br, bi], [re, im]) = (psi[j], chi[k], &mut sum[j][k]);
            let (first, second) = if ADD { (re.plus(ar, br), im.plus(ai, br)) } else { (ar * br, ai * br) };
            (*re, *im) = (first.plus(ai, bi), second.minus(ar, bi));
        });
    });
}

#[inline(always)]
pub fn zero<V: Lanes, const N: usize>() -> Square<V, N> {
    repeated(repeated(repeated(V::splat(0.0))))
}

/// The sum of the products AB. It is for the rare slices that need squaring, so its loops are not written out.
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
                            (*re, *im) = (re.plus(ar, br).minus(ai, bi), im.plus(ar, bi).plus(ai, br));
                        }
                    }
                }
            }
        },
    );
    sum
}
