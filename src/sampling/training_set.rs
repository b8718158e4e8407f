//! The samples that a pulse is trained on: a list of weighted points, each with its origin.

use super::{Nodes, TestSample, test_point};
use crate::problem::{Model, Point};
use serde::{Deserialize, Serialize};

/// Where a training sample comes from. Its point follows from this and the problem's seeds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Origin {
    /// The problem's own grid, Sobol or random node of this index.
    Node(usize),
    /// Every uncertainty at its mean.
    Nominal,
    /// A sample on which an earlier round was tested.
    Test(TestSample),
}

impl Origin {
    pub fn point(self, model: &Model, nodes: &Nodes) -> Point {
        match self {
            Self::Node(index) => nodes.point(model, index),
            Self::Nominal => model.nominal(),
            Self::Test(sample) => test_point(model, sample),
        }
    }
}

#[derive(Debug, Clone)]
pub struct TrainingSet {
    pub origins: Vec<Origin>,
    /// wₙ for each origin. They are positive, and sum to 1.
    pub weights: Vec<f64>,
}

impl TrainingSet {
    /// The problem's nodes that have any weight, and then test samples that each weigh as much as an average node.
    pub fn new(model: &Model, added: &[TestSample]) -> Self {
        let (nodes, count) = (Nodes::new(model), model.training.samples);
        let total = (count + added.len()) as f64;
        let own = (0..count).map(|index| (Origin::Node(index), nodes.weight(model, index) * (count as f64 / total)));
        let added = added.iter().map(|&sample| (Origin::Test(sample), 1.0 / total));
        let (origins, weights) = own.chain(added).filter(|(_, weight)| *weight > 0.0).unzip();
        Self { origins, weights }
    }

    /// The nominal system alone.
    pub fn nominal() -> Self {
        Self { origins: vec![Origin::Nominal], weights: vec![1.0] }
    }
}
