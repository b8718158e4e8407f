//! Levenberg–Marquardt steps on the error amplitudes. They beat L-BFGS-B by far where the error can go to zero.

mod gram;
#[cfg(test)]
mod tests;

use super::merit::MeritFunction;
use super::stepper::{Point, Step, Stepper};
use crate::math::vectors::{dot, peak, root_mean_square};
use crate::model::Waveform;
use crate::optimise::{Evaluation, LevenbergMarquardt, Linearisation, Residuals};
use crate::plan;
use crate::training::ensemble::Metrics;
use crate::util::error::Result;
use gram::SimdProduct;

/// Below this, ‖r‖² is the propagation's own error.
const LEAST_ERROR: f64 = 1e-14;

/// No step turns the state by more than about this many radians.
const MAX_TURN: f64 = 3.0;

#[derive(Default)]
pub struct LeastSquares {
    solver: LevenbergMarquardt,
}

impl Stepper for LeastSquares {
    async fn step(&mut self, merit: &MeritFunction<'_>, point: &mut Point) -> Result<Step> {
        // This method has no use for the gradient, and does not keep it up to date.
        point.tangent = None;
        let mut residuals = MeritResiduals {
            merit,
            active: Vec::new(),
        };
        let Some(accepted) = self.solver.step(&mut residuals, &point.x).await? else {
            return Ok(Step::Stalled);
        };
        let ScoredPulse { pulse, metrics } = accepted.evaluation.details;
        *point = Point {
            x: accepted.x,
            pulse,
            metrics,
            tangent: None,
        };
        Ok(Step::Taken)
    }
}

/// The merit function as a sum of squares. The error amplitudes come first, and then the active inequalities.
struct MeritResiduals<'a> {
    merit: &'a MeritFunction<'a>,
    /// The inequalities of the augmented Lagrangian that have a row in the Jacobian.
    active: Vec<usize>,
}

struct ScoredPulse {
    pulse: Waveform,
    metrics: Metrics,
}

impl Residuals for MeritResiduals<'_> {
    type Details = ScoredPulse;
    type Gram = SimdProduct;

    fn bounds(&self) -> &[[f64; 2]] {
        &self.merit.parametrisation.bounds
    }

    async fn linearise(&mut self, x: &[f64]) -> Result<Option<Linearisation>> {
        let MeritFunction {
            ensemble,
            parametrisation,
            lagrangian,
            ..
        } = self.merit;
        let pulse = parametrisation.waveform(x);
        let (_, mut residuals, mut rows) = ensemble.residuals(&pulse, true).await?;
        let value = dot(&residuals, &residuals) + lagrangian.value(&pulse);
        if value < LEAST_ERROR {
            return Ok(None);
        }
        // While the Jacobian is too large, every second inequality loses its row. It still counts in the value.
        let mut active = lagrangian.active(&pulse);
        while !active.is_empty() && !plan::least_squares::fits(ensemble.model(), rows.len() + active.len()) {
            active = active.into_iter().skip(1).step_by(2).collect();
        }
        residuals.extend(lagrangian.residuals(&pulse, &active, Some(&mut rows)));
        parametrisation.pull_back_each(x, &mut rows);
        self.active = active;
        Ok(Some(Linearisation { value, residuals, rows }))
    }

    async fn evaluate(&self, x: &[f64]) -> Result<Option<Evaluation<ScoredPulse>>> {
        let merit = self.merit;
        let pulse = merit.parametrisation.waveform(x);
        let computation = merit.ensemble.residuals(&pulse, false);
        let Some((metrics, mut residuals, _)) = merit.if_valid(&pulse, computation).await? else {
            return Ok(None);
        };
        let value = dot(&residuals, &residuals) + merit.lagrangian.value(&pulse);
        residuals.extend(merit.lagrangian.residuals(&pulse, &self.active, None));
        let details = ScoredPulse { pulse, metrics };
        Ok(Some(Evaluation {
            value,
            residuals,
            details,
        }))
    }

    /// The state turns by about a radian when all variables change by 1, or one of them by the number of slices.
    fn allows_step(&self, change: &[f64]) -> bool {
        let slices = self.merit.ensemble.model().slices as f64;
        let turn = root_mean_square(change).max(peak(change) / slices);
        turn * self.merit.parametrisation.gain <= MAX_TURN
    }
}
