//! Records what a run was doing when it was stopped or saved, so that another run can go on from there.

use super::saved::{clamped_performance, read_pulse};
use crate::document::{Count, Method, Named};
use crate::model::{Model, Waveform};
use crate::training::{Attempt, Stop};
use crate::util::error::Result;
use serde::{Deserialize, Serialize};

/// A result has this for as long as its run has not reached its end. It is then a checkpoint.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Unfinished {
    /// Why the training of the result's own pulse had ended, if it had.
    pub stop_reason: Option<Stop>,
    /// The number of iterations that each attempt's history held before its present training began.
    pub first_iteration: Count,
    /// The attempts that were training: several guesses side by side, or the pulse of a round.
    pub attempts: Vec<StoredAttempt>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct StoredAttempt {
    pulse: Named<Vec<f64>>,
    parameters: Named<f64>,
    performance: Vec<f64>,
    stop_reason: Option<Stop>,
    method: Option<Method>,
}

impl StoredAttempt {
    pub fn new(model: &Model, attempt: &Attempt) -> Self {
        Self {
            pulse: model.labels().named_pulse(&attempt.pulse),
            parameters: model.labels().named_parameters(&attempt.pulse),
            performance: attempt.performance.clone(),
            stop_reason: attempt.stop,
            method: attempt.method,
        }
    }

    /// Returns the attempt, which once started from `guess`. It is still to be scored.
    pub fn restore(self, model: &Model, guess: Waveform) -> Result<Attempt> {
        let pulse = read_pulse(model, &self.pulse, &self.parameters);
        Ok(Attempt {
            pulse: pulse.map_err(|error| error.within("training.unfinished.attempts."))?,
            performance: clamped_performance(model, self.performance),
            stop: self.stop_reason,
            method: self.method,
            ..Attempt::new(guess)
        })
    }
}
