//! Holds the state that the pipeline and its driver share. It gives a whole report at any moment.

use super::Errand;
use crate::compute::Engine;
use crate::document::Count;
use crate::report::{Report, StoredAttempt, Unfinished};
use crate::training::{Attempt, Stop};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// The attempts that are training now.
#[derive(Default)]
pub struct Running {
    pub attempts: Vec<RefCell<Attempt>>,
    /// The number of iterations that each attempt's history held when this training began.
    pub first_iteration: usize,
    /// Whether the attempts may replace the report's pulse only after validation.
    pub is_on_probation: bool,
}

impl Running {
    pub fn new(attempts: Vec<Attempt>, first_iteration: usize, is_on_probation: bool) -> Self {
        Self {
            attempts: attempts.into_iter().map(RefCell::new).collect(),
            first_iteration,
            is_on_probation,
        }
    }
}

/// No borrow of this state is held across an `await`.
pub struct RunState {
    pub engine: Engine,
    pub report: RefCell<Report>,
    /// The best of these attempts, or the report's own, is the pulse so far.
    running: RefCell<Rc<Running>>,
    /// This is true from the start of a run until its last round is over.
    pub is_training: Cell<bool>,
    /// How many workers the driver has, if it said. No result depends on this.
    pub workers: Cell<Option<usize>>,
    /// The errands that the driver has yet to take. It is `None` unless the driver takes any.
    pub errands: RefCell<Option<Vec<Errand>>>,
}

impl RunState {
    pub fn new(report: Report, is_training: bool) -> Self {
        Self::on(Engine::new(report.model.clone()), report, is_training)
    }

    pub fn on(engine: Engine, report: Report, is_training: bool) -> Self {
        Self {
            engine,
            report: RefCell::new(report),
            running: RefCell::default(),
            is_training: Cell::new(is_training),
            workers: Cell::new(None),
            errands: RefCell::new(None),
        }
    }

    pub fn running(&self) -> Rc<Running> {
        self.running.borrow().clone()
    }

    pub fn set_running(&self, running: Running) {
        self.running.replace(Rc::new(running));
    }

    /// Returns the report with the best pulse so far, even one that validation has yet to see.
    pub fn snapshot(&self) -> Report {
        let mut report = self.report.borrow().clone();
        let running = self.running();
        let attempts = running.attempts.iter().map(RefCell::borrow);
        let best = attempts.reduce(|best, next| if next.is_better_than(&best) { next } else { best });
        if let Some(best) = best
            && best.is_better_than(&report.attempt)
        {
            report.attempt = best.clone();
        }
        report
    }

    /// Returns the report that a stop at this moment would leave. If that cuts training short, the run counts as
    /// stopped however its best guess ended, and the report holds the attempts that were training.
    pub fn checkpoint(&self) -> Report {
        let running = self.running();
        let mut report = if running.is_on_probation {
            self.report.borrow().clone()
        } else {
            self.snapshot()
        };
        if self.is_training.get() {
            let stored = |attempt: &RefCell<Attempt>| StoredAttempt::new(&report.model, &attempt.borrow());
            report.unfinished = Some(Unfinished {
                stop_reason: report.attempt.stop,
                first_iteration: Count(running.first_iteration as u64),
                attempts: running.attempts.iter().map(stored).collect(),
            });
            report.attempt.stop = None;
        }
        report.attempt.stop.get_or_insert(Stop::Cancelled);
        report
    }

    /// Tidies up after the run's task was dropped.
    pub fn interrupt(&self) {
        self.report.replace(self.checkpoint());
        self.set_running(Running::default());
        self.is_training.set(false);
    }
}
