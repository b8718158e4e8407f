//! Decides when a run saves its pulse so far.

use super::{Output, say};
use crate::report::Report;
use std::time::{Duration, Instant};

/// The wait between two checkpoints begins this short, and doubles until it is that long.
const FIRST_WAIT: Duration = Duration::from_secs(2);
const LONGEST_WAIT: Duration = Duration::from_secs(16);

pub struct Schedule {
    wait: Duration,
    last: Instant,
    /// Whether the last checkpoint failed, so that the user has been told.
    has_warned: bool,
}

impl Default for Schedule {
    fn default() -> Self {
        Self {
            wait: FIRST_WAIT,
            last: Instant::now(),
            has_warned: false,
        }
    }
}

impl Schedule {
    pub fn is_due(&self) -> bool {
        self.last.elapsed() >= self.wait
    }

    /// Writes a checkpoint, unless the output is a stream. A failure does not end the run.
    pub fn save(&mut self, output: &mut Output, checkpoint: &Report) {
        if output.is_file() {
            let outcome = output.write_or_rescue(&|target| checkpoint.write_json(target));
            if let Err(error) = &outcome
                && !self.has_warned
            {
                say(&format!("warning: {error}"));
            }
            self.has_warned = outcome.is_err();
        }
        self.wait = (2 * self.wait).min(LONGEST_WAIT);
        self.last = Instant::now();
    }
}
