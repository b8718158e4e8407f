//! Retrains as the paper does. A pulse that validation rejects is trained again with more samples, and the new pulse
//! replaces it only if it does better on fresh ones. No decision here uses a sample of the final test.

use super::pipeline::RunState;
use crate::advice::has_more_samples;
use crate::analysis::{Scores, validate};
use crate::compute::Activity;
use crate::model::{MAX_TEST_SAMPLES, Model};
use crate::objective::exact_risk;
use crate::report::Rejection;
use crate::sampling::{Purpose, RandomStream};
use crate::training::{EnsembleObjective, train};
use crate::util::error::Result;
use std::cell::RefCell;

const ACTIVITY: Activity = Activity::Validating;

/// A new pulse must gain this many standard errors on the old one.
const SIGNIFICANCE: f64 = 2.0;

impl RunState {
    pub(super) async fn retrain(&self) -> Result<()> {
        let engine = &self.engine;
        let model = &*self.engine.model;
        let rounds = model.training.rounds;
        let iterations = model.training.iterations;
        if rounds == 0 || iterations == 0 || model.testing.accept.is_none() {
            return Ok(());
        }
        let mut scores = validate(engine, &self.snapshot().attempt.pulse, 0, ACTIVITY).await?;
        for round in 0..rounds {
            if scores.accepted(model) == Some(true) {
                break;
            }
            self.record_rejection(&scores);
            let ensemble = EnsembleObjective::new(engine, self.report.borrow().training_set());
            let mut kept = self.report.borrow().attempt.clone();
            let running = self.begin_running(vec![kept.clone()], true);
            train(&ensemble, &running[0], iterations, &|done| {
                engine.report(Activity::Retraining, done, iterations)
            })
            .await?;
            let retrained = RefCell::borrow(&running[0]).clone();
            let new = validate(engine, &retrained.pulse, round + 1, ACTIVITY).await?;
            let old = validate(engine, &kept.pulse, round + 1, ACTIVITY).await?;
            let improved = is_better(model, &new, &old);
            if !improved {
                kept.begin(ensemble.metrics(&kept.pulse).await?);
            }
            self.begin_running(Vec::new(), false);
            let report = &mut *self.report.borrow_mut();
            if improved {
                report.attempt = retrained;
                scores = new;
            } else {
                report.attempt = kept;
                scores = old;
            }
            report.rejections[round].improved = Some(improved);
        }
        Ok(())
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
        let iterations = report.attempt.performance.len() - 1;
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
