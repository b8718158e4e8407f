//! The same system, for a pulse with a duration and slices of its own.

use crate::document::{self, Count, Document, Expr};
use crate::expr::Symbol;
use crate::model::{Filter, MAX_STEPS, Model, Waveform};

/// The taps for steps that are `ratio` times as short. A delay that falls between two steps is shared between them.
fn retimed_taps(taps: &[f64], ratio: f64, steps: usize) -> Vec<f64> {
    let mut retimed = vec![0.0; ((taps.len() as f64 * ratio) as usize).min(steps) + 2];
    for (k, tap) in taps.iter().enumerate() {
        let delay = (k as f64 * ratio).min(steps as f64);
        retimed[delay as usize] += (1.0 - delay.fract()) * tap;
        retimed[delay as usize + 1] += delay.fract() * tap;
    }
    retimed
}

/// The problem that simulates `pulse`, and has it for its guess. `duration` is the one that the model's steps divide.
pub fn retimed(model: &Model, duration: f64, pulse: &Waveform) -> Document {
    let mut document = model.document.for_simulation();
    document.duration = Expr::Number(pulse.duration);
    document.slices = Count(pulse.slices as u64);
    // Where the time steps matter, they stay at least as fine as they were.
    if model.substeps > 1 || model.testing_depends_on(Symbol::Time) || model.has_filters() || model.has_noise_per_step()
    {
        let wanted = model.pulse_steps() as f64 * pulse.duration / duration / pulse.slices as f64;
        let substeps = ((wanted * (1.0 - 1e-9)).ceil() as usize)
            .min(MAX_STEPS / pulse.slices)
            .max(1);
        document.substeps = Some(Count(substeps as u64));
    }
    let steps = pulse.slices * document.substeps.map_or(1, Count::size);
    let ratio = (duration / model.pulse_steps() as f64) / (pulse.duration / steps as f64);
    let settling_steps = ((model.settle.time / pulse.duration * steps as f64).ceil() as usize).min(MAX_STEPS);
    for (c, filter) in model.filters() {
        if let Filter::Taps(taps) = filter {
            let taps = retimed_taps(taps, ratio, steps + settling_steps)
                .into_iter()
                .map(Expr::Number)
                .collect();
            document.controls[c].filter = Some(document::Filter {
                taps: Some(taps),
                ..document::Filter::default()
            });
        }
    }
    document.set_guess(pulse);
    document
}
