//! Gradient flow, Algorithm 1 of Dong et al.: u ← u + η · (∂J_N/∂u[q])/Δt, and p ← p + η · ∂J_N/∂p. A projection onto the constraints
//! follows each step.
//!
//! This is GRAPE's fixed-step ascent on an ensemble. It reproduces the paper; L-BFGS-B needs far fewer iterations.

use super::ensemble::Metrics;
use super::{Attempt, EnsembleObjective, Restoration, Stop};
use crate::util::error::Result;
use std::cell::RefCell;

/// The fixed `progress` that sets the temperature. A fixed step cannot follow a sharper minimum over the samples.
const SMOOTHING_PROGRESS: f64 = 0.75;

/// The step has diverged when ‖H‖Δt passes this and ten times that of the guess. Each slice then winds round many
/// times, so the gradient means nothing, and one iteration costs as much as hundreds.
const DIVERGED_ANGLE: f64 = 50.0;

pub async fn train(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    metrics: Metrics,
    rate: f64,
    iterations: usize,
    on_iteration: &dyn Fn(usize),
) -> Result<Stop> {
    let model = ensemble.model();
    let mut pulse = attempt.borrow().pulse.clone();
    let mut restoration = Restoration::new(model, pulse.duration);
    let mut here = ensemble
        .evaluate(&pulse, ensemble.temperature(&metrics, SMOOTHING_PROGRESS))
        .await?;
    let starts_stationary = ensemble.is_stationary(&pulse, &here.gradient);
    let max_angle = model
        .angles(&pulse)
        .into_iter()
        .fold(DIVERGED_ANGLE, |most, angle| most.max(10.0 * angle));
    for iteration in 1..=iterations {
        model.pull_back_formulas(&pulse, &mut here.gradient);
        let dt = pulse.dt();
        let (by_control, by_parameter) = here.gradient.split_at(pulse.controls.len());
        pulse
            .parameters
            .iter_mut()
            .zip(by_parameter)
            .for_each(|(p, g)| *p += rate * g);
        pulse
            .controls
            .iter_mut()
            .zip(by_control)
            .for_each(|(u, g)| *u += rate * g / dt);
        if !restoration.restore(&mut pulse, &[])
            || model.check_angle(&pulse).is_err()
            || model.angles(&pulse).into_iter().any(|angle| angle > max_angle)
        {
            return Ok(Stop::Diverged);
        }
        here = ensemble
            .evaluate(&pulse, ensemble.temperature(&here.metrics, SMOOTHING_PROGRESS))
            .await?;
        attempt.borrow_mut().advance(pulse.clone(), here.metrics);
        on_iteration(iteration);
    }
    Ok(if starts_stationary && ensemble.is_stationary(&pulse, &here.gradient) {
        Stop::ZeroGradient
    } else {
        Stop::IterationLimit
    })
}
