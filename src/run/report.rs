//! All that a run has found so far.

use crate::problem::{Document, Model};
use crate::sampling::TestSample;
use crate::testing::{Contender, Evolution, Map, Response, Scores, SelfCheck, Spectrum, Worst};
use crate::training::Attempt;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A costly look at the pulse, made only when it is asked for.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Analysis {
    WorstCase,
    Adversary,
    Map,
    Comparison,
    Frequency,
    Dynamics,
    Spectrum,
    SelfCheck,
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Views {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub worst_case: Option<Arc<Worst>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adversary: Option<Arc<Worst>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub map: Option<Arc<Map>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub comparison: Option<Arc<Vec<Contender>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency: Option<Arc<Response>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dynamics: Option<Arc<Evolution>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spectrum: Option<Arc<Spectrum>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub self_check: Option<Arc<SelfCheck>>,
}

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
    /// The merit that each guess reached, when there are restarts.
    pub restarts: Vec<f64>,
    pub rejections: Vec<Rejection>,
    pub scores: Option<Arc<Scores>>,
    pub views: Views,
    pub advice: Vec<String>,
    pub notices: Vec<String>,
}

impl Report {
    pub fn new(model: Arc<Model>, attempt: Attempt) -> Self {
        let (document, views) = (Arc::new(model.document.clone()), Views::default());
        Self {
            model,
            document,
            attempt,
            restarts: Vec::new(),
            rejections: Vec::new(),
            scores: None,
            views,
            advice: Vec::new(),
            notices: Vec::new(),
        }
    }

    pub fn added_samples(&self) -> Vec<TestSample> {
        let rounds = self.rejections.iter().enumerate();
        rounds
            .flat_map(|(round, rejection)| rejection.added.iter().map(move |&index| TestSample { round, index }))
            .collect()
    }

    pub fn accepted(&self) -> Option<bool> {
        Some(self.scores.as_ref()?.statistics.mean >= self.model.testing.accept?)
    }
}
