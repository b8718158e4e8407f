//! Training from one guess, and its record. The record is valid at every moment, so a run can be stopped.

use super::ensemble::Metrics;
use super::{EnsembleObjective, Restoration, check_feasible, flow, minimise, phases, search};
use crate::document;
use crate::model::{Method, Risk, Waveform};
use crate::util::error::Result;
use futures_util::future::try_join;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;

/// Under the objective `adversary`, a copy of the guess with this share of its amplitude is a second start.
const FAINT: f64 = 0.01;

/// Both starts train for one in this many of the iterations.
const SCOUTING_SHARE: usize = 5;

/// Why training ended.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stop {
    Untrained,
    IterationLimit,
    Goal,
    GoalNotReached,
    Stalled,
    ZeroGradient,
    Diverged,
    Cancelled,
}

impl Stop {
    pub fn words(self) -> &'static str {
        match self {
            Self::Untrained => "No iterations were asked for, so the guess was tested as it is.",
            Self::IterationLimit => "All the iterations were run.",
            Self::Goal => "The goal was met.",
            Self::GoalNotReached => {
                "No pulse was found that reaches the goal, so nothing was minimised. This is the best one."
            }
            Self::Stalled => "No step improves the pulse by more than rounding.",
            Self::ZeroGradient => "The gradient is zero at the guess, so training could not leave it.",
            Self::Diverged => "The step diverged, so training was ended before the pulse grew out of all proportion.",
            Self::Cancelled => "Stopped on request; the pulse so far is kept.",
        }
    }
}

#[derive(Debug, Clone)]
pub struct Attempt {
    pub guess: Waveform,
    pub pulse: Waveform,
    /// The mean performance J_N of the guess, and then after each iteration. The last entry belongs to `pulse`.
    pub performance: Vec<f64>,
    pub metrics: Option<Metrics>,
    pub stop: Option<Stop>,
    /// The value of the parameter that is minimised, once the pulse reaches the goal.
    pub minimum: Option<f64>,
    /// The method to report if it is not the default one. Least squares sets it with its first step.
    pub method: Option<document::Method>,
}

/// Orders attempts from the worst to the best. The lower minimum wins, or the higher objective if neither has one.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Rank {
    negated_minimum: Option<f64>,
    pub objective: f64,
}

/// What one training may do.
#[derive(Clone, Copy)]
pub(super) struct Budget<'a> {
    pub iterations: usize,
    /// This is called after each iteration, with the number that are done.
    pub on_iteration: &'a dyn Fn(usize),
    /// The parameter that keeps its value. The training then only asks whether the goal is within reach, and may give
    /// up.
    pub held: Option<usize>,
}

impl Attempt {
    pub fn new(guess: Waveform) -> Self {
        Self {
            pulse: guess.clone(),
            guess,
            performance: Vec::new(),
            metrics: None,
            stop: None,
            minimum: None,
            method: None,
        }
    }

    pub fn objective(&self) -> f64 {
        self.metrics.map_or(f64::NEG_INFINITY, |metrics| metrics.objective)
    }

    /// The number of iterations in the history.
    pub fn iterations(&self) -> usize {
        self.performance.len().saturating_sub(1)
    }

    pub fn rank(&self) -> Rank {
        Rank {
            negated_minimum: self.minimum.map(|value| -value),
            objective: self.objective(),
        }
    }

    pub fn is_better_than(&self, other: &Self) -> bool {
        self.rank() > other.rank()
    }

    /// Records the metrics of the pulse as it stands. In a later round this replaces the last entry, since the samples
    /// have changed.
    pub fn begin(&mut self, metrics: Metrics) {
        self.performance.pop();
        self.performance.push(metrics.performance);
        self.metrics = Some(metrics);
    }

    /// Records an iteration that ended at this pulse.
    pub(super) fn advance(&mut self, pulse: Waveform, metrics: Metrics) {
        self.performance.push(metrics.performance);
        self.pulse = pulse;
        self.metrics = Some(metrics);
    }
}

/// Gives an attempt the iterations that it has not had yet. Its history held `first_iteration` of them when this
/// training began. `on_iteration` is told how many are done since then.
pub async fn finish(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    first_iteration: usize,
    on_iteration: &dyn Fn(usize),
) -> Result<()> {
    let settings = &ensemble.model().training;
    let stop = attempt.borrow().stop;
    // The search for a least value has all the iterations for each value that it tries.
    let done = match settings.minimise {
        Some(_) => 0,
        None => attempt.borrow().iterations().saturating_sub(first_iteration),
    };
    let left = settings.iterations.saturating_sub(done);
    let has_ended = !matches!(stop, None | Some(Stop::IterationLimit)) || (left == 0 && done > 0);
    if !has_ended {
        return train(ensemble, attempt, left, &|since| on_iteration(done + since)).await;
    }
    attempt.borrow_mut().stop = stop.or(Some(Stop::IterationLimit));
    rescore(ensemble, attempt).await
}

/// Scores an attempt that was read from a file after its training had ended, so that it can be compared with others.
pub async fn rescore(ensemble: &EnsembleObjective<'_>, attempt: &RefCell<Attempt>) -> Result<()> {
    let pulse = attempt.borrow().pulse.clone();
    let metrics = ensemble.metrics(&pulse).await?;
    let attempt = &mut *attempt.borrow_mut();
    attempt.begin(metrics);
    if attempt.stop == Some(Stop::Goal) {
        attempt.minimum = ensemble.model().training.minimise.map(|k| pulse.parameters[k]);
    }
    Ok(())
}

/// Trains on from the attempt's pulse, which meets the constraints. `on_iteration` is told how many are done.
pub async fn train(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    iterations: usize,
    on_iteration: &dyn Fn(usize),
) -> Result<()> {
    if attempt.borrow().iterations() == 0 {
        let start = attempt.borrow().pulse.clone();
        let fitted = ensemble.with_fitted_z(&start).await?;
        attempt.borrow_mut().pulse = fitted;
    }
    if iterations == 0 {
        return maximise(ensemble, attempt, 0, on_iteration).await;
    }
    let model = ensemble.model();
    check_feasible(model, &attempt.borrow().pulse)?;
    match model.training.minimise {
        Some(parameter) => minimise::train(ensemble, attempt, parameter, iterations, on_iteration).await?,
        None => maximise(ensemble, attempt, iterations, on_iteration).await?,
    }
    if matches!(model.training.method, Method::Search { .. }) {
        phases::unwrap(model, &mut attempt.borrow_mut().pulse);
    }
    Ok(())
}

/// Maximises the objective, with every parameter free.
pub(super) async fn maximise(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    iterations: usize,
    on_iteration: &dyn Fn(usize),
) -> Result<()> {
    let scouting = if ensemble.risk() == Risk::Adversary {
        iterations / SCOUTING_SHARE
    } else {
        0
    };
    if scouting > 0 {
        choose_start(ensemble, attempt, scouting, on_iteration).await?;
        if attempt.borrow().stop == Some(Stop::Goal) {
            return Ok(());
        }
    }
    let budget = Budget {
        iterations: iterations - scouting,
        on_iteration: &|done| on_iteration(scouting + done),
        held: None,
    };
    optimise(ensemble, attempt, budget).await
}

/// The bound over all paths grows with every turn of the state, and a guess with a needless turn is caught in a local
/// optimum. So a faint copy of the guess trains beside it for a while, and the better of the two goes on.
async fn choose_start(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    iterations: usize,
    on_iteration: &dyn Fn(usize),
) -> Result<()> {
    let mut faint = attempt.borrow().clone();
    for u in &mut faint.pulse.controls {
        *u *= FAINT;
    }
    if !Restoration::new(ensemble.model(), faint.pulse.duration).restore(&mut faint.pulse, &[]) {
        faint = attempt.borrow().clone();
    }
    let budget = Budget {
        iterations,
        on_iteration,
        held: None,
    };
    let faint = RefCell::new(faint);
    let silent = Budget {
        on_iteration: &|_| {},
        ..budget
    };
    try_join(optimise(ensemble, attempt, budget), optimise(ensemble, &faint, silent)).await?;
    let mut faint = faint.into_inner();
    let own = &mut *attempt.borrow_mut();
    if faint.objective() > own.objective() && faint.performance.len() > 1 {
        faint.performance[0] = own.performance[0];
        *own = faint;
    }
    Ok(())
}

/// Scores the attempt's pulse, runs the problem's method from it, and records why that stopped.
pub(super) async fn optimise(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    budget: Budget<'_>,
) -> Result<()> {
    attempt.borrow_mut().stop = None;
    let pulse = attempt.borrow().pulse.clone();
    let metrics = ensemble.metrics(&pulse).await?;
    attempt.borrow_mut().begin(metrics);
    (budget.on_iteration)(0);
    let stop = match ensemble.model().training.method {
        _ if budget.iterations == 0 => Stop::Untrained,
        Method::GradientFlow { rate } => flow::train(ensemble, attempt, metrics, rate, budget).await?,
        Method::Search { optimiser, goal } => search::train(ensemble, attempt, optimiser, goal, budget).await?,
    };
    attempt.borrow_mut().stop = Some(stop);
    Ok(())
}
