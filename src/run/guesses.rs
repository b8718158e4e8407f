//! Trains from the problem's guess and from each restart, some side by side, and keeps the best pulse.

use super::state::{RunState, Running};
use crate::compute::Activity;
use crate::model::Model;
use crate::plan::memory;
use crate::training::{Attempt, EnsembleObjective, feasible_guess, finish};
use crate::util::error::Result;
use futures_util::future::try_join_all;

pub fn guess_count(model: &Model) -> usize {
    if model.training.iterations == 0 {
        1
    } else {
        1 + model.training.restarts
    }
}

impl RunState {
    /// Makes the group of guesses that begins with this one the attempts that are training.
    pub(super) fn begin_guesses(&self, first: usize) {
        let model = &*self.engine.model;
        let attempt = |restart: usize| {
            if restart == 0 {
                self.report.borrow().attempt.clone()
            } else {
                Attempt::new(feasible_guess(model, restart))
            }
        };
        let end = guess_count(model).min(first + memory::concurrent_restarts(model));
        self.set_running(Running::new((first..end).map(attempt).collect(), 0, false));
    }

    /// Finishes the attempts that are training, and then trains each guess that has not been tried.
    pub(super) async fn train_from_guesses(&self) -> Result<()> {
        let guesses = guess_count(&self.engine.model);
        let ensemble = EnsembleObjective::new(&self.engine, self.report.borrow().training_set());
        loop {
            self.finish_group(&ensemble).await?;
            let tried = self.report.borrow().restarts.len().max(1);
            if tried >= guesses {
                return Ok(());
            }
            self.begin_guesses(tried);
        }
    }

    /// Trains the running attempts to their end, keeps the best, and records what each reached.
    async fn finish_group(&self, ensemble: &EnsembleObjective<'_>) -> Result<()> {
        let model = &*self.engine.model;
        let iterations = model.training.iterations;
        let guesses = guess_count(model);
        let side_by_side = memory::concurrent_restarts(model);
        let total = iterations.saturating_mul(guesses.div_ceil(side_by_side));
        let group = self.report.borrow().restarts.len().min(guesses - 1) / side_by_side;
        let on_iteration = |done: usize| {
            // The attempts report in turn, and the progress must not fall back.
            let done = (group * iterations + done).max(self.engine.progress().done);
            self.engine.report(Activity::Training, done, total);
        };
        let running = self.running();
        let train = |attempt| finish(ensemble, attempt, running.first_iteration, &on_iteration);
        try_join_all(running.attempts.iter().map(train)).await?;
        self.report.replace(self.snapshot());
        self.set_running(Running::default());

        let report = &mut *self.report.borrow_mut();
        // A finished result that trains on has its record of every guess already.
        if guesses > 1 && report.restarts.len() < guesses {
            for attempt in &running.attempts {
                report.restarts.push(attempt.borrow().objective());
                if model.training.minimise.is_some() {
                    report.minima.push(attempt.borrow().minimum);
                }
            }
        }
        Ok(())
    }
}
