//! The schedule says which method takes the next step.
//!
//! Under `auto`, L-BFGS-B starts. Least squares gets a trial once that is cheap beside the work spent, and goes on for
//! as long as it gains more for the same work. Work is estimated and never timed, so a run can be made again.

use crate::model::{Model, Optimiser, Waveform};
use crate::plan::Workload;
use crate::plan::least_squares::{self, TRIAL_WAIT};

/// Least squares is judged on its last steps: at least this many, or the later half of them.
const TRIAL_STEPS: usize = 3;

/// After this many steps of least squares in a row, its trial is over and its pace is known.
const FULL_TRIAL_STEPS: usize = 4 * TRIAL_STEPS;

/// After a trial that failed, the next comes when this many times as much work has been spent.
const BACK_OFF: f64 = 4.0;

/// L-BFGS-B slows down as the error falls: its pace goes about as this power of the error.
const SLOWING: f64 = 0.6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum StepMethod {
    QuasiNewton,
    LeastSquares,
}

pub enum Schedule {
    Fixed(StepMethod),
    Auto(Alternation),
}

impl Schedule {
    pub fn new(model: &Model, optimiser: Optimiser, pulse: &Waveform, samples: usize) -> Self {
        if !least_squares::may_serve(model, samples) {
            return Self::Fixed(StepMethod::QuasiNewton);
        }
        match optimiser {
            Optimiser::Lbfgs => Self::Fixed(StepMethod::QuasiNewton),
            Optimiser::LeastSquares => Self::Fixed(StepMethod::LeastSquares),
            Optimiser::Auto => {
                let workload = Workload::new(model, pulse);
                let cost = workload.least_squares_step(samples) / workload.iteration(samples);
                Self::Auto(Alternation::new(cost))
            }
        }
    }

    /// Returns the method that takes the next step.
    pub fn method(&self) -> StepMethod {
        match self {
            Self::Fixed(method) => *method,
            Self::Auto(alternation) => alternation.method,
        }
    }

    /// Takes the error after a step.
    pub fn record(&mut self, error: f64) {
        if let Self::Auto(alternation) = self {
            alternation.record(error);
        }
    }

    /// Lets the other method take over from one that has stalled. Returns whether it does.
    pub fn hand_over(&mut self) -> bool {
        match self {
            Self::Fixed(_) => false,
            Self::Auto(alternation) => alternation.hand_over(),
        }
    }

    /// Returns whether least squares is still to be tried within the iterations that are `left`. The pace so far then
    /// says little.
    pub fn awaits_trial(&self, left: usize) -> bool {
        match self {
            Self::Fixed(_) => false,
            Self::Auto(alternation) => alternation.awaits_trial(left),
        }
    }
}

/// The state of `auto`. All work is counted in iterations of L-BFGS-B.
pub struct Alternation {
    method: StepMethod,
    /// The work of one iteration of least squares.
    cost: f64,
    /// The work spent so far.
    spent: f64,
    /// Least squares gets its next trial when this much work has been spent.
    next_trial: f64,
    /// Whether a trial of least squares has come to its end.
    has_tried: bool,
    /// Whether a method has stalled since the last step.
    has_stalled: bool,
    /// The logarithm of the error when the present method took over, and after each of its steps.
    history: Vec<f64>,
    /// The fall of that logarithm in each step, when L-BFGS-B last ran.
    pace: f64,
}

impl Alternation {
    pub fn new(cost: f64) -> Self {
        Self {
            method: StepMethod::QuasiNewton,
            cost,
            spent: 0.0,
            next_trial: TRIAL_WAIT * cost,
            has_tried: false,
            has_stalled: false,
            history: Vec::new(),
            pace: 0.0,
        }
    }

    fn awaits_trial(&self, left: usize) -> bool {
        !self.has_tried && self.next_trial < self.spent + left as f64
    }

    fn record(&mut self, error: f64) {
        self.has_stalled = false;
        self.history.push(error.max(f64::EPSILON).ln());
        let should_switch = match self.method {
            StepMethod::QuasiNewton => {
                self.spent += 1.0;
                self.spent >= self.next_trial
            }
            StepMethod::LeastSquares => {
                self.spent += self.cost;
                self.has_tried |= self.steps() >= FULL_TRIAL_STEPS;
                self.steps() >= TRIAL_STEPS && self.recent_gain(TRIAL_STEPS) / self.cost < self.expected_pace()
            }
        };
        if should_switch {
            self.switch();
        }
    }

    /// The other method takes over, unless it has just stalled too or no step has been taken at all.
    fn hand_over(&mut self) -> bool {
        if self.history.is_empty() || self.has_stalled {
            return false;
        }
        self.has_stalled = true;
        self.switch();
        true
    }

    fn switch(&mut self) {
        match self.method {
            StepMethod::QuasiNewton => {
                self.pace = self.recent_gain(1);
                self.method = StepMethod::LeastSquares;
            }
            StepMethod::LeastSquares => {
                self.next_trial = BACK_OFF * self.spent;
                self.has_tried = true;
                self.method = StepMethod::QuasiNewton;
            }
        }
        self.history.drain(..self.steps());
    }

    /// Returns how many steps of the present method the history spans.
    fn steps(&self) -> usize {
        self.history.len() - 1
    }

    /// Returns the mean fall of the error's logarithm over the later half of those steps, or over `least_steps` of
    /// them.
    fn recent_gain(&self, least_steps: usize) -> f64 {
        let last = self.steps();
        let steps = (last / 2).max(least_steps).min(last);
        (self.history[last - steps] - self.history[last]) / steps.max(1) as f64
    }

    /// Returns the pace that L-BFGS-B would have at the error that least squares has reached.
    fn expected_pace(&self) -> f64 {
        let change = self.history[self.steps()] - self.history[0];
        self.pace * (SLOWING * change).exp()
    }
}
