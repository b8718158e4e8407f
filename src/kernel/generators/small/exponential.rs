//! The propagator of one step for three or four levels: U = cos H − i sin H, a polynomial of degree N − 1 in H whatever
//! the order of the series. A large H is scaled and U squared (Moler and Van Loan, SIAM Review 45, 3, 2003).

use super::packed::{Packed, add_anticommutator, directional_derivative, product, trace, trace_of_product};
use super::remainder::{Division, Series};
use super::square::{Square, sum_of_products, zero};
use crate::kernel::Halt;
use crate::kernel::propagation::check_norm;
use crate::kernel::simd::Lanes;

/// The propagator U, and what its derivative needs.
#[derive(Clone)]
#[repr(C)] // What most steps use comes first, and so shares its cache lines.
pub struct Exponential<V, const N: usize> {
    /// The number s of squarings, where U = exp(−iH/2^s)^(2^s).
    halvings: u32,
    pub u: Square<V, N>,
    /// The coefficients of the characteristic polynomial, H^N = Σ c_k H^k.
    c: [V; N],
    /// The series of the cosine and of the sine, divided by that polynomial.
    divisions: [Division<V, N>; 2],
    /// The powers H², and for four levels H³.
    powers: [Packed<V, N>; 2],
    /// The propagator before the squarings, if there are any.
    root: Square<V, N>,
}

impl<V: Lanes, const N: usize> Exponential<V, N> {
    pub fn new() -> Self {
        let c = [V::splat(0.0); N];
        let divisions = [Division {
            remainder: c,
            quotient: c,
        }; 2];
        Self {
            halvings: 0,
            u: zero(),
            c,
            divisions,
            powers: [[c; N]; 2],
            root: zero(),
        }
    }

    /// Forms U for a traceless H.
    #[inline(always)]
    pub fn set(&mut self, h: &Packed<V, N>, series: &mut Series<V>) -> Result<(), Halt> {
        // Newton's identities give c from the traces of the powers.
        let [square, cube] = &mut self.powers;
        let c = &mut self.c;
        let [half, third] = series.fractions;
        product(h, h, square);
        c[N - 2] = trace(square) * half;
        if N == 4 {
            product(h, square, cube);
            c[1] = trace(cube) * third;
            c[0] = (trace_of_product(square, square) * half).sub_product(c[2], c[2]) * half;
        } else {
            c[0] = trace_of_product(h, square) * third;
        }
        // A traceless H has ‖H‖² ≤ (N − 1)/N · Tr H².
        let norm_squared = c[N - 2].largest() * ((2 * N - 2) as f64 / N as f64);
        check_norm(norm_squared)?;
        self.halvings = series.fit(norm_squared);
        series.divide::<N, false>(c, &mut self.divisions[0]);
        series.divide::<N, true>(c, &mut self.divisions[1]);
        let zero = V::splat(0.0);
        unroll!(j < N => {
            let [cos, sin] = self.entry(h, j, j);
            self.u[j][j] = [cos, zero - sin];
            for k in 0..N {
                if j < k {
                    let [cos_re, sin_re] = self.entry(h, j, k);
                    let [cos_im, sin_im] = self.entry(h, k, j);
                    self.u[j][k] = [cos_re + sin_im, cos_im - sin_re];
                    self.u[k][j] = [cos_re - sin_im, zero - cos_im - sin_re];
                }
            }
        });
        if self.halvings > 0 {
            self.square();
        }
        Ok(())
    }

    /// Returns one entry of the packed cos H and sin H.
    #[inline(always)]
    fn entry(&self, h: &Packed<V, N>, j: usize, k: usize) -> [V; 2] {
        let mut sums = [h[j][k], h[j][k]];
        for n in 0..2 {
            let r = &self.divisions[n].remainder;
            sums[n] = if j == k {
                r[0].add_product(r[1], h[j][k])
            } else {
                r[1] * h[j][k]
            };
            for power in 2..N {
                sums[n] = sums[n].add_product(r[power], self.powers[power - 2][j][k]);
            }
        }
        sums
    }

    #[cold]
    #[inline(never)]
    fn square(&mut self) {
        self.root = self.u;
        for _ in 0..self.halvings {
            self.u = sum_of_products(&[[&self.u, &self.u]]);
        }
    }

    /// Takes P, with dJ = Re Tr(P dU), to the P of U before its squarings.
    #[inline(always)]
    pub fn pull_back_squaring(&self, p: &mut Square<V, N>) {
        if self.halvings > 0 {
            self.pull_back_squares(p);
        }
    }

    /// Each squaring takes P to UP + PU. These maps commute, so they may be applied from the root upwards.
    #[cold]
    #[inline(never)]
    fn pull_back_squares(&self, p: &mut Square<V, N>) {
        let mut u = self.root;
        for _ in 0..self.halvings {
            *p = sum_of_products(&[[&u, p], [p, &u]]);
            u = sum_of_products(&[[&u, &u]]);
        }
    }

    /// Sets `gradient` to ∂J/∂H, given P after [`Exponential::pull_back_squaring`].
    #[inline(always)]
    pub fn pull_back(&self, h: &Packed<V, N>, series: &Series<V>, p: &Square<V, N>, gradient: &mut Packed<V, N>) {
        let zero = V::splat(0.0);
        let [half, third] = series.fractions;
        let zeros: Packed<V, N> = [[zero; N]; N];
        // The gradients of cos H and sin H are the Hermitian parts of P and −iP.
        let mut cos = zeros;
        let mut sin = zeros;
        for j in 0..N {
            [cos[j][j], sin[j][j]] = p[j][j];
            for k in 0..N {
                if j < k {
                    let [ar, ai] = p[j][k];
                    let [br, bi] = p[k][j];
                    cos[j][k] = ar + br;
                    cos[k][j] = ai - bi;
                    sin[j][k] = ai + bi;
                    sin[k][j] = br - ar;
                }
            }
        }
        let mut grad_c = zeros[0];
        self.pull_back_remainder(&self.divisions[0], h, &cos, &mut grad_c);
        self.pull_back_remainder(&self.divisions[1], h, &sin, &mut grad_c);
        if N == 4 {
            grad_c[2] = grad_c[2].sub_product(self.c[2], grad_c[0]);
        }
        // The gradients of H, H² and H³ come through the remainders, and through the traces that give c.
        let grad_h = gradient;
        let mut grad_square = zeros;
        let r = &self.divisions[0].remainder;
        let s = &self.divisions[1].remainder;
        for j in 0..N {
            for k in 0..N {
                let weight = if j == k { grad_c[0] } else { grad_c[0] + grad_c[0] };
                grad_h[j][k] = (r[1] * cos[j][k])
                    .add_product(s[1], sin[j][k])
                    .add_product(weight, self.powers[N - 3][j][k]);
            }
        }
        combine([r[2], s[2]], [&cos, &sin], [grad_c[N - 2], half], &mut grad_square);
        if N == 4 {
            // The gradient of H³ is halved, since H³ = (H·H² + H²·H)/2.
            let mut grad_cube = zeros;
            combine(
                [r[N - 1] * half, s[N - 1] * half],
                [&cos, &sin],
                [grad_c[1], half * third],
                &mut grad_cube,
            );
            add_anticommutator(&self.powers[0], &grad_cube, grad_h);
            add_anticommutator(h, &grad_cube, &mut grad_square);
        }
        add_anticommutator(h, &grad_square, grad_h);
    }

    /// Adds to ∂J/∂c, given the gradient of the matrix Σ r_k H^k for this division's remainder r.
    #[inline(always)]
    fn pull_back_remainder(
        &self,
        division: &Division<V, N>,
        h: &Packed<V, N>,
        gradient: &Packed<V, N>,
        grad_c: &mut [V; N],
    ) {
        let mut grad_remainder = [trace(gradient); N];
        grad_remainder[1] = directional_derivative(h, gradient);
        for (grad_coefficient, power) in grad_remainder[2..].iter_mut().zip(&self.powers) {
            *grad_coefficient = directional_derivative(power, gradient);
        }
        division.add_gradients(&grad_remainder, &self.c, grad_c);
    }
}

/// Sets `out` to a·A + b·B + x·y·𝟙.
#[inline(always)]
fn combine<V: Lanes, const N: usize>(
    [a, b]: [V; 2],
    matrices: [&Packed<V, N>; 2],
    [x, y]: [V; 2],
    out: &mut Packed<V, N>,
) {
    for j in 0..N {
        for k in 0..N {
            out[j][k] = (a * matrices[0][j][k]).add_product(b, matrices[1][j][k]);
        }
        out[j][j] = out[j][j].add_product(x, y);
    }
}
