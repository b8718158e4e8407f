//! A control that acts only as a phase can end with jumps of 2π between slices. They change nothing in the model, but
//! an instrument that interpolates would sweep through them. So they are taken out.

use crate::expr::Symbol;
use crate::model::{Factor, Form, Model, Waveform};
use crate::objective::costs::Energy;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// Returns whether adding 2π to control `c` leaves the factor as it is, at each of three points without any symmetry.
fn is_periodic(model: &Model, factor: &Factor, pulse: &Waveform, c: usize) -> bool {
    // `share` says how far the point lies along the pulse, and along the range of each uncertainty.
    let is_unchanged = |share: f64| {
        let step = (share * model.slices as f64) as usize;
        let argument = |symbol: Symbol, shift: f64| match symbol {
            Symbol::Uncertainty(k) => {
                let [low, high] = model.uncertainties[k].range();
                (1.0 - share) * low + share * high
            }
            Symbol::Control(other) if other == c => 3.0 * share + shift,
            Symbol::Control(_) => 3.0 * share,
            _ => pulse.arguments().value(symbol, step),
        };
        let value = |shift: f64| factor.formula.at(|symbol| Complex64::from(argument(symbol, shift)));
        let here = value(0.0);
        let there = value(TAU);
        (here - there).norm() < 1e-12 * here.norm()
    };
    [0.137, 0.518, 0.891].into_iter().all(is_unchanged)
}

/// Returns whether control `c` acts only through factors of period 2π, and no constraint limits it.
fn is_phase(model: &Model, pulse: &Waveform, c: usize) -> bool {
    let control = &model.controls[c];
    let limits = &model.constraints;
    let written = &model.document.controls[c];
    let is_unlimited = written.bounds.is_none()
        && limits.max_amplitude(c).is_infinite()
        && model.costs.get::<Energy>().is_none()
        && !limits.zero_ends
        && limits.areas[c].is_none()
        && limits.max_step.is_none()
        && model.constraints_at(pulse.duration).harmonics.is_none();
    let mut factors = model
        .factors
        .iter()
        .filter(|factor| factor.symbols.contains(&Symbol::Control(c)));
    written.operator.is_none()
        && control.filter.is_none()
        && matches!(control.form, Form::Free)
        && is_unlimited
        && factors.all(|factor| is_periodic(model, factor, pulse, c))
}

/// Shifts each slice of each phase by a multiple of 2π, to within π of the slice before it.
pub fn unwrap(model: &Model, pulse: &mut Waveform) {
    for c in 0..model.controls.len() {
        if is_phase(model, pulse, c) {
            let mut previous = 0.0;
            for u in &mut pulse.controls[c * model.slices..][..model.slices] {
                *u -= TAU * ((*u - previous) / TAU).round();
                previous = *u;
            }
        }
    }
}
