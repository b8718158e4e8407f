//! Sampling-based learning control (Dong, Chen, Long, Qi and Petersen) as sequential code: train, test, retrain if the
//! pulse is rejected, and analyse.

use super::Report;
use super::report::Rejection;
use crate::analysis::{self, Subject};
use crate::compute::Engine;
use crate::constraints::FeasibleSet;
use crate::error::Result;
use crate::expr::Symbol;
use crate::problem::{Analysis, CONCURRENT_RESTARTS, Model};
use crate::training::{Attempt, EnsembleObjective, advice, after_rejection, feasible_guess, guess, train};
use crate::words::quoted;
use futures_util::future::try_join_all;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

/// What the pipeline and its driver share. No borrow is held across an `await`.
pub struct RunState {
    pub engine: Engine,
    pub report: RefCell<Report>,
    /// The attempts that are training now. The best of them, or the report's own, is the pulse so far.
    pub running: RefCell<Rc<[RefCell<Attempt>]>>,
}

/// The first guess, with a notice if it breaks a constraint.
pub fn initial_report(model: Arc<Model>) -> Report {
    let (feasible, mut pulse) = (FeasibleSet::new(&model), guess(&model, 0));
    let written = model.controls.iter().any(|control| control.guess.is_some());
    let violation = feasible.violation(&pulse).filter(|_| written);
    let as_it_is = model.training.iterations == 0 && written;
    if !as_it_is {
        feasible.restore(&mut pulse);
    }
    let mut report = Report::new(model.clone(), Attempt::new(pulse));
    let outcome = if as_it_is {
        "It was tested as it is"
    } else {
        "Training starts from a nearby pulse that meets the constraints"
    };
    report.notices.extend(violation.map(|constraint| format!("The guess breaks {constraint}. {outcome}.")));
    for (k, uncertainty) in model.uncertainties.iter().enumerate() {
        if !model.testing_depends_on(Symbol::Uncertainty(k)) {
            report.notices.push(format!(
                "No factor or rate names {}, so the test says nothing about it.",
                quoted(&uncertainty.name)
            ));
        }
    }
    report
}

impl RunState {
    pub fn snapshot(&self) -> Report {
        let mut report = self.report.borrow().clone();
        let running = self.running.borrow();
        let best = running.iter().rev().max_by(|a, b| a.borrow().objective().total_cmp(&b.borrow().objective()));
        if let Some(best) = best.map(RefCell::borrow).filter(|best| best.objective() > report.attempt.objective()) {
            report.attempt = best.clone();
        }
        report
    }

    /// Makes the pulse so far the report's own.
    pub fn keep_best_attempt(&self) {
        self.report.replace(self.snapshot());
        self.running.replace(Rc::new([]));
    }

    pub async fn run(&self) -> Result<()> {
        let model = &*self.engine.model;
        self.train_from_guesses().await?;
        loop {
            self.test().await?;
            if !self.reject() {
                break;
            }
            let (ensemble, attempt) = {
                let report = &mut *self.report.borrow_mut();
                let attempt = report.attempt.clone();
                // Its metrics are those of the smaller training set.
                report.attempt.metrics = None;
                (EnsembleObjective::new(&self.engine, report.training_set()), attempt)
            };
            let total = model.training.iterations;
            self.train_side_by_side(&ensemble, vec![attempt], &|done| self.engine.report("retraining", done, total))
                .await?;
        }
        self.analyse_as_planned().await
    }

    async fn train_from_guesses(&self) -> Result<()> {
        let model = &*self.engine.model;
        let ensemble = EnsembleObjective::new(&self.engine, self.report.borrow().training_set());
        let iterations = model.training.iterations;
        let guesses = if iterations == 0 { 1 } else { 1 + model.training.restarts };
        let total = iterations.saturating_mul(guesses.div_ceil(CONCURRENT_RESTARTS));
        for (group, first) in (0..guesses).step_by(CONCURRENT_RESTARTS).enumerate() {
            let attempt = |restart: usize| {
                if restart == 0 {
                    self.report.borrow().attempt.clone()
                } else {
                    Attempt::new(feasible_guess(model, restart))
                }
            };
            let attempts = (first..guesses.min(first + CONCURRENT_RESTARTS)).map(attempt).collect();
            let on_iteration = |done: usize| {
                self.engine.report("training", (group * iterations + done).max(self.engine.progress().done), total)
            };
            let objectives = self.train_side_by_side(&ensemble, attempts, &on_iteration).await?;
            self.report.borrow_mut().restarts.extend(objectives.into_iter().filter(|_| guesses > 1));
        }
        Ok(())
    }

    /// Returns the objective that each attempt reached.
    async fn train_side_by_side(
        &self,
        ensemble: &EnsembleObjective<'_>,
        attempts: Vec<Attempt>,
        on_iteration: &dyn Fn(usize),
    ) -> Result<Vec<f64>> {
        let model = &*self.engine.model;
        let attempts: Rc<[_]> = attempts.into_iter().map(RefCell::new).collect();
        self.running.replace(attempts.clone());
        try_join_all(attempts.iter().map(|attempt| train(ensemble, attempt, model.training.iterations, on_iteration)))
            .await?;
        self.keep_best_attempt();
        let report = &mut *self.report.borrow_mut();
        report.advice = advice(model, &report.attempt);
        Ok(attempts.iter().map(|attempt| attempt.borrow().objective()).collect())
    }

    /// Tests the pulse on the samples of the current round, unless that is done.
    pub async fn test(&self) -> Result<()> {
        let Report { attempt, rejections, scores, .. } = self.snapshot();
        if attempt.metrics.is_none() {
            let ensemble = EnsembleObjective::new(&self.engine, self.report.borrow().training_set());
            let metrics = ensemble.metrics(&attempt.pulse).await?;
            let attempt = &mut self.report.borrow_mut().attempt;
            attempt.metrics = Some(metrics);
            if attempt.performance.is_empty() {
                attempt.performance.push(metrics.performance);
            }
        }
        if scores.is_none() {
            let scores = analysis::test(&self.engine, &attempt.pulse, rejections.len(), "testing").await?;
            let report = &mut *self.report.borrow_mut();
            let tested = report.scores.insert(Arc::new(scores)).mean_performance;
            if report.accepted() == Some(false) {
                let more = after_rejection(&report.model, &report.attempt, tested, report.advice.is_empty());
                report.advice.extend(more);
            }
        }
        Ok(())
    }

    /// If the pulse is rejected and a round is left, moves the worst test samples to the training set.
    fn reject(&self) -> bool {
        let (model, report) = (&*self.engine.model, &mut *self.report.borrow_mut());
        let again = report.accepted() == Some(false)
            && report.rejections.len() < model.training.rounds
            && model.training.iterations > 0;
        let Some(scores) = report.scores.take_if(|_| again) else { return false };
        let count = model.training.added_per_round(scores.fidelities.len(), report.training_samples());
        let (mean_fidelity, min_fidelity) = (scores.statistics.mean, scores.statistics.min);
        report.rejections.push(Rejection {
            iterations: report.attempt.performance.len() - 1,
            mean_fidelity,
            min_fidelity,
            added: scores.worst(count),
        });
        true
    }

    pub async fn analyse_as_planned(&self) -> Result<()> {
        for &analysis in &self.engine.model.testing.analyses {
            self.analyse(analysis, &self.engine.model).await?;
        }
        Ok(())
    }

    /// See [`Subject`] for `settings`.
    pub async fn analyse(&self, analysis: Analysis, settings: &Model) -> Result<()> {
        let Report { attempt, scores: Some(scores), findings, .. } = &self.snapshot() else { return Ok(()) };
        let finding = analysis.compute(&Subject { engine: &self.engine, attempt, scores, settings, findings }).await?;
        self.report.borrow_mut().findings.0.insert(analysis, finding);
        Ok(())
    }
}
