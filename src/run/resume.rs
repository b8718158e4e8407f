//! Takes a run up where a checkpoint left it, or trains a finished result on.
//!
//! Every pulse and every history goes on. Only the optimisers' own memory of their last steps starts anew.

use super::guesses::guess_count;
use super::state::{RunState, Running};
use crate::plan;
use crate::report::{Report, Unfinished};
use crate::training::{Attempt, EnsembleObjective, Restoration, Stop, feasible_guess, rescore};
use crate::util::error::Result;
use std::cell::RefCell;

impl RunState {
    /// Returns the state in which the report's run goes on.
    pub(super) fn resumed(mut report: Report) -> Result<Self> {
        plan::check_to_run(&report.model).map_err(|error| error.within("problem."))?;
        let unfinished = report.unfinished.replace(Unfinished::default());
        let was_training = report.stop() == Stop::Cancelled;
        let is_finished = !was_training && unfinished.is_none();
        if report.model.training.iterations == 0 || !(was_training || is_finished) {
            return Ok(Self::new(report, false));
        }
        let running = take_running(&mut report, unfinished.unwrap_or_default(), is_finished)?;
        let state = Self::new(report, true);
        state.set_running(running);
        Ok(state)
    }

    /// Scores the report's own pulse if its training had ended, since the running attempts must beat it to replace it.
    pub(super) async fn score_finished_guess(&self) -> Result<()> {
        let own = RefCell::new(self.report.borrow().attempt.clone());
        if own.borrow().stop.is_none() || self.running().is_on_probation {
            return Ok(());
        }
        let ensemble = EnsembleObjective::new(&self.engine, self.report.borrow().training_set());
        rescore(&ensemble, &own).await?;
        self.report.borrow_mut().attempt = own.into_inner();
        Ok(())
    }
}

/// Returns the attempts that were training, and gives the report's own pulse its stop from before the interruption.
fn take_running(report: &mut Report, unfinished: Unfinished, is_finished: bool) -> Result<Running> {
    let model = &*report.model;
    report.attempt.stop = unfinished.stop_reason;
    let open_round = report.rejections.last().filter(|round| round.improved.is_none());
    // Version 1 did not record how a round ended, but a finished run has no round open.
    let open_round = if is_finished { None } else { open_round };
    let tried = report.restarts.len();
    let are_guesses = open_round.is_none() && guess_count(model) > tried.max(1);

    let mut attempts = Vec::new();
    for (k, stored) in unfinished.attempts.into_iter().enumerate() {
        let guess = if are_guesses {
            feasible_guess(model, tried + k)
        } else {
            report.attempt.guess.clone()
        };
        attempts.push(stored.restore(model, guess)?);
    }
    let mut first_iteration = unfinished.first_iteration.size();
    // A finished result, a link and the file of an earlier release hold no attempts, so their own pulse trains on.
    if attempts.is_empty() && (report.attempt.stop.is_none() || open_round.is_some()) {
        attempts.push(Attempt {
            stop: None,
            ..report.attempt.clone()
        });
        first_iteration = match open_round {
            Some(round) => round.iterations,
            None if is_finished => report.attempt.iterations(),
            None => 0,
        };
    }
    // A pulse that was only tested may break the constraints. If it cannot be moved within them, training says so.
    for Attempt { pulse, .. } in &mut attempts {
        Restoration::new(model, pulse.duration).restore(pulse, &[]);
    }
    Ok(Running::new(attempts, first_iteration, open_round.is_some()))
}
