//! Training from one guess, and its record. The record is valid at every moment, so a run can be stopped.

use super::ensemble::Metrics;
use super::{EnsembleObjective, Restoration, check_feasible, flow, minimise, phases, search};
use crate::document;
use crate::model::{Method, Risk, Waveform};
use crate::util::error::Result;
use futures_util::future::try_join;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;

/// For the objective `adversary`: the faint copy's amplitude, and one in how many iterations both train.
const FAINT: f64 = 0.01;
const SCOUTING_SHARE: usize = 5;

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
    /// J_N of the guess, then after each iteration. The last entry belongs to `pulse`.
    pub performance: Vec<f64>,
    pub metrics: Option<Metrics>,
    pub stop: Option<Stop>,
    /// The value of the parameter that is minimised, once the pulse reaches the goal.
    pub minimum: Option<f64>,
    /// Least squares, once it has taken a step.
    pub method: Option<document::Method>,
}

/// What one training may do.
#[derive(Clone, Copy)]
pub(super) struct Effort<'a> {
    pub iterations: usize,
    /// Is told how many are done.
    pub on_iteration: &'a dyn Fn(usize),
    /// The parameter that keeps its value. The training then only asks whether the goal is within reach, and may give up.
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

    /// A lower minimum wins, and without any a higher objective.
    pub fn is_better_than(&self, other: &Self) -> bool {
        let rank = |attempt: &Self| (attempt.minimum.map(|value| -value), attempt.objective());
        rank(self) > rank(other)
    }

    /// Records the metrics of the pulse as it stands. In a later round this replaces the last entry, since the samples
    /// have changed.
    pub fn begin(&mut self, metrics: Metrics) {
        self.performance.pop();
        self.performance.push(metrics.performance);
        self.metrics = Some(metrics);
    }

    pub(super) fn advance(&mut self, pulse: Waveform, metrics: Metrics) {
        self.performance.push(metrics.performance);
        (self.pulse, self.metrics) = (pulse, Some(metrics));
    }
}

/// Trains on from the attempt's pulse, which meets the constraints. `on_iteration` is told how many are done.
pub async fn train(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    iterations: usize,
    on_iteration: &dyn Fn(usize),
) -> Result<()> {
    if iterations > 0 {
        check_feasible(ensemble.model(), &attempt.borrow().pulse)?;
    }
    match ensemble.model().training.minimise.filter(|_| iterations > 0) {
        Some(parameter) => minimise::train(ensemble, attempt, parameter, iterations, on_iteration).await?,
        None => maximise(ensemble, attempt, iterations, on_iteration).await?,
    }
    if iterations > 0 && matches!(ensemble.model().training.method, Method::Search { .. }) {
        phases::unwrap(ensemble.model(), &mut attempt.borrow_mut().pulse);
    }
    Ok(())
}

/// With every parameter free.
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
    optimise(
        ensemble,
        attempt,
        Effort {
            iterations: iterations - scouting,
            on_iteration: &|done| on_iteration(scouting + done),
            held: None,
        },
    )
    .await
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
    faint.pulse.controls.iter_mut().for_each(|u| *u *= FAINT);
    if !Restoration::new(ensemble.model(), faint.pulse.duration).restore(&mut faint.pulse, &[]) {
        faint = attempt.borrow().clone();
    }
    let effort = Effort {
        iterations,
        on_iteration,
        held: None,
    };
    let faint = RefCell::new(faint);
    try_join(
        optimise(ensemble, attempt, effort),
        optimise(
            ensemble,
            &faint,
            Effort {
                on_iteration: &|_| {},
                ..effort
            },
        ),
    )
    .await?;
    let mut faint = faint.into_inner();
    let own = &mut *attempt.borrow_mut();
    if faint.objective() > own.objective() && faint.performance.len() > 1 {
        faint.performance[0] = own.performance[0];
        *own = faint;
    }
    Ok(())
}

pub(super) async fn optimise(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    effort: Effort<'_>,
) -> Result<()> {
    let Effort {
        iterations,
        on_iteration,
        ..
    } = effort;
    attempt.borrow_mut().stop = None;
    let pulse = attempt.borrow().pulse.clone();
    let metrics = ensemble.metrics(&pulse).await?;
    attempt.borrow_mut().begin(metrics);
    on_iteration(0);
    let stop = match ensemble.model().training.method {
        _ if iterations == 0 => Stop::Untrained,
        Method::GradientFlow { rate } => {
            flow::train(ensemble, attempt, metrics, rate, iterations, on_iteration).await?
        }
        Method::Search { optimiser, goal } => search::train(ensemble, attempt, optimiser, goal, effort).await?,
    };
    attempt.borrow_mut().stop = Some(stop);
    Ok(())
}
