//! The function of the variables that a search minimises.

use crate::model::Waveform;
use crate::model::angle;
use crate::optimise::Tangent;
use crate::training::EnsembleObjective;
use crate::training::ensemble::Metrics;
use crate::training::invalid::unless_invalid;
use crate::training::lagrangian::AugmentedLagrangian;
use crate::util::error::Result;
use crate::variables::Parametrisation;

/// The merit function is −objective, divided by the range of the performance, plus the cost of violated constraints.
pub struct MeritFunction<'a> {
    /// The objective, on the true model or on a surrogate.
    pub ensemble: &'a EnsembleObjective<'a>,
    pub parametrisation: &'a Parametrisation<'a>,
    pub lagrangian: AugmentedLagrangian<'a>,
    /// The temperature τ of the smoothed risk.
    pub temperature: f64,
}

pub struct MeritEvaluation {
    /// The value, and the gradient by the variables x.
    pub tangent: Tangent,
    pub metrics: Metrics,
    /// Whether the objective's own gradient is zero to rounding.
    pub is_stationary: bool,
}

impl MeritFunction<'_> {
    /// Evaluates the function at x, whose waveform is `pulse`.
    pub async fn at(&self, x: &[f64], pulse: &Waveform) -> Result<MeritEvaluation> {
        let [low, high] = self.ensemble.model().performance_range;
        let scale = if high > low { -1.0 / (high - low) } else { -1.0 };
        let evaluation = self.ensemble.evaluate(pulse, self.temperature).await?;
        let mut gradient = evaluation.gradient;
        let is_stationary = self.ensemble.is_stationary(pulse, &gradient);
        for slope in &mut gradient {
            *slope *= scale;
        }
        let value = scale * evaluation.value + self.lagrangian.cost(pulse, &mut gradient);
        let gradient = self.parametrisation.pull_back(x, gradient);
        Ok(MeritEvaluation {
            tangent: Tangent { value, gradient },
            metrics: evaluation.metrics,
            is_stationary,
        })
    }

    /// Runs a computation on a pulse that a step has proposed. Returns `None` if the pulse is too strong to simulate,
    /// or makes the model invalid.
    pub async fn if_valid<T>(
        &self,
        pulse: &Waveform,
        computation: impl Future<Output = Result<T>>,
    ) -> Result<Option<T>> {
        let model = self.ensemble.model();
        if angle::check(model, pulse).is_err() {
            return Ok(None);
        }
        unless_invalid(model, computation.await)
    }
}
