//! The Levenberg–Marquardt method on the error amplitudes, with Nielsen's rule for the damping (Madsen, Nielsen and
//! Tingleff, Methods for Non-Linear Least Squares Problems, 2004, section 3.2). It beats L-BFGS-B by far where the error can
//! go to zero.
//!
//! With residuals r and A = ∂r/∂x, the step is δ = −(AᵀA + λ)⁻¹Aᵀr. The valleys are curved, so the trial point is corrected
//! with the same factorisation, as in geodesic acceleration (Transtrum and Sethna, arXiv:1201.5885).

mod gram;
mod jacobian;
#[cfg(test)]
mod tests;

use super::ensemble::Metrics;
use super::merit::{MeritFunction, unless_invalid};
use crate::math::vectors::{dot, peak, root_mean_square};
use crate::model::Waveform;
use crate::util::error::Result;
use jacobian::{Jacobian, Step};

/// The first λ, over ‖r‖² and the sum of A's squared singular values.
const FIRST_DAMPING: f64 = 1e-2;

/// A trial point is corrected until it gains this share of what was promised, but at most that often.
const GOOD_RATIO: f64 = 0.9;
const MAX_CORRECTIONS: usize = 4;

/// After this many steps in a row that gain nothing, the search has stalled.
const MAX_TRIALS: usize = 10;

/// Below this, ‖r‖² is the propagation's own error.
const LEAST_ERROR: f64 = 1e-14;

/// No step turns the state by more than about this many radians, as a mean over the variables.
const MAX_STEP: f64 = 3.0;

#[derive(Default)]
pub struct LevenbergMarquardt {
    /// λ, from the first step on.
    damping: Option<f64>,
    /// For each variable, whether the last step pressed it against a bound.
    stays: Vec<bool>,
}

pub struct Trial {
    pub x: Vec<f64>,
    pub pulse: Waveform,
    pub metrics: Metrics,
    /// ‖r‖², with the cost of every constraint.
    value: f64,
    /// Those that the Jacobian has a row for.
    residuals: Vec<f64>,
}

impl LevenbergMarquardt {
    /// One iteration from x, or `None` when the search has stalled.
    pub async fn step(&mut self, merit: &MeritFunction<'_>, x: &[f64]) -> Result<Option<Trial>> {
        let model = merit.ensemble.model();
        let parametrisation = merit.parametrisation;
        let pulse = parametrisation.waveform(x);
        let (_, mut residuals, mut rows) = merit.ensemble.residuals(&pulse, true).await?;
        let mut active = merit.lagrangian.active(&pulse);
        while !active.is_empty() && !model.fits_jacobian(rows.len() + active.len()) {
            active = active.into_iter().skip(1).step_by(2).collect();
        }
        let value = dot(&residuals, &residuals) + merit.lagrangian.value(&pulse);
        if value < LEAST_ERROR {
            return Ok(None);
        }
        residuals.extend(merit.lagrangian.residuals(&pulse, &active, Some(&mut rows)));
        parametrisation.pull_back_each(x, &mut rows);
        let Some(jacobian) = Jacobian::new(rows, x, &parametrisation.bounds) else {
            return Ok(None);
        };
        let mut damping = self
            .damping
            .take()
            .unwrap_or(FIRST_DAMPING * value * jacobian.scale())
            .max(f64::EPSILON * jacobian.scale());
        let mut growth = 2.0;
        self.stays.resize(x.len(), true);
        for _ in 0..MAX_TRIALS {
            if let Some(step) = jacobian
                .step(&residuals, damping, &self.stays)
                .filter(|step| is_short(merit, &step.change))
            {
                let releases = self.stays.iter().zip(&step.stays).any(|(before, now)| *before && !now);
                self.stays.clone_from(&step.stays);
                let promised = dot(&residuals, &residuals) - dot(&step.residuals, &step.residuals);
                if promised > 4.0 * f64::EPSILON * value {
                    let trial = corrected(merit, x, &step, &active, value - GOOD_RATIO * promised).await?;
                    if let Some(trial) = trial.filter(|trial| trial.value < value) {
                        let ratio = (value - trial.value) / promised;
                        self.damping = Some(damping * (1.0 - (2.0 * ratio - 1.0).powi(3)).max(1.0 / 3.0));
                        return Ok(Some(trial));
                    }
                } else if promised >= 0.0 && !releases {
                    break;
                }
            }
            (damping, growth) = (damping * growth, 2.0 * growth);
        }
        Ok(None)
    }
}

fn is_short(merit: &MeritFunction, change: &[f64]) -> bool {
    root_mean_square(change).max(peak(change) / merit.ensemble.model().slices as f64) * merit.parametrisation.gain
        <= MAX_STEP
}

/// The trial point of a step, moved towards the residuals that the step promised until its value is `good_enough`.
async fn corrected(
    merit: &MeritFunction<'_>,
    x: &[f64],
    step: &Step<'_>,
    active: &[usize],
    good_enough: f64,
) -> Result<Option<Trial>> {
    let Some(mut best) = evaluate(merit, x, &step.change, active).await? else {
        return Ok(None);
    };
    for _ in 0..MAX_CORRECTIONS {
        let missed: Vec<f64> = best
            .residuals
            .iter()
            .zip(&step.residuals)
            .map(|(found, promised)| found - promised)
            .collect();
        let correction = step.solver.correction(&missed);
        if best.value <= good_enough || !is_short(merit, &correction) {
            break;
        }
        match evaluate(merit, &best.x, &correction, active).await? {
            Some(trial) if trial.value < best.value => best = trial,
            _ => break,
        }
    }
    Ok(Some(best))
}

/// At x + step, moved into the box. `None` if that pulse is not valid.
async fn evaluate(merit: &MeritFunction<'_>, x: &[f64], step: &[f64], active: &[usize]) -> Result<Option<Trial>> {
    let moved = x.iter().zip(step).zip(&merit.parametrisation.bounds);
    let x: Vec<f64> = moved
        .map(|((x, &step), &[low, high])| {
            if step <= low - x {
                low
            } else if step >= high - x {
                high
            } else {
                (x + step).clamp(low, high)
            }
        })
        .collect();
    let model = merit.ensemble.model();
    let pulse = merit.parametrisation.waveform(&x);
    if model.check_angle(&pulse).is_err() {
        return Ok(None);
    }
    let evaluated = unless_invalid(model, merit.ensemble.residuals(&pulse, false).await)?;
    Ok(evaluated.map(|(metrics, mut residuals, _)| {
        let value = dot(&residuals, &residuals) + merit.lagrangian.value(&pulse);
        residuals.extend(merit.lagrangian.residuals(&pulse, active, None));
        Trial {
            x,
            pulse,
            metrics,
            value,
            residuals,
        }
    }))
}
