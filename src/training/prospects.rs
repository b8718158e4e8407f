//! When a search gives up: if it only asks whether the goal is within reach, or if another guess is far ahead.

use super::EnsembleObjective;
use super::attempt::Effort;
use super::ensemble::Metrics;
use crate::model::Risk;

/// The pace is taken over this many iterations.
const PACE_ITERATIONS: usize = 40;

pub struct Prospects<'a> {
    ensemble: &'a EnsembleObjective<'a>,
    /// For a search that only asks about it.
    goal: Option<f64>,
    has_rivals: bool,
    /// After each iteration: the risk if there is a goal, and else the objective.
    history: Vec<f64>,
}

impl<'a> Prospects<'a> {
    pub fn new(ensemble: &'a EnsembleObjective<'a>, goal: Option<f64>, effort: Effort) -> Self {
        let plan = &ensemble.model().training;
        // A smoothed risk gains most late, as its smoothing falls.
        let has_rivals = plan.restarts > 0 && plan.minimise.is_none() && ensemble.risk() == Risk::Mean;
        Self {
            ensemble,
            goal: goal.filter(|_| effort.held.is_some()),
            has_rivals,
            history: Vec::new(),
        }
    }

    /// Takes an iteration's metrics, and the best so far. True if even the recent pace, kept up for the iterations that are
    /// left, would not reach the goal or the best rival.
    pub fn are_poor(&mut self, metrics: Metrics, best: Metrics, left: usize) -> bool {
        let (value, wanted) = match self.goal {
            Some(goal) => (metrics.risk, goal),
            None if self.has_rivals => {
                self.ensemble.best_objective.update(|rival| rival.max(best.objective));
                (metrics.objective, self.ensemble.best_objective.get())
            }
            None => return false,
        };
        self.history.push(value);
        let is_behind = left > 0 && (self.goal.is_some() || best.objective < wanted);
        let is_slow =
            |earlier: &f64| (value - earlier).abs() * (left as f64) < (wanted - value) * PACE_ITERATIONS as f64;
        is_behind && self.history.iter().nth_back(PACE_ITERATIONS).is_some_and(is_slow)
    }
}
