//! The function of the variables that a search minimises.

use super::EnsembleObjective;
use super::ensemble::Metrics;
use super::lagrangian::AugmentedLagrangian;
use crate::expr::Symbol;
use crate::model::{Model, Waveform};
use crate::optimise::Lbfgsb;
use crate::optimise::SearchStatus;
use crate::util::error::Result;
use crate::variables::Parametrisation;

/// A step can reach a pulse under which a factor, a rate or the target is invalid. That rules the step out, not the run.
pub fn unless_invalid<T>(model: &Model, outcome: Result<T>) -> Result<Option<T>> {
    let may_be_invalid = model.factors_follow_pulse() || model.target.depends_on(Symbol::is_trained);
    outcome
        .map(Some)
        .or_else(|error| if may_be_invalid { Ok(None) } else { Err(error) })
}

/// The function that is minimised: −objective on a scale of 1, plus the cost of violated constraints.
pub struct MeritFunction<'a> {
    pub ensemble: &'a EnsembleObjective<'a>,
    pub parametrisation: &'a Parametrisation<'a>,
    pub lagrangian: AugmentedLagrangian<'a>,
    /// τ of the smoothed risk.
    pub temperature: f64,
}

pub struct MeritEvaluation {
    pub value: f64,
    /// By the variables x.
    pub gradient: Vec<f64>,
    pub metrics: Metrics,
    pub is_stationary: bool,
}

impl MeritFunction<'_> {
    pub async fn at(&self, x: &[f64], pulse: &Waveform) -> Result<MeritEvaluation> {
        let [low, high] = self.ensemble.model().performance_range;
        let scale = if high > low { -1.0 / (high - low) } else { -1.0 };
        let mut evaluation = self.ensemble.evaluate(pulse, self.temperature).await?;
        let is_stationary = self.ensemble.is_stationary(pulse, &evaluation.gradient);
        evaluation.gradient.iter_mut().for_each(|g| *g *= scale);
        let value = scale * evaluation.value + self.lagrangian.cost(pulse, &mut evaluation.gradient);
        Ok(MeritEvaluation {
            value,
            gradient: self.parametrisation.pull_back(x, evaluation.gradient),
            metrics: evaluation.metrics,
            is_stationary,
        })
    }

    /// One iteration of L-BFGS-B: the new pulse and its metrics, or `None` when the search has stalled.
    pub async fn step(&self, optimiser: &mut Lbfgsb) -> Result<Option<(Waveform, Metrics)>> {
        while let Some(x) = optimiser.ask() {
            let pulse = self.parametrisation.waveform(&x);
            let model = self.ensemble.model();
            let evaluation = if model.check_angle(&pulse).is_ok() {
                unless_invalid(model, self.at(&x, &pulse).await)?
            } else {
                None
            };
            let Some(evaluation) = evaluation else {
                optimiser.tell(f64::INFINITY, Vec::new());
                continue;
            };
            if optimiser.tell(evaluation.value, evaluation.gradient) == SearchStatus::Accepted {
                return Ok(Some((pulse, evaluation.metrics)));
            }
        }
        Ok(None)
    }
}
