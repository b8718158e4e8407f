//! GRAPE on an ensemble with steps that pick their own length: quasi-Newton ones by L-BFGS-B (de Fouquieres et al., J. Magn.
//! Reson. 212, 412, 2011), or those of least squares. The attempt always holds the best pulse so far that meets every
//! constraint, as the true model scores it.

use super::attempt::Effort;
use super::ensemble::Metrics;
use super::lagrangian::AugmentedLagrangian;
use super::least_squares::LevenbergMarquardt;
use super::loss_model::LossModel;
use super::merit::{MeritFunction, unless_invalid};
use super::prospects::Prospects;
use super::schedule::Schedule;
use super::{Attempt, EnsembleObjective, Restoration, Stop};
use crate::document::Method;
use crate::model::{LBFGS_MEMORY, Optimiser, Risk, Waveform};
use crate::optimise::Lbfgsb;
use crate::util::error::Result;
use crate::variables::Parametrisation;
use itertools::Itertools;
use std::cell::RefCell;

/// The multipliers and the smoothing are updated about twenty times in a run, but 2 to 15 iterations apart.
const UPDATE_INTERVAL: [usize; 2] = [2, 15];

/// How many such updates in a row may fail to restart a stalled search.
const MAX_STALLS: usize = 8;

/// The first step turns the state by about this many radians.
const FIRST_STEP: f64 = 1.0;

/// A trained duration that has changed the band this many times without gaining a harmonic or losing one for good is held.
const MAX_RETURNS: usize = 2;

/// An error below this is rounding, so a method that stalls there does not hand over to the other.
const ROUNDING_ERROR: f64 = 1e-10;

struct Search<'a> {
    ensemble: &'a EnsembleObjective<'a>,
    attempt: &'a RefCell<Attempt>,
    goal: Option<f64>,
    effort: Effort<'a>,
    /// The iterations so far.
    done: usize,
    schedule: Schedule,
    /// While training runs on the model without jumps: that model, and its objective.
    stand_in: Option<(&'a LossModel, &'a EnsembleObjective<'a>)>,
}

/// The band is a whole number of harmonics of 1/T. So a search ends when a trained duration changes that number, and the
/// next one starts from where it was.
pub async fn train(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    optimiser: Optimiser,
    goal: Option<f64>,
    effort: Effort<'_>,
) -> Result<Stop> {
    let model = ensemble.model();
    let mut start = attempt.borrow().pulse.clone();
    let mut held = Vec::from_iter(effort.held);
    let mut bands = Vec::new();
    let loss_model = LossModel::new(ensemble.engine, &start).filter(|cheap| cheap.iterations(effort.iterations) > 0);
    let without_jumps = loss_model
        .as_ref()
        .map(|cheap| EnsembleObjective::new(&cheap.engine, ensemble.set.clone()));
    // Half of the values that `minimise` tries must fail, and least squares fails slowly. So it must have helped before.
    let is_needless = optimiser == Optimiser::Auto && effort.held.is_some() && attempt.borrow().method.is_none();
    let optimiser = if is_needless { Optimiser::Lbfgs } else { optimiser };
    let schedule = Schedule::new(model, optimiser, &start, ensemble.set.origins.len());
    let stand_in = loss_model.as_ref().zip(without_jumps.as_ref());
    let mut search = Search {
        ensemble,
        attempt,
        goal,
        effort,
        done: 0,
        schedule,
        stand_in,
    };
    loop {
        bands.push(model.constraints_at(start.duration).harmonics);
        if bands.len() - bands.iter().unique().count() >= MAX_RETURNS {
            start = attempt.borrow().pulse.clone();
            held.extend((0..model.parameters.len()).filter(|&k| model.duration.uses(k)));
        }
        if let Some(stop) = search.within_band(&held, &mut start).await? {
            return Ok(stop);
        }
    }
}

impl Search<'_> {
    fn meets_goal(&self, metrics: Metrics) -> bool {
        self.goal.is_some_and(|goal| metrics.risk >= goal)
    }

    /// Records an iteration, and makes its pulse the attempt's if it is the best. `metrics` are the pulse's own on the true
    /// model, if they are known. Returns whether it is the best.
    async fn keep(&self, candidate: Option<Waveform>, metrics: Option<Metrics>, best: &mut Metrics) -> Result<bool> {
        let metrics = match &candidate {
            Some(pulse) if metrics.is_none() => {
                unless_invalid(self.ensemble.model(), self.ensemble.metrics(pulse).await)?
            }
            _ => metrics,
        };
        let better = candidate
            .zip(metrics)
            .filter(|(_, metrics)| metrics.objective >= best.objective);
        let is_best = better.is_some();
        let attempt = &mut *self.attempt.borrow_mut();
        let kept;
        (kept, *best) = better.unwrap_or_else(|| (attempt.pulse.clone(), *best));
        attempt.advance(kept, *best);
        (self.effort.on_iteration)(self.done);
        Ok(is_best)
    }

    /// Returns `None`, and the pulse in `start`, when the band has changed.
    async fn within_band(&mut self, held: &[usize], start: &mut Waveform) -> Result<Option<Stop>> {
        let ensemble = self.ensemble;
        let model = self.ensemble.model();
        let iterations = self.effort.iterations;
        let Some(mut metrics) = self.attempt.borrow().metrics else {
            return Ok(Some(Stop::Untrained));
        };
        let mut restoration = Restoration::new(model, start.duration);
        let band = model.constraints_at(start.duration).harmonics;
        let parametrisation = Parametrisation::new(model, start, held);
        let x = parametrisation.variables(start);
        let mut pulse = parametrisation.waveform(&x);
        let mut merit = MeritFunction {
            ensemble: self.stand_in.map_or(ensemble, |(_, cheap)| cheap),
            parametrisation: &parametrisation,
            lagrangian: AugmentedLagrangian::new(model, &parametrisation, &pulse),
            temperature: ensemble.temperature(&metrics, 0.0),
        };
        let has_updates = !merit.lagrangian.is_empty() || ensemble.risk() != Risk::Mean;
        let first = merit.at(&x, &pulse).await?;
        if self.meets_goal(metrics) || (first.is_stationary && self.stand_in.is_none()) {
            return Ok(Some(if self.meets_goal(metrics) {
                Stop::Goal
            } else {
                Stop::ZeroGradient
            }));
        }
        // A change of `slices` in one variable turns the state by about a radian, so a step is capped at three radians.
        let bounds = parametrisation.bounds.clone();
        let first_step = FIRST_STEP / parametrisation.gain;
        let mut lbfgsb = Lbfgsb::new(x, bounds, LBFGS_MEMORY, first_step, 3.0 * model.slices as f64);
        lbfgsb.set_value(first.value, first.gradient);
        let mut squares = LevenbergMarquardt::default();
        let mut prospects = Prospects::new(ensemble, self.goal, self.effort);
        // Whether L-BFGS-B's value and gradient are no longer those of the merit function at its point.
        let mut stalls = 0;
        let mut best = metrics;
        let mut progress = 0.0_f64;
        let mut is_stale = false;
        while self.done < iterations {
            let stepped = if self.schedule.uses_least_squares {
                is_stale = true;
                squares.step(&merit, &lbfgsb.x).await?.map(|trial| {
                    lbfgsb.x = trial.x;
                    self.attempt.borrow_mut().method = Some(Method::LeastSquares);
                    (trial.pulse, trial.metrics)
                })
            } else {
                if std::mem::take(&mut is_stale) {
                    let here = merit.at(&lbfgsb.x, &pulse).await?;
                    lbfgsb.set_value(here.value, here.gradient);
                }
                merit.step(&mut lbfgsb).await?
            };
            // Whether the model without jumps has done its part, and whether it led astray.
            let mut is_finishing = stepped.is_none();
            let mut is_misled = stepped.is_none();
            if let Some(stepped) = stepped {
                (pulse, metrics, self.done, stalls) = (stepped.0, stepped.1, self.done + 1, 0);
                is_finishing = self
                    .stand_in
                    .is_some_and(|(cheap, _)| self.done >= cheap.iterations(iterations));
                let keeps_band = model.constraints_at(pulse.duration).harmonics == band;
                let is_scored = self
                    .stand_in
                    .is_none_or(|(cheap, _)| is_finishing || self.done.is_multiple_of(cheap.check_interval()));
                let mut candidate = pulse.clone();
                let is_feasible = is_scored && restoration.restore_within(&parametrisation, &mut candidate);
                // Without a Lagrangian, restoring changes nothing but rounding.
                let is_same = candidate == pulse || (merit.lagrangian.is_empty() && keeps_band);
                let known = (is_same && self.stand_in.is_none()).then_some(metrics);
                is_misled = !self.keep(is_feasible.then_some(candidate), known, &mut best).await? && is_feasible;
                if self.meets_goal(best) {
                    return Ok(Some(Stop::Goal));
                }
                if !keeps_band {
                    *start = pulse;
                    return Ok(None);
                }
                self.schedule.record(model.shortfall(metrics.performance));
                let may_quicken = self.schedule.awaits_trial(iterations - self.done);
                if self.stand_in.is_none() && prospects.are_poor(metrics, best, iterations - self.done) && !may_quicken
                {
                    return Ok(Some(Stop::Stalled));
                }
            } else if self.stand_in.is_none() {
                if !has_updates && model.shortfall(metrics.performance) > ROUNDING_ERROR && self.schedule.hands_over() {
                    continue;
                }
                stalls += 1;
                if !has_updates || stalls > MAX_STALLS {
                    return Ok(Some(Stop::Stalled));
                }
                if self.schedule.uses_least_squares {
                    self.schedule.hands_over();
                }
            }
            if self.stand_in.take_if(|_| is_finishing || is_misled).is_some() {
                // The curvature that L-BFGS-B has learnt holds nearly for the true model too.
                (merit.ensemble, is_stale) = (ensemble, true);
                if is_misled && ensemble.metrics(&pulse).await?.objective < best.objective {
                    lbfgsb.x = parametrisation.variables(&self.attempt.borrow().pulse);
                    pulse = parametrisation.waveform(&lbfgsb.x);
                }
            }
            let interval = if self.schedule.uses_least_squares {
                0
            } else {
                iterations / 20
            };
            if has_updates
                && (stalls > 0
                    || self
                        .done
                        .is_multiple_of(interval.clamp(UPDATE_INTERVAL[0], UPDATE_INTERVAL[1])))
            {
                merit.lagrangian.update(&pulse);
                progress = (progress + if stalls > 0 { 0.2 } else { 0.0 })
                    .min(1.4)
                    .max((self.done as f64 / iterations.min(1000) as f64).min(1.0));
                (merit.temperature, is_stale) = (ensemble.temperature(&metrics, progress), true);
            }
        }
        Ok(Some(Stop::IterationLimit))
    }
}
