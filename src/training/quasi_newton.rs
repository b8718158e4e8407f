//! Quasi-Newton GRAPE (de Fouquieres et al., J. Magn. Reson. 212, 412, 2011) on an ensemble, by L-BFGS-B.
//! The attempt always holds the best pulse so far that meets every constraint.

use super::attempt::Effort;
use super::ensemble::Metrics;
use super::lagrangian::AugmentedLagrangian;
use super::lbfgsb::SearchStatus;
use super::{Attempt, EnsembleObjective, Lbfgsb, Restoration, Stop};
use crate::error::Result;
use crate::expr::Symbol;
use crate::problem::{LBFGS_MEMORY, Model, Risk, Waveform};
use crate::variables::Parametrisation;
use itertools::Itertools;
use std::cell::RefCell;

/// The multipliers and the smoothing are updated about twenty times in a run, but 2 to 15 iterations apart.
const UPDATE_INTERVAL: [usize; 2] = [2, 15];

/// How many such updates in a row may fail to restart a stalled search.
const MAX_STALLS: usize = 8;

/// The first step turns the state by about this many radians.
const FIRST_STEP: f64 = 1.0;

/// A search that may give up does so if the pace of this many iterations would not reach the goal in those that are left.
const PACE_ITERATIONS: usize = 40;

/// A trained duration that has changed the band this many times without gaining a harmonic or losing one for good is held.
const MAX_RETURNS: usize = 2;

/// A step can reach a pulse under which a factor, a rate or the target is invalid. That rules the step out, not the run.
pub(super) fn unless_invalid<T>(model: &Model, outcome: Result<T>) -> Result<Option<T>> {
    let may_be_invalid = model.factors_follow_pulse() || model.target.depends_on(Symbol::is_trained);
    outcome.map(Some).or_else(|error| if may_be_invalid { Ok(None) } else { Err(error) })
}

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

    /// One iteration: the new pulse and its metrics, or `None` when the search has stalled.
    async fn step(&self, optimiser: &mut Lbfgsb) -> Result<Option<(Waveform, Metrics)>> {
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

/// The band is a whole number of harmonics of 1/T. So a search ends when a trained duration changes that number, and the
/// next one starts from where it was.
pub async fn train(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    goal: Option<f64>,
    effort: Effort<'_>,
) -> Result<Stop> {
    let model = ensemble.model();
    let (mut start, mut held, mut done, mut bands) =
        (attempt.borrow().pulse.clone(), Vec::from_iter(effort.held), 0, Vec::new());
    loop {
        bands.push(model.constraints_at(start.duration).harmonics);
        if bands.len() - bands.iter().unique().count() >= MAX_RETURNS {
            start = attempt.borrow().pulse.clone();
            held.extend((0..model.parameters.len()).filter(|&k| model.duration.uses(k)));
        }
        if let Some(stop) = search(ensemble, attempt, goal, effort, &held, &mut start, &mut done).await? {
            return Ok(stop);
        }
    }
}

/// Returns `None`, and the pulse in `start`, when the band has changed.
async fn search(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    goal: Option<f64>,
    Effort { iterations, on_iteration, held: probed }: Effort<'_>,
    held: &[usize],
    start: &mut Waveform,
    done: &mut usize,
) -> Result<Option<Stop>> {
    let (model, Some(mut metrics)) = (ensemble.model(), attempt.borrow().metrics) else {
        return Ok(Some(Stop::Untrained));
    };
    let (mut restoration, band) =
        (Restoration::new(model, start.duration), model.constraints_at(start.duration).harmonics);
    let parametrisation = Parametrisation::new(model, start, held);
    let x = parametrisation.variables(start);
    let mut pulse = parametrisation.waveform(&x);
    let lagrangian = AugmentedLagrangian::new(model, &parametrisation, &pulse);
    let mut merit = MeritFunction {
        ensemble,
        parametrisation: &parametrisation,
        lagrangian,
        temperature: ensemble.temperature(&metrics, 0.0),
    };
    let has_updates = !merit.lagrangian.is_empty() || ensemble.risk() != Risk::Mean;
    let met = |metrics: Metrics| goal.is_some_and(|goal| metrics.risk >= goal);
    let first = merit.at(&x, &pulse).await?;
    if met(metrics) || first.is_stationary {
        return Ok(Some(if met(metrics) { Stop::Goal } else { Stop::ZeroGradient }));
    }
    // A change of `slices` in one variable turns the state by about a radian, so a step is capped at three radians.
    let mut optimiser = Lbfgsb::new(
        x,
        parametrisation.bounds.clone(),
        LBFGS_MEMORY,
        FIRST_STEP / parametrisation.gain,
        3.0 * model.slices as f64,
    );
    optimiser.set_value(first.value, first.gradient);
    let (mut stalls, mut best, mut progress, mut risks) = (0, metrics, 0.0_f64, Vec::new());
    while *done < iterations {
        if let Some(stepped) = merit.step(&mut optimiser).await? {
            (pulse, metrics, *done, stalls) = (stepped.0, stepped.1, *done + 1, 0);
            let (mut candidate, keeps_band) = (pulse.clone(), model.constraints_at(pulse.duration).harmonics == band);
            let candidate_metrics = if !restoration.restore_within(&parametrisation, &mut candidate) {
                None
            } else if candidate != pulse && !(merit.lagrangian.is_empty() && keeps_band) {
                unless_invalid(model, ensemble.metrics(&candidate).await)?
            } else {
                // Without a Lagrangian, restoring changes nothing but rounding.
                Some(metrics)
            };
            let better = candidate_metrics.filter(|metrics| metrics.objective >= best.objective);
            best = better.unwrap_or(best);
            let kept = if better.is_some() { candidate } else { attempt.borrow().pulse.clone() };
            attempt.borrow_mut().advance(kept, best);
            on_iteration(*done);
            if met(best) {
                return Ok(Some(Stop::Goal));
            }
            if !keeps_band {
                *start = pulse;
                return Ok(None);
            }
            risks.push(metrics.risk);
            if let (Some(goal), Some(_), Some(earlier)) = (goal, probed, risks.iter().nth_back(PACE_ITERATIONS))
                && (metrics.risk - earlier).abs() * ((iterations - *done) as f64)
                    < (goal - metrics.risk) * PACE_ITERATIONS as f64
            {
                return Ok(Some(Stop::Stalled));
            }
        } else {
            stalls += 1;
            if !has_updates || stalls > MAX_STALLS {
                return Ok(Some(Stop::Stalled));
            }
        }
        if has_updates
            && (stalls > 0 || done.is_multiple_of((iterations / 20).clamp(UPDATE_INTERVAL[0], UPDATE_INTERVAL[1])))
        {
            merit.lagrangian.update(&pulse);
            progress = (progress + if stalls > 0 { 0.2 } else { 0.0 })
                .min(1.4)
                .max((*done as f64 / iterations.min(1000) as f64).min(1.0));
            merit.temperature = ensemble.temperature(&metrics, progress);
            let here = merit.at(&optimiser.x, &pulse).await?;
            optimiser.set_value(here.value, here.gradient);
        }
    }
    Ok(Some(Stop::IterationLimit))
}
