//! Holds all that a run has found so far.

use super::sweep::EarlierSweep;
use super::{Sweep, Unfinished};
use crate::advice::{Advice, RemedyTrial};
use crate::analysis::{Findings, Scores};
use crate::checks::{Check, Checks, Doubt, Outcome};
use crate::document::{Count, Document};
use crate::model::{MAX_TEST_SAMPLES, Model};
use crate::sampling::{TestSample, TrainingSet};
use crate::training::Attempt;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// One pass of the outer loop that validation rejected.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Rejection {
    /// The number of iterations that had run before the rejection.
    pub iterations: usize,
    pub mean_fidelity: f64,
    pub min_fidelity: f64,
    /// The indices of that round's samples that joined the training set.
    pub added: Vec<usize>,
    /// The weights of those samples, as multiples of an average node's. Without them, each has 1.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub weights: Vec<f64>,
    /// Whether retraining gave a better pulse. If not, the earlier one was kept.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub improved: Option<bool>,
}

#[derive(Debug, Clone)]
pub struct Report {
    pub model: Arc<Model>,
    /// The problem, with the analyses that were asked for after the run.
    pub document: Arc<Document>,
    pub attempt: Attempt,
    /// The objective that each guess reached, when there are restarts.
    pub restarts: Vec<f64>,
    /// With `minimise`, the least value at which each guess reached the goal.
    pub minima: Vec<Option<f64>>,
    pub rejections: Vec<Rejection>,
    pub scores: Option<Arc<Scores>>,
    /// The checks are present whenever `scores` is, except for a pulse that is only retested.
    pub checks: Option<Arc<Checks>>,
    pub findings: Findings,
    pub sweep: Option<Arc<Sweep>>,
    /// The points that an earlier run trained, until this run's sweep has taken them up.
    pub earlier_sweep: EarlierSweep,
    pub unfinished: Option<Unfinished>,
    pub trials: Vec<RemedyTrial>,
    pub advice: Vec<Advice>,
    pub notices: Vec<String>,
}

impl Report {
    pub fn new(model: Arc<Model>, attempt: Attempt) -> Self {
        let document = Arc::new(model.document.clone());
        let findings = Findings::default();
        Self {
            model,
            document,
            attempt,
            restarts: Vec::new(),
            minima: Vec::new(),
            rejections: Vec::new(),
            scores: None,
            checks: None,
            findings,
            sweep: None,
            earlier_sweep: EarlierSweep::default(),
            unfinished: None,
            trials: Vec::new(),
            advice: Vec::new(),
            notices: Vec::new(),
        }
    }

    fn added_samples(&self) -> Vec<(TestSample, f64)> {
        let mut samples = Vec::new();
        for (round, rejection) in self.rejections.iter().enumerate() {
            for (k, &index) in rejection.added.iter().enumerate() {
                let weight = rejection.weights.get(k).copied().unwrap_or(1.0);
                samples.push((TestSample { round, index }, weight));
            }
        }
        samples
    }

    /// The samples that the pulse was last trained on.
    pub fn training_set(&self) -> TrainingSet {
        TrainingSet::new(&self.model, &self.added_samples())
    }

    /// The number of training samples, counting nodes of weight 0.
    pub fn training_samples(&self) -> usize {
        self.model.training.samples + self.added_samples().len()
    }

    /// Whether the pulse was trained at all, so that losing it would cost something.
    pub fn has_trained(&self) -> bool {
        self.attempt.iterations() > 0
    }

    pub fn accepted(&self) -> Option<bool> {
        self.scores.as_ref()?.accepted(&self.model)
    }

    /// An entry for each idealisation that the problem makes, and for each doubt about the test itself.
    pub fn all_checks(&self) -> Vec<Check> {
        self.checks
            .iter()
            .flat_map(|checks| checks.all(&self.model, &self.findings))
            .collect()
    }

    /// What the checks with this outcome have found.
    pub(super) fn checks_with(&self, outcome: Outcome) -> Vec<Doubt> {
        let checks = self.all_checks().into_iter().filter(|check| check.outcome == outcome);
        checks.map(|check| check.found).collect()
    }

    pub fn doubts(&self) -> Vec<Doubt> {
        self.checks_with(Outcome::Doubt)
    }

    /// Notes in a problem that takes over this pulse the seeds whose test samples the pulse was trained on. Only rounds
    /// in results of version 1 took samples that a test can reach.
    pub fn pass_on_seen_seeds(&self, document: &mut Document) {
        let trained_on_test = self
            .added_samples()
            .iter()
            .any(|(sample, _)| sample.index < MAX_TEST_SAMPLES);
        let own = trained_on_test.then_some(Count(self.model.testing.seed));
        for seed in self.document.testing.seen.iter().flatten().copied().chain(own) {
            let seen = document.testing.seen.get_or_insert_default();
            if !seen.contains(&seed) {
                seen.push(seed);
            }
        }
    }
}
