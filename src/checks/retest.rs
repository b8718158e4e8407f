//! Runs the pulse on more faithful models, within an allowance of work, and estimates their mean fidelity.

use super::strata::{Candidates, Stratum};
use super::{Check, Kind, LEAST_CHANGE};
use crate::analysis::{QUICK_RUN, Scores, Subject};
use crate::compute::{Activity, Engine, Samples};
use crate::document::{self, Document};
use crate::math::vectors::dot;
use crate::model::{Model, Waveform};
use crate::objective::Score;
use crate::plan::{Workload, samples};
use crate::sampling::TrainingSet;
use crate::training::EnsembleObjective;
use crate::util::error::{Error, Result};
use crate::util::words::fidelity;
use crate::util::work::Work;
use std::cell::{Cell, OnceCell, RefCell};

/// All checks together may take this share of the run's work, or that share of a quick run's if that is more.
const ALLOWANCE: f64 = 0.1;
const QUICK_ALLOWANCE: f64 = 0.4;

/// This share of the allowance is kept for the last checks.
const RESERVE: f64 = 0.4;

/// Each model gets as many samples as this share of the run's work covers, but within these limits.
pub const WORK_SHARE: f64 = 0.02;
pub const LEAST_SAMPLES: usize = 4;
pub const MAX_SAMPLES: usize = 64;

/// They are chosen from as many test samples as can be drawn again with that share of the work, within these limits.
const DRAWING_SHARE: f64 = 0.005;
const CANDIDATES: [usize; 2] = [64, 1024];

/// A model is faithful enough if the next one changes its error by less than this share. The problem's own model needs
/// only the first, since it takes a change by half to raise a doubt.
const CONVERGED_AT_ONCE: f64 = 0.05;
const CONVERGED: f64 = 0.02;

/// The next model has up to four times the steps, and its filters may take half of what is left of the allowance.
const ROOM_FOR_FILTERS: usize = 8;

/// All faithful models together usually cost up to this many times as much as the problem's own.
const USUAL_COST: usize = 200;

/// A gate whose error is below this does not rely on its decay, and loses little to it.
const GOOD_PULSE: f64 = 0.05;

/// The means over the test samples, as a more faithful model has them.
pub struct Retest {
    pub fidelity: f64,
    /// The fidelity in the problem's convention.
    pub shown: f64,
    /// That fidelity with its name, such as "fidelity 0.8810".
    pub words: String,
    /// Whether the error changed by over half, or the mean moved across the threshold.
    pub is_doubt: bool,
    /// The fidelity with the changes that earlier checks passed, in words, if only their sum moves across the threshold.
    pub together: Option<String>,
}

/// A more faithful model, and the pulse for it.
pub struct Faithful {
    pub engine: Engine,
    pub pulse: Waveform,
}

/// The last of a sequence of ever more faithful models that was run.
pub struct Converged {
    pub retest: Retest,
    /// Its number in the sequence, from 0.
    pub last: usize,
    /// The number of the first model that agrees with it.
    pub enough: usize,
}

pub struct Retester<'a> {
    pub subject: &'a Subject<'a>,
    pub model: &'a Model,
    pub pulse: &'a Waveform,
    /// The problem without its decay, if the faithful models must do without it to be afforded.
    without_decay: Option<Engine>,
    candidates: OnceCell<Candidates>,
    /// The change of the fidelity that each earlier check has passed, in the problem's convention.
    passed_changes: RefCell<Vec<f64>>,
    spent: Cell<Work>,
    allowed: Cell<Work>,
}

fn allowance(subject: &Subject) -> Work {
    (subject.work() * ALLOWANCE).max(QUICK_RUN * QUICK_ALLOWANCE)
}

/// Density matrices cost far more than kets. Where decay only adds a small error to a good pulse, that error hardly
/// depends on the idealisations. So if it is costly, the models are compared without it, and the test's own is added.
fn without_decay(subject: &Subject) -> Option<Engine> {
    let model = &*subject.engine.model;
    let [low, high] = model.performance_range;
    let is_good = model.shortfall(subject.scores.mean_fidelity) < GOOD_PULSE * (high - low);
    let least = LEAST_SAMPLES.min(samples::distinct_in_test(model));
    let is_costly = allowance(subject).fits(Workload::new(model, &subject.attempt.pulse).sample() * least) < USUAL_COST;
    let is_unitary = model
        .target
        .entries
        .iter()
        .all(|entry| entry.kind == document::Kind::Gate);
    if !(model.is_open() && is_good && is_costly && is_unitary) {
        return None;
    }
    subject
        .engine
        .variant(Document {
            collapse: None,
            ..model.document.for_simulation()
        })
        .ok()
}

pub fn too_costly() -> Error {
    Error::new("", "it would take too long beside this run")
}

impl<'a> Retester<'a> {
    pub fn new(subject: &'a Subject<'a>) -> Self {
        Self {
            subject,
            model: &subject.engine.model,
            pulse: &subject.attempt.pulse,
            without_decay: without_decay(subject),
            candidates: OnceCell::new(),
            passed_changes: RefCell::default(),
            spent: Cell::new(Work::ZERO),
            allowed: Cell::new(allowance(subject) * (1.0 - RESERVE)),
        }
    }

    pub fn release_reserve(&self) {
        self.allowed.set(allowance(self.subject));
    }

    /// Makes the check of a model that differs from the problem's as `how` says, in words such as "with finer steps".
    pub fn judge(&self, kind: Kind, retest: &Retest, how: &str) -> Check {
        if !retest.is_doubt {
            let change = retest.shown - self.subject.scores.statistics.mean;
            self.passed_changes.borrow_mut().push(change);
        }
        let mut check = Check::retested(kind, retest, how);
        if self.without_decay.is_some() {
            check.found.text += " The decay's part of that is the test's own.";
        }
        check
    }

    /// Each check changes one thing, and the errors that two things cause can interfere. So an acceptance by less than
    /// their changes is not assured, although each check has passed.
    pub fn judge_together(&self) -> Option<Check> {
        let margin = self.subject.scores.statistics.mean - self.model.testing.accept?;
        let changes = self.passed_changes.borrow();
        let is_close = (0.0..changes.iter().map(|change| change.abs()).sum()).contains(&margin);
        let question = "whether the pulse meets the threshold with all the finer models at once";
        let reason = "Each passes alone, but their changes add up to more than the pulse has to spare.";
        (changes.len() > 1 && is_close).then(|| Check::unchecked(Kind::Together, question, reason))
    }

    /// How many tasks of this much work fit into what is left of the allowance.
    pub fn fits(&self, each: Work) -> usize {
        (self.allowed.get() / each - self.spent.get() / each) as usize
    }

    pub fn spend(&self, work: Work) {
        self.spent.set(self.spent.get() + work);
    }

    /// Returns up to `count` samples that stand for the whole test.
    pub fn strata(&self, count: usize) -> Vec<Stratum> {
        let scores = self.subject.scores;
        let candidates = self.candidates.get_or_init(|| {
            let drawing =
                Workload::new(self.model, self.pulse).noise() + Work::new(300.0) * (1 + self.model.noise_length());
            let [least, most] = CANDIDATES;
            let count = self.subject.affordable(DRAWING_SHARE, drawing).clamp(least, most);
            Candidates::new(self.model, scores, count.min(samples::distinct_in_test(self.model)))
        });
        candidates.strata(self.model, scores, count)
    }

    /// How many times the work of the problem's own model a more faithful one may take.
    pub fn affordable_ratio(&self) -> usize {
        self.fits(self.own_work() * self.strata(LEAST_SAMPLES).len())
    }

    /// The engine that the faithful models are compared with.
    fn own_engine(&self) -> &Engine {
        self.without_decay.as_ref().unwrap_or(self.subject.engine)
    }

    /// The work of one sample on that engine.
    pub fn own_work(&self) -> Work {
        Workload::new(&self.own_engine().model, self.pulse).sample()
    }

    /// What the decay that the faithful models leave out adds to [`Retester::both_fidelities`] of each of these samples.
    pub async fn effect_of_decay(&self, strata: &[Stratum]) -> Result<[Vec<f64>; 2]> {
        let Some(closed) = &self.without_decay else {
            return Ok([0, 1].map(|_| vec![0.0; strata.len()]));
        };
        self.spend(self.own_work() * strata.len());
        let without = self.both_fidelities(&closed.scores(self.pulse, points_of(strata)).await?.scores);
        let with = self.tested(strata);
        Ok([0, 1].map(|k| {
            with[k]
                .iter()
                .zip(&without[k])
                .map(|(with, without)| with - without)
                .collect()
        }))
    }

    /// The two fidelities that the test gave each of these samples.
    fn tested(&self, strata: &[Stratum]) -> [Vec<f64>; 2] {
        let Scores { fidelities, shown, .. } = self.subject.scores;
        [fidelities, shown].map(|values| strata.iter().map(|stratum| values[stratum.index]).collect())
    }

    /// The model of this problem, for the run's own pulse.
    pub fn faithful(&self, mut document: Document) -> Result<Faithful> {
        if self.without_decay.is_some() {
            document.collapse = None;
        }
        Ok(Faithful {
            engine: self.subject.engine.variant(document)?,
            pulse: self.pulse.clone(),
        })
    }

    pub async fn retest(&self, faithful: &Faithful, activity: Activity) -> Result<Retest> {
        let Faithful { engine, pulse } = faithful;
        let each = Workload::new(&engine.model, pulse).sample();
        let wanted = self.subject.affordable(WORK_SHARE, each).min(self.fits(each) / 4);
        let strata = self.strata(wanted.clamp(LEAST_SAMPLES, MAX_SAMPLES));
        if strata.len() > self.fits(each) {
            return Err(too_costly());
        }
        self.spend(each * strata.len());
        engine.report(activity, 0, 1);

        let pulse = &self.recalibrated(faithful, each).await?;
        let after = engine.scores(pulse, points_of(&strata)).await?.scores;
        let after = with_effect(self.both_fidelities(&after), &self.effect_of_decay(&strata).await?);
        let weights: Vec<f64> = strata.iter().map(|stratum| stratum.weight).collect();
        Ok(self.estimate(&weights, self.tested(&strata), after))
    }

    /// The faithful model's pulse with its shared Z phases moved as far as those of the nominal system move, since a lab
    /// calibrates them on the real system.
    async fn recalibrated(&self, faithful: &Faithful, each: Work) -> Result<Waveform> {
        let mut pulse = faithful.pulse.clone();
        if !self.model.target.shares_z() {
            return Ok(pulse);
        }
        self.spend(each * 2.0);
        let nominal = |engine| EnsembleObjective::new(engine, TrainingSet::nominal());
        let before = nominal(self.own_engine()).with_fitted_z(self.pulse).await?;
        let after = nominal(&faithful.engine).with_fitted_z(&faithful.pulse).await?;
        for (k, parameter) in pulse.parameters.iter_mut().enumerate() {
            *parameter += after.parameters[k] - before.parameters[k];
        }
        Ok(pulse)
    }

    /// The F of each score, and its fidelity in the problem's convention.
    pub fn both_fidelities(&self, scores: &[Score]) -> [Vec<f64>; 2] {
        [
            scores.iter().map(|score| score.fidelity).collect(),
            scores.iter().map(|score| score.shown(self.model)).collect(),
        ]
    }

    /// Estimates the faithful model's means from [`Retester::both_fidelities`] of the same samples in both models.
    pub fn estimate(&self, weights: &[f64], before: [Vec<f64>; 2], after: [Vec<f64>; 2]) -> Retest {
        let model = self.model;
        let scores = self.subject.scores;
        let best = model.performance_range[1];
        let floor = if model.target.entries.iter().all(|entry| entry.has_root()) {
            0.0
        } else {
            f64::NEG_INFINITY
        };
        let errors = |values: &[f64]| values.iter().map(|value| best - value).collect::<Vec<_>>();
        let mean = |k: usize, tested: f64| {
            (best - mean_error(weights, &errors(&before[k]), &errors(&after[k]), best - tested)).max(floor)
        };
        let fidelity_f = mean(0, scores.mean_fidelity);
        let shown = mean(1, scores.statistics.mean);
        let change = (fidelity_f - scores.mean_fidelity).abs();
        let has_changed = change > self.least_change().max(0.5 * model.shortfall(scores.mean_fidelity));
        let crosses = |shown: f64| scores.accepted(model) != model.testing.accept.map(|accept| shown >= accept);
        let is_doubt_alone = has_changed || crosses(shown);
        let together = shown + self.passed_changes.borrow().iter().sum::<f64>();
        let is_doubt_together = !is_doubt_alone && crosses(together);
        Retest {
            fidelity: fidelity_f,
            shown,
            words: format!("{} {}", model.fidelity().name(), fidelity(shown)),
            is_doubt: is_doubt_alone || is_doubt_together,
            together: is_doubt_together.then(|| fidelity(together)),
        }
    }

    fn least_change(&self) -> f64 {
        let [low, high] = self.model.performance_range;
        LEAST_CHANGE * (high - low).min(1.0)
    }

    /// Whether the errors of two values of F differ by less than this share.
    pub fn agree(&self, a: f64, b: f64, share: f64) -> bool {
        (a - b).abs() <= (share * self.model.shortfall(a.min(b))).max(self.least_change())
    }

    /// Runs ever more faithful models until the fidelity stops changing, or until the next cannot be built or
    /// afforded. `build` makes the model with a number, or `None` if there is no further one. Only the first must work.
    pub async fn converge(
        &self,
        activity: Activity,
        build: &dyn Fn(usize) -> Result<Option<Faithful>>,
    ) -> Result<Converged> {
        let first = build(0)?.ok_or_else(too_costly)?;
        let mut found = Converged {
            retest: self.retest(&first, activity).await?,
            last: 0,
            enough: 0,
        };
        let scores = self.subject.scores;
        let change = (found.retest.shown - scores.statistics.mean).abs();
        let is_near_threshold = self
            .model
            .testing
            .accept
            .is_some_and(|accept| (found.retest.shown - accept).abs() < change);
        if !found.retest.is_doubt
            && !is_near_threshold
            && self.agree(found.retest.fidelity, scores.mean_fidelity, CONVERGED_AT_ONCE)
        {
            return Ok(found);
        }
        let preparing =
            |faithful: &Faithful| Workload::new(&faithful.engine.model, &faithful.pulse).preparing_filters();
        let mut last_preparation = preparing(&first);
        while self.fits(last_preparation.max(Work::new(1.0))) >= ROOM_FOR_FILTERS
            && let Ok(Some(next)) = build(found.last + 1)
            && let Ok(retest) = self.retest(&next, activity).await
        {
            last_preparation = preparing(&next);
            let has_converged = self.agree(retest.fidelity, found.retest.fidelity, CONVERGED);
            found.retest = retest;
            found.last += 1;
            if has_converged {
                break;
            }
            found.enough = found.last;
        }
        Ok(found)
    }
}

fn points_of(strata: &[Stratum]) -> Samples {
    Samples::Listed(strata.iter().map(|stratum| stratum.point.clone()).collect())
}

/// Adds [`Retester::effect_of_decay`] to the fidelities of samples that go through the strata, once or in turn.
pub fn with_effect(mut fidelities: [Vec<f64>; 2], effect: &[Vec<f64>; 2]) -> [Vec<f64>; 2] {
    for (fidelities, effect) in fidelities.iter_mut().zip(effect) {
        for (fidelity, effect) in fidelities.iter_mut().zip(effect.iter().cycle()) {
            *fidelity += effect;
        }
    }
    fidelities
}

/// Estimates the mean error in the faithful model, from weighted samples that have these errors `before` and `after`.
///
/// The whole test knows the mean error before far better than the samples do, so it serves as a control variate: what
/// the samples miss of it is added, times the slope of the errors after against those before. That slope is held below
/// 1, and below the ratio of the two means, so that an error that falls a thousandfold is not lost in the correction.
fn mean_error(weights: &[f64], before: &[f64], after: &[f64], tested: f64) -> f64 {
    let mean_before = dot(weights, before);
    let mean_after = dot(weights, after);
    let covariance = |other: &[f64], mean: f64| -> f64 {
        (0..weights.len())
            .map(|n| weights[n] * (before[n] - mean_before) * (other[n] - mean))
            .sum()
    };
    let variance = covariance(before, mean_before);
    let slope = if variance > 0.0 {
        covariance(after, mean_after) / variance
    } else {
        1.0
    };
    let largest = if mean_after.abs() < mean_before {
        mean_after.abs() / mean_before
    } else {
        1.0
    };
    mean_after + slope.clamp(0.0, largest) * (tested - mean_before)
}
