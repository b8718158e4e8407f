//! The angle ‖H‖Δt by which a slice turns the state, and the limit on it.

use crate::kernel::MAX_ANGLE;
use crate::math::{Matrix, Operator};
use crate::model::{FactorSet, Model, Role, Term, Waveform};
use crate::util::error::{Result, require};
use crate::util::words::{count, number};
use num_complex::Complex64;

/// The angle by which the drift alone turns a ket on one step.
pub fn of_drift(model: &Model) -> f64 {
    let drift = model.terms.iter().filter(|term| term.role == Role::Drift);
    let speed: f64 = drift.map(|term| term.typical_speed).sum();
    speed * model.initial_duration() / model.pulse_steps() as f64
}

/// The angle on each slice, with every factor at its typical size.
pub fn per_slice(model: &Model, pulse: &Waveform) -> Vec<f64> {
    let speeds = sizes(model, pulse, |term| term.typical_speed, Term::speed);
    sum_of_norms(model, pulse, &speeds)
}

/// Each term's `typical` size. A term whose factor follows the pulse counts with no less than that factor's nominal
/// peak under this pulse, times the size of its operator.
fn sizes(model: &Model, pulse: &Waveform, typical: fn(&Term) -> f64, of_operator: fn(&Term) -> f64) -> Vec<f64> {
    let mut sizes: Vec<f64> = model.terms.iter().map(typical).collect();
    if model.factors_follow_pulse() {
        let factors = model.factors_under(&pulse.subdivided((model.pulse_steps() / pulse.slices).max(1)));
        let nominal = model.nominal();
        for (size, term) in sizes.iter_mut().zip(&model.terms) {
            let factor = &factors[term.factor(FactorSet::Testing)];
            if factor.follows_pulse {
                *size = size.max(of_operator(term) * factor.unchecked(model, &nominal).peak());
            }
        }
    }
    sizes
}

/// The sum Σ size · |u| · Δt on each slice, which bounds the norm of the sum of the terms.
fn sum_of_norms(model: &Model, pulse: &Waveform, sizes: &[f64]) -> Vec<f64> {
    let terms = || model.terms.iter().zip(sizes);
    let steady: f64 = terms()
        .filter(|(term, _)| term.control().is_none())
        .map(|(_, size)| size)
        .sum();
    let mut angles = vec![steady * pulse.dt(); pulse.slices];
    for (term, size) in terms() {
        let Some(c) = term.control() else { continue };
        let scale = size * pulse.dt();
        for (angle, u) in angles.iter_mut().zip(pulse.control(c)) {
            *angle += scale * u.abs();
        }
    }
    angles
}

/// Refuses a pulse under which ‖H‖Δt passes its limit, and blames the largest term.
pub fn check(model: &Model, pulse: &Waveform) -> Result<()> {
    let norms = sizes(model, pulse, |term| term.typical_norm, Term::norm);
    let angles = sum_of_norms(model, pulse, &norms);
    let is_worse = |q: usize, than: usize| angles[q] > angles[than] || angles[q].is_nan();
    let slice = (0..model.slices).fold(0, |worst, q| if is_worse(q, worst) { q } else { worst });
    // The sum of the norms can be much too large, so near the limit the norm of the sum decides.
    let is_near_limit = angles[slice] > MAX_ANGLE && angles[slice] < 16.0 * MAX_ANGLE;
    let angle = if is_near_limit {
        norm_of_sum(model, pulse, &norms, slice)? * pulse.dt()
    } else {
        angles[slice]
    };
    let share = |k: usize| norms[k] * model.terms[k].amplitude(pulse, slice).abs();
    let largest_term = (0..model.terms.len()).fold(0, |worst, k| if share(k) > share(worst) { k } else { worst });
    require!(
        angle <= MAX_ANGLE * (1.0 + 1e-9),
        model.labels().place_of(largest_term),
        "‖H‖Δt must be at most {}, found {}; \
         the units are probably wrong (ħ = 1, so H is in radians per unit of `duration`)",
        count(MAX_ANGLE),
        if angle.is_finite() {
            number(angle)
        } else {
            "more than 1e308".into()
        }
    );
    Ok(())
}

/// Finds ‖H‖ on one slice by power iteration, with every factor at its typical size, and adds the decay rates.
fn norm_of_sum(model: &Model, pulse: &Waveform, norms: &[f64], slice: usize) -> Result<f64> {
    let mut entries = Vec::new();
    let mut decay = 0.0;
    let factors = model.factors_under(&model.filtered(pulse));
    for (term, norm) in model.terms.iter().zip(norms) {
        if term.is_decay() {
            decay += norm;
            continue;
        }
        let factor = &factors[term.factor(FactorSet::Testing)];
        let sign = factor
            .at(model, &model.nominal(), slice * model.substeps, pulse.time(slice))?
            .signum();
        let peak = norm / term.norm().max(f64::MIN_POSITIVE);
        let weight = sign * peak * term.amplitude(pulse, slice);
        entries.extend(term.operator.entries.iter().map(|&(j, k, z)| (j, k, z * weight)));
    }
    let hamiltonian = Operator::from_entries(model.dimension, entries.into_iter());
    let mut vector = Matrix::from_fn(model.dimension, 1, |j, _| Complex64::cis((j * j) as f64 + 1.0));
    for _ in 0..50 {
        vector = hamiltonian.apply(&vector.unscale(vector.norm().max(f64::MIN_POSITIVE)));
    }
    Ok(vector.norm() + decay)
}
