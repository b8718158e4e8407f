//! What training maximises: a risk measure of the performances Jₙ over a training set, less the costs. Each sample's
//! running cost is taken from its own Jₙ. For the mean without costs it is J_N = Σ wₙ Jₙ, the performance of the
//! paper's augmented system.

use super::adversary::path_bound;
use crate::compute::tasks::Residuals;
use crate::compute::{Engine, Samples};
use crate::model::{Model, Risk, Waveform};
use crate::objective::ErrorAmplitude;
use crate::objective::{Score, exact_risk, smooth_risk};
use crate::sampling::{Origin, TrainingSet};
use crate::util::error::Result;
use futures_util::future::try_join;
use std::cell::Cell;

/// A sample with less weight than this in a smoothed risk is left out of the gradient.
const NEGLIGIBLE_WEIGHT: f64 = 1e-14;

pub struct EnsembleObjective<'a> {
    pub(super) engine: &'a Engine,
    pub(super) set: TrainingSet,
    /// The highest objective that any guess has reached. Another guess gives up if it cannot catch up.
    pub(super) best_objective: Cell<f64>,
    /// With `minimise`, the least value at which any guess has reached the goal.
    pub(super) least_minimum: Cell<f64>,
}

/// How good a pulse is on the training set.
#[derive(Debug, Clone, Copy)]
pub struct Metrics {
    /// The mean performance J_N = Σ wₙ Jₙ.
    pub performance: f64,
    /// The lowest Jₙ.
    pub worst: f64,
    /// The mean, the worst, the CVaR or the bound over all paths, as the problem asks.
    pub risk: f64,
    /// The risk measure with all costs taken off.
    pub objective: f64,
}

pub struct Evaluation {
    pub metrics: Metrics,
    /// The objective with its risk smoothed.
    pub value: f64,
    /// The derivatives of that value by the controls and the parameters.
    pub gradient: Vec<f64>,
}

/// Each sample's performance, less its running cost.
fn net_performances(scores: &[Score]) -> Vec<f64> {
    scores.iter().map(|score| score.performance - score.cost).collect()
}

impl<'a> EnsembleObjective<'a> {
    pub fn new(engine: &'a Engine, set: TrainingSet) -> Self {
        Self {
            engine,
            set,
            best_objective: f64::NEG_INFINITY.into(),
            least_minimum: f64::INFINITY.into(),
        }
    }

    pub fn model(&self) -> &'a Model {
        &self.engine.model
    }

    pub fn risk(&self) -> Risk {
        match self.model().training.risk {
            _ if self.set.origins == [Origin::Nominal] => Risk::Mean,
            Risk::Worst | Risk::Cvar(_) if self.set.origins.len() == 1 => Risk::Mean,
            risk => risk,
        }
    }

    fn samples(&self) -> Samples {
        Samples::Training(self.set.origins.clone())
    }

    /// If there is a `bound` over all paths, it takes the place of the samples' risk.
    fn metrics_of(&self, pulse: &Waveform, scores: &[Score], bound: Option<f64>) -> Metrics {
        let model = self.model();
        let weights = &self.set.weights;
        let [low, high] = model.performance_limits;
        let performances = scores.iter().map(|score| score.performance).collect::<Vec<_>>();
        let measure = |risk| exact_risk(risk, &performances, weights).clamp(low, high);
        let risk = bound.unwrap_or_else(|| measure(self.risk()));
        let net = if model.costs.first_running().is_none() {
            risk
        } else {
            exact_risk(self.risk(), &net_performances(scores), weights)
        };
        Metrics {
            performance: measure(Risk::Mean),
            worst: measure(Risk::Worst),
            risk,
            objective: net - model.costs.value(pulse),
        }
    }

    async fn scores(&self, pulse: &Waveform) -> Result<Vec<Score>> {
        Ok(self.engine.scores(pulse, self.samples()).await?.scores)
    }

    pub async fn metrics(&self, pulse: &Waveform) -> Result<Metrics> {
        if self.risk() == Risk::Adversary {
            return Ok(self.evaluate(pulse, 1.0).await?.metrics);
        }
        Ok(self.metrics_of(pulse, &self.scores(pulse).await?, None))
    }

    /// The temperature τ of [`smooth_risk`]. It is 2 · 0.015^(progress³) times the gap between the mean and the risk. A
    /// sharp minimum slows the optimiser, so τ falls slowly at first. For the bound over all paths, τ is an angle, and
    /// a share of the bound's own angle.
    pub fn temperature(&self, metrics: &Metrics, progress: f64) -> f64 {
        let [low, high] = self.model().performance_range;
        if self.risk() == Risk::Adversary {
            let angle = ((high - metrics.risk) / (high - low).max(f64::MIN_POSITIVE))
                .clamp(1e-12, 1.0)
                .sqrt();
            return 0.2 * 0.01_f64.powf(progress) * angle;
        }
        (2.0 * 0.015_f64.powf(progress.powi(3)) * (metrics.performance - metrics.risk))
            .max(1e-13 * (high - low))
            .max(1e-200)
    }

    pub async fn evaluate(&self, pulse: &Waveform, temperature: f64) -> Result<Evaluation> {
        let mut bound = None;
        let (scores, risk, mut gradient) = if self.risk() == Risk::Mean {
            let output = self
                .engine
                .gradient(pulse, self.samples(), self.set.weights.clone())
                .await?;
            let mean = exact_risk(Risk::Mean, &net_performances(&output.scored.scores), &self.set.weights);
            (output.scored.scores, mean, output.gradient)
        } else if self.risk() == Risk::Adversary {
            let (scores, paths) = try_join(self.scores(pulse), path_bound(self.engine, pulse, temperature)).await?;
            bound = Some(paths.value);
            (scores, paths.smooth_value, paths.gradient)
        } else {
            // The weights ∂risk/∂Jₙ depend on every sample, so the scores come first. Most weights then vanish.
            let scores = self.scores(pulse).await?;
            let (risk, weights) = smooth_risk(self.risk(), &net_performances(&scores), &self.set.weights, temperature);
            let (origins, weights) = self
                .set
                .origins
                .iter()
                .zip(weights)
                .filter(|(_, weight)| *weight > NEGLIGIBLE_WEIGHT)
                .unzip();
            let output = self.engine.gradient(pulse, Samples::Training(origins), weights).await?;
            (scores, risk, output.gradient)
        };
        let costs = &self.model().costs;
        costs.subtract_gradient(self.model(), pulse, &mut gradient);
        Ok(Evaluation {
            metrics: self.metrics_of(pulse, &scores, bound),
            value: risk - costs.value(pulse),
            gradient,
        })
    }

    /// Returns residuals whose squares sum to the mean error, as a share of the performance's range. Their gradients
    /// follow if they are asked for.
    pub async fn residuals(&self, pulse: &Waveform, with_jacobian: bool) -> Result<(Metrics, Vec<f64>, Vec<Vec<f64>>)> {
        let output = self
            .engine
            .compute(pulse, self.samples(), Residuals { with_jacobian })
            .await?;
        let [low, high] = self.model().performance_range;
        let each = ErrorAmplitude::length(self.model());
        let scales = || {
            self.set
                .weights
                .iter()
                .flat_map(|weight| std::iter::repeat_n((weight / (high - low)).sqrt(), each))
        };
        let residuals = output
            .residuals
            .iter()
            .zip(scales())
            .map(|(r, scale)| scale * r)
            .collect();
        let rows = output
            .jacobian
            .into_iter()
            .zip(scales())
            .map(|(row, scale)| row.0.into_iter().map(|x| scale * x).collect());
        Ok((self.metrics_of(pulse, &output.scores, None), residuals, rows.collect()))
    }

    /// Whether turning any control by a radian, or doubling any parameter, would change the objective by no more than
    /// rounding.
    pub fn is_stationary(&self, pulse: &Waveform, gradient: &[f64]) -> bool {
        let model = self.model();
        let controls = model.controls.iter().zip(gradient.chunks(model.slices));
        let change: f64 = controls
            .map(|(control, g)| control.unit * g.iter().map(|g| g.abs()).sum::<f64>())
            .sum();
        let parameters = pulse.parameters.iter().zip(&gradient[pulse.controls.len()..]);
        let change = change + parameters.map(|(p, g)| (p.abs().max(1.0) * g).abs()).sum::<f64>();
        change <= 1e-14 * (model.performance_range[1] - model.performance_range[0])
    }
}
