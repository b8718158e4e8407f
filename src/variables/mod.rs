//! The variables x that an optimiser moves, and the waveform that they stand for.
//!
//! The waveform is made by a chain of stages, so that most constraints hold for every x. Bounds become a box around x
//! where the stages allow it. Whatever is left is up to the augmented Lagrangian in `training`.

mod chain;
mod stages;
#[cfg(test)]
mod tests;
mod units;

pub use units::parameter_units;

use crate::model::{Model, Modulus, Waveform};
use chain::Chain;
use stages::Stage;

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
    /// Builds the parametrisation for training from `start`, whose duration decides which harmonics the bandwidth
    /// allows. The parameters in `held` keep their values.
    pub fn new(model: &'a Model, start: &Waveform, held: &[usize]) -> Self {
        let constraints = model.constraints_at(start.duration);
        let chain = Chain::new(model, &constraints, start);
        Self {
            model,
            stages: chain.stages(),
            bounds: chain.bounds(start, held),
            keeps_bounds: (0..model.controls.len()).map(|c| chain.keeps_bounds(c)).collect(),
            gain: chain.gain(),
            units: chain.units,
            moduli: chain.moduli,
        }
    }

    pub fn waveform(&self, x: &[f64]) -> Waveform {
        split(self.model, forward(&self.stages, x))
    }

    /// Returns ∂J/∂x, from the gradient by the waveform of x.
    pub fn pull_back(&self, x: &[f64], mut gradient: Vec<f64>) -> Vec<f64> {
        self.pull_back_each(x, std::slice::from_mut(&mut gradient));
        gradient
    }

    /// Pulls several gradients back in place, as for the rows of a Jacobian.
    pub fn pull_back_each(&self, x: &[f64], gradients: &mut [Vec<f64>]) {
        // There are few stages, so each one's input is computed again and not kept.
        for (k, stage) in self.stages.iter().enumerate().rev() {
            let input = forward(&self.stages[..k], x);
            for gradient in gradients.iter_mut() {
                stage.pull_back(&input, gradient);
            }
        }
    }

    /// Returns the variables of a waveform that meets the constraints.
    pub fn variables(&self, waveform: &Waveform) -> Vec<f64> {
        let mut x = [&waveform.controls[..], &waveform.parameters].concat();
        for stage in self.stages.iter().rev() {
            stage.invert(&mut x);
        }
        x.iter()
            .zip(&self.bounds)
            .map(|(x, &[low, high])| x.clamp(low, high))
            .collect()
    }
}

/// Makes a waveform of values that hold the controls and then the parameters.
fn split(model: &Model, mut values: Vec<f64>) -> Waveform {
    let parameters = values.split_off(model.pulse_length());
    model.waveform_with(values, parameters)
}

fn forward(stages: &[Box<dyn Stage + '_>], x: &[f64]) -> Vec<f64> {
    let mut values = x.to_vec();
    for stage in stages {
        stage.forward(&mut values);
    }
    values
}
