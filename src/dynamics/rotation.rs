//! Two levels in closed form: exp(−i h·σ) = c − i s h·σ, with θ = |h|, c = cos θ and s = sin θ / θ.

use super::lanes::{Lanes, unroll};
use super::taylor::{COEFFICIENTS, Generator};

/// The largest θ² at which the series of c and s are exact to rounding with 5, 7 and 10 terms.
const REACH: [f64; 3] = [2.5e-3, 0.125, 1.2];

/// The entries are those of [`super::small::Small`]: h_z, h_x, −h_y, −h_z.
pub struct Rotation<V> {
    theta_squared: V,
    largest: f64,
    /// The coefficients of the three series. V8 would build constants anew on every slice, which is slower than a load.
    table: [[V; 3]; 10],
}

impl<V: Lanes> Rotation<V> {
    pub fn new() -> Self {
        let terms = |k: usize| {
            [COEFFICIENTS[2 * k], COEFFICIENTS[2 * k + 1], COEFFICIENTS[2 * k + 3] - COEFFICIENTS[2 * k + 2]]
        };
        Self { theta_squared: V::splat(0.0), largest: 0.0, table: std::array::from_fn(|k| terms(k).map(V::splat)) }
    }

    /// c, s, and d = (c − s)/θ², for which ∂s/∂h = d·h.
    #[inline(always)]
    fn series<const TERMS: usize>(&self) -> [V; 3] {
        let mut sums = [V::splat(0.0); 3];
        unroll!(k, TERMS, {
            unroll!(n < 3 => {
                sums[n] = if k + 1 == TERMS { self.table[k][n] } else { self.table[k][n].minus(self.theta_squared, sums[n]) };
            });
        }, 9 8 7 6 5 4 3 2 1 0);
        sums
    }

    #[inline(always)]
    fn functions(&self) -> [V; 3] {
        match self.largest {
            x if x <= REACH[0] => self.series::<5>(),
            x if x <= REACH[1] => self.series::<7>(),
            x if x <= REACH[2] => self.series::<10>(),
            _ => {
                let mut lanes = [[0.0; 3]; 4];
                for (lane, values) in lanes.iter_mut().enumerate().take(V::COUNT) {
                    *values = trigonometric(self.theta_squared.lane(lane));
                }
                [V::from_fn(|k| lanes[k][0]), V::from_fn(|k| lanes[k][1]), V::from_fn(|k| lanes[k][2])]
            }
        }
    }
}

#[cold]
fn trigonometric(theta_squared: f64) -> [f64; 3] {
    if theta_squared < 1e-8 {
        return [1.0 - theta_squared / 2.0, 1.0 - theta_squared / 6.0, -1.0 / 3.0];
    }
    let theta = theta_squared.sqrt();
    let (c, s) = (theta.cos(), theta.sin() / theta);
    [c, s, (c - s) / theta_squared]
}

/// (c − i(zσ_z + xσ_x − wσ_y)) on a ket.
#[inline(always)]
fn turn<V: Lanes>(c: V, [z, x, w]: [V; 3], [ar, ai, br, bi]: [V; 4]) -> [V; 4] {
    [
        (c * ar).plus(z, ai) + (x * bi).plus(w, br),
        (c * ai).minus(z, ar) + (w * bi).minus(x, br),
        (c * br).minus(z, bi) + (x * ai).minus(w, ar),
        (c * bi).plus(z, br) - (x * ar).plus(w, ai),
    ]
}

impl<V: Lanes> Generator<V> for Rotation<V> {
    const CLOSED_FORM: bool = true;

    #[inline(always)]
    fn load(&mut self, h: &[V]) -> f64 {
        self.theta_squared = (h[0] * h[0]).plus(h[1], h[1]).plus(h[2], h[2]);
        self.largest = self.theta_squared.largest();
        self.largest
    }

    #[inline(always)]
    fn forward(&mut self, h: &[V], _: usize, state: &mut [V], tape: &mut [V]) {
        let [c, s, _] = self.functions();
        let axis = [s * h[0], s * h[1], s * h[2]];
        let tape = tape.as_chunks_mut::<4>().0;
        for (column, ket) in state.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            tape[column] = *ket;
            *ket = turn(c, axis, *ket);
        }
    }

    /// ⟨χ|U|ψ⟩ has the real part c·r + s·h·p, with r = Re⟨χ|ψ⟩ and p = Im⟨χ|σ|ψ⟩.
    #[inline(always)]
    fn backward(&mut self, h: &[V], _: usize, costate: &mut [V], tape: &[V], slopes: &mut [V]) {
        let [c, s, d] = self.functions();
        let minus_s = V::splat(0.0) - s;
        let axis = [minus_s * h[0], minus_s * h[1], minus_s * h[2]];
        for (column, bra) in costate.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let ([ur, ui, vr, vi], [ar, ai, br, bi]) = (*bra, tape.as_chunks::<4>().0[column]);
            let r = (ur * ar).plus(ui, ai) + (vr * br).plus(vi, bi);
            let p = [
                (ur * ai).minus(ui, ar) - (vr * bi).minus(vi, br),
                (ur * bi).minus(ui, br) + (vr * ai).minus(vi, ar),
                (ur * br).plus(ui, bi) - (vr * ar).plus(vi, ai),
            ];
            let radial = (minus_s * r).plus(d, (h[0] * p[0]).plus(h[1], p[1]).plus(h[2], p[2]));
            unroll!(n < 3 => {
                slopes[n] = slopes[n].plus(s, p[n]).plus(radial, h[n]);
            });
            *bra = turn(c, axis, *bra);
        }
    }
}
