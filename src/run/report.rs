//! All that a run has found so far.

use crate::analysis::{Findings, Scores};
use crate::problem::{Document, Model};
use crate::sampling::{TestSample, TrainingSet};
use crate::training::Attempt;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// One pass of the outer loop that testing rejected.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Rejection {
    /// The iterations run up to then.
    pub iterations: usize,
    pub mean_fidelity: f64,
    pub min_fidelity: f64,
    /// The indices of that round's test samples that joined the training set.
    pub added: Vec<usize>,
}

#[derive(Debug, Clone)]
pub struct Report {
    pub model: Arc<Model>,
    /// The problem, with the analyses that were asked for after the run.
    pub document: Arc<Document>,
    pub attempt: Attempt,
    /// The objective that each guess reached, when there are restarts.
    pub restarts: Vec<f64>,
    pub rejections: Vec<Rejection>,
    pub scores: Option<Arc<Scores>>,
    pub findings: Findings,
    pub advice: Vec<String>,
    pub notices: Vec<String>,
}

impl Report {
    pub fn new(model: Arc<Model>, attempt: Attempt) -> Self {
        let (document, findings) = (Arc::new(model.document.clone()), Findings::default());
        Self {
            model,
            document,
            attempt,
            restarts: Vec::new(),
            rejections: Vec::new(),
            scores: None,
            findings,
            advice: Vec::new(),
            notices: Vec::new(),
        }
    }

    fn added_samples(&self) -> Vec<TestSample> {
        let rounds = self.rejections.iter().enumerate();
        rounds
            .flat_map(|(round, rejection)| rejection.added.iter().map(move |&index| TestSample { round, index }))
            .collect()
    }

    /// The samples that the pulse was last trained on.
    pub fn training_set(&self) -> TrainingSet {
        TrainingSet::new(&self.model, &self.added_samples())
    }

    /// N, counting nodes of weight 0.
    pub fn training_samples(&self) -> usize {
        self.model.training.samples + self.added_samples().len()
    }

    pub fn accepted(&self) -> Option<bool> {
        Some(self.scores.as_ref()?.statistics.mean >= self.model.testing.accept?)
    }
}
