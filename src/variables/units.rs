//! The unit in which a parameter is trained: the change that turns the state, or the target, by about one radian.

use crate::expr::Symbol;
use crate::math::Signal;
use crate::model::{FactorSet, Model, Term, Waveform};

/// A parameter is probed by this share of its size.
const PROBE: f64 = 1e-5;

/// Returns the coefficient Δt · f · u of each term on each step, for the nominal system.
fn coefficients(model: &Model, pulse: &Waveform) -> Vec<Vec<f64>> {
    let filtered = model.filtered(pulse);
    let nominal = model.nominal();
    let factors: Vec<Signal> = model
        .factors_under(&filtered)
        .iter()
        .map(|factor| factor.unchecked(model, &nominal))
        .collect();
    let on_steps = |term: &Term| {
        let factor = &factors[term.factor(FactorSet::Training)];
        (0..filtered.slices)
            .map(|s| filtered.dt() * factor.at(s) * term.amplitude(&filtered, s))
            .collect()
    };
    model.terms.iter().map(on_steps).collect()
}

/// Returns the unit of each parameter near this pulse. A parameter that has no effect there is measured by its own
/// size.
pub fn parameter_units(model: &Model, pulse: &Waveform) -> Vec<f64> {
    if model.parameters.is_empty() {
        return Vec::new();
    }
    let mut base = pulse.clone();
    model.follow_parameters(&mut base);
    let before = coefficients(model, &base);
    let speeds: Vec<f64> = model.terms.iter().map(Term::speed).collect();
    let unit = |k: usize| {
        let value = base.parameters[k];
        let [low, high] = model.parameters[k].bounds;
        let size = [high - low, value.abs()]
            .into_iter()
            .find(|size| size.is_normal())
            .unwrap_or(1.0);
        let magnitude = if value == 0.0 { 1.0 } else { value.abs() };
        let step = PROBE * size.min(magnitude);
        let mut moved = base.clone();
        moved.parameters[k] += if value + step <= high { step } else { -step };
        model.follow_parameters(&mut moved);
        let turn = state_turn(&before, &coefficients(model, &moved), &speeds);
        let unit = (turn / step + target_turn_rate(model, &base, k)).recip();
        if (1e-100..1e100).contains(&unit) {
            unit.min((high - low).max(1e-9 * unit))
        } else {
            size.clamp(1e-100, 1e100)
        }
    };
    (0..model.parameters.len()).map(unit).collect()
}

/// Returns Σ speed · |change of the coefficient| over all terms and steps, which bounds the angle that the state turns
/// by.
fn state_turn(before: &[Vec<f64>], after: &[Vec<f64>], speeds: &[f64]) -> f64 {
    let of_term = |k: usize| {
        let change: f64 = before[k].iter().zip(&after[k]).map(|(a, b)| (a - b).abs()).sum();
        change * speeds[k]
    };
    (0..speeds.len()).map(of_term).sum()
}

/// Returns how fast the target's inputs and outputs turn with parameter `k`.
fn target_turn_rate(model: &Model, pulse: &Waveform, k: usize) -> f64 {
    let symbol = Symbol::Parameter(k);
    let mut rate = 0.0;
    for entry in &model.target.entries {
        if entry.symbols.contains(&symbol)
            && let Ok(tangent) = entry.tangent(pulse, &model.nominal(), symbol)
        {
            let of_inputs = tangent.inputs.norm() / entry.nominal.inputs.norm();
            let of_outputs = tangent.outputs.norm() / entry.nominal.outputs.norm();
            rate += entry.weight * (of_inputs + of_outputs);
        }
    }
    rate
}
