//! The pulses that training starts from.

use super::restoration::Restoration;
use crate::model::{Model, Waveform};
use crate::sampling::{Purpose, RandomStream};
use crate::variables::parameter_units;
use std::f64::consts::PI;

/// A random guess is a sum of this many sines.
const HARMONICS: usize = 8;

/// Restart 0 takes the problem's guess for each control that has one, and for the parameters. Every other control gets
/// a smooth random one. Later restarts also move each parameter but the one that is minimised, by up to π of its units.
/// With `training.start` at `random`, restart 0 is like them.
pub fn guess(model: &Model, restart: usize) -> Waveform {
    let is_written = restart == 0 && !model.training.starts_at_random;
    let control = |c: usize| match &model.controls[c].guess {
        Some(written) if is_written => written.clone(),
        _ => random_control(model, restart, c),
    };
    let mut pulse = model.waveform((0..model.controls.len()).flat_map(control).collect());
    if !is_written {
        scatter_parameters(model, restart, &mut pulse);
    }
    model.follow_parameters(&mut pulse);
    pulse
}

/// Draws each parameter from within π of its units around its guess. The one that is minimised keeps its value.
fn scatter_parameters(model: &Model, restart: usize, pulse: &mut Waveform) {
    let mut stream = RandomStream::new(model.training.seed, Purpose::Guess, restart, model.controls.len());
    for (k, unit) in parameter_units(model, pulse).into_iter().enumerate() {
        if model.training.minimise == Some(k) {
            continue;
        }
        let parameter = &model.parameters[k];
        let centre = parameter.nearest(parameter.guess);
        let low = parameter.nearest(centre - PI * unit);
        let high = parameter.nearest(centre + PI * unit);
        pulse.parameters[k] = low + stream.uniform() * (high - low);
    }
}

/// Returns the guess, moved within the constraints. A restart for which that fails takes the first guess.
pub fn feasible_guess(model: &Model, restart: usize) -> Waveform {
    let mut pulse = guess(model, restart);
    let is_valid = Restoration::new(model, pulse.duration).restore(&mut pulse, &[])
        && pulse.controls.iter().all(|u| u.is_finite());
    if is_valid || restart == 0 {
        pulse
    } else {
        feasible_guess(model, 0)
    }
}

/// Returns a random sum of the lowest sines, strong enough to turn the state a few times, and within the control's
/// bounds.
fn random_control(model: &Model, restart: usize, control: usize) -> Vec<f64> {
    let mut stream = RandomStream::new(model.training.seed, Purpose::Guess, restart, control);
    let amplitudes: Vec<f64> = (0..HARMONICS).map(|_| stream.normal()).collect();
    let own = &model.controls[control];
    let times = model.waveform(Vec::new());
    let unit = own.unit.max(own.period.unwrap_or(0.0) / 3.0);
    let largest = model.constraints.max_amplitude(control);
    let value = |q: usize| {
        let [low, high] = model.constraints.bounds[control].on(q);
        let strength = if largest.is_finite() {
            (0.3 * largest.min((high - low) / 2.0)).min(6.0 * unit)
        } else {
            3.0 * unit
        };
        let centre = own.rest.max(low + strength).min(high - strength);
        let phase = PI * times.time(q) / times.duration;
        let sum: f64 = amplitudes
            .iter()
            .zip(1..)
            .map(|(amplitude, k)| amplitude * (f64::from(k) * phase).sin())
            .sum();
        (centre + strength * sum * (2.0 / HARMONICS as f64).sqrt()).clamp(low, high)
    };
    let mut values: Vec<f64> = (0..model.slices).map(value).collect();
    own.form.fit(&mut values);
    values
}
