//! Training from one guess, and its record. The record is valid at every moment, so a run can be stopped.

use super::ensemble::Metrics;
use super::{EnsembleObjective, flow, quasi_newton};
use crate::constraints::FeasibleSet;
use crate::error::Result;
use crate::problem::{Method, Risk, Waveform};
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
}

impl Attempt {
    pub fn new(guess: Waveform) -> Self {
        Self { pulse: guess.clone(), guess, performance: Vec::new(), metrics: None, stop: None }
    }

    pub fn objective(&self) -> f64 {
        self.metrics.map_or(f64::NEG_INFINITY, |metrics| metrics.objective)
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
    let scouting = if ensemble.risk() == Risk::Adversary { iterations / SCOUTING_SHARE } else { 0 };
    if scouting > 0 {
        choose_start(ensemble, attempt, scouting, on_iteration).await?;
        if attempt.borrow().stop == Some(Stop::Goal) {
            return Ok(());
        }
    }
    optimise(ensemble, attempt, iterations - scouting, &|done| on_iteration(scouting + done)).await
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
    FeasibleSet::new(ensemble.model()).restore(&mut faint.pulse);
    let faint = RefCell::new(faint);
    try_join(optimise(ensemble, attempt, iterations, on_iteration), optimise(ensemble, &faint, iterations, &|_| {}))
        .await?;
    let (mut faint, own) = (faint.into_inner(), &mut *attempt.borrow_mut());
    if faint.objective() > own.objective() && faint.performance.len() > 1 {
        faint.performance[0] = own.performance[0];
        *own = faint;
    }
    Ok(())
}

async fn optimise(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    iterations: usize,
    on_iteration: &dyn Fn(usize),
) -> Result<()> {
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
        Method::Lbfgs { goal } => {
            quasi_newton::train(ensemble, attempt, metrics, goal, iterations, on_iteration).await?
        }
    };
    attempt.borrow_mut().stop = Some(stop);
    Ok(())
}
