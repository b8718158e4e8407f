//! The samples that a pulse is trained on: a list of weighted points, each with its origin.

use super::{DualPoint, Nodes, TestSample, values};
use crate::math::Dual;
use crate::model::{Model, Risk};
use serde::{Deserialize, Serialize};

/// Where a training sample comes from. Its point follows from this and the problem's seeds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Origin {
    /// The problem's own grid, Sobol or random node of this index.
    Node(usize),
    /// Every uncertainty at its mean.
    Nominal,
    /// A sample on which an earlier round was validated.
    Test(TestSample),
}

impl Origin {
    pub fn point(self, model: &Model, nodes: &Nodes, duration: f64) -> DualPoint {
        let mut point = match self {
            Self::Node(index) => nodes.point(model, duration, index),
            Self::Nominal => return model.nominal().iter().map(|signal| signal.map(Dual::from)).collect(),
            Self::Test(sample) => sample.point(model, duration),
        };
        if model.training.risk != Risk::Worst {
            return point;
        }
        // A normal distribution has no worst case, so it is taken within the range that searches use.
        let nearest = model.draw_within_ranges(&values(&point));
        for (signal, nearest) in point.iter_mut().zip(nearest) {
            for (x, &value) in signal.values_mut().iter_mut().zip(nearest.values()) {
                if value != x.value {
                    *x = value.into();
                }
            }
        }
        point
    }
}

#[derive(Debug, Clone)]
pub struct TrainingSet {
    pub origins: Vec<Origin>,
    /// The weight wₙ of each origin. The weights are positive, and sum to 1.
    pub weights: Vec<f64>,
}

impl TrainingSet {
    /// The set of the problem's nodes that have any weight, and of the `added` samples. Each of those weighs a given
    /// multiple of an average node.
    pub fn new(model: &Model, added: &[(TestSample, f64)]) -> Self {
        let nodes = Nodes::new(model);
        let count = model.training.samples;
        let total = count as f64 + added.iter().map(|(_, weight)| weight).sum::<f64>();
        let own = (0..count).map(|index| (Origin::Node(index), nodes.weight(model, index) * (count as f64 / total)));
        let added = added
            .iter()
            .map(|&(sample, weight)| (Origin::Test(sample), weight / total));
        let (origins, weights) = own.chain(added).filter(|(_, weight)| *weight > 0.0).unzip();
        Self { origins, weights }
    }

    /// The nominal system alone.
    pub fn nominal() -> Self {
        Self {
            origins: vec![Origin::Nominal],
            weights: vec![1.0],
        }
    }
}
