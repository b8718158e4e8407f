//! One slice of three or four levels. U = cos H − i sin H is a polynomial of degree N − 1 in H, whatever the order of
//! the series. A large H is halved first, and U squared as often.

use super::Overflow;
use super::lanes::{Lanes, repeated, unroll};
use super::packed::{Packed, add_anticommutator, along, product, trace, trace_of_product};
use super::remainder::{Division, Series};
use super::square::{Square, sum_of_products, zero};
use super::sweep::check_norm;

/// U, and what its derivative needs.
#[derive(Clone)]
#[repr(C)] // What most slices use comes first, and so shares its cache lines.
pub struct Exponential<V, const N: usize> {
    halvings: u32,
    pub u: Square<V, N>,
    /// H^N = Σ c_k H^k
    c: [V; N],
    /// Of the cosine and of the sine.
    divisions: [Division<V, N>; 2],
    /// H², and for four levels H³.
    higher: [Packed<V, N>; 2],
    /// U before the squarings, if there are any.
    root: Square<V, N>,
}

impl<V: Lanes, const N: usize> Exponential<V, N> {
    pub fn new() -> Self {
        let c = repeated(V::splat(0.0));
        let divisions = repeated(Division { remainder: c, quotient: c });
        Self { halvings: 0, u: zero(), c, divisions, higher: repeated(repeated(c)), root: zero() }
    }

    /// For a traceless H.
    #[inline(always)]
    pub fn set(&mut self, h: &Packed<V, N>, series: &mut Series<V>) -> Result<(), Overflow> {
        // Newton's identities give c from the traces of the powers.
        let ([square, cube], c, [half, third]) = (&mut self.higher, &mut self.c, series.fractions);
        product(h, h, square);
        c[N - 2] = trace(square) * half;
        if N == 4 {
            product(h, square, cube);
            c[1] = trace(cube) * third;
            c[0] = (trace_of_product(square, square) * half).minus(c[2], c[2]) * half;
        } else {
            c[0] = trace_of_product(h, square) * third;
        }
        // ‖H‖² ≤ (N − 1)/N · Tr H²
        let norm_squared = c[N - 2].largest() * ((2 * N - 2) as f64 / N as f64);
        check_norm(norm_squared)?;
        self.halvings = series.fit(norm_squared);
        series.divide(c, &mut self.divisions);
        let zero = V::splat(0.0);
        unroll!(j < N => {
            let [cos, sin] = self.entry(h, j, j);
            self.u[j][j] = [cos, zero - sin];
            unroll!(k < N => {
                if j < k {
                    let ([cos_re, sin_re], [cos_im, sin_im]) = (self.entry(h, j, k), self.entry(h, k, j));
                    self.u[j][k] = [cos_re + sin_im, cos_im - sin_re];
                    self.u[k][j] = [cos_re - sin_im, zero - cos_im - sin_re];
                }
            });
        });
        if self.halvings > 0 {
            self.square_up();
        }
        Ok(())
    }

    /// One entry of the packed cos H and sin H.
    #[inline(always)]
    fn entry(&self, h: &Packed<V, N>, j: usize, k: usize) -> [V; 2] {
        let mut sums = [h[j][k], h[j][k]];
        unroll!(n < 2 => {
            let r = &self.divisions[n].remainder;
            sums[n] = if j == k { r[0].plus(r[1], h[j][k]) } else { r[1] * h[j][k] };
            unroll!(power, N, { sums[n] = sums[n].plus(r[power], self.higher[power - 2][j][k]); }, 2 3);
        });
        sums
    }

    #[cold]
    #[inline(never)]
    fn square_up(&mut self) {
        self.root = self.u;
        for _ in 0..self.halvings {
            self.u = sum_of_products(&[[&self.u, &self.u]]);
        }
    }

    /// Takes P, with dJ = Re Tr(P dU), to the P of U before its squarings.
    #[inline(always)]
    pub fn unsquare(&self, p: &mut Square<V, N>) {
        if self.halvings > 0 {
            self.square_down(p);
        }
    }

    /// Each squaring takes P to UP + PU. These maps commute, so they may be applied from the root upwards.
    #[cold]
    #[inline(never)]
    fn square_down(&self, p: &mut Square<V, N>) {
        let mut u = self.root;
        for _ in 0..self.halvings {
            *p = sum_of_products(&[[&u, p], [p, &u]]);
            u = sum_of_products(&[[&u, &u]]);
        }
    }

    /// Sets `slope` to ∂J/∂H, given P after [`Exponential::unsquare`].
    #[inline(always)]
    pub fn pull_back(&self, h: &Packed<V, N>, series: &Series<V>, p: &Square<V, N>, slope: &mut Packed<V, N>) {
        let (zero, [half, third]) = (V::splat(0.0), series.fractions);
        let zeros: Packed<V, N> = repeated(repeated(zero));
        // The slopes of cos H and sin H are the Hermitian parts of P and −iP.
        let [mut cos, mut sin] = [zeros, zeros];
        unroll!(j < N => {
            [cos[j][j], sin[j][j]] = p[j][j];
            unroll!(k < N => {
                if j < k {
                    let ([ar, ai], [br, bi]) = (p[j][k], p[k][j]);
                    (cos[j][k], cos[k][j], sin[j][k], sin[k][j]) = (ar + br, ai - bi, ai + bi, br - ar);
                }
            });
        });
        let mut by_c = zeros[0];
        unroll!(n < 2 => {
            let part = if n == 0 { &cos } else { &sin };
            let mut by_remainder: [V; N] = repeated(trace(part));
            by_remainder[1] = along(h, part);
            unroll!(power, N, { by_remainder[power] = along(&self.higher[power - 2], part); }, 2 3);
            self.divisions[n].add_slopes(&by_remainder, &self.c, &mut by_c);
        });
        if N == 4 {
            by_c[2] = by_c[2].minus(self.c[2], by_c[0]);
        }
        // The slopes of H, H² and H³. The last is halved, since H³ = (H·H² + H²·H)/2.
        let mut by_power = [zeros, zeros, zeros];
        unroll!(power, N, {
            let [a, b] = [self.divisions[0].remainder[power], self.divisions[1].remainder[power]];
            let [a, b] = if power == 3 { [a * half, b * half] } else { [a, b] };
            unroll!(j < N => {
                unroll!(k < N => {
                    let sum = (a * cos[j][k]).plus(b, sin[j][k]);
                    by_power[power - 1][j][k] = match power {
                        1 => sum.plus(if j == k { by_c[0] } else { by_c[0] + by_c[0] }, self.higher[N - 3][j][k]),
                        _ if j == k => sum.plus(by_c[N - power], if power == 3 { half * third } else { half }),
                        _ => sum,
                    };
                });
            });
        }, 1 2 3);
        let [by_h, by_square, by_cube] = &mut by_power;
        if N == 4 {
            add_anticommutator(&self.higher[0], by_cube, by_h);
            add_anticommutator(h, by_cube, by_square);
        }
        add_anticommutator(h, by_square, by_h);
        unroll!(j < N => { unroll!(k < N => { slope[j][k] = by_h[j][k]; }); });
    }
}
