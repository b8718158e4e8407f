//! Which method takes the next step. For `auto`, L-BFGS-B starts, least squares is tried once that is cheap beside the time
//! spent, and it goes on for as long as it gains more in a second. The seconds are estimates, so a run can be made again.

use crate::model::{Model, Optimiser, TRIAL_WAIT, Waveform};

/// Least squares is judged on its last steps: at least this many, or the later half of them.
const TRIAL_STEPS: usize = 3;

/// After a trial that failed, the next comes when this many times as much time is spent.
const BACK_OFF: f64 = 4.0;

/// L-BFGS-B slows down as the error falls: its pace goes about as this power of the error.
const SLOWING: f64 = 0.6;

pub struct Schedule {
    pub uses_least_squares: bool,
    /// The time of an iteration of least squares. All times are in iterations of L-BFGS-B.
    cost: f64,
    spent: f64,
    /// Infinite if the method is fixed.
    next_trial: f64,
    has_tried: bool,
    /// Whether a method has stalled since the last step.
    has_stalled: bool,
    /// ln(error) when the present method took over, and after each of its steps.
    history: Vec<f64>,
    /// How fast that fell when L-BFGS-B last ran.
    pace: f64,
}

impl Schedule {
    pub fn new(model: &Model, optimiser: Optimiser, pulse: &Waveform, samples: usize) -> Self {
        let is_possible = model.may_use_least_squares(samples);
        let may_switch = is_possible && optimiser == Optimiser::Auto;
        let cost = if may_switch {
            model.least_squares_seconds(pulse, samples) / model.iteration_seconds(pulse, samples)
        } else {
            f64::INFINITY
        };
        Self {
            uses_least_squares: is_possible && optimiser == Optimiser::LeastSquares,
            cost,
            spent: 0.0,
            next_trial: TRIAL_WAIT * cost,
            has_tried: false,
            has_stalled: false,
            history: Vec::new(),
            pace: 0.0,
        }
    }

    /// Whether the pace so far says little, since least squares is still to be tried within this many iterations.
    pub fn awaits_trial(&self, left: usize) -> bool {
        !self.has_tried && self.next_trial < self.spent + left as f64
    }

    /// What the later half of the present method's steps gained, for each of them.
    fn recent_gain(&self, least_steps: usize) -> f64 {
        let last = self.history.len() - 1;
        let steps = (last / 2).max(least_steps).min(last);
        (self.history[last - steps] - self.history[last]) / steps.max(1) as f64
    }

    fn switch(&mut self) {
        if self.uses_least_squares {
            (self.next_trial, self.has_tried) = (BACK_OFF * self.spent, true);
        } else {
            self.pace = self.recent_gain(1);
        }
        self.uses_least_squares ^= true;
        self.history.drain(..self.history.len() - 1);
    }

    /// Takes the error after a step.
    pub fn record(&mut self, error: f64) {
        if self.cost.is_infinite() {
            return;
        }
        self.has_stalled = false;
        self.history.push(error.max(f64::EPSILON).ln());
        self.spent += if self.uses_least_squares { self.cost } else { 1.0 };
        let steps = self.history.len() - 1;
        self.has_tried |= self.uses_least_squares && steps >= 4 * TRIAL_STEPS;
        let is_due = if self.uses_least_squares {
            let expected = self.pace * (SLOWING * (self.history[steps] - self.history[0])).exp();
            steps >= TRIAL_STEPS && self.recent_gain(TRIAL_STEPS) / self.cost < expected
        } else {
            self.spent >= self.next_trial
        };
        if is_due {
            self.switch();
        }
    }

    /// For a method that has stalled. Returns whether the other takes over, which it does unless it has just stalled too.
    pub fn hands_over(&mut self) -> bool {
        let hands_over =
            self.cost.is_finite() && !self.history.is_empty() && !std::mem::replace(&mut self.has_stalled, true);
        if hands_over {
            self.switch();
        }
        hands_over
    }
}
