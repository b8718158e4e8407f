//! Runs sampling-based learning control (Dong, Chen, Long, Qi and Petersen) as sequential code: train, retrain while
//! validation rejects the pulse, test, check and analyse.

use super::state::RunState;
use crate::advice::Diagnosis;
use crate::analysis::{self, Scores, Subject, ZPhases, budget_is_cheap};
use crate::checks::Checks;
use crate::compute::Activity;
use crate::document::Analysis;

use crate::model::{Model, Risk};
use crate::report::Report;
use crate::training::EnsembleObjective;
use crate::util::error::Result;
use std::sync::Arc;

impl RunState {
    /// Does all that is left of a run.
    pub async fn run(&self) -> Result<()> {
        if self.is_training.get() {
            self.score_finished_guess().await?;
            self.train().await?;
        }
        self.judge(true).await?;
        self.report.borrow_mut().unfinished = None;
        Ok(())
    }

    /// Finishes the attempts that are training, and then the other guesses and the rounds.
    pub async fn train(&self) -> Result<()> {
        if !self.running().is_on_probation {
            self.train_from_guesses().await?;
        }
        self.retrain().await?;
        self.is_training.set(false);
        Ok(())
    }

    /// Makes the test without the checks, on the samples of the last round.
    pub async fn score(&self) -> Result<Arc<Scores>> {
        self.fit_z_phases().await?;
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
        let mut scores = analysis::test(&self.engine, &attempt.pulse, rejections.len(), Activity::Testing).await?;
        scores.phases = ZPhases::of(&self.engine, &attempt.pulse).await?;
        Ok(Arc::new(scores))
    }

    /// Gives the pulse its best shared Z phases, wherever it came from. Phases that were trained for another objective
    /// than the mean are kept.
    async fn fit_z_phases(&self) -> Result<()> {
        let model = &*self.engine.model;
        let is_kept = model.training.risk != Risk::Mean && self.report.borrow().has_trained();
        if !model.target.shares_z() || is_kept {
            return Ok(());
        }
        let ensemble = EnsembleObjective::new(&self.engine, self.report.borrow().training_set());
        let pulse = self.report.borrow().attempt.pulse.clone();
        let fitted = ensemble.with_fitted_z(&pulse).await?;
        let attempt = &mut self.report.borrow_mut().attempt;
        attempt.pulse = fitted;
        // The metrics were those of the earlier phases.
        attempt.metrics = None;
        Ok(())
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
            self.analyse_or_say_why_not(Analysis::Budget).await;
        }
        let advise = async |subject: &Subject<'_>| {
            let diagnosis = Diagnosis::new(subject).await?;
            let record = |are_over: bool| {
                let report = &mut *self.report.borrow_mut();
                report.advice = diagnosis.advice(model, &report.trials, are_over);
            };
            record(!with_trials);
            if with_trials {
                let trials = diagnosis.try_remedies(subject).await?;
                self.report.borrow_mut().trials = trials;
                record(true);
            }
            Ok(())
        };
        let advised = self.examine(&scores, model, None, advise).await;
        self.note_failure("The advice", advised);
        for &analysis in &model.testing.analyses {
            if analysis != Analysis::Budget {
                self.analyse_or_say_why_not(analysis).await;
            }
        }
        self.sweep(model).await
    }

    async fn analyse_or_say_why_not(&self, analysis: Analysis) {
        let outcome = self.analyse(analysis, &self.engine.model).await;
        self.note_failure(&format!("The analysis `{}`", analysis.key()), outcome);
    }

    /// A tested pulse stands without its extras. So if one of them fails, the result says why and the run goes on.
    pub(super) fn note_failure(&self, what: &str, outcome: Result<()>) {
        if let Err(error) = outcome {
            let notice = format!("{what} could not be made: {error}.");
            self.report.borrow_mut().notices.push(notice);
        }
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
