//! Holds the outcome of a sweep: the fidelity against one quantity, with the pulse that was trained for each of its
//! values.

mod earlier;
mod figures;

pub use earlier::{EarlierPoint, EarlierSweep};

use super::{Report, Saved};
use crate::document::json::typed;
use crate::util::error::{Error, Result};
use crate::util::shelf::{Shelf, Shelved};
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};
use serde_json::value::RawValue;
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
    pub result: PointResult,
}

/// A point's [`Saved`] as JSON. It is shelved, so that a sweep's memory does not grow with its finished points.
#[derive(Debug)]
pub struct PointResult(Shelved);

impl PointResult {
    pub fn new(saved: &Saved, shelf: &Shelf) -> Self {
        Self(shelf.put(saved.to_json()))
    }

    pub fn saved(&self) -> Result<Saved> {
        let unreadable = |error| Error::new("", format!("a point of the sweep cannot be read back: {error}"));
        typed(&self.0.text().map_err(unreadable)?)
    }
}

impl Serialize for PointResult {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let text = self.0.text().map_err(ser::Error::custom)?;
        let json: &RawValue = serde_json::from_str(&text).map_err(ser::Error::custom)?;
        json.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for PointResult {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let json = Box::<RawValue>::deserialize(deserializer)?;
        Ok(Self(Shelved::InMemory(json.get().into())))
    }
}

impl SweepPoint {
    pub fn new(value: f64, report: &Report, shelf: &Shelf) -> Option<Self> {
        let statistics = &report.scores.as_ref()?.statistics;
        Some(Self {
            value,
            mean: statistics.mean,
            min: statistics.min,
            accepted: report.accepted(),
            doubts: report.doubts().into_iter().map(|doubt| doubt.headline).collect(),
            result: PointResult::new(&Saved::new(report), shelf),
        })
    }
}
