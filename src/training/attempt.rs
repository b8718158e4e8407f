//! Training from one guess, and its record, which is whole at every moment so that a run can be stopped.

use super::lesson::Marks;
use super::{Lesson, ascent, flow};
use crate::error::Result;
use crate::problem::Method;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;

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
    pub guess: Vec<f64>,
    pub pulse: Vec<f64>,
    /// J_N of the guess, then after each iteration. The last entry belongs to `pulse`.
    pub performance: Vec<f64>,
    pub marks: Option<Marks>,
    pub stop: Option<Stop>,
}

impl Attempt {
    pub fn new(guess: Vec<f64>) -> Self {
        Self { pulse: guess.clone(), guess, performance: Vec::new(), marks: None, stop: None }
    }

    pub fn merit(&self) -> f64 {
        self.marks.map_or(f64::NEG_INFINITY, |marks| marks.merit)
    }

    /// Marks the pulse as it stands. In a later round this replaces the last entry, since the samples have changed.
    pub(super) fn begin(&mut self, marks: Marks) {
        self.performance.pop();
        self.performance.push(marks.performance);
        self.marks = Some(marks);
    }

    pub(super) fn advance(&mut self, pulse: Vec<f64>, marks: Marks) {
        self.performance.push(marks.performance);
        (self.pulse, self.marks) = (pulse, Some(marks));
    }
}

/// Trains on from the attempt's pulse, which meets the constraints. `on_iteration` hears how many are done.
pub async fn train(
    lesson: &Lesson<'_>,
    attempt: &RefCell<Attempt>,
    iterations: usize,
    on_iteration: &dyn Fn(usize),
) -> Result<()> {
    attempt.borrow_mut().stop = None;
    let pulse = attempt.borrow().pulse.clone();
    let marks = lesson.marks(&pulse).await?;
    attempt.borrow_mut().begin(marks);
    on_iteration(0);
    let stop = match lesson.model().training.method {
        _ if iterations == 0 => Stop::Untrained,
        Method::GradientFlow { rate } => flow::train(lesson, attempt, marks, rate, iterations, on_iteration).await?,
        Method::Lbfgs { goal } => ascent::train(lesson, attempt, marks, goal, iterations, on_iteration).await?,
    };
    attempt.borrow_mut().stop = Some(stop);
    Ok(())
}
