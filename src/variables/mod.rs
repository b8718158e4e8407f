//! The variables x that an optimiser moves, and the waveform that they stand for.
//!
//! The waveform is made by a chain of stages, so that most constraints hold for every x. Bounds become a box around x
//! where the stages allow it. Whatever is left is up to the augmented Lagrangian in `training`.

mod stages;
#[cfg(test)]
mod tests;
mod units;

pub use units::parameter_units;

use crate::constraints::Subspace;
use crate::model::{Constraints, Form, Model, Modulus, Waveform};
use stages::{Disk, Formulas, Frozen, LowPass, Projection, Scale, Stage};

/// The low-pass filter's time constant is the time that the slew limit needs to raise a control to its bound, or to
/// this many units.
const TYPICAL_AMPLITUDE: f64 = 10.0;

pub struct Parametrisation<'a> {
    model: &'a Model,
    stages: Vec<Box<dyn Stage + 'a>>,
    /// What x = 1 stands for, for each control and then for each parameter.
    pub units: Vec<f64>,
    /// The box in which x must stay.
    pub bounds: Vec<[f64; 2]>,
    /// The limits on a modulus that hold for every x.
    pub moduli: Vec<Modulus>,
    /// For each control, whether its bounds hold for every x in the box.
    pub keeps_bounds: Vec<bool>,
    /// The most by which the stages magnify a step in x, apart from the units.
    pub gain: f64,
}

impl<'a> Parametrisation<'a> {
    /// For training from `start`, whose duration decides the band. The parameters in `held` keep their values.
    pub fn new(model: &'a Model, start: &Waveform, held: &[usize]) -> Self {
        let constraints = &*model.constraints_at(start.duration);
        let slices = model.slices;
        let controls = 0..model.controls.len();
        let mut units: Vec<f64> = model.controls.iter().map(|control| control.unit).collect();
        for &Modulus { controls: [a, b], .. } in &constraints.moduli {
            let shared = units[a].min(units[b]);
            (units[a], units[b]) = (shared, shared);
        }
        // A step of 1 in every x of a control is √Q long, and so is the step that moves a parameter as much. A power of two
        // lets a parameter meet its bounds exactly.
        let by_parameter = parameter_units(model, start)
            .into_iter()
            .map(|unit| unit / (slices as f64).sqrt());
        units.extend(by_parameter.map(|unit| 2_f64.powi(unit.log2().round() as i32)));
        let is_free = |c: usize| {
            matches!(model.controls[c].form, Form::Free)
                && constraints.harmonics.is_none()
                && !constraints.bounds[c].follow_duration()
        };
        let stands_alone = |&Modulus { controls, max }: &Modulus| {
            controls.into_iter().all(|c| {
                let is_wider = |q| matches!(constraints.bounds[c].on(q), [low, high] if low <= -max && high >= max);
                let limits = constraints
                    .moduli
                    .iter()
                    .filter(|other| other.controls.contains(&c))
                    .count();
                is_free(c) && limits == 1 && (0..slices).all(|q| is_wider(q) || constraints.frozen(c, q) == Some(0.0))
            })
        };
        let moduli: Vec<_> = constraints.moduli.iter().copied().filter(stands_alone).collect();
        let filters: Vec<_> = controls
            .clone()
            .filter_map(|c| slew_filter(model, constraints, c, units[c]))
            .collect();
        let keeps_bounds: Vec<bool> = controls.clone().map(|c| is_free(c) && filters.is_empty()).collect();
        let gain = filters.iter().map(LowPass::gain).fold(1.0, f64::max);

        let widest: Vec<[f64; 2]> = constraints.bounds.iter().map(|bounds| bounds.widest()).collect();
        let bound = |c: usize, q: usize| match (constraints.frozen(c, q), widest[c]) {
            _ if matches!(model.controls[c].form, Form::Formula(_)) => [0.0; 2],
            (Some(value), [low, high]) if keeps_bounds[c] || low == high => [value / units[c]; 2],
            _ if keeps_bounds[c] && !moduli.iter().any(|modulus| modulus.controls.contains(&c)) => {
                constraints.bounds[c].on(q).map(|side| side / units[c])
            }
            _ => [f64::NEG_INFINITY, f64::INFINITY],
        };
        let mut bounds: Vec<_> = (0..model.pulse_length())
            .map(|at| bound(at / slices, at % slices))
            .collect();
        for (k, (parameter, unit)) in model.parameters.iter().zip(&units[controls.end..]).enumerate() {
            bounds.push(
                if held.contains(&k) {
                    [start.parameters[k]; 2]
                } else {
                    parameter.bounds
                }
                .map(|side| side / unit),
            );
        }

        let mut stages: Vec<Box<dyn Stage>> = Vec::new();
        if !filters.is_empty() {
            stages.push(Box::new(filters));
        }
        let mut linear_units = units.clone();
        moduli
            .iter()
            .flat_map(|modulus| modulus.controls)
            .for_each(|c| linear_units[c] = 1.0);
        stages.push(Box::new(Scale {
            slices,
            controls: controls.end,
            units: linear_units,
        }));
        if !moduli.is_empty() {
            let disk = |&modulus: &Modulus| Disk {
                slices,
                modulus,
                unit: units[modulus.controls[0]],
            };
            stages.push(Box::new(moduli.iter().map(disk).collect::<Vec<_>>()));
        }
        let projection = |c| {
            Some(Projection {
                span: c * slices..(c + 1) * slices,
                subspace: Subspace::new(model, constraints, c)?,
            })
        };
        let projections: Vec<_> = controls.filter_map(projection).collect();
        if !projections.is_empty() {
            stages.push(Box::new(projections));
        }
        let frozen =
            (0..model.pulse_length()).filter_map(|at| Some((at, constraints.frozen(at / slices, at % slices)?)));
        let frozen: Vec<_> = frozen.collect();
        if !frozen.is_empty() {
            stages.push(Box::new(Frozen(frozen)));
        }
        if model.formula_shapes().next().is_some() {
            stages.push(Box::new(Formulas(model)));
        }
        Self {
            model,
            stages,
            units,
            bounds,
            moduli,
            keeps_bounds,
            gain,
        }
    }

    pub fn waveform(&self, x: &[f64]) -> Waveform {
        split(self.model, forward(&self.stages, x))
    }

    /// ∂J/∂x, from the gradient of the waveform of x.
    pub fn pull_back(&self, x: &[f64], mut gradient: Vec<f64>) -> Vec<f64> {
        self.pull_back_each(x, std::slice::from_mut(&mut gradient));
        gradient
    }

    pub fn pull_back_each(&self, x: &[f64], gradients: &mut [Vec<f64>]) {
        // There are few stages, so each one's input is computed again and not kept.
        for (k, stage) in self.stages.iter().enumerate().rev() {
            let input = forward(&self.stages[..k], x);
            gradients
                .iter_mut()
                .for_each(|gradient| stage.pull_back(&input, gradient));
        }
    }

    /// The variables of a waveform that meets the constraints.
    pub fn variables(&self, waveform: &Waveform) -> Vec<f64> {
        let mut x = [&waveform.controls[..], &waveform.parameters].concat();
        self.stages.iter().rev().for_each(|stage| stage.invert(&mut x));
        x.iter()
            .zip(&self.bounds)
            .map(|(x, &[low, high])| x.clamp(low, high))
            .collect()
    }
}

/// The controls and then the parameters.
fn split(model: &Model, mut values: Vec<f64>) -> Waveform {
    let parameters = values.split_off(model.pulse_length());
    model.waveform_with(values, parameters)
}

fn forward(stages: &[Box<dyn Stage + '_>], x: &[f64]) -> Vec<f64> {
    let mut values = x.to_vec();
    stages.iter().for_each(|stage| stage.forward(&mut values));
    values
}

/// Under a slew limit the optimiser would spend its iterations on ripples that the limit forbids. A filter makes its
/// steps smooth, and since it can be inverted, no pulse is lost.
fn slew_filter(model: &Model, constraints: &Constraints, control: usize, unit: f64) -> Option<LowPass> {
    let [low, high] = constraints.bounds[control].widest();
    let slices = model.slices;
    let amplitude = constraints.max_amplitude(control).min(TYPICAL_AMPLITUDE * unit);
    let pole = 1.0 - 1.0 / (amplitude / constraints.max_step?).min(slices as f64 / 4.0);
    (matches!(model.controls[control].form, Form::Free) && low < high && pole > 0.0).then_some(LowPass {
        span: control * slices..(control + 1) * slices,
        pole,
    })
}
