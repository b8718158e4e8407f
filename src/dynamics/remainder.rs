//! The series of cos x and sin x, divided by the characteristic polynomial of a traceless N × N matrix H.
//!
//! By Cayley and Hamilton, H^N = Σ c_k H^k over k < N − 1. So a series in H equals its remainder, which has only N
//! terms, and each further order costs a few scalar operations. Nothing is divided by a gap, so degeneracy is harmless.

use super::lanes::{Lanes, repeated, unroll};
use super::taylor::{COEFFICIENTS, MAX_ORDER, Orders};

/// Coefficients of 1, x, … x^(N−1).
#[derive(Clone, Copy)]
pub struct Division<V, const N: usize> {
    pub remainder: [V; N],
    /// The remainder of the quotient. Times x^k, it is the derivative of `remainder` by c_k.
    pub quotient: [V; N],
}

/// x·p, with x^N replaced.
#[inline(always)]
fn raised<V: Lanes, const N: usize>(p: [V; N], c: &[V; N]) -> [V; N] {
    let mut next = p;
    next[0] = c[0] * p[N - 1];
    unroll!(k, N, { next[k] = if k + 1 < N { p[k - 1].plus(c[k], p[N - 1]) } else { p[k - 1] }; }, 1 2 3);
    next
}

impl<V: Lanes, const N: usize> Division<V, N> {
    #[inline(always)]
    fn raise(&mut self, c: &[V; N]) {
        self.quotient = raised(self.quotient, c);
        self.quotient[0] = self.quotient[0] + self.remainder[N - 1];
        self.remainder = raised(self.remainder, c);
    }

    /// Adds ∂J/∂c to `sums`, given g = ∂J/∂remainder.
    #[inline(always)]
    pub fn add_slopes(&self, g: &[V; N], c: &[V; N], sums: &mut [V; N]) {
        let mut shifted = self.quotient;
        unroll!(k < N - 1 => {
            if k > 0 {
                shifted = raised(shifted, c);
            }
            unroll!(j < N => { sums[k] = sums[k].plus(shifted[j], g[j]); });
        });
    }
}

/// cos(x/2^s) and sin(x/2^s), to the order and with the s that the last slice needed.
pub struct Series<V> {
    orders: Orders,
    order: usize,
    halvings: u32,
    /// The cosine's terms and the sine's, two by two.
    terms: [[V; 2]; MAX_ORDER / 2 + 1],
    /// 1/2 and 1/3. V8 would build constants anew on every slice, which is slower than a load.
    pub fractions: [V; 2],
}

impl<V: Lanes> Series<V> {
    pub fn new(slices: usize) -> Self {
        let fractions = [V::splat(0.5), V::splat(1.0 / 3.0)];
        let mut series = Self { orders: Orders::new(slices), order: 0, halvings: 0, terms: [fractions; _], fractions };
        series.rescale(0);
        series
    }

    /// Powers of two scale the terms without rounding.
    #[cold]
    #[inline(never)]
    fn rescale(&mut self, halvings: u32) {
        let mut scale = 1.0;
        for (k, term) in self.terms.as_flattened_mut().iter_mut().enumerate() {
            *term = V::splat(if k % 4 < 2 { scale } else { -scale } * COEFFICIENTS[k]);
            scale /= f64::from(1 << halvings);
        }
        self.halvings = halvings;
    }

    /// Makes the series exact for this ‖H‖², and returns s.
    #[inline(always)]
    pub fn fit(&mut self, norm_squared: f64) -> u32 {
        let steps;
        (self.order, steps) = self.orders.choose(norm_squared, self.order);
        let halvings = usize::BITS - (steps - 1).leading_zeros();
        if halvings != self.halvings {
            self.rescale(halvings);
        }
        halvings
    }

    /// By Horner's rule in x².
    #[inline(always)]
    pub fn divide<const N: usize>(&self, c: &[V; N], divisions: &mut [Division<V, N>; 2]) {
        let [rest @ .., low, high] = &self.terms[..self.order / 2 + 1] else { return };
        unroll!(n < 2 => {
            let zeros = repeated(V::splat(0.0));
            let mut division = Division { remainder: zeros, quotient: zeros };
            (division.remainder[0], division.remainder[2]) = (low[n], high[n]);
            for terms in rest.iter().rev() {
                division.raise(c);
                division.raise(c);
                division.remainder[0] = division.remainder[0] + terms[n];
            }
            if n == 1 {
                division.raise(c);
            }
            let out = &mut divisions[n];
            unroll!(k < N => { (out.remainder[k], out.quotient[k]) = (division.remainder[k], division.quotient[k]); });
        });
    }
}
