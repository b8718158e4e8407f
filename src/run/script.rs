//! The method itself, as sequential code: train, test, retrain if rejected, analyse.

use super::report::Rejection;
use super::{Analysis, Report};
use crate::compute::{Engine, together};
use crate::error::Result;
use crate::expr::Formula;
use crate::objective::Feasible;
use crate::problem::document::View;
use crate::problem::{CONCURRENT_RESTARTS, Model, Stage};
use crate::testing;
use crate::training::{Attempt, Lesson, advice, after_rejection, guess, train};
use crate::words::quoted;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

/// What the script and its driver share. No borrow is held across an `await`.
pub struct Desk {
    pub engine: Engine,
    pub report: RefCell<Report>,
    /// The attempts that are training now. The best of them, or the report's own, is the pulse so far.
    pub live: RefCell<Rc<[RefCell<Attempt>]>>,
}

/// The first guess, with a notice if it breaks a constraint.
pub fn opening(model: Arc<Model>) -> Report {
    let (feasible, mut pulse) = (Feasible::new(&model), guess(&model, 0));
    let written = model.controls.iter().any(|control| control.guess.is_some());
    let broken = feasible.broken(&pulse).filter(|_| written);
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
    report.notices.extend(broken.map(|constraint| format!("The guess breaks {constraint}. {outcome}.")));
    for (k, uncertainty) in model.uncertainties.iter().enumerate() {
        if !model
            .terms
            .iter()
            .any(|term| model.factors[term.factor(Stage::Testing)].formula.uses(&Formula::Uncertainty(k)))
        {
            report.notices.push(format!(
                "No factor or rate names {}, so the test says nothing about it.",
                quoted(&uncertainty.name)
            ));
        }
    }
    report
}

impl Desk {
    pub fn snapshot(&self) -> Report {
        let mut report = self.report.borrow().clone();
        let live = self.live.borrow();
        let leader = live.iter().rev().max_by(|a, b| a.borrow().merit().total_cmp(&b.borrow().merit()));
        if let Some(leader) = leader.map(RefCell::borrow).filter(|leader| leader.merit() > report.attempt.merit()) {
            report.attempt = leader.clone();
        }
        report
    }

    /// Makes the pulse so far the report's own.
    pub fn settle(&self) {
        self.report.replace(self.snapshot());
        self.live.replace(Rc::new([]));
    }

    pub async fn run(&self) -> Result<()> {
        let model = &*self.engine.model;
        self.train_from_guesses().await?;
        loop {
            self.test().await?;
            if !self.reject() {
                break;
            }
            let (lesson, attempt) = {
                let report = &mut *self.report.borrow_mut();
                let attempt = report.attempt.clone();
                // Its marks were earned on fewer samples.
                report.attempt.marks = None;
                (Lesson::new(&self.engine, &report.added_samples()), attempt)
            };
            let total = model.training.iterations;
            self.train_side_by_side(&lesson, vec![attempt], &|done| self.engine.report("retraining", done, total))
                .await?;
        }
        self.analyse_as_planned().await
    }

    async fn train_from_guesses(&self) -> Result<()> {
        let model = &*self.engine.model;
        let (lesson, feasible, iterations) =
            (Lesson::new(&self.engine, &[]), Feasible::new(model), model.training.iterations);
        let guesses = if iterations == 0 { 1 } else { 1 + model.training.restarts };
        let total = iterations.saturating_mul(guesses.div_ceil(CONCURRENT_RESTARTS));
        for (group, first) in (0..guesses).step_by(CONCURRENT_RESTARTS).enumerate() {
            let attempt = |restart: usize| {
                if restart == 0 {
                    return self.report.borrow().attempt.clone();
                }
                let mut pulse = guess(model, restart);
                feasible.restore(&mut pulse);
                Attempt::new(pulse)
            };
            let attempts = (first..guesses.min(first + CONCURRENT_RESTARTS)).map(attempt).collect();
            let on_iteration = |done: usize| {
                self.engine.report("training", (group * iterations + done).max(self.engine.progress().done), total)
            };
            let merits = self.train_side_by_side(&lesson, attempts, &on_iteration).await?;
            self.report.borrow_mut().restarts.extend(merits.into_iter().filter(|_| guesses > 1));
        }
        Ok(())
    }

    /// Returns the merit that each attempt reached.
    async fn train_side_by_side(
        &self,
        lesson: &Lesson<'_>,
        attempts: Vec<Attempt>,
        on_iteration: &dyn Fn(usize),
    ) -> Result<Vec<f64>> {
        let model = &*self.engine.model;
        let attempts: Rc<[_]> = attempts.into_iter().map(RefCell::new).collect();
        self.live.replace(attempts.clone());
        together(attempts.iter().map(|attempt| train(lesson, attempt, model.training.iterations, on_iteration)))
            .await?;
        self.settle();
        let report = &mut *self.report.borrow_mut();
        report.advice = advice(model, &report.attempt);
        Ok(attempts.iter().map(|attempt| attempt.borrow().merit()).collect())
    }

    /// Tests the pulse on the samples of the current round, unless that is done.
    pub async fn test(&self) -> Result<()> {
        let Report { attempt, rejections, scores, .. } = self.snapshot();
        if attempt.marks.is_none() {
            let lesson = Lesson::new(&self.engine, &self.report.borrow().added_samples());
            let marks = lesson.marks(&attempt.pulse).await?;
            let attempt = &mut self.report.borrow_mut().attempt;
            attempt.marks = Some(marks);
            if attempt.performance.is_empty() {
                attempt.performance.push(marks.performance);
            }
        }
        if scores.is_none() {
            let scores = testing::test(&self.engine, &attempt.pulse, rejections.len(), "testing").await?;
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
        let count = model
            .training
            .added_per_round(scores.fidelities.len(), model.training.samples + report.added_samples().len());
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
        let (model, plan) = (&self.engine.model, &self.engine.model.testing);
        let searches = [plan.worst_case.then_some(Analysis::WorstCase), plan.adversary.then_some(Analysis::Adversary)];
        let views = plan.views.iter().map(|view| match view {
            View::Map => Analysis::Map,
            View::Comparison => Analysis::Comparison,
            View::Frequency => Analysis::Frequency,
            View::Dynamics => Analysis::Dynamics,
            View::Spectrum => Analysis::Spectrum,
            View::SelfCheck => Analysis::SelfCheck,
        });
        for analysis in searches.into_iter().flatten().chain(views) {
            self.analyse(analysis, model).await?;
        }
        Ok(())
    }

    /// `settings` is the run's model, or one that differs from it only in the map's axes and the pulses to compare.
    pub async fn analyse(&self, analysis: Analysis, settings: &Model) -> Result<()> {
        let Report { attempt, scores: Some(scores), mut views, .. } = self.snapshot() else { return Ok(()) };
        let (engine, pulse) = (&self.engine, &attempt.pulse[..]);
        match analysis {
            Analysis::WorstCase => views.worst_case = Some(testing::worst_case(engine, pulse, &scores).await?.into()),
            Analysis::Adversary => {
                let start = match &views.worst_case {
                    Some(known) => known.clone(),
                    None => testing::worst_case(engine, pulse, &scores).await?.into(),
                };
                views.adversary = Some(testing::adversary(engine, pulse, &scores, &start.at.1).await?.into());
            }
            Analysis::Map => views.map = Some(testing::map(engine, pulse, settings.testing.map_axes).await?.into()),
            Analysis::Comparison => {
                views.comparison = Some(testing::compare(engine, &attempt, &scores, &settings.references).await?.into())
            }
            Analysis::Frequency => views.frequency = Some(testing::response(engine, pulse).await?.into()),
            Analysis::Dynamics => views.dynamics = Some(testing::evolution(engine, pulse, scores.round).await?.into()),
            Analysis::Spectrum => views.spectrum = Some(testing::spectrum(&engine.model, pulse).into()),
            Analysis::SelfCheck => views.self_check = Some(testing::self_check(engine, pulse, &scores).await?.into()),
        }
        self.report.borrow_mut().views = views;
        Ok(())
    }
}
