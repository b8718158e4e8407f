//! Two levels in closed form: exp(−i h·σ) = cos θ − i (sin θ / θ) h·σ, with θ = |h|.
//!
//! No tape is needed. The derivatives depend on the states only through m = Im Σ ⟨χ|σ|ψ⟩, summed over the columns,
//! and that real vector is turned back through the pulse.

use super::Overflow;
use super::assembly::{Assembly, WINDOW_SLICES};
use super::lanes::{Lanes, MAX_LANES, unroll};
use super::sweep::{Cursor, Stretch, Sweep, Track, check_norm};
use super::taylor::COEFFICIENTS;
use std::array::from_fn;
use std::ops::Range;

/// The largest θ² at which the series are exact to rounding with 4, 6 and 10 terms.
const REACH: [f64; 3] = [1.4e-3, 0.06, 1.0];

/// Two functions of θ.
struct Functions<V> {
    /// Their power series in −θ².
    terms: [[V; 2]; 10],
    exact: fn(f64) -> [f64; 2],
}

/// The entries are h_z, h_x and −h_y, as they begin a [`super::packed::Packed`] array.
pub struct Rotation<V> {
    /// cos θ and sin θ / θ.
    ahead: Functions<V>,
    /// β = (1 − cos 2θ)/2θ² and γ = (1 − sin 2θ / 2θ)/θ².
    back: Functions<V>,
    /// The functions on each slice of the window.
    values: Vec<[V; 2]>,
    /// m, in the order and with the signs of the entries.
    moment: [V; 3],
}

impl<V: Lanes> Functions<V> {
    /// Returns the largest θ².
    #[inline(always)]
    fn series<const TERMS: usize>(&self, axes: &[[V; 3]], values: &mut [[V; 2]]) -> f64 {
        let mut largest = V::splat(0.0);
        for (h, value) in axes.iter().zip(values) {
            let (x, mut sums) = (square(h), self.terms[TERMS - 1]);
            unroll!(k, TERMS - 1, {
                sums = [self.terms[k][0].minus(x, sums[0]), self.terms[k][1].minus(x, sums[1])];
            }, 8 7 6 5 4 3 2 1 0);
            (*value, largest) = (sums, largest.max(x));
        }
        largest.largest()
    }

    /// Tries the series that the middle slice needs, and longer ones if another slice needs more.
    #[inline(never)]
    fn evaluate(&self, axes: &[[V; 3]], values: &mut [[V; 2]]) -> Result<(), Overflow> {
        V::enabled(
            #[inline(always)]
            || {
                let mut largest = square(&axes[axes.len() / 2]).largest();
                if largest <= REACH[0] {
                    largest = self.series::<4>(axes, values);
                    if largest <= REACH[0] {
                        return Ok(());
                    }
                }
                if largest <= REACH[1] && self.series::<6>(axes, values) <= REACH[1] {
                    return Ok(());
                }
                if self.series::<10>(axes, values) > REACH[2] {
                    for (h, value) in axes.iter().zip(values) {
                        self.mend(square(h), value)?;
                    }
                }
                Ok(())
            },
        )
    }

    /// Replaces the lanes that are out of the series' reach.
    #[inline(always)]
    fn mend(&self, x: V, value: &mut [V; 2]) -> Result<(), Overflow> {
        let mut lanes = [[0.0; 2]; MAX_LANES];
        for (k, lane) in lanes.iter_mut().enumerate().take(V::COUNT) {
            check_norm(x.lane(k))?;
            *lane = if x.lane(k) <= REACH[2] {
                [value[0].lane(k), value[1].lane(k)]
            } else {
                (self.exact)(x.lane(k).sqrt())
            };
        }
        *value = [V::from_fn(|k| lanes[k][0]), V::from_fn(|k| lanes[k][1])];
        Ok(())
    }
}

fn sinc(x: f64) -> f64 {
    x.sin() / x
}

#[inline(always)]
fn square<V: Lanes>(h: &[V; 3]) -> V {
    (h[0] * h[0]).plus(h[1], h[1]).plus(h[2], h[2])
}

#[inline(always)]
fn cross<V: Lanes>(a: &[V; 3], b: &[V; 3]) -> [V; 3] {
    [(a[1] * b[2]).minus(a[2], b[1]), (a[2] * b[0]).minus(a[0], b[2]), (a[0] * b[1]).minus(a[1], b[0])]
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

impl<V: Lanes> Rotation<V> {
    pub fn new() -> Self {
        let ahead = |k: usize| [COEFFICIENTS[2 * k], COEFFICIENTS[2 * k + 1]];
        let back = |k: usize| {
            [2.0 * COEFFICIENTS[2 * k + 2], 4.0 * COEFFICIENTS[2 * k + 3]].map(|x| x * f64::from(1 << (2 * k)))
        };
        Self {
            ahead: Functions { terms: from_fn(|k| ahead(k).map(V::splat)), exact: |theta| [theta.cos(), sinc(theta)] },
            back: Functions {
                terms: from_fn(|k| back(k).map(V::splat)),
                exact: |theta| [sinc(theta).powi(2), (1.0 - sinc(2.0 * theta)) / theta.powi(2)],
            },
            values: vec![[V::splat(0.0); 2]; WINDOW_SLICES],
            moment: [V::splat(0.0); 3],
        }
    }

    /// Takes (1, 0) through the slices. That first column fixes the whole rotation, which then turns every ket.
    #[inline(always)]
    fn advance(&self, axes: &[[V; 3]], state: &mut [V]) {
        let zero = V::splat(0.0);
        let mut first = [V::splat(1.0), zero, zero, zero];
        for (h, &[c, s]) in axes.iter().zip(&self.values) {
            first = turn(c, [s * h[0], s * h[1], s * h[2]], first);
        }
        for ket in state.as_chunks_mut::<4>().0 {
            *ket = turn(first[0], [zero - first[1], zero - first[3], zero - first[2]], *ket);
        }
    }

    #[inline(always)]
    fn start_back(&mut self, track: &Track<V>) {
        self.moment = [V::splat(0.0); 3];
        for (&[ur, ui, vr, vi], &[ar, ai, br, bi]) in track.costate.as_chunks().0.iter().zip(track.state.as_chunks().0)
        {
            self.moment = [
                self.moment[0] + ((ur * ai).minus(ui, ar) - (vr * bi).minus(vi, br)),
                self.moment[1] + ((ur * bi).minus(ui, br) + (vr * ai).minus(vi, ar)),
                self.moment[2] + ((ur * br).plus(ui, bi) - (vr * ar).plus(vi, ai)),
            ];
        }
    }

    /// Going back, m turns by 2θ about h (Rodrigues' formula), and ∂J/∂h is its mean on the way.
    #[inline(always)]
    fn rewind(&mut self, axes: &[[V; 3]], slopes: &mut [[V; 3]]) {
        let (mut m, one) = (self.moment, V::splat(1.0));
        let (values, slopes) = (&self.values[..axes.len()], &mut slopes[..axes.len()]);
        for q in (0..axes.len()).rev() {
            let (h, [beta, gamma]) = (&axes[q], values[q]);
            let (sine, across) = (one.minus(square(h), gamma), cross(h, &m));
            let inwards = cross(h, &across);
            unroll!(n < 3 => {
                slopes[q][n] = m[n].plus(beta, across[n]).plus(gamma, inwards[n]);
                m[n] = m[n].plus(sine + sine, across[n]).plus(beta + beta, inwards[n]);
            });
        }
        self.moment = m;
    }
}

impl<V: Lanes> Sweep<V> for Rotation<V> {
    fn forward(
        &mut self,
        track: &mut Track<V>,
        assembly: &Assembly<V>,
        from: Cursor,
        end: usize,
        record: bool,
    ) -> Result<Cursor, Overflow> {
        let axes = &assembly.entries.as_chunks().0[from.0 - assembly.window.start..end - assembly.window.start];
        self.ahead.evaluate(axes, &mut self.values)?;
        V::enabled(
            #[inline(always)]
            || self.advance(axes, &mut track.state),
        );
        if record {
            track.recorded.push(Stretch::whole(from.0));
        }
        Ok((end, 0))
    }

    fn backward(&mut self, track: &mut Track<V>, assembly: &mut Assembly<V>) -> Range<usize> {
        track.recorded.pop();
        let (axes, is_last) =
            (&assembly.entries.as_chunks().0[..assembly.window.len()], assembly.window.end == assembly.slices());
        // The way forward has checked these angles.
        let _ = self.back.evaluate(axes, &mut self.values);
        V::enabled(
            #[inline(always)]
            || {
                if is_last {
                    self.start_back(track);
                }
                self.rewind(axes, assembly.slopes.as_chunks_mut().0);
            },
        );
        assembly.window.clone()
    }
}
