//! Where training starts.

use crate::constraints::FeasibleSet;
use crate::problem::{Model, Waveform};
use crate::sampling::{Purpose, RandomStream};
use std::f64::consts::PI;

const HARMONICS: usize = 8;

/// Restart 0 takes the problem's guess for each control that has one. Every other control gets a smooth random one.
pub fn guess(model: &Model, restart: usize) -> Waveform {
    let control = |c: usize| {
        model.controls[c].guess.clone().filter(|_| restart == 0).unwrap_or_else(|| random(model, restart, c))
    };
    model.waveform((0..model.controls.len()).flat_map(control).collect())
}

/// The guess, moved within the constraints.
pub fn feasible_guess(model: &Model, restart: usize) -> Waveform {
    let mut pulse = guess(model, restart);
    FeasibleSet::new(model).restore(&mut pulse);
    pulse
}

/// A sum of the lowest sines, strong enough to turn the state a few times, and within the control's bounds.
fn random(model: &Model, restart: usize, control: usize) -> Vec<f64> {
    let mut stream = RandomStream::new(model.training.seed, Purpose::Guess, restart, control);
    let amplitudes: Vec<f64> = (0..HARMONICS).map(|_| stream.normal()).collect();
    let (unit, largest, [low, high]) =
        (model.controls[control].unit, model.constraints.max_amplitude(control), model.constraints.bounds[control]);
    let strength =
        if largest.is_finite() { (0.3 * largest.min((high - low) / 2.0)).min(6.0 * unit) } else { 3.0 * unit };
    let centre = 0.0_f64.max(low + strength).min(high - strength);
    let value = |q: usize| {
        let phase = PI * model.time(q) / model.duration;
        let sum: f64 = amplitudes.iter().zip(1..).map(|(amplitude, k)| amplitude * (f64::from(k) * phase).sin()).sum();
        (centre + strength * sum * (2.0 / HARMONICS as f64).sqrt()).clamp(low, high)
    };
    (0..model.slices).map(value).collect()
}
