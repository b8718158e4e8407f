//! The augmented Lagrangian and the smoothed risk both replace a hard problem by a series of smooth ones. The steps
//! solve each roughly, and an outer loop then updates the merit function to the next.

use super::schedule::StepMethod;

/// Under L-BFGS-B the merit function is updated about this many times in a search.
const UPDATES: usize = 20;

/// Two updates are at least and at most this many iterations apart.
const MIN_INTERVAL: usize = 2;
const MAX_INTERVAL: usize = 15;

/// This many updates in a row may fail to get a stalled search moving.
const MAX_STALLS: usize = 8;

/// Decides when the merit function is updated.
pub struct OuterLoop {
    /// The number of iterations between two updates under L-BFGS-B.
    interval: usize,
    /// The number of stalls since the last step.
    stalls: usize,
}

impl OuterLoop {
    pub fn new(iterations: usize) -> Self {
        Self {
            interval: (iterations / UPDATES).clamp(MIN_INTERVAL, MAX_INTERVAL),
            stalls: 0,
        }
    }

    pub fn record_step(&mut self) {
        self.stalls = 0;
    }

    pub fn record_stall(&mut self) {
        self.stalls += 1;
    }

    pub fn is_stalled(&self) -> bool {
        self.stalls > 0
    }

    /// Returns whether updates have failed too often to get the search moving.
    pub fn is_exhausted(&self) -> bool {
        self.stalls > MAX_STALLS
    }

    /// Returns whether an update is due after `done` iterations, when `method` takes the next step.
    pub fn is_update_due(&self, done: usize, method: StepMethod) -> bool {
        let interval = match method {
            StepMethod::QuasiNewton => self.interval,
            StepMethod::LeastSquares => MIN_INTERVAL,
        };
        self.is_stalled() || done.is_multiple_of(interval)
    }
}

/// The smoothing runs its course within this many iterations, even if the search has more.
const SMOOTHING_ITERATIONS: usize = 1000;

/// Each stall adds this much to the smoothing's progress, up to a limit beyond the usual end at 1.
const STALL_PROGRESS: f64 = 0.2;
const MAX_PROGRESS: f64 = 1.4;

/// How far the smoothed risk has been sharpened. `EnsembleObjective::temperature` turns that into a temperature.
pub struct Smoothing {
    /// The progress, which starts at 0 and never falls.
    progress: f64,
    /// The number of iterations after which the progress is at least 1.
    length: usize,
}

impl Smoothing {
    pub fn new(iterations: usize) -> Self {
        Self {
            progress: 0.0,
            length: iterations.min(SMOOTHING_ITERATIONS),
        }
    }

    pub fn progress(&self) -> f64 {
        self.progress
    }

    /// Sharpens the risk ahead of time, since the search has stalled on the present one.
    pub fn hasten(&mut self) {
        self.progress = (self.progress + STALL_PROGRESS).min(MAX_PROGRESS);
    }

    /// Sharpens the risk as far as is due after `done` iterations.
    pub fn advance_to(&mut self, done: usize) {
        let due = (done as f64 / self.length as f64).min(1.0);
        self.progress = self.progress.max(due);
    }
}
