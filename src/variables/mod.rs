//! The variables x that an optimiser moves, and the waveform that they stand for.
//!
//! The waveform is made by a chain of stages, so that most constraints hold for every x. Bounds become a box around x
//! where the stages allow it. Whatever is left is up to the augmented Lagrangian in `training`.

mod stages;
#[cfg(test)]
mod tests;

use crate::constraints::Band;
use crate::problem::{Model, Modulus, Waveform};
use stages::{Bandwidth, Disk, LowPass, Scale, Stage, ZeroEnds};

/// The low-pass filter's time constant is the time that the slew limit needs to raise a control to its bound, or to
/// this many units.
const TYPICAL_AMPLITUDE: f64 = 10.0;

pub struct Parametrisation<'a> {
    model: &'a Model,
    stages: Vec<Box<dyn Stage>>,
    /// The amplitude that x = 1 stands for, for each control.
    pub units: Vec<f64>,
    /// The limits on a modulus that hold for every x.
    pub moduli: Vec<Modulus>,
    /// Whether the box of [`Parametrisation::bounds`] keeps the controls' bounds.
    pub keeps_bounds: bool,
    /// The most by which the stages magnify a step in x, apart from the units.
    pub gain: f64,
}

impl<'a> Parametrisation<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (constraints, slices, band) = (&model.constraints, model.slices, Band::new(model));
        let mut units: Vec<f64> = model.controls.iter().map(|control| control.unit).collect();
        for &Modulus { controls: [a, b], .. } in &constraints.moduli {
            let shared = units[a].min(units[b]);
            (units[a], units[b]) = (shared, shared);
        }
        let stands_alone = |Modulus { controls, max }: &Modulus| {
            controls.iter().all(|c| {
                let [low, high] = constraints.bounds[*c];
                let limits = constraints.moduli.iter().filter(|other| other.controls.contains(c)).count();
                limits == 1 && low <= -max && high >= *max
            })
        };
        let moduli: Vec<_> = constraints.moduli.iter().copied().filter(|m| band.is_none() && stands_alone(m)).collect();
        let filters: Vec<_> = (0..units.len()).filter_map(|c| slew_filter(model, c, units[c])).collect();
        let (keeps_bounds, gain) =
            (band.is_none() && filters.is_empty(), filters.iter().map(LowPass::gain).fold(1.0, f64::max));

        let mut stages: Vec<Box<dyn Stage>> = Vec::new();
        if !filters.is_empty() {
            stages.push(Box::new(filters));
        }
        let mut linear_units = units.clone();
        moduli.iter().flat_map(|modulus| modulus.controls).for_each(|c| linear_units[c] = 1.0);
        stages.push(Box::new(Scale { slices, units: linear_units }));
        if !moduli.is_empty() {
            let disk = |&modulus: &Modulus| Disk { slices, modulus, unit: units[modulus.controls[0]] };
            stages.push(Box::new(moduli.iter().map(disk).collect::<Vec<_>>()));
        }
        match band {
            Some(band) => stages.push(Box::new(Bandwidth { slices, band })),
            None if constraints.zero_ends => stages.push(Box::new(ZeroEnds { slices })),
            None => {}
        }
        Self { model, stages, units, moduli, keeps_bounds, gain }
    }

    /// The box in which x must stay.
    pub fn bounds(&self) -> Vec<[f64; 2]> {
        let (constraints, slices) = (&self.model.constraints, self.model.slices);
        let bound = |c: usize, q: usize| {
            let [low, high] = constraints.bounds[c];
            if low == high {
                [low / self.units[c]; 2]
            } else if self.keeps_bounds && constraints.zero_ends && (q == 0 || q + 1 == slices) {
                [0.0; 2]
            } else if self.keeps_bounds && !self.moduli.iter().any(|modulus| modulus.controls.contains(&c)) {
                [low / self.units[c], high / self.units[c]]
            } else {
                [f64::NEG_INFINITY, f64::INFINITY]
            }
        };
        (0..self.model.pulse_length()).map(|at| bound(at / slices, at % slices)).collect()
    }

    pub fn waveform(&self, x: &[f64]) -> Waveform {
        self.model.waveform(forward(&self.stages, x))
    }

    /// ∂J/∂x, from ∂J/∂u at the waveform of x.
    pub fn pull_back(&self, x: &[f64], mut gradient: Vec<f64>) -> Vec<f64> {
        // There are few stages, so each one's input is computed again and not kept.
        for (k, stage) in self.stages.iter().enumerate().rev() {
            stage.pull_back(&forward(&self.stages[..k], x), &mut gradient);
        }
        gradient
    }

    /// The variables of a waveform that meets the constraints.
    pub fn variables(&self, waveform: &Waveform) -> Vec<f64> {
        let mut x = waveform.controls.clone();
        self.stages.iter().rev().for_each(|stage| stage.invert(&mut x));
        x.iter().zip(self.bounds()).map(|(x, [low, high])| x.clamp(low, high)).collect()
    }
}

fn forward(stages: &[Box<dyn Stage>], x: &[f64]) -> Vec<f64> {
    let mut values = x.to_vec();
    stages.iter().for_each(|stage| stage.forward(&mut values));
    values
}

/// Under a slew limit the optimiser would spend its iterations on ripples that the limit forbids. A filter makes its
/// steps smooth, and since it can be inverted, no pulse is lost.
fn slew_filter(model: &Model, control: usize, unit: f64) -> Option<LowPass> {
    let ([low, high], slices) = (model.constraints.bounds[control], model.slices);
    let amplitude = model.constraints.max_amplitude(control).min(TYPICAL_AMPLITUDE * unit);
    let pole = 1.0 - 1.0 / (amplitude / model.constraints.max_step?).min(slices as f64 / 4.0);
    (low < high && pole > 0.0).then_some(LowPass { span: control * slices..(control + 1) * slices, pole })
}
