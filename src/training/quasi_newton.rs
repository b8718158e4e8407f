//! Quasi-Newton GRAPE (de Fouquieres et al., J. Magn. Reson. 212, 412, 2011) on an ensemble, by L-BFGS-B.
//! The attempt always holds the best pulse so far that meets every constraint.

use super::ensemble::Metrics;
use super::lagrangian::AugmentedLagrangian;
use super::lbfgsb::SearchStatus;
use super::{Attempt, EnsembleObjective, Lbfgsb, Stop};
use crate::constraints::FeasibleSet;
use crate::error::Result;
use crate::problem::{LBFGS_MEMORY, Risk, Waveform};
use crate::variables::Parametrisation;
use std::cell::RefCell;

/// The multipliers and the smoothing are updated about twenty times in a run, but 2 to 15 iterations apart.
const UPDATE_INTERVAL: [usize; 2] = [2, 15];

/// How many such updates in a row may fail to restart a stalled search.
const MAX_STALLS: usize = 8;

/// The first step turns the state by about this many radians.
const FIRST_STEP: f64 = 1.0;

/// The function that is minimised: −objective on a scale of 1, plus the cost of violated constraints.
pub(super) struct MeritFunction<'a> {
    pub ensemble: &'a EnsembleObjective<'a>,
    pub parametrisation: &'a Parametrisation<'a>,
    pub lagrangian: AugmentedLagrangian<'a>,
    /// τ of the smoothed risk.
    pub temperature: f64,
}

pub(super) struct MeritEvaluation {
    pub value: f64,
    /// By the variables x.
    pub gradient: Vec<f64>,
    metrics: Metrics,
    is_stationary: bool,
}

impl MeritFunction<'_> {
    pub async fn at(&self, x: &[f64], pulse: &Waveform) -> Result<MeritEvaluation> {
        let [low, high] = self.ensemble.model().performance_range;
        let scale = if high > low { -1.0 / (high - low) } else { -1.0 };
        let mut evaluation = self.ensemble.evaluate(pulse, self.temperature).await?;
        let is_stationary = self.ensemble.is_stationary(&evaluation.gradient);
        evaluation.gradient.iter_mut().for_each(|g| *g *= scale);
        let value = scale * evaluation.value + self.lagrangian.cost(&pulse.controls, &mut evaluation.gradient);
        Ok(MeritEvaluation {
            value,
            gradient: self.parametrisation.pull_back(x, evaluation.gradient),
            metrics: evaluation.metrics,
            is_stationary,
        })
    }

    /// One iteration: the new pulse and its metrics, or `None` when the search has stalled.
    async fn step(&self, optimiser: &mut Lbfgsb) -> Result<Option<(Waveform, Metrics)>> {
        while let Some(x) = optimiser.ask() {
            let pulse = self.parametrisation.waveform(&x);
            if self.ensemble.model().check_angle(&pulse).is_err() {
                optimiser.tell(f64::INFINITY, Vec::new());
                continue;
            }
            let evaluation = self.at(&x, &pulse).await?;
            if optimiser.tell(evaluation.value, evaluation.gradient) == SearchStatus::Accepted {
                return Ok(Some((pulse, evaluation.metrics)));
            }
        }
        Ok(None)
    }
}

pub async fn train(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    mut metrics: Metrics,
    goal: Option<f64>,
    iterations: usize,
    on_iteration: &dyn Fn(usize),
) -> Result<Stop> {
    let model = ensemble.model();
    let feasible = FeasibleSet::new(model);
    let parametrisation = Parametrisation::new(model);
    let x = parametrisation.variables(&attempt.borrow().pulse);
    let mut pulse = parametrisation.waveform(&x);
    let lagrangian = AugmentedLagrangian::new(model, &parametrisation, &pulse.controls);
    let mut merit = MeritFunction {
        ensemble,
        parametrisation: &parametrisation,
        lagrangian,
        temperature: ensemble.temperature(&metrics, 0.0),
    };
    let has_updates = !merit.lagrangian.is_empty() || ensemble.risk() != Risk::Mean;
    let met = |metrics: Metrics| goal.is_some_and(|goal| metrics.risk >= goal);
    let start = merit.at(&x, &pulse).await?;
    if met(metrics) || start.is_stationary {
        return Ok(if met(metrics) { Stop::Goal } else { Stop::ZeroGradient });
    }
    // A change of `slices` in one variable turns the state by about a radian, so a step is capped at three radians.
    let mut optimiser = Lbfgsb::new(
        x,
        parametrisation.bounds(),
        LBFGS_MEMORY,
        FIRST_STEP / parametrisation.gain,
        3.0 * model.slices as f64,
    );
    optimiser.set_value(start.value, start.gradient);
    let (mut done, mut stalls, mut best, mut progress) = (0, 0, metrics, 0.0_f64);
    while done < iterations {
        if let Some(stepped) = merit.step(&mut optimiser).await? {
            (pulse, metrics, done, stalls) = (stepped.0, stepped.1, done + 1, 0);
            let mut candidate = pulse.clone();
            feasible.restore(&mut candidate);
            // Without a Lagrangian, restoring changes nothing but rounding.
            let moved = !merit.lagrangian.is_empty() && candidate != pulse;
            let candidate_metrics = if moved { ensemble.metrics(&candidate).await? } else { metrics };
            let kept =
                if candidate_metrics.objective >= best.objective { candidate } else { attempt.borrow().pulse.clone() };
            best = if candidate_metrics.objective >= best.objective { candidate_metrics } else { best };
            attempt.borrow_mut().advance(kept, best);
            on_iteration(done);
            if met(best) {
                return Ok(Stop::Goal);
            }
        } else {
            stalls += 1;
            if !has_updates || stalls > MAX_STALLS {
                return Ok(Stop::Stalled);
            }
        }
        if has_updates && (stalls > 0 || done % (iterations / 20).clamp(UPDATE_INTERVAL[0], UPDATE_INTERVAL[1]) == 0) {
            merit.lagrangian.update(&pulse.controls);
            progress = (progress + if stalls > 0 { 0.2 } else { 0.0 })
                .min(1.4)
                .max((done as f64 / iterations.min(1000) as f64).min(1.0));
            merit.temperature = ensemble.temperature(&metrics, progress);
            let here = merit.at(&optimiser.x, &pulse).await?;
            optimiser.set_value(here.value, here.gradient);
        }
    }
    Ok(Stop::IterationLimit)
}
