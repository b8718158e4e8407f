//! Holds the points of a sweep that an earlier run trained. A later run tests their pulses again, but does not train
//! them again.

use super::PointResult;
use crate::document::json::Source;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Debug, Clone, Default)]
pub struct EarlierSweep {
    pub points: Vec<Arc<EarlierPoint>>,
    /// Whether that sweep had made its second pass, in which points start again from their neighbours.
    pub is_refined: bool,
}

/// The part of a [`super::SweepPoint`] that cannot be computed again.
#[derive(Debug, Serialize, Deserialize)]
pub struct EarlierPoint {
    pub value: f64,
    pub result: PointResult,
}

/// The two places in which a result holds points.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Holder {
    training: Training,
    testing: Option<Testing>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Training {
    earlier_points: Vec<Arc<EarlierPoint>>,
}

#[derive(Deserialize)]
struct Testing {
    sweep: Option<Runs>,
}

#[derive(Deserialize)]
struct Runs {
    runs: Vec<Arc<EarlierPoint>>,
}

impl EarlierSweep {
    /// Finds the points in a result. If they are damaged the result still opens, and they are trained again.
    pub fn read(source: &Source, is_refined: bool) -> Self {
        let Holder { training, testing } = serde_json::from_str(&source.text).unwrap_or_default();
        let mut points = training.earlier_points;
        if let Some(Testing { sweep: Some(sweep) }) = testing {
            points.extend(sweep.runs);
        }
        Self { points, is_refined }
    }
}
