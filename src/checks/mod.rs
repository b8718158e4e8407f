//! Reasons why the test's number may not hold on the instrument. They are looked for in every run.

mod levels;
mod seen;
mod slices;
mod tail;
#[cfg(test)]
mod tests;

pub use seen::Novelty;

use crate::advice::Cure;
use crate::analysis::{Findings, Scores, Subject, test_first};
use crate::compute::{Activity, Engine};
use crate::document::Count;
use crate::model::rewrites::oscillators::Oscillators;
use crate::model::{Model, Waveform};
use crate::plan::Workload;
use crate::plan::samples;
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
    /// What is wrong, and its cure.
    pub text: String,
    /// The F that the better check gave; J for `sign`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fidelity: Option<f64>,
    /// For the verdict's first line, as "fidelity 0.8810 with finer time steps".
    #[serde(skip)]
    pub headline: String,
    #[serde(skip)]
    pub cure: Option<Cure>,
}

/// What the checks found. A test is reported only together with them.
#[derive(Debug)]
pub struct Checks {
    doubts: Vec<Doubt>,
    pub novelty: Novelty,
    /// What could not be checked.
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
            sign(model, subject.scores),
            seen,
        ];
        Ok(Self {
            doubts: found.into_iter().flatten().collect(),
            novelty,
            notices,
            tail: tail::Tail::new(model, subject.scores),
        })
    }

    /// A search that follows the test can add to them.
    pub fn doubts(&self, model: &Model, findings: &Findings) -> Vec<Doubt> {
        self.doubts
            .iter()
            .cloned()
            .chain(self.tail.doubt(model, findings))
            .collect()
    }
}

/// About how many times the cost of a test sample the checks take at least.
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
    /// Tests as many of the first samples as time allows, and moves the test's means by their mean change.
    async fn new(subject: &Subject<'_>, better: &Engine, activity: Activity) -> Result<Self> {
        let Subject { attempt, scores, .. } = *subject;
        let model = &*subject.engine.model;
        let count = subject
            .affordable(WORK_SHARE, Workload::new(&better.model, &attempt.pulse).sample())
            .max(LEAST_SAMPLES);
        let count = count.min(samples::distinct_in_test(model));
        let retested = test_first(better, &attempt.pulse, scores.round, count, activity).await?;
        let moved = |mean: f64, before: &[f64], after: &[f64]| {
            mean + after
                .iter()
                .zip(before)
                .map(|(after, before)| after - before)
                .sum::<f64>()
                / count as f64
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

/// F does not see the phase, which J = F cos φ does.
fn sign(model: &Model, scores: &Scores) -> Option<Doubt> {
    let f = scores.mean_fidelity;
    let j = scores.mean_performance;
    // In a list, J = F² of another entry can lie below its F by its error, and by 1/4 at most.
    let unexplained = if model.target.only().is_some() {
        0.0
    } else {
        model.shortfall(f).min(0.25)
    };
    let allowed = model
        .testing
        .accept
        .map_or(1e-3, |accept| (1.0 - accept).clamp(LEAST_CHANGE, 1e-3));
    if !model
        .target
        .entries
        .iter()
        .any(|entry| entry.fixed_phase && entry.has_root())
        || f - j <= (10.0 * model.shortfall(f)).clamp(allowed, 0.1)
        || f - j <= unexplained
    {
        return None;
    }
    let mut document = model.document.clone();
    document.training.iterations = Count(model.training.iterations.saturating_mul(2).max(200) as u64);
    document.training.restarts = Some(Count(model.training.restarts as u64 + 4));
    document.training.goal.take_if(|_| model.training.minimise.is_none());
    Some(Doubt {
        kind: Kind::Sign,
        text: format!(
            "The phase is fixed, but F ignores it: the state arrives with a wrong phase, and J = Re⟨final|ψ⟩ is {}. Train longer and with `training.restarts`, or remove `target.phase` if the phase does not matter.",
            fidelity(j)
        ),
        fidelity: Some(j),
        headline: format!("overlap {} with the phase counted", fidelity(j)),
        cure: Cure::new("Train with restarts", document),
    })
}
