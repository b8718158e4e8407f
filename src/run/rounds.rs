//! Retrains as the paper does. A pulse that validation rejects is trained again with more samples, and the new pulse
//! replaces it only if it does better on fresh ones. No decision here uses a sample of the final test.

use super::state::{RunState, Running};
use crate::advice::has_more_samples;
use crate::analysis::{Scores, validate};
use crate::compute::Activity;
use crate::model::{MAX_TEST_SAMPLES, Model};
use crate::objective::exact_risk;
use crate::report::Rejection;
use crate::sampling::{Purpose, RandomStream};
use crate::training::{Attempt, EnsembleObjective, finish};
use crate::util::error::Result;

const ACTIVITY: Activity = Activity::Validating;

/// A new pulse must gain this many standard errors on the old one.
const SIGNIFICANCE: f64 = 2.0;

impl RunState {
    /// Finishes a round that is open, and then makes further rounds for as long as validation rejects the pulse.
    pub(super) async fn retrain(&self) -> Result<()> {
        let model = &*self.engine.model;
        let rounds = model.training.rounds;
        let begun = || self.report.borrow().rejections.len();
        let mut scores = if self.running().is_on_probation {
            self.finish_round().await?
        } else if begun() < rounds && model.training.iterations > 0 && model.testing.accept.is_some() {
            validate(&self.engine, &self.snapshot().attempt.pulse, begun(), ACTIVITY).await?
        } else {
            return Ok(());
        };
        while begun() < rounds && scores.accepted(model) == Some(false) {
            self.record_rejection(&scores);
            let attempt = Attempt {
                stop: None,
                ..self.report.borrow().attempt.clone()
            };
            let first_iteration = attempt.iterations();
            self.set_running(Running::new(vec![attempt], first_iteration, true));
            scores = self.finish_round().await?;
        }
        Ok(())
    }

    /// Trains the pulse of the open round, and lets validation choose between it and the earlier one. Returns the
    /// scores of the pulse that is kept.
    async fn finish_round(&self) -> Result<Scores> {
        let engine = &self.engine;
        let model = &*engine.model;
        let round = self.report.borrow().rejections.len();
        let ensemble = EnsembleObjective::new(engine, self.report.borrow().training_set());
        let running = self.running();
        let on_iteration = |done| engine.report(Activity::Retraining, done, model.training.iterations);
        finish(&ensemble, &running.attempts[0], running.first_iteration, &on_iteration).await?;

        let retrained = running.attempts[0].borrow().clone();
        let mut earlier = self.report.borrow().attempt.clone();
        let new = validate(engine, &retrained.pulse, round, ACTIVITY).await?;
        let old = validate(engine, &earlier.pulse, round, ACTIVITY).await?;
        let improved = is_better(model, &new, &old);
        if !improved {
            earlier.begin(ensemble.metrics(&earlier.pulse).await?);
        }
        self.set_running(Running::default());
        let report = &mut *self.report.borrow_mut();
        report.rejections[round - 1].improved = Some(improved);
        report.attempt = if improved { retrained } else { earlier };
        Ok(if improved { new } else { old })
    }

    /// Records that validation rejected the pulse, which adds some of its samples to the training set.
    fn record_rejection(&self, scores: &Scores) {
        let model = &*self.engine.model;
        let report = &mut *self.report.borrow_mut();
        let count = if has_more_samples(model) {
            model.training.added_per_round(report.training_samples())
        } else {
            0
        };
        let iterations = report.attempt.iterations();
        report.rejections.push(rejection(model, scores, iterations, count));
        // The attempt's metrics and its minimum are those of the smaller training set.
        report.attempt.metrics = None;
        report.attempt.minimum = None;
    }
}

/// Whether the new pulse has a significantly better mean and no worse a risk. Both were scored on the same samples.
fn is_better(model: &Model, new: &Scores, old: &Scores) -> bool {
    let gains: Vec<f64> = new.shown.iter().zip(&old.shown).map(|(new, old)| new - old).collect();
    let n = gains.len() as f64;
    let mean = gains.iter().sum::<f64>() / n;
    let variance = gains.iter().map(|gain| (gain - mean).powi(2)).sum::<f64>() / (n - 1.0).max(1.0);
    let risk = |scores: &Scores| exact_risk(model.training.risk, &scores.shown, &vec![1.0 / n; gains.len()]);
    mean > SIGNIFICANCE * (variance / n).sqrt() && risk(new) >= risk(old)
}

/// Picks up to `count` validation samples by stratified sampling, so that their weighted mean is an unbiased estimate
/// of the mean for any pulse. The samples are sorted by their error and cut into strata, which are narrow where the
/// error is large. One random sample stands for each stratum, with the weight of all of it.
pub fn rejection(model: &Model, scores: &Scores, iterations: usize, count: usize) -> Rejection {
    let mean_error = model.shortfall(scores.statistics.mean).max(f64::MIN_POSITIVE);
    let sorted = scores.worst(usize::MAX);
    let mut mass = 0.0;
    let mut strata = vec![Vec::new(); count];
    if count > 0 {
        for &index in &sorted {
            let stratum = ((mass * count as f64) as usize).min(count - 1);
            strata[stratum].push(index);
            mass += (1.0 + model.shortfall(scores.shown[index]) / mean_error) / (2 * sorted.len()) as f64;
        }
    }
    strata.retain(|stratum| !stratum.is_empty());
    let mut stream = RandomStream::new(model.testing.seed, Purpose::Strata, scores.round, 0);
    let pick = |stratum: &Vec<usize>| MAX_TEST_SAMPLES + stratum[(stream.uniform() * stratum.len() as f64) as usize];
    Rejection {
        iterations,
        mean_fidelity: scores.mean_fidelity,
        min_fidelity: scores.min_fidelity,
        added: strata.iter().map(pick).collect(),
        weights: strata
            .iter()
            .map(|stratum| (stratum.len() * strata.len()) as f64 / sorted.len() as f64)
            .collect(),
        improved: None,
    }
}
