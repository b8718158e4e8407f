//! Holds the outcome of a sweep: the fidelity against one quantity, with the pulse that was trained for each of its
//! values.

mod figures;

use super::{Report, Saved};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Debug, Serialize, Deserialize)]
pub struct Sweep {
    pub over: String,
    pub label: String,
    pub unit: Option<String>,
    /// The points that are done, by rising value.
    #[serde(rename = "runs")]
    pub points: Vec<Arc<SweepPoint>>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct SweepPoint {
    pub value: f64,
    /// The mean fidelity of the test, in the problem's convention.
    pub mean: f64,
    /// The lowest fidelity of the test, in the problem's convention.
    pub min: f64,
    pub accepted: Option<bool>,
    /// The headline of each doubt.
    pub doubts: Vec<String>,
    pub result: Saved,
}

impl SweepPoint {
    pub fn new(value: f64, report: &Report) -> Option<Self> {
        let statistics = &report.scores.as_ref()?.statistics;
        Some(Self {
            value,
            mean: statistics.mean,
            min: statistics.min,
            accepted: report.accepted(),
            doubts: report.doubts().into_iter().map(|doubt| doubt.headline).collect(),
            result: Saved::new(report),
        })
    }
}
