//! The series of cos x and sin x, divided by the characteristic polynomial of a traceless N × N matrix H.
//!
//! By Cayley and Hamilton, H^N = Σ c_k H^k over k < N − 1. So a series in H equals its remainder, which has only N
//! terms, and each further order costs a few scalar operations. Nothing is divided by a gap, so degeneracy is harmless.

use crate::kernel::propagation::{INVERSE_FACTORIALS, MAX_ORDER, Truncation};
use crate::kernel::simd::{Lanes, Scalar};

/// What is left of a series after the division. Both polynomials are given by their coefficients of 1, x, … x^(N−1).
#[derive(Clone, Copy)]
pub struct Division<V, const N: usize> {
    pub remainder: [V; N],
    /// The remainder of the quotient. Times x^k, it is the derivative of `remainder` by c_k.
    pub quotient: [V; N],
}

/// Returns x·p, with x^N replaced by Σ c_k x^k.
#[inline(always)]
fn times_x<V: Lanes, const N: usize>(p: [V; N], c: &[V; N]) -> [V; N] {
    let mut next = p;
    next[0] = c[0] * p[N - 1];
    for k in 1..N {
        next[k] = if k + 1 < N {
            p[k - 1].add_product(c[k], p[N - 1])
        } else {
            p[k - 1]
        };
    }
    next
}

impl<V: Lanes, const N: usize> Division<V, N> {
    #[inline(always)]
    fn multiply_by_x(&mut self, c: &[V; N]) {
        self.quotient = times_x(self.quotient, c);
        self.quotient[0] = self.quotient[0] + self.remainder[N - 1];
        self.remainder = times_x(self.remainder, c);
    }

    /// Adds ∂J/∂c to `sums`, given g = ∂J/∂remainder.
    #[inline(always)]
    pub fn add_gradients(&self, g: &[V; N], c: &[V; N], sums: &mut [V; N]) {
        let mut shifted = self.quotient;
        for k in 0..N - 1 {
            if k > 0 {
                shifted = times_x(shifted, c);
            }
            for j in 0..N {
                sums[k] = sums[k].add_product(shifted[j], g[j]);
            }
        }
    }
}

/// The series of cos(x/2^s) and sin(x/2^s), to the order and with the s that the last step needed.
pub struct Series<V: Lanes> {
    truncation: Truncation<V::Scalar>,
    order: usize,
    halvings: u32,
    /// The cosine's terms and the sine's, two by two.
    terms: [[V; 2]; MAX_ORDER / 2 + 1],
    /// The numbers 1/2 and 1/3. V8 would build constants anew on every step, which is slower than a load.
    pub fractions: [V; 2],
}

impl<V: Lanes> Series<V> {
    pub fn new(steps: usize) -> Self {
        let fractions = [V::splat(0.5), V::splat(1.0 / 3.0)];
        let mut series = Self {
            truncation: Truncation::new(steps),
            order: 0,
            halvings: 0,
            terms: [fractions; _],
            fractions,
        };
        series.rescale(0);
        series
    }

    /// Scales the terms for this number of squarings, by powers of two and so without rounding. Where the scalar's
    /// exponent is too short for that, [`Series::divide_halved`] scales x instead.
    #[cold]
    #[inline(never)]
    fn rescale(&mut self, halvings: u32) {
        let mut scale = 1.0;
        for (k, term) in self.terms.as_flattened_mut().iter_mut().enumerate() {
            *term = V::splat(if k % 4 < 2 { scale } else { -scale } * INVERSE_FACTORIALS[k]);
            if V::Scalar::HAS_WIDE_RANGE {
                scale /= f64::from(1 << halvings);
            }
        }
        self.halvings = halvings;
    }

    /// Chooses the order and the number s of squarings that meet the tolerance at this ‖H‖². Returns s.
    #[inline(always)]
    pub fn fit(&mut self, norm_squared: f64) -> u32 {
        let parts;
        (self.order, parts) = self.truncation.choose(norm_squared, self.order);
        let halvings = usize::BITS - (parts - 1).leading_zeros();
        if halvings != self.halvings {
            self.rescale(halvings);
        }
        halvings
    }

    /// Divides the cosine's series, or with `SINE` the sine's.
    #[inline(always)]
    pub fn divide<const N: usize, const SINE: bool>(&self, c: &[V; N], out: &mut Division<V, N>) {
        if const { !V::Scalar::HAS_WIDE_RANGE } && self.halvings > 0 {
            self.divide_halved::<N, SINE>(c, out);
        } else {
            self.divide_terms::<N, SINE>(c, out);
        }
    }

    /// Divides the series in y = x/2^s, whose characteristic polynomial has the coefficients c_k/2^(s(N−k)). Back in x,
    /// the remainder's coefficient k has the factor 1/2^(sk), and the quotient's 1/2^(s(N+k)).
    #[inline(always)]
    fn divide_halved<const N: usize, const SINE: bool>(&self, c: &[V; N], out: &mut Division<V, N>) {
        let scale = |power: usize| 0.5_f64.powi(self.halvings as i32 * power as i32);
        let mut halved = *c;
        for k in 0..N {
            halved[k] = c[k] * V::splat(scale(N - k));
        }
        self.divide_terms::<N, SINE>(&halved, out);
        for k in 0..N {
            out.remainder[k] = out.remainder[k] * V::splat(scale(k));
            out.quotient[k] = out.quotient[k] * V::splat(scale(N + k));
        }
    }

    /// Divides the series that `terms` holds, by Horner's rule in x².
    #[inline(always)]
    fn divide_terms<const N: usize, const SINE: bool>(&self, c: &[V; N], out: &mut Division<V, N>) {
        let [rest @ .., low, high] = &self.terms[..self.order / 2 + 1] else {
            return;
        };
        let zeros = [V::splat(0.0); N];
        let which = usize::from(SINE);
        let mut division = Division {
            remainder: zeros,
            quotient: zeros,
        };
        division.remainder[0] = low[which];
        division.remainder[2] = high[which];
        for terms in rest.iter().rev() {
            division.multiply_by_x(c);
            division.multiply_by_x(c);
            division.remainder[0] = division.remainder[0] + terms[which];
        }
        if SINE {
            division.multiply_by_x(c);
        }
        *out = division;
    }
}
