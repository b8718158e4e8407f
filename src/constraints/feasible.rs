//! The pulses of one duration that meet every constraint, and a projection onto them.

use super::{Area, Subspace};
use crate::math::vectors::{differ, peak};
use crate::model::{Constraints, Form, Model, Modulus, Waveform};
use std::borrow::Cow;
use std::f64::consts::PI;

/// A limit counts as met up to this relative rounding.
const ROUNDING: f64 = 1e-12;

/// Alternating projections go through all sets at most this often.
const CYCLES: usize = 30;

/// Without an interior point they go through them only this often, and a search then takes over.
const SHORT_CYCLES: usize = 3;

/// The line to the interior point is halved this often.
const HALVINGS: usize = 36;

/// The interior point stays within this many of a control's units, so that blending with it costs a pulse no digits.
const INTERIOR_REACH: f64 = 100.0;

pub struct FeasibleSet<'a> {
    model: &'a Model,
    constraints: Cow<'a, Constraints>,
    slices: usize,
    /// The subspace of each control, if it has one.
    subspaces: Vec<Option<Subspace<'a>>>,
    areas: Vec<Area>,
    /// A pulse well inside every inequality that has an inside. It is known only with steady bounds, and without shapes
    /// or areas.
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
            areas: Area::all(model, &constraints),
            constraints,
            slices: model.slices,
            subspaces,
            interior_point: None,
        };
        let is_plain =
            |c: usize| model.constraints.bounds[c].is_steady() && matches!(model.controls[c].form, Form::Free);
        if (0..model.controls.len()).all(is_plain) && feasible.areas.is_empty() {
            feasible.interior_point = Some(feasible.find_interior_point());
        }
        feasible
    }

    /// Goes from the weakest pulse towards the middle of the bounds, half as far as the other constraints allow.
    fn find_interior_point(&self) -> Vec<f64> {
        let model = self.model;
        let constraints = &self.constraints;
        let slices = self.slices;
        // With zero ends, the move has the shape of the lowest harmonic, which is 0 on the end slices and positive
        // between them.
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
                let rest = if constraints.zero_ends {
                    constraints.rests[c]
                } else {
                    constraints.bounds[c].nearest_to_zero(q)
                };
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

    /// Returns the name of the first inequality that the pulse exceeds by more than rounding.
    pub fn exceeded(&self, pulse: &[f64]) -> Option<String> {
        for (c, values) in pulse.chunks(self.slices).enumerate() {
            if self.exceeds_bounds(c, values) {
                return Some(format!("controls[{c}].bounds"));
            }
            if self.exceeds_slew(values) {
                return Some("constraints.max_slew".into());
            }
        }
        let exceeds_modulus = |modulus: &Modulus| {
            let largest_square = modulus.max * modulus.max * (1.0 + ROUNDING);
            modulus
                .pairs(self.slices)
                .any(|[a, b]| pulse[a].powi(2) + pulse[b].powi(2) > largest_square)
        };
        let index = self.constraints.moduli.iter().position(exceeds_modulus)?;
        Some(format!("constraints.modulus[{index}]"))
    }

    fn exceeds_bounds(&self, c: usize, values: &[f64]) -> bool {
        let bounds = &self.constraints.bounds[c];
        let slack = ROUNDING * peak(values);
        values.iter().enumerate().any(|(q, &u)| {
            let [low, high] = bounds.on(q);
            u < low - slack || u > high + slack || u.is_nan()
        })
    }

    fn exceeds_slew(&self, values: &[f64]) -> bool {
        let Some(max_step) = self.constraints.max_step else {
            return false;
        };
        let allowed = max_step * (1.0 + ROUNDING);
        values.windows(2).any(|pair| (pair[1] - pair[0]).abs() > allowed)
    }

    /// Returns the largest step to aim at. Where a control's values are so large that their rounding would take a step
    /// past the limit, this leaves room for that.
    fn safe_step(&self, values: &[f64]) -> Option<f64> {
        let step = self.constraints.max_step?;
        let rounding = 4.0 * f64::EPSILON * peak(values);
        Some((step * (1.0 + ROUNDING) - rounding).clamp(0.0, step))
    }

    /// Returns the name of a constraint that the pulse breaks.
    pub fn violation(&self, pulse: &Waveform) -> Option<String> {
        let has_open_end = |(u, &rest): (&[f64], &f64)| u[0] != rest || u[self.slices - 1] != rest;
        if self.constraints.zero_ends && pulse.each_control().zip(&self.constraints.rests).any(has_open_end) {
            return Some("constraints.zero_ends".into());
        }
        let mut parameters = self.model.parameters.iter().zip(&pulse.parameters);
        if let Some(k) = parameters.position(|(parameter, &value)| parameter.nearest(value) != value) {
            return Some(format!("parameters[{k}].bounds"));
        }
        self.exceeded(&pulse.controls)
            .or_else(|| self.misshapen(pulse))
            .or_else(|| self.wrong_area(pulse))
    }

    fn wrong_area(&self, pulse: &Waveform) -> Option<String> {
        let is_wrong = |(c, values): (usize, &[f64])| {
            let wanted = self.constraints.wanted_sum(c, pulse.duration);
            wanted.is_some_and(|wanted| !Area::is_met(values, wanted))
        };
        pulse
            .each_control()
            .enumerate()
            .any(is_wrong)
            .then(|| "constraints.area".into())
    }

    /// Gives each control its area. A control without a subspace stays within its bounds.
    fn meet_areas(&self, pulse: &mut Waveform) {
        for area in &self.areas {
            let c = area.control;
            let Some(wanted) = self.constraints.wanted_sum(c, pulse.duration) else {
                continue;
            };
            if self.subspaces[c].is_some() {
                area.project(pulse.control_mut(c), wanted);
            } else {
                let limits: Vec<[f64; 2]> = (0..self.slices).map(|q| self.limits(c, q)).collect();
                Area::project_within(pulse.control_mut(c), &limits, wanted);
            }
        }
    }

    /// The lowest and the highest value that the bounds and the zero ends allow a control on a slice.
    fn limits(&self, c: usize, q: usize) -> [f64; 2] {
        if self.constraints.is_end(q) {
            [self.constraints.rests[c]; 2]
        } else {
            self.constraints.bounds[c].on(q)
        }
    }

    /// Returns the name of the bandwidth or the shape that a control does not keep to.
    fn misshapen(&self, pulse: &Waveform) -> Option<String> {
        let mut shaped = pulse.clone();
        self.model.follow_parameters(&mut shaped);
        for (values, subspace) in shaped.controls.chunks_mut(self.slices).zip(&self.subspaces) {
            if let Some(subspace) = subspace {
                subspace.fit(values);
            }
        }
        let mut pairs = pulse.each_control().zip(shaped.each_control());
        let c = pairs.position(|(values, shaped)| differ(values, shaped, 1e-10))?;
        Some(match self.model.controls[c].form {
            Form::Free => "constraints.bandwidth".into(),
            _ => format!("controls[{c}].shape"),
        })
    }

    /// Moves the pulse to a nearby one that meets every constraint, and leaves one that does as it is. It returns
    /// false, and may have left a constraint broken, where that takes a search.
    ///
    /// Dykstra's alternating projections (Boyle and Dykstra, 1986) approach the nearest such pulse, but only in the
    /// limit. Whatever excess they leave is removed by moving towards an interior point, which convexity makes exact.
    pub fn restore(&self, pulse: &mut Waveform) -> bool {
        let sets = self.sets();
        let Some(interior_point) = &self.interior_point else {
            return self.restore_by_cycles(&sets, pulse);
        };
        let is_outside = sets.len() > 1 && self.violation(pulse).is_some();
        let pulse = &mut pulse.controls[..];
        if is_outside {
            self.dykstra(&sets, pulse);
            for _ in 0..CYCLES {
                if self.exceeded(pulse).is_none() {
                    break;
                }
                self.cycle(&sets, pulse);
            }
            self.move_inwards(pulse, interior_point);
        }
        self.project(Set::Bounds, pulse);
        true
    }

    /// Returns the sets whose intersection is the feasible set, in the order in which they are projected onto.
    fn sets(&self) -> Vec<Set> {
        let mut sets = Vec::new();
        if self.constraints.max_step.is_some() {
            sets.extend([Set::Slew { parity: 0 }, Set::Slew { parity: 1 }]);
        }
        sets.extend((0..self.constraints.moduli.len()).map(Set::Disk));
        sets.push(Set::Bounds);
        if self.subspaces.iter().any(Option::is_some) {
            sets.push(Set::Subspaces);
        }
        sets
    }

    /// Limits the slew rate, and then projects onto each set in turn.
    fn cycle(&self, sets: &[Set], pulse: &mut [f64]) {
        self.limit_slew(pulse);
        for &set in sets {
            self.project(set, pulse);
        }
    }

    /// Tries a few cycles of projections, which are enough for bounds alone and bring a basis close. A formula has no
    /// projection, so its pulse is only clamped.
    fn restore_by_cycles(&self, sets: &[Set], pulse: &mut Waveform) -> bool {
        let has_formula = self.model.formula_shapes().next().is_some();
        let cycles = if has_formula { 0 } else { SHORT_CYCLES };
        for cycle in 0..=cycles {
            if cycle > 0 {
                self.cycle(sets, &mut pulse.controls);
            }
            if self.wrong_area(pulse).is_some() {
                self.meet_areas(pulse);
            }
            if let Some(clamped) = self.clamped(pulse.clone()) {
                *pulse = clamped;
                return true;
            }
        }
        false
    }

    /// Returns the pulse with its bounds and ends made exact, if it then meets every constraint.
    pub fn clamped(&self, mut pulse: Waveform) -> Option<Waveform> {
        self.project(Set::Bounds, &mut pulse.controls);
        self.violation(&pulse).is_none().then_some(pulse)
    }

    /// Runs Dykstra's projections. Before each projection, what the last one onto that set took away is put back.
    fn dykstra(&self, sets: &[Set], pulse: &mut [f64]) {
        let mut corrections: Vec<Vec<(usize, f64)>> = vec![Vec::new(); sets.len()];
        for _ in 0..CYCLES {
            for (&set, correction) in sets.iter().zip(&mut corrections) {
                for (at, change) in correction.drain(..) {
                    pulse[at] += change;
                }
                let before = pulse.to_vec();
                self.project(set, pulse);
                let changes = before.iter().zip(&*pulse).map(|(before, after)| before - after);
                correction.extend(changes.enumerate().filter(|&(_, change)| change != 0.0));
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
                for (values, subspace) in controls.zip(&self.subspaces) {
                    if let Some(subspace) = subspace {
                        subspace.project(values);
                    }
                }
            }
            Set::Bounds => {
                for (c, values) in controls.enumerate() {
                    for (q, u) in values.iter_mut().enumerate() {
                        let [low, high] = self.limits(c, q);
                        *u = if self.constraints.is_end(q) {
                            low
                        } else {
                            u.clamp(low, high)
                        };
                    }
                }
            }
            Set::Slew { parity } => {
                for values in controls {
                    let step = self.safe_step(values).unwrap_or(f64::INFINITY);
                    for [left, right] in values[parity..].as_chunks_mut::<2>().0 {
                        let rise = *right - *left;
                        let excess = (rise - rise.clamp(-step, step)) / 2.0;
                        *left += excess;
                        *right -= excess;
                    }
                }
            }
            Set::Disk(m) => {
                let modulus = self.constraints.moduli[m];
                for [a, b] in modulus.pairs(self.slices) {
                    let scale = (modulus.max / (pulse[a].powi(2) + pulse[b].powi(2)).sqrt()).min(1.0);
                    pulse[a] *= scale;
                    pulse[b] *= scale;
                }
            }
        }
    }

    /// Meets the slew limit in one pass, where projections would need many along a ramp. Each control becomes the mean
    /// of its upper and its lower envelope of the allowed slope.
    fn limit_slew(&self, pulse: &mut [f64]) {
        let n = self.slices;
        for (values, rest) in pulse.chunks_mut(n).zip(&self.constraints.rests) {
            let Some(step) = self.safe_step(values) else { return };
            let mut above = values.to_vec();
            let mut below = values.to_vec();
            let forwards = (1..n).map(|q| (q, q - 1));
            let backwards = (1..n).rev().map(|q| (q - 1, q));
            for (q, from) in forwards.chain(backwards) {
                above[q] = above[q].max(above[from] - step);
                below[q] = below[q].min(below[from] + step);
            }
            for (q, u) in values.iter_mut().enumerate() {
                let cone = if self.constraints.zero_ends {
                    step * q.min(n - 1 - q) as f64
                } else {
                    f64::INFINITY
                };
                *u = ((above[q] + below[q]) / 2.0).clamp(rest - cone, rest + cone);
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
        for _ in 0..HALVINGS {
            let middle = (inside + outside) / 2.0;
            if self.exceeded(&blend(middle)).is_none() {
                inside = middle;
            } else {
                outside = middle;
            }
        }
        let blended = blend(inside);
        pulse.copy_from_slice(&blended);
    }
}
