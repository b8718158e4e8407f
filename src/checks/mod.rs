//! Looks for reasons why the test's number may not hold on the instrument. Every run makes these checks.

mod levels;
mod seen;
mod sign;
mod slices;
mod tail;
#[cfg(test)]
mod tests;

pub use seen::Novelty;

use crate::advice::Cure;
use crate::analysis::{Findings, Scores, Subject, test_first};
use crate::compute::{Activity, Engine};

use crate::model::rewrites::oscillators::Oscillators;
use crate::model::{Model, Waveform};
use crate::plan::{Workload, samples};
use crate::util::error::Result;
use crate::util::words::fidelity;
use serde::Serialize;

/// An error counts as raised only by more than this share of the target's range.
const LEAST_CHANGE: f64 = 1e-9;

/// The share of a run's work that each better model may take.
const WORK_SHARE: f64 = 0.03;

/// A better model is tested on at least this many samples, whatever they cost.
const LEAST_SAMPLES: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Slices,
    Levels,
    Sign,
    Seen,
    Tail,
}

#[derive(Debug, Clone, Serialize)]
pub struct Doubt {
    pub kind: Kind,
    /// The text says what is wrong, and how to cure it.
    pub text: String,
    /// The F that the better check gave, or J for a wrong sign.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fidelity: Option<f64>,
    /// The words for the verdict's first line, such as "fidelity 0.8810 with finer time steps".
    #[serde(skip)]
    pub headline: String,
    #[serde(skip)]
    pub cure: Option<Cure>,
}

/// The outcome of the checks. A test is reported only together with it.
#[derive(Debug)]
pub struct Checks {
    doubts: Vec<Doubt>,
    pub novelty: Novelty,
    /// Each notice names something that could not be checked.
    pub notices: Vec<String>,
    tail: tail::Tail,
}

impl Checks {
    pub async fn new(subject: &Subject<'_>) -> Result<Self> {
        let model = &*subject.engine.model;
        let mut notices = Vec::new();
        let (novelty, seen) = seen::check(subject).await?;
        let found = [
            slices::check(subject).await,
            levels::check(subject, &mut notices).await?,
            sign::check(model, subject.scores),
            seen,
        ];
        Ok(Self {
            doubts: found.into_iter().flatten().collect(),
            novelty,
            notices,
            tail: tail::Tail::new(model, subject.scores),
        })
    }

    /// Lists the doubts. A search that follows the test can add one, so this takes the findings.
    pub fn doubts(&self, model: &Model, findings: &Findings) -> Vec<Doubt> {
        self.doubts
            .iter()
            .cloned()
            .chain(self.tail.doubt(model, findings))
            .collect()
    }
}

/// Estimates the least work of the checks, in multiples of the work of one test sample.
pub fn least_cost(model: &Model, pulse: &Waveform) -> usize {
    let finer = crate::analysis::Refinement::new(model, pulse).map_or(0, |refinement| refinement.parts);
    LEAST_SAMPLES * (finer + Oscillators::find(model).map_or(0, |_| 20))
}

/// The means over the test samples, as a better model has them.
struct Retest {
    fidelity: f64,
    shown: f64,
}

impl Retest {
    /// Tests as many of the first samples as the allowed work covers. Each refined mean is the test's mean plus the
    /// mean difference between the two models.
    async fn new(subject: &Subject<'_>, better: &Engine, activity: Activity) -> Result<Self> {
        let Subject { attempt, scores, .. } = *subject;
        let model = &*subject.engine.model;
        let count = subject
            .affordable(WORK_SHARE, Workload::new(&better.model, &attempt.pulse).sample())
            .max(LEAST_SAMPLES);
        let count = count.min(samples::distinct_in_test(model));
        let retested = test_first(better, &attempt.pulse, scores.round, count, activity).await?;
        let moved = |mean: f64, before: &[f64], after: &[f64]| {
            let differences = after.iter().zip(before).map(|(after, before)| after - before);
            mean + differences.sum::<f64>() / count as f64
        };
        let floor = if model.target.entries.iter().all(|entry| entry.has_root()) {
            0.0
        } else {
            f64::NEG_INFINITY
        };
        Ok(Self {
            fidelity: moved(scores.mean_fidelity, &scores.fidelities, &retested.fidelities).max(floor),
            shown: moved(scores.statistics.mean, &scores.shown, &retested.shown).max(floor),
        })
    }

    /// Whether the error rose by more than half of what is claimed.
    fn raises_error(&self, model: &Model, scores: &Scores) -> bool {
        let least = LEAST_CHANGE * (model.performance_range[1] - model.performance_range[0]).min(1.0);
        scores.mean_fidelity - self.fidelity > least.max(0.5 * model.shortfall(scores.mean_fidelity))
    }

    fn words(&self, model: &Model) -> String {
        format!("{} {}", model.fidelity().name(), fidelity(self.shown))
    }
}
