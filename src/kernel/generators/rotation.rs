//! The propagator of two levels has the closed form exp(−i h·σ) = cos θ − i (sin θ / θ) h·σ, with θ = |h|.
//!
//! No tape is needed. The derivatives depend on the states only through the real vector m = Im Σ ⟨χ|σ|ψ⟩, summed over
//! the columns, and the backward pass rotates that vector.

use crate::kernel::Halt;
use crate::kernel::propagation::{Assembly, INVERSE_FACTORIALS, Integrator, WINDOW_STEPS, Workspace, check_norm};
use crate::kernel::simd::{Lanes, MAX_LANES};
use crate::util::monitor::Monitor;
use crate::util::work::Work;
use std::array::from_fn;
use std::ops::Range;

/// The largest θ² at which the series are exact to rounding in double precision, with 4, 6 and 10 terms.
const SERIES_LIMITS: [f64; 3] = [1.4e-3, 0.06, 1.0];

/// The work of one step with this θ, for any number of columns. Past the longest series, each lane needs a sine and a
/// cosine of its own.
pub fn rotation_work(angle: f64) -> Work {
    Work::new(if angle > 1.0 { 68.0 } else { 8.0 })
}

/// Two functions of θ, which are evaluated together.
struct AngleSeries<V> {
    /// The coefficients of their power series in −θ².
    terms: [[V; 2]; 10],
    /// Their closed forms, for an angle that is too large for the series.
    exact: fn(f64) -> [f64; 2],
}

/// The entries are h_z, h_x and −h_y, the first three of the packed layout.
pub struct Rotation<V> {
    /// The forward pass needs cos θ and sin θ / θ.
    forward: AngleSeries<V>,
    /// The backward pass needs β = (1 − cos 2θ)/2θ² and γ = (1 − sin 2θ / 2θ)/θ².
    backward: AngleSeries<V>,
    /// The values of the two functions on each step of the window.
    values: Vec<[V; 2]>,
    /// The vector m, in the order and with the signs of the entries.
    moment: [V; 3],
}

impl<V: Lanes> AngleSeries<V> {
    /// Sums both series on each step, and returns the largest θ².
    #[inline(always)]
    fn series<const TERMS: usize>(&self, axes: &[[V; 3]], values: &mut [[V; 2]]) -> f64 {
        let mut largest = V::splat(0.0);
        for (h, value) in axes.iter().zip(values) {
            let x = norm_squared(h);
            let mut sums = self.terms[TERMS - 1];
            for k in (0..TERMS - 1).rev() {
                sums = [
                    self.terms[k][0].sub_product(x, sums[0]),
                    self.terms[k][1].sub_product(x, sums[1]),
                ];
            }
            *value = sums;
            largest = largest.max(x);
        }
        largest.largest()
    }

    /// Tries the series that the middle step needs, and longer ones if another step needs more.
    #[inline(never)]
    fn evaluate(&self, axes: &[[V; 3]], values: &mut [[V; 2]]) -> Result<(), Halt> {
        V::enabled(
            #[inline(always)]
            || {
                let mut largest = norm_squared(&axes[axes.len() / 2]).largest();
                if largest <= SERIES_LIMITS[0] {
                    largest = self.series::<4>(axes, values);
                    if largest <= SERIES_LIMITS[0] {
                        return Ok(());
                    }
                }
                if largest <= SERIES_LIMITS[1] && self.series::<6>(axes, values) <= SERIES_LIMITS[1] {
                    return Ok(());
                }
                if self.series::<10>(axes, values) > SERIES_LIMITS[2] {
                    for (h, value) in axes.iter().zip(values) {
                        self.replace_large(norm_squared(h), value)?;
                    }
                }
                Ok(())
            },
        )
    }

    /// Replaces the lanes whose θ is too large for the series.
    #[inline(always)]
    fn replace_large(&self, x: V, value: &mut [V; 2]) -> Result<(), Halt> {
        let mut lanes = [[0.0; 2]; MAX_LANES];
        for (k, lane) in lanes.iter_mut().enumerate().take(V::COUNT) {
            check_norm(x.lane(k))?;
            *lane = if x.lane(k) <= SERIES_LIMITS[2] {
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
fn norm_squared<V: Lanes>(h: &[V; 3]) -> V {
    (h[0] * h[0]).add_product(h[1], h[1]).add_product(h[2], h[2])
}

#[inline(always)]
fn cross<V: Lanes>(a: &[V; 3], b: &[V; 3]) -> [V; 3] {
    [
        (a[1] * b[2]).sub_product(a[2], b[1]),
        (a[2] * b[0]).sub_product(a[0], b[2]),
        (a[0] * b[1]).sub_product(a[1], b[0]),
    ]
}

/// Applies c − i(zσ_z + xσ_x − wσ_y) to a ket.
#[inline(always)]
fn rotate<V: Lanes>(c: V, [z, x, w]: [V; 3], [ar, ai, br, bi]: [V; 4]) -> [V; 4] {
    [
        (c * ar).add_product(z, ai) + (x * bi).add_product(w, br),
        (c * ai).sub_product(z, ar) + (w * bi).sub_product(x, br),
        (c * br).sub_product(z, bi) + (x * ai).sub_product(w, ar),
        (c * bi).add_product(z, br) - (x * ar).add_product(w, ai),
    ]
}

impl<V: Lanes> Rotation<V> {
    pub fn new() -> Self {
        let forward = |k: usize| [INVERSE_FACTORIALS[2 * k], INVERSE_FACTORIALS[2 * k + 1]];
        let backward = |k: usize| {
            [2.0 * INVERSE_FACTORIALS[2 * k + 2], 4.0 * INVERSE_FACTORIALS[2 * k + 3]]
                .map(|x| x * f64::from(1 << (2 * k)))
        };
        Self {
            forward: AngleSeries {
                terms: from_fn(|k| forward(k).map(V::splat)),
                exact: |theta| [theta.cos(), sinc(theta)],
            },
            backward: AngleSeries {
                terms: from_fn(|k| backward(k).map(V::splat)),
                exact: |theta| [sinc(theta).powi(2), (1.0 - sinc(2.0 * theta)) / theta.powi(2)],
            },
            values: vec![[V::splat(0.0); 2]; WINDOW_STEPS],
            moment: [V::splat(0.0); 3],
        }
    }

    /// Takes (1, 0) through the steps. That first column fixes the whole rotation, which is then applied to every ket.
    #[inline(always)]
    fn advance(&self, axes: &[[V; 3]], state: &mut [V]) {
        let zero = V::splat(0.0);
        let mut first = [V::splat(1.0), zero, zero, zero];
        for (h, &[c, s]) in axes.iter().zip(&self.values) {
            first = rotate(c, [s * h[0], s * h[1], s * h[2]], first);
        }
        for ket in state.as_chunks_mut::<4>().0 {
            *ket = rotate(first[0], [zero - first[1], zero - first[3], zero - first[2]], *ket);
        }
    }

    /// Computes m from the final kets and their costates.
    #[inline(always)]
    fn set_moment(&mut self, workspace: &Workspace<V>) {
        self.moment = [V::splat(0.0); 3];
        let costates = workspace.costate.as_chunks().0;
        let kets = workspace.state.as_chunks().0;
        for (&[ur, ui, vr, vi], &[ar, ai, br, bi]) in costates.iter().zip(kets) {
            self.moment = [
                self.moment[0] + ((ur * ai).sub_product(ui, ar) - (vr * bi).sub_product(vi, br)),
                self.moment[1] + ((ur * bi).sub_product(ui, br) + (vr * ai).sub_product(vi, ar)),
                self.moment[2] + ((ur * br).add_product(ui, bi) - (vr * ar).add_product(vi, ai)),
            ];
        }
    }

    /// Going back, m turns by 2θ about h (Rodrigues' formula), and ∂J/∂h is its mean on the way.
    #[inline(always)]
    fn rewind(&mut self, axes: &[[V; 3]], gradients: &mut [[V; 3]]) {
        let mut m = self.moment;
        let one = V::splat(1.0);
        let values = &self.values[..axes.len()];
        let gradients = &mut gradients[..axes.len()];
        for q in (0..axes.len()).rev() {
            let h = &axes[q];
            let [beta, gamma] = values[q];
            let sine = one.sub_product(norm_squared(h), gamma);
            let h_cross_m = cross(h, &m);
            let h_cross_h_cross_m = cross(h, &h_cross_m);
            for n in 0..3 {
                gradients[q][n] = m[n]
                    .add_product(beta, h_cross_m[n])
                    .add_product(gamma, h_cross_h_cross_m[n]);
                m[n] = m[n]
                    .add_product(sine + sine, h_cross_m[n])
                    .add_product(beta + beta, h_cross_h_cross_m[n]);
            }
        }
        self.moment = m;
    }
}

impl<V: Lanes> Integrator<V> for Rotation<V> {
    fn forward(
        &mut self,
        assembly: &mut Assembly<V>,
        steps: Range<usize>,
        state: &mut [V],
        _: bool,
        _: Monitor,
    ) -> Result<(), Halt> {
        let axes = assembly.entries(steps).as_chunks().0;
        self.forward.evaluate(axes, &mut self.values)?;
        V::enabled(
            #[inline(always)]
            || self.advance(axes, state),
        );
        Ok(())
    }

    fn backward(
        &mut self,
        assembly: &mut Assembly<V>,
        window: Range<usize>,
        workspace: &mut Workspace<V>,
        _: Monitor,
    ) -> Result<(), Halt> {
        let is_last = window.end == assembly.steps();
        let axes = assembly.entries(window).as_chunks().0;
        self.backward.evaluate(axes, &mut self.values)?;
        V::enabled(
            #[inline(always)]
            || {
                if is_last {
                    self.set_moment(workspace);
                }
                self.rewind(axes, workspace.gradients.as_chunks_mut().0);
            },
        );
        Ok(())
    }
}
