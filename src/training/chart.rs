//! The variables x that L-BFGS-B moves, and the pulse that they stand for.
//!
//! Each control is measured in its own natural unit. Bounds and zero ends become the box, a bandwidth a projection,
//! and a modulus a map onto the disk. What does not fit one of these is left to [`super::multipliers`].
//!
//! Under a slew limit the variables first pass a low-pass filter. It can be undone, so no pulse is lost, but steps are
//! then smooth; without it the optimiser spends its iterations on ripples that the limit forbids.

use crate::objective::Band;
use crate::problem::Model;

/// On the rim the radial gradient vanishes, so a guess starts just inside it.
const RIM: f64 = 0.999;

/// The filter remembers for as long as the slew limit needs to raise a control to its bound, or to this many units.
const SWING: f64 = 10.0;

pub struct Chart<'a> {
    model: &'a Model,
    band: Option<&'a Band>,
    pub units: Vec<f64>,
    /// Each control's filter: v[q] = r·v[q−1] + √(1 − r²)·x[q], and v[0] = x[0].
    memories: Vec<f64>,
    /// Pairs mapped by u = R sin|v| · v/|v|, with v = x · unit/R. That is smooth at the centre and at the rim.
    pub disks: Vec<([usize; 2], f64)>,
}

impl<'a> Chart<'a> {
    pub fn new(model: &'a Model, band: Option<&'a Band>) -> Self {
        let limits = &model.limits;
        let mut units: Vec<f64> = model.controls.iter().map(|control| control.unit).collect();
        let free_inside = |c: usize, max: f64| {
            let alone = limits.disks.iter().filter(|(pair, _)| pair.contains(&c)).count() == 1;
            alone && limits.bounds[c][0] <= -max && limits.bounds[c][1] >= max
        };
        let mapped = |(pair, max): &([usize; 2], f64)| band.is_none() && pair.iter().all(|&c| free_inside(c, *max));
        let disks: Vec<_> = limits.disks.iter().copied().filter(mapped).collect();
        for &([a, b], _) in &limits.disks {
            let shared = units[a].min(units[b]);
            (units[a], units[b]) = (shared, shared);
        }
        let memory = |c: usize| {
            let swing = limits.reach(c).min(SWING * units[c]);
            let slices = (swing / limits.max_step?).min(model.slices as f64 / 4.0);
            (limits.bounds[c][0] < limits.bounds[c][1]).then(|| (1.0 - 1.0 / slices).max(0.0))
        };
        let memories = (0..units.len()).map(|c| memory(c).unwrap_or(0.0)).collect();
        Self { model, band, units, memories, disks }
    }

    /// The most by which a filter magnifies a step: √((1 + r)/(1 − r)), for a constant one.
    pub fn gain(&self) -> f64 {
        self.memories.iter().map(|r| ((1.0 + r) / (1.0 - r)).sqrt()).fold(1.0, f64::max)
    }

    pub fn keeps_bounds(&self) -> bool {
        self.band.is_none() && self.memories.iter().all(|&r| r == 0.0)
    }

    fn filters<'v>(&self, values: &'v mut [f64]) -> impl Iterator<Item = (&'v mut [f64], f64, f64)> {
        let controls = values.chunks_mut(self.model.slices).zip(self.memories.clone());
        controls.filter(|(_, r)| *r > 0.0).map(|(values, r)| (values, r, (1.0 - r * r).sqrt()))
    }

    fn filtered(&self, x: &[f64]) -> Vec<f64> {
        let mut v = x.to_vec();
        for (v, r, gain) in self.filters(&mut v) {
            (1..v.len()).for_each(|q| v[q] = r * v[q - 1] + gain * v[q]);
        }
        v
    }

    pub fn bounds(&self) -> Vec<[f64; 2]> {
        let (limits, slices) = (&self.model.limits, self.model.slices);
        let bound = |c: usize, q: usize| {
            if limits.bounds[c][0] == limits.bounds[c][1] {
                [limits.bounds[c][0] / self.units[c]; 2]
            } else if self.keeps_bounds() && limits.zero_ends && (q == 0 || q + 1 == slices) {
                [0.0; 2]
            } else if self.keeps_bounds() && !self.disks.iter().any(|(pair, _)| pair.contains(&c)) {
                limits.bounds[c].map(|bound| bound / self.units[c])
            } else {
                [f64::NEG_INFINITY, f64::INFINITY]
            }
        };
        (0..self.model.pulse_length()).map(|at| bound(at / slices, at % slices)).collect()
    }

    fn scaled(&self, values: &[f64], scale: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let mut scaled = values.to_vec();
        for (values, &unit) in scaled.chunks_mut(self.model.slices).zip(&self.units) {
            values.iter_mut().for_each(|x| *x = scale(*x, unit));
        }
        scaled
    }

    /// The two places in the pulse of every slice of every mapped pair, with R and the pair's unit.
    fn disk_slices(&self) -> impl Iterator<Item = (usize, usize, f64, f64)> {
        let n = self.model.slices;
        self.disks
            .iter()
            .flat_map(move |&([a, b], max)| (0..n).map(move |q| (a * n + q, b * n + q, max, self.units[a])))
    }

    pub fn variables(&self, pulse: &[f64]) -> Vec<f64> {
        let mut x = self.scaled(pulse, |u, unit| u / unit);
        for (a, b, max, _) in self.disk_slices() {
            let radius = pulse[a].hypot(pulse[b]) / max;
            let stretch = if radius > 0.0 { radius.min(RIM).asin() / radius } else { 1.0 };
            (x[a], x[b]) = (stretch * x[a], stretch * x[b]);
        }
        for (v, r, gain) in self.filters(&mut x) {
            (1..v.len()).rev().for_each(|q| v[q] = (v[q] - r * v[q - 1]) / gain);
        }
        x.iter().zip(self.bounds()).map(|(x, [low, high])| x.clamp(low, high)).collect()
    }

    pub fn pulse(&self, x: &[f64]) -> Vec<f64> {
        let mut pulse = self.scaled(&self.filtered(x), |x, unit| x * unit);
        for (a, b, max, _) in self.disk_slices() {
            let shrink = sinc((pulse[a].powi(2) + pulse[b].powi(2)).sqrt() / max);
            (pulse[a], pulse[b]) = (shrink * pulse[a], shrink * pulse[b]);
        }
        self.project(&mut pulse);
        pulse
    }

    /// The gradient by x, from the gradient by the pulse.
    pub fn pull_back(&self, x: &[f64], gradient: &[f64]) -> Vec<f64> {
        let (x, mut slopes) = (self.filtered(x), self.scaled(gradient, |g, unit| g * unit));
        self.project(&mut slopes);
        for (a, b, max, unit) in self.disk_slices() {
            // The map scales the radial direction by cos|v| and the other by sin|v|/|v|.
            let length = (x[a].powi(2) + x[b].powi(2)).sqrt();
            let angle = length * unit / max;
            let radial = if angle > 1e-8 {
                (angle.cos() - sinc(angle)) * (slopes[a] * x[a] + slopes[b] * x[b]) / length.powi(2)
            } else {
                0.0
            };
            (slopes[a], slopes[b]) = (sinc(angle) * slopes[a] + radial * x[a], sinc(angle) * slopes[b] + radial * x[b]);
        }
        for (slopes, r, gain) in self.filters(&mut slopes) {
            for q in (1..slopes.len()).rev() {
                slopes[q - 1] += r * slopes[q];
                slopes[q] *= gain;
            }
        }
        slopes
    }

    fn project(&self, values: &mut [f64]) {
        for values in values.chunks_mut(self.model.slices) {
            if let Some(band) = self.band {
                band.project(values);
            } else if self.model.limits.zero_ends {
                (values[0], values[self.model.slices - 1]) = (0.0, 0.0);
            }
        }
    }
}

fn sinc(x: f64) -> f64 {
    if x > 0.0 { x.sin() / x } else { 1.0 }
}
