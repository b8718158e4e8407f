//! A search gives up early when it cannot reach a goal that it was only asked about, or cannot catch up with another
//! restart.

use crate::model::Risk;
use crate::training::EnsembleObjective;
use crate::training::attempt::Budget;
use crate::training::ensemble::Metrics;
use std::cell::Cell;

/// The pace is taken over this many iterations.
const PACE_ITERATIONS: usize = 40;

/// What a search must be able to reach, to be worth going on with.
#[derive(Clone, Copy)]
enum Aim<'a> {
    /// The search uses all its iterations, whatever it reaches.
    Anything,
    /// The risk measure must reach this goal. That is the aim while `minimise` probes a fixed value.
    Goal(f64),
    /// The objective must reach the highest of any restart, which they all share in this cell.
    Leader(&'a Cell<f64>),
}

pub struct EarlyStop<'a> {
    aim: Aim<'a>,
    /// The value that is compared with the aim, after each iteration.
    history: Vec<f64>,
}

impl<'a> EarlyStop<'a> {
    pub fn new(ensemble: &'a EnsembleObjective<'a>, goal: Option<f64>, budget: Budget) -> Self {
        let plan = &ensemble.model().training;
        // Restarts race only on the mean, since a smoothed risk gains most late, as its smoothing falls.
        let is_race = plan.restarts > 0 && plan.minimise.is_none() && ensemble.risk() == Risk::Mean;
        let aim = match goal {
            Some(goal) if budget.held.is_some() => Aim::Goal(goal),
            _ if is_race => Aim::Leader(&ensemble.best_objective),
            _ => Aim::Anything,
        };
        Self {
            aim,
            history: Vec::new(),
        }
    }

    /// Records an iteration's metrics and the best so far. Returns whether even the recent pace, kept up for the
    /// iterations that are `left`, would fall short of the aim.
    pub fn should_stop(&mut self, metrics: Metrics, best: Metrics, left: usize) -> bool {
        match self.aim {
            Aim::Anything => false,
            Aim::Goal(goal) => {
                self.history.push(metrics.risk);
                self.is_too_slow(goal, left)
            }
            Aim::Leader(leader) => {
                leader.update(|objective| objective.max(best.objective));
                self.history.push(metrics.objective);
                best.objective < leader.get() && self.is_too_slow(leader.get(), left)
            }
        }
    }

    fn is_too_slow(&self, wanted: f64, left: usize) -> bool {
        let last = self.history.len() - 1;
        if left == 0 || last < PACE_ITERATIONS {
            return false;
        }
        let value = self.history[last];
        let recent_gain = (value - self.history[last - PACE_ITERATIONS]).abs();
        recent_gain * (left as f64) < (wanted - value) * PACE_ITERATIONS as f64
    }
}
