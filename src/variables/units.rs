//! The unit in which a parameter is trained: the change that turns the state, or the target, by about one radian.

use crate::expr::Symbol;
use crate::math::Signal;
use crate::model::{FactorSet, Model, Waveform};

/// A parameter is probed by this share of its size.
const PROBE: f64 = 1e-5;

/// Δt · f · u of each term on each step, for the nominal system.
fn coefficients(model: &Model, pulse: &Waveform) -> Vec<Vec<f64>> {
    let felt = model.filtered(pulse);
    let nominal = model.nominal();
    let factors: Vec<Signal> = model
        .factors_under(&felt)
        .iter()
        .map(|factor| factor.unchecked(model, &nominal))
        .collect();
    let on_steps = |term: &crate::model::Term| {
        (0..felt.slices)
            .map(|s| felt.dt() * factors[term.factor(FactorSet::Training)].at(s) * term.amplitude(&felt, s))
            .collect()
    };
    model.terms.iter().map(on_steps).collect()
}

/// Near this pulse. One that has no effect there is measured by its own size.
pub fn parameter_units(model: &Model, pulse: &Waveform) -> Vec<f64> {
    if model.parameters.is_empty() {
        return Vec::new();
    }
    let mut base = pulse.clone();
    model.follow_parameters(&mut base);
    let before = coefficients(model, &base);
    let speeds = model.terms.iter().map(|term| term.speed()).collect::<Vec<_>>();
    let unit = |k: usize| {
        let value = base.parameters[k];
        let [low, high] = model.parameters[k].bounds;
        let size = [high - low, value.abs()]
            .into_iter()
            .find(|size| size.is_normal())
            .unwrap_or(1.0);
        let step = PROBE
            * if value == 0.0 {
                size.min(1.0)
            } else {
                size.min(value.abs())
            };
        let mut moved = base.clone();
        moved.parameters[k] += if value + step <= high { step } else { -step };
        model.follow_parameters(&mut moved);
        let distance = |(a, b): (&Vec<f64>, Vec<f64>)| a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f64>();
        let turn: f64 = before
            .iter()
            .zip(coefficients(model, &moved))
            .map(distance)
            .zip(&speeds)
            .map(|(c, speed)| c * speed)
            .sum();
        let entries = model
            .target
            .entries
            .iter()
            .filter(|entry| entry.symbols.contains(&Symbol::Parameter(k)));
        let of_target = entries.filter_map(|entry| {
            let tangent = entry.tangent(&base, &model.nominal(), Symbol::Parameter(k)).ok()?;
            Some(
                entry.weight
                    * (tangent.inputs.norm() / entry.nominal.inputs.norm()
                        + tangent.outputs.norm() / entry.nominal.outputs.norm()),
            )
        });
        let unit = (turn / step + of_target.sum::<f64>()).recip();
        if (1e-100..1e100).contains(&unit) {
            unit.min((high - low).max(1e-9 * unit))
        } else {
            size.clamp(1e-100, 1e100)
        }
    };
    (0..model.parameters.len()).map(unit).collect()
}
