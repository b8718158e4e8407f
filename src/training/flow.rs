//! Gradient flow is Algorithm 1 of Dong et al.: u ← u + η · (∂J_N/∂u[q])/Δt, and p ← p + η · ∂J_N/∂p. A projection onto
//! the constraints follows each step.
//!
//! This is GRAPE's fixed-step ascent on an ensemble. It reproduces the paper; L-BFGS-B needs far fewer iterations.
//! The flow moves the waveform itself and keeps every step, better or not, so it is no `Stepper` of a search.

use super::attempt::Budget;
use super::ensemble::Metrics;
use super::{Attempt, EnsembleObjective, Restoration, Stop};
use crate::model::Waveform;
use crate::model::angle;
use crate::util::error::Result;
use std::cell::RefCell;

/// The smoothing of the risk stays at this progress, since a fixed step cannot follow a sharper minimum over the
/// samples.
const SMOOTHING_PROGRESS: f64 = 0.75;

/// The step has diverged when ‖H‖Δt passes this and ten times that of the guess. Each slice then winds round many
/// times, so the gradient means nothing, and one iteration costs as much as hundreds.
const DIVERGED_ANGLE: f64 = 50.0;

/// Flows from the attempt's pulse, which has these `metrics`, with the step η = `rate`.
pub async fn train(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    metrics: Metrics,
    rate: f64,
    budget: Budget<'_>,
) -> Result<Stop> {
    let model = ensemble.model();
    let mut pulse = attempt.borrow().pulse.clone();
    let mut restoration = Restoration::new(model, pulse.duration);
    let temperature = ensemble.temperature(&metrics, SMOOTHING_PROGRESS);
    let mut here = ensemble.evaluate(&pulse, temperature).await?;
    let starts_stationary = ensemble.is_stationary(&pulse, &here.gradient);
    let max_angle = angle::per_slice(model, &pulse)
        .into_iter()
        .fold(DIVERGED_ANGLE, |most, angle| most.max(10.0 * angle));
    for iteration in 1..=budget.iterations {
        model.pull_back_formulas(&pulse, &mut here.gradient);
        ascend(&mut pulse, &here.gradient, rate);
        if !restoration.restore(&mut pulse, &[])
            || angle::check(model, &pulse).is_err()
            || angle::per_slice(model, &pulse)
                .into_iter()
                .any(|angle| angle > max_angle)
        {
            return Ok(Stop::Diverged);
        }
        let temperature = ensemble.temperature(&here.metrics, SMOOTHING_PROGRESS);
        here = ensemble.evaluate(&pulse, temperature).await?;
        attempt.borrow_mut().advance(pulse.clone(), here.metrics);
        (budget.on_iteration)(iteration);
    }
    if starts_stationary && ensemble.is_stationary(&pulse, &here.gradient) {
        return Ok(Stop::ZeroGradient);
    }
    Ok(Stop::IterationLimit)
}

fn ascend(pulse: &mut Waveform, gradient: &[f64], rate: f64) {
    let dt = pulse.dt();
    let (by_control, by_parameter) = gradient.split_at(pulse.controls.len());
    for (p, slope) in pulse.parameters.iter_mut().zip(by_parameter) {
        *p += rate * slope;
    }
    for (u, slope) in pulse.controls.iter_mut().zip(by_control) {
        *u += rate * slope / dt;
    }
}
