//! Writes the result document.

use super::Report;
use super::report::Rejection;
use crate::advice::Trial;
use crate::analysis::{Findings, NamedPoint, Scores, Statistics};
use crate::doubts::Doubt;
use crate::problem::document::Convention;
use crate::problem::json::VERSION;
use crate::problem::{Document, Model, Named};
use crate::sampling::{TestSample, test_point};
use crate::training::Stop;
use serde::{Serialize, Serializer};
use std::sync::Arc;

#[derive(Serialize)]
struct Written<'a> {
    version: u64,
    problem: &'a Document,
    pulse: Named<Vec<f64>>,
    training: Training<'a>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    notices: Vec<String>,
    /// Absent when the run was stopped before a slow test.
    testing: Option<Testing<'a>>,
}

#[derive(Serialize)]
struct Training<'a> {
    performance: &'a [f64],
    stop: String,
    stop_reason: Stop,
    advice: Vec<&'a str>,
    samples: usize,
    worst_performance: Option<f64>,
    /// The mean, worst case or CVaR, less the energy penalty.
    objective: Option<f64>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    restarts: &'a [f64],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    rejections: &'a [Rejection],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    trials: &'a [Trial],
}

#[derive(Serialize)]
struct Testing<'a> {
    measure: &'static str,
    mean_fidelity: f64,
    min_fidelity: f64,
    convention: Convention,
    accepted: Option<bool>,
    doubts: Vec<Doubt>,
    mean_performance: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    leakage: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    average_gate_fidelity: Option<f64>,
    statistics: &'a Statistics,
    #[serde(flatten)]
    findings: &'a Findings,
    /// These two lists end the file, so that a result past the size limit can be read without them.
    points: Points<'a>,
    fidelities: &'a [f64],
}

/// The test points, made from their seeds while they are written.
struct Points<'a>(&'a Arc<Model>, &'a Scores);

impl Serialize for Points<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(model, Scores { round, fidelities, .. }) = *self;
        serializer.collect_seq(
            (0..fidelities.len())
                .map(|index| NamedPoint(model.clone(), test_point(model, TestSample { round: *round, index }))),
        )
    }
}

impl Report {
    pub fn stop(&self) -> Stop {
        self.attempt.stop.unwrap_or(Stop::Cancelled)
    }

    pub fn all_notices(&self) -> Vec<String> {
        self.notices.iter().chain(self.checks.iter().flat_map(|checks| &checks.notices)).cloned().collect()
    }

    /// Why training ended, and what to try.
    pub fn stop_in_words(&self) -> String {
        std::iter::once(self.stop().words())
            .chain(self.advice.iter().map(|advice| &*advice.text))
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub fn write_json(&self, writer: &mut dyn std::io::Write) -> std::io::Result<()> {
        let metrics = self.attempt.metrics;
        let written = Written {
            version: VERSION,
            problem: &self.document,
            pulse: self.model.named_pulse(&self.attempt.pulse),
            training: Training {
                performance: &self.attempt.performance,
                stop: self.stop_in_words(),
                stop_reason: self.stop(),
                advice: self.advice.iter().map(|advice| &*advice.text).collect(),
                samples: self.training_samples(),
                worst_performance: metrics.map(|metrics| metrics.worst),
                objective: metrics.map(|metrics| metrics.objective),
                restarts: &self.restarts,
                rejections: &self.rejections,
                trials: &self.trials,
            },
            testing: self.scores.as_deref().map(|scores| Testing {
                measure: self.model.target.measure(),
                mean_fidelity: scores.mean_fidelity,
                min_fidelity: scores.min_fidelity,
                convention: self.model.testing.convention,
                accepted: self.accepted(),
                doubts: self.doubts(),
                mean_performance: scores.mean_performance,
                leakage: scores.gate.map(|gate| gate.leakage),
                average_gate_fidelity: scores.gate.map(|gate| gate.average_fidelity),
                statistics: &scores.statistics,
                points: Points(&self.model, scores),
                fidelities: &scores.fidelities,
                findings: &self.findings,
            }),
            notices: self.all_notices(),
        };
        serde_json::to_writer(&mut *writer, &written)?;
        writer.write_all(b"\n")
    }

    pub fn to_json(&self) -> String {
        let mut bytes = Vec::new();
        // Writing to memory cannot fail.
        let _ = self.write_json(&mut bytes);
        String::from_utf8(bytes).unwrap_or_default()
    }
}
