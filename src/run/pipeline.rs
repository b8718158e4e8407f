//! Runs sampling-based learning control (Dong, Chen, Long, Qi and Petersen) as sequential code: train, retrain while
//! validation rejects the pulse, test, check and analyse.

use crate::advice::Diagnosis;
use crate::analysis::{self, Scores, Subject, budget_is_cheap};
use crate::checks::Checks;
use crate::compute::{Activity, Engine};
use crate::document::Analysis;
use crate::model::Model;
use crate::plan::memory;
use crate::report::Report;
use crate::training::{Attempt, EnsembleObjective, Stop, feasible_guess, train};
use crate::util::error::Result;
use futures_util::future::try_join_all;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

/// The state that the pipeline and its driver share. No borrow is held across an `await`.
pub struct RunState {
    pub engine: Engine,
    pub report: RefCell<Report>,
    /// The attempts that are training now. The best of them, or the report's own, is the pulse so far.
    running: RefCell<Rc<[RefCell<Attempt>]>>,
    /// Whether the running attempts may replace the report's pulse only after validation.
    is_on_probation: Cell<bool>,
    /// This is true from the start of a run until its last round is over.
    is_training: Cell<bool>,
}

impl RunState {
    pub fn new(report: Report, is_training: bool) -> Self {
        Self::on(Engine::new(report.model.clone()), report, is_training)
    }

    pub fn on(engine: Engine, report: Report, is_training: bool) -> Self {
        Self {
            engine,
            report: RefCell::new(report),
            running: RefCell::new(Rc::new([])),
            is_on_probation: Cell::new(false),
            is_training: Cell::new(is_training),
        }
    }

    pub fn snapshot(&self) -> Report {
        let mut report = self.report.borrow().clone();
        let running = self.running.borrow();
        let best = running
            .iter()
            .map(RefCell::borrow)
            .reduce(|best, next| if next.is_better_than(&best) { next } else { best });
        if let Some(best) = best.filter(|best| best.is_better_than(&report.attempt)) {
            report.attempt = best.clone();
        }
        report
    }

    /// Makes these the attempts that are training.
    pub(super) fn begin_running(&self, attempts: Vec<Attempt>, is_on_probation: bool) -> Rc<[RefCell<Attempt>]> {
        self.is_on_probation.set(is_on_probation);
        self.running.replace(attempts.into_iter().map(RefCell::new).collect());
        self.running.borrow().clone()
    }

    /// Makes the pulse so far the report's own.
    fn keep_best_attempt(&self) {
        if !self.is_on_probation.get() {
            self.report.replace(self.snapshot());
        }
        self.begin_running(Vec::new(), false);
    }

    /// Tidies up after the run's task was dropped. If that cut training short, the run counts as stopped, however its
    /// best guess ended.
    pub fn interrupt(&self) {
        self.keep_best_attempt();
        let stop = &mut self.report.borrow_mut().attempt.stop;
        if self.is_training.get() || stop.is_none() {
            *stop = Some(Stop::Cancelled);
        }
        self.is_training.set(false);
    }

    pub async fn run(&self) -> Result<()> {
        self.train().await?;
        self.judge(true).await
    }

    pub async fn train(&self) -> Result<()> {
        self.train_from_guesses().await?;
        self.retrain().await?;
        self.is_training.set(false);
        Ok(())
    }

    async fn train_from_guesses(&self) -> Result<()> {
        let model = &*self.engine.model;
        let ensemble = EnsembleObjective::new(&self.engine, self.report.borrow().training_set());
        let iterations = model.training.iterations;
        let side_by_side = memory::concurrent_restarts(model);
        let guesses = if iterations == 0 {
            1
        } else {
            1 + model.training.restarts
        };
        let total = iterations.saturating_mul(guesses.div_ceil(side_by_side));
        for (group, first) in (0..guesses).step_by(side_by_side).enumerate() {
            let attempt = |restart: usize| {
                if restart == 0 {
                    self.report.borrow().attempt.clone()
                } else {
                    Attempt::new(feasible_guess(model, restart))
                }
            };
            let attempts = (first..guesses.min(first + side_by_side)).map(attempt).collect();
            let on_iteration = |done: usize| {
                // The attempts report in turn, and the progress must not fall back.
                let done = (group * iterations + done).max(self.engine.progress().done);
                self.engine.report(Activity::Training, done, total)
            };
            let reached = self.train_side_by_side(&ensemble, attempts, &on_iteration).await?;
            if guesses > 1 {
                let report = &mut *self.report.borrow_mut();
                for (objective, minimum) in reached {
                    report.restarts.push(objective);
                    if model.training.minimise.is_some() {
                        report.minima.push(minimum);
                    }
                }
            }
        }
        Ok(())
    }

    /// Returns the objective and the minimum that each attempt reached.
    async fn train_side_by_side(
        &self,
        ensemble: &EnsembleObjective<'_>,
        attempts: Vec<Attempt>,
        on_iteration: &dyn Fn(usize),
    ) -> Result<Vec<(f64, Option<f64>)>> {
        let model = &*self.engine.model;
        let attempts = self.begin_running(attempts, false);
        try_join_all(
            attempts
                .iter()
                .map(|attempt| train(ensemble, attempt, model.training.iterations, on_iteration)),
        )
        .await?;
        self.keep_best_attempt();
        Ok(attempts
            .iter()
            .map(|attempt| (attempt.borrow().objective(), attempt.borrow().minimum))
            .collect())
    }

    /// Makes the test without the checks, on the samples of the last round.
    pub async fn score(&self) -> Result<Arc<Scores>> {
        let Report {
            attempt, rejections, ..
        } = self.snapshot();
        if attempt.metrics.is_none() {
            let ensemble = EnsembleObjective::new(&self.engine, self.report.borrow().training_set());
            let metrics = ensemble.metrics(&attempt.pulse).await?;
            let attempt = &mut self.report.borrow_mut().attempt;
            attempt.metrics = Some(metrics);
            if attempt.performance.is_empty() {
                attempt.performance.push(metrics.performance);
            }
        }
        analysis::test(&self.engine, &attempt.pulse, rejections.len(), Activity::Testing)
            .await
            .map(Arc::new)
    }

    /// Tests the pulse and looks for doubts, unless that is done. Neither is reported without the other.
    pub async fn test(&self) -> Result<()> {
        if self.report.borrow().scores.is_some() {
            return Ok(());
        }
        let scores = self.score().await?;
        let checks = self
            .examine(&scores, &self.engine.model, None, async |subject| {
                Checks::new(subject).await
            })
            .await?;
        let report = &mut *self.report.borrow_mut();
        report.scores = Some(scores);
        report.checks = Some(checks.into());
        Ok(())
    }

    /// Does all that follows training. Cures are tried only `with_trials`, since a result that is opened brings its
    /// own.
    pub async fn judge(&self, with_trials: bool) -> Result<()> {
        let model = &*self.engine.model;
        self.test().await?;
        let Some(scores) = self.report.borrow().scores.clone() else {
            return Ok(());
        };
        let is_cheap = self
            .examine(&scores, model, None, async |subject| Ok(budget_is_cheap(subject)))
            .await?;
        if is_cheap || model.testing.analyses.contains(&Analysis::Budget) {
            self.analyse(Analysis::Budget, model).await?;
        }
        let advise = async |subject: &Subject<'_>| {
            let diagnosis = Diagnosis::new(subject).await?;
            let record = || {
                let report = &mut *self.report.borrow_mut();
                report.advice = diagnosis.advice(model, &report.trials);
            };
            record();
            if with_trials {
                let trials = diagnosis.try_remedies(subject).await?;
                self.report.borrow_mut().trials = trials;
                record();
            }
            Ok(())
        };
        self.examine(&scores, model, None, advise).await?;
        for &analysis in &model.testing.analyses {
            if analysis != Analysis::Budget {
                self.analyse(analysis, model).await?;
            }
        }
        self.sweep(model).await
    }

    /// Computes one analysis and records its finding. [`Subject`] explains `settings`.
    pub async fn analyse(&self, analysis: Analysis, settings: &Model) -> Result<()> {
        let Some(scores) = self.report.borrow().scores.clone() else {
            return Ok(());
        };
        let compute = async |subject: &Subject<'_>| {
            let finding = analysis.compute(subject).await?;
            (subject.publish)(finding);
            Ok(())
        };
        self.examine(&scores, settings, Some(analysis), compute).await
    }

    /// Lets `look` see the pulse as it stands. What it publishes becomes the finding of `analysis`.
    async fn examine<T>(
        &self,
        scores: &Scores,
        settings: &Model,
        analysis: Option<Analysis>,
        look: impl AsyncFnOnce(&Subject<'_>) -> Result<T>,
    ) -> Result<T> {
        let report = self.snapshot();
        let attempt = &report.attempt;
        let findings = &report.findings;
        let training_set = &report.training_set();
        let publish = &|finding| {
            if let Some(analysis) = analysis {
                self.report.borrow_mut().findings.0.insert(analysis, finding);
            }
        };
        look(&Subject {
            engine: &self.engine,
            attempt,
            scores,
            settings,
            findings,
            training_set,
            publish,
        })
        .await
    }
}
