//! Chooses the stages for a problem, and finds which constraints they keep for every x.

use super::parameter_units;
use super::stages::{Areas, Disk, Formulas, Frozen, LowPass, Projection, Scale, Stage};
use crate::constraints::{Area, Subspace};
use crate::model::{Constraints, Form, Model, Modulus, Waveform};

/// The low-pass filter's time constant is the time that the slew limit needs to raise a control to its bound, or to
/// this many units.
const TYPICAL_AMPLITUDE: f64 = 10.0;

const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// What has been decided about the chain, before its stages are built.
pub struct Chain<'a, 'c> {
    model: &'a Model,
    constraints: &'c Constraints,
    /// What x = 1 stands for, for each control and then for each parameter.
    pub units: Vec<f64>,
    /// The limits on a modulus that a [`Disk`] keeps.
    pub moduli: Vec<Modulus>,
    filters: Vec<LowPass>,
}

impl<'a, 'c> Chain<'a, 'c> {
    /// Plans the chain for training from `start`, with the `constraints` at its duration.
    pub fn new(model: &'a Model, constraints: &'c Constraints, start: &Waveform) -> Self {
        let units = variable_units(model, constraints, start);
        let filters = (0..model.controls.len())
            .filter_map(|c| slew_filter(model, constraints, c, units[c]))
            .collect();
        let moduli = constraints
            .moduli
            .iter()
            .copied()
            .filter(|&modulus| stands_alone(model, constraints, modulus))
            .collect();
        Self {
            model,
            constraints,
            units,
            moduli,
            filters,
        }
    }

    /// Returns whether a box around x can keep control `c` within its bounds.
    pub fn keeps_bounds(&self, c: usize) -> bool {
        is_free(self.model, self.constraints, c) && self.filters.is_empty()
    }

    /// Returns the most by which the stages magnify a step in x, apart from the units.
    pub fn gain(&self) -> f64 {
        self.filters.iter().map(LowPass::gain).fold(1.0, f64::max)
    }

    /// Returns the box in which x must stay. The parameters in `held` keep the values that they have in `start`.
    pub fn bounds(&self, start: &Waveform, held: &[usize]) -> Vec<[f64; 2]> {
        let controls = self.model.controls.len();
        let mut bounds: Vec<_> = (0..controls).flat_map(|c| self.control_bounds(c)).collect();
        for (k, parameter) in self.model.parameters.iter().enumerate() {
            let range = if held.contains(&k) {
                [start.parameters[k]; 2]
            } else {
                parameter.bounds
            };
            bounds.push(range.map(|side| side / self.units[controls + k]));
        }
        bounds
    }

    /// Returns the box for each slice of control `c`.
    fn control_bounds(&self, c: usize) -> Vec<[f64; 2]> {
        let slices = self.model.slices;
        if matches!(self.model.controls[c].form, Form::Formula(_)) {
            return vec![[0.0; 2]; slices];
        }
        let unit = self.units[c];
        let bounds = &self.constraints.bounds[c];
        let [lowest, highest] = bounds.widest();
        let keeps_bounds = self.keeps_bounds(c);
        let on_slice = |q: usize| match self.constraints.frozen(c, q) {
            Some(value) if keeps_bounds || lowest == highest => [value / unit; 2],
            _ if keeps_bounds && !self.is_on_disk(c) => bounds.on(q).map(|side| side / unit),
            _ => UNBOUNDED,
        };
        (0..slices).map(on_slice).collect()
    }

    fn is_on_disk(&self, c: usize) -> bool {
        self.moduli.iter().any(|modulus| modulus.controls.contains(&c))
    }

    /// Builds the stages, in their order from x to the waveform.
    pub fn stages(&self) -> Vec<Box<dyn Stage + 'a>> {
        let mut stages: Vec<Box<dyn Stage>> = Vec::new();
        if !self.filters.is_empty() {
            stages.push(Box::new(self.filters.clone()));
        }
        stages.push(Box::new(self.scale()));
        if !self.moduli.is_empty() {
            stages.push(Box::new(self.disks()));
        }
        let projections = self.projections();
        if !projections.is_empty() {
            stages.push(Box::new(projections));
        }
        let frozen = self.frozen();
        if !frozen.0.is_empty() {
            stages.push(Box::new(frozen));
        }
        let areas = Area::all(self.model, self.constraints);
        if !areas.is_empty() {
            stages.push(Box::new(Areas {
                model: self.model,
                areas,
            }));
        }
        if self.model.formula_shapes().next().is_some() {
            stages.push(Box::new(Formulas(self.model)));
        }
        stages
    }

    /// Returns the stage that applies the units. It leaves out the controls on a disk, which applies their unit itself.
    fn scale(&self) -> Scale {
        let mut units = self.units.clone();
        for c in self.moduli.iter().flat_map(|modulus| modulus.controls) {
            units[c] = 1.0;
        }
        Scale {
            slices: self.model.slices,
            controls: self.model.controls.len(),
            units,
        }
    }

    fn disks(&self) -> Vec<Disk> {
        let disk = |&modulus: &Modulus| Disk {
            slices: self.model.slices,
            modulus,
            unit: self.units[modulus.controls[0]],
        };
        self.moduli.iter().map(disk).collect()
    }

    fn projections(&self) -> Vec<Projection<'a>> {
        let slices = self.model.slices;
        let projection = |c: usize| {
            let subspace = Subspace::new(self.model, self.constraints, c)?;
            Some(Projection {
                span: c * slices..(c + 1) * slices,
                subspace,
            })
        };
        (0..self.model.controls.len()).filter_map(projection).collect()
    }

    fn frozen(&self) -> Frozen {
        let mut places = Vec::new();
        for c in 0..self.model.controls.len() {
            for (q, value) in self.constraints.frozen_slices(c) {
                places.push((c * self.model.slices + q, value));
            }
        }
        Frozen(places)
    }
}

/// Returns what x = 1 stands for, for each control and then for each parameter.
fn variable_units(model: &Model, constraints: &Constraints, start: &Waveform) -> Vec<f64> {
    let mut units: Vec<f64> = model.controls.iter().map(|control| control.unit).collect();
    for &Modulus { controls: [a, b], .. } in &constraints.moduli {
        let shared = units[a].min(units[b]);
        units[a] = shared;
        units[b] = shared;
    }
    // A step of 1 in every x of a control is √Q long, and so is the step that moves a parameter as much. A power of two
    // lets a parameter meet its bounds exactly.
    for unit in parameter_units(model, start) {
        let matched = unit / (model.slices as f64).sqrt();
        units.push(2_f64.powi(matched.log2().round() as i32));
    }
    units
}

/// Returns whether each slice of control `c` can move on its own, within bounds that do not follow the duration.
fn is_free(model: &Model, constraints: &Constraints, c: usize) -> bool {
    matches!(model.controls[c].form, Form::Free)
        && constraints.harmonics.is_none()
        && constraints.areas[c].is_none()
        && !constraints.bounds[c].follow_duration()
}

/// Returns whether no other bound or modulus cuts into the disk that this limit allows.
fn stands_alone(model: &Model, constraints: &Constraints, modulus: Modulus) -> bool {
    modulus.controls.into_iter().all(|c| {
        let limits = constraints.moduli.iter().filter(|other| other.controls.contains(&c));
        let leaves_disk_whole = |q: usize| {
            let [low, high] = constraints.bounds[c].on(q);
            (low <= -modulus.max && high >= modulus.max) || constraints.frozen(c, q) == Some(0.0)
        };
        is_free(model, constraints, c) && limits.count() == 1 && (0..model.slices).all(leaves_disk_whole)
    })
}

/// Under a slew limit the optimiser would spend its iterations on ripples that the limit forbids. A filter makes its
/// steps smooth, and since it can be inverted, no pulse is lost.
fn slew_filter(model: &Model, constraints: &Constraints, control: usize, unit: f64) -> Option<LowPass> {
    let slices = model.slices;
    let amplitude = constraints.max_amplitude(control).min(TYPICAL_AMPLITUDE * unit);
    let rise_slices = (amplitude / constraints.max_step?).min(slices as f64 / 4.0);
    let pole = 1.0 - 1.0 / rise_slices;
    let [low, high] = constraints.bounds[control].widest();
    let can_ripple = matches!(model.controls[control].form, Form::Free) && low < high;
    (can_ripple && pole > 0.0).then_some(LowPass {
        span: control * slices..(control + 1) * slices,
        pole,
    })
}
