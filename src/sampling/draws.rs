//! The random samples on which a pulse is tested and validated.

use super::source::{Numbers, Slices, sources};
use super::{Purpose, RandomStream};
use crate::math::{Dual, Signal};
use crate::model::{Model, Point};
use serde::{Deserialize, Serialize};

/// A point with each value's derivative by the duration. Only that of a noise path is not 0.
pub type DualPoint = Vec<Signal<Dual<f64>>>;

/// The point without its derivatives.
pub fn values(point: &DualPoint) -> Point {
    point.iter().map(|signal| signal.map(|dual| dual.value)).collect()
}

/// Every round has samples of its own. Those from the index `MAX_TEST_SAMPLES` on are for validation. No test reaches
/// them, so they alone may be trained on or decide anything.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct TestSample {
    pub round: usize,
    pub index: usize,
}

impl TestSample {
    pub fn point(self, model: &Model, duration: f64) -> DualPoint {
        let stream = RandomStream::new(model.testing.seed, Purpose::Test, self.round, self.index);
        Numbers::random(stream).point(sources(model), Slices::new(model, duration))
    }
}

/// The values of a test sample for a pulse of this duration.
pub fn test_point(model: &Model, duration: f64, sample: TestSample) -> Point {
    values(&sample.point(model, duration))
}
