//! The pulses of one duration that meet every constraint, and a projection onto them.

use super::Subspace;
use crate::math::vectors::{differ, peak};
use crate::model::{Constraints, Form, Model, Modulus, Waveform};
use std::borrow::Cow;
use std::f64::consts::PI;

/// A limit counts as met up to this relative rounding.
const ROUNDING: f64 = 1e-12;
const SWEEPS: usize = 30;

/// The interior point stays within this many of a control's units, so that blending with it costs a pulse no digits.
const INTERIOR_REACH: f64 = 100.0;

pub struct FeasibleSet<'a> {
    model: &'a Model,
    constraints: Cow<'a, Constraints>,
    slices: usize,
    /// For each control.
    subspaces: Vec<Option<Subspace<'a>>>,
    /// A pulse well inside every inequality that has an inside. It is known only with steady bounds and without shapes.
    interior_point: Option<Vec<f64>>,
}

/// A convex set with a simple projection. The slew limit is two: on the even pairs of neighbours, and on the odd ones.
#[derive(Clone, Copy)]
enum Set {
    Subspaces,
    Slew { parity: usize },
    Disk(usize),
    Bounds,
}

impl<'a> FeasibleSet<'a> {
    pub fn new(model: &'a Model, duration: f64) -> Self {
        let constraints = model.constraints_at(duration);
        let subspaces = (0..model.controls.len())
            .map(|c| Subspace::new(model, &constraints, c))
            .collect();
        let mut feasible = Self {
            model,
            constraints,
            slices: model.slices,
            subspaces,
            interior_point: None,
        };
        let is_plain =
            |c: usize| model.constraints.bounds[c].is_steady() && matches!(model.controls[c].form, Form::Free);
        feasible.interior_point = (0..model.controls.len())
            .all(is_plain)
            .then(|| feasible.find_interior_point());
        feasible
    }

    fn find_interior_point(&self) -> Vec<f64> {
        let model = self.model;
        let constraints = &self.constraints;
        let slices = self.slices;
        // With zero ends, the lowest harmonic that is 0 on the end slices and positive between them.
        let cosine = |q: usize| (2.0 * PI * (q as f64 + 0.5) / slices as f64).cos();
        let shape = |q: usize| {
            if constraints.zero_ends {
                (cosine(0) - cosine(q.min(slices - 1 - q))) / 2.0
            } else {
                1.0
            }
        };
        let inward = |share: f64| -> Vec<f64> {
            let value = |c: usize, q: usize| {
                let [low, high] = constraints.bounds[c].on(q);
                let rest = constraints.bounds[c].nearest_to_zero(q);
                let reach = INTERIOR_REACH * model.controls[c].unit;
                let towards_middle = if low.is_finite() || high.is_finite() {
                    (low + high) / 2.0 - rest
                } else {
                    0.0
                };
                rest + share * shape(q) * towards_middle.clamp(-reach, reach)
            };
            (0..model.pulse_length())
                .map(|at| value(at / slices, at % slices))
                .collect()
        };
        let share = (0..60)
            .map(|halvings| 0.5_f64.powi(halvings))
            .find(|&share| self.exceeded(&inward(share)).is_none());
        inward(share.map_or(0.0, |share| share / 2.0))
    }

    /// The first inequality that the pulse exceeds by more than rounding.
    pub fn exceeded(&self, pulse: &[f64]) -> Option<String> {
        for (c, (values, bounds)) in pulse.chunks(self.slices).zip(&self.constraints.bounds).enumerate() {
            let slack = ROUNDING * peak(values);
            if values
                .iter()
                .enumerate()
                .any(|(q, &u)| u < bounds.on(q)[0] - slack || u > bounds.on(q)[1] + slack || u.is_nan())
            {
                return Some(format!("controls[{c}].bounds"));
            }
            let steep = |step: f64| {
                values
                    .windows(2)
                    .any(|w| (w[1] - w[0]).abs() > step * (1.0 + ROUNDING) + 2.0 * f64::EPSILON * w[0].abs())
            };
            if self.constraints.max_step.is_some_and(steep) {
                return Some("constraints.max_slew".into());
            }
        }
        let outside = |&Modulus { controls: [a, b], max }: &Modulus| {
            let square = |q: usize| pulse[a * self.slices + q].powi(2) + pulse[b * self.slices + q].powi(2);
            (0..self.slices).any(|q| square(q) > max * max * (1.0 + ROUNDING))
        };
        self.constraints
            .moduli
            .iter()
            .position(outside)
            .map(|m| format!("constraints.modulus[{m}]"))
    }

    /// The name of a constraint that the pulse breaks.
    pub fn violation(&self, pulse: &Waveform) -> Option<String> {
        let controls = || pulse.each_control();
        if self.constraints.zero_ends && controls().any(|u| u[0] != 0.0 || u[self.slices - 1] != 0.0) {
            return Some("constraints.zero_ends".into());
        }
        let mut parameters = self.model.parameters.iter().zip(&pulse.parameters);
        if let Some(k) = parameters.position(|(parameter, &value)| parameter.nearest(value) != value) {
            return Some(format!("parameters[{k}].bounds"));
        }
        let mut inside = pulse.clone();
        self.model.follow_parameters(&mut inside);
        for (values, subspace) in inside.controls.chunks_mut(self.slices).zip(&self.subspaces) {
            subspace.iter().for_each(|subspace| subspace.fit(values));
        }
        let misshapen = controls()
            .zip(inside.each_control())
            .position(|(values, inside)| differ(values, inside, 1e-10))
            .map(|c| match self.model.controls[c].form {
                Form::Free => "constraints.bandwidth".into(),
                _ => format!("controls[{c}].shape"),
            });
        self.exceeded(&pulse.controls).or(misshapen)
    }

    /// Moves the pulse to a nearby one that meets every constraint, and leaves one that does as it is. It returns false,
    /// and may have left a constraint broken, where that takes a search.
    ///
    /// Dykstra's alternating projections (Boyle and Dykstra, 1986) approach the nearest such pulse, but only in the
    /// limit. Whatever excess they leave is removed by moving towards an interior point, which convexity makes exact.
    pub fn restore(&self, pulse: &mut Waveform) -> bool {
        let slew = self
            .constraints
            .max_step
            .iter()
            .flat_map(|_| [Set::Slew { parity: 0 }, Set::Slew { parity: 1 }]);
        let disks = (0..self.constraints.moduli.len()).map(Set::Disk);
        let sets: Vec<Set> = slew
            .chain(disks)
            .chain([Set::Bounds])
            .chain(self.subspaces.iter().any(Option::is_some).then_some(Set::Subspaces))
            .collect();
        let Some(interior_point) = &self.interior_point else {
            return self.restore_by_sweeps(&sets, pulse);
        };
        let is_outside = sets.len() > 1 && self.violation(pulse).is_some();
        let pulse = &mut pulse.controls[..];
        if is_outside {
            self.dykstra(&sets, pulse);
            for _ in 0..SWEEPS {
                if self.exceeded(pulse).is_none() {
                    break;
                }
                self.limit_slew(pulse);
                sets.iter().for_each(|&set| self.project(set, pulse));
            }
            self.move_inwards(pulse, interior_point);
        }
        self.project(Set::Bounds, pulse);
        true
    }

    /// A few projections in turn, which are enough for bounds alone and bring a basis close. A formula has none.
    fn restore_by_sweeps(&self, sets: &[Set], pulse: &mut Waveform) -> bool {
        for sweep in 0..=if self.model.formula_shapes().next().is_some() {
            0
        } else {
            3
        } {
            if sweep > 0 {
                self.limit_slew(&mut pulse.controls);
                sets.iter().for_each(|&set| self.project(set, &mut pulse.controls));
            }
            if let Some(clamped) = self.clamped(pulse.clone()) {
                *pulse = clamped;
                return true;
            }
        }
        false
    }

    /// With its bounds and ends exact, if it then meets every constraint.
    pub fn clamped(&self, mut pulse: Waveform) -> Option<Waveform> {
        self.project(Set::Bounds, &mut pulse.controls);
        self.violation(&pulse).is_none().then_some(pulse)
    }

    fn dykstra(&self, sets: &[Set], pulse: &mut [f64]) {
        let mut corrections = vec![Vec::new(); sets.len()];
        for _ in 0..SWEEPS {
            for (&set, correction) in sets.iter().zip(&mut corrections) {
                correction
                    .drain(..)
                    .for_each(|(at, change): (usize, f64)| pulse[at] += change);
                let before = pulse.to_vec();
                self.project(set, pulse);
                correction.extend(
                    before
                        .iter()
                        .zip(&*pulse)
                        .map(|(before, after)| before - after)
                        .enumerate()
                        .filter(|(_, change)| *change != 0.0),
                );
            }
            if self.exceeded(pulse).is_none() {
                return;
            }
        }
    }

    fn project(&self, set: Set, pulse: &mut [f64]) {
        let controls = pulse.chunks_mut(self.slices);
        match set {
            Set::Subspaces => {
                controls
                    .zip(&self.subspaces)
                    .for_each(|(values, subspace)| subspace.iter().for_each(|subspace| subspace.project(values)));
            }
            Set::Bounds => {
                for (values, bounds) in controls.zip(&self.constraints.bounds) {
                    for (q, u) in values.iter_mut().enumerate() {
                        let [low, high] = bounds.on(q);
                        *u = if self.constraints.is_end(q) {
                            0.0
                        } else {
                            u.clamp(low, high)
                        };
                    }
                }
            }
            Set::Slew { parity } => {
                let step = self.constraints.max_step.unwrap_or(f64::INFINITY);
                for [left, right] in controls.flat_map(|values| values[parity..].as_chunks_mut::<2>().0) {
                    let excess = (*right - *left - (*right - *left).clamp(-step, step)) / 2.0;
                    (*left, *right) = (*left + excess, *right - excess);
                }
            }
            Set::Disk(m) => {
                let modulus @ Modulus { max, .. } = self.constraints.moduli[m];
                for [a, b] in modulus.pairs(self.slices) {
                    let scale = (max / (pulse[a].powi(2) + pulse[b].powi(2)).sqrt()).min(1.0);
                    (pulse[a], pulse[b]) = (scale * pulse[a], scale * pulse[b]);
                }
            }
        }
    }

    /// Meets the slew limit in one pass, where projections would need many along a ramp. Each control becomes the mean
    /// of its upper and its lower envelope of the allowed slope.
    fn limit_slew(&self, pulse: &mut [f64]) {
        let Some(step) = self.constraints.max_step else { return };
        let n = self.slices;
        for values in pulse.chunks_mut(n) {
            let mut above = values.to_vec();
            let mut below = values.to_vec();
            for (q, from) in (1..n).map(|q| (q, q - 1)).chain((1..n).rev().map(|q| (q - 1, q))) {
                (above[q], below[q]) = (above[q].max(above[from] - step), below[q].min(below[from] + step));
            }
            for (q, u) in values.iter_mut().enumerate() {
                let cone = if self.constraints.zero_ends {
                    step * q.min(n - 1 - q) as f64
                } else {
                    f64::INFINITY
                };
                *u = ((above[q] + below[q]) / 2.0).clamp(-cone, cone);
            }
        }
    }

    /// Bisects the line to the interior point for the last pulse that is feasible.
    fn move_inwards(&self, pulse: &mut [f64], interior_point: &[f64]) {
        if self.exceeded(pulse).is_none() {
            return;
        }
        let blend = |share: f64| -> Vec<f64> {
            pulse
                .iter()
                .zip(interior_point)
                .map(|(u, inner)| inner + share * (u - inner))
                .collect()
        };
        let mut inside = 0.0;
        let mut outside = 1.0;
        for _ in 0..36 {
            let middle = (inside + outside) / 2.0;
            *(if self.exceeded(&blend(middle)).is_none() {
                &mut inside
            } else {
                &mut outside
            }) = middle;
        }
        let blended = blend(inside);
        pulse.copy_from_slice(&blended);
    }
}
