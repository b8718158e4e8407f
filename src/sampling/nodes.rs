//! A problem's own training nodes and their weights: the paper's grid, or random, Sobol or balanced points.

use super::balanced::Balanced;
use super::source::{Node, Numbers, Slices, Source, sources};
use super::{DualPoint, Purpose, RandomStream};
use crate::document::Sampling;
use crate::math::Signal;
use crate::model::Model;
use std::sync::OnceLock;

pub struct Nodes {
    /// The grid is empty unless sampling is on it.
    grid: Grid,
    /// Balanced points are made when the first is asked for.
    balanced: OnceLock<Balanced>,
}

impl Nodes {
    pub fn new(model: &Model) -> Self {
        let grid = if model.training.sampling == Sampling::Grid {
            Grid::new(sources(model))
        } else {
            Grid::default()
        };
        Self {
            grid,
            balanced: OnceLock::new(),
        }
    }

    pub fn weight(&self, model: &Model, index: usize) -> f64 {
        match model.training.sampling {
            Sampling::Grid => self.grid.weight(index),
            Sampling::Random | Sampling::Sobol | Sampling::Balanced => 1.0 / model.training.samples as f64,
        }
    }

    pub fn point(&self, model: &Model, duration: f64, index: usize) -> DualPoint {
        let seed = model.training.seed;
        let slices = Slices::new(model, duration);
        let stream = || RandomStream::new(seed, Purpose::Training, 0, index);
        match model.training.sampling {
            Sampling::Grid => self.grid.point(sources(model), seed, slices, index),
            Sampling::Random => Numbers::random(stream()).point(sources(model), slices),
            Sampling::Sobol => Numbers::sobol(stream(), seed, index).point(sources(model), slices),
            Sampling::Balanced => self
                .balanced
                .get_or_init(|| Balanced::new(model, slices))
                .point(model, index),
        }
    }
}

/// Every combination of one node from each source. The node of the last source changes fastest.
#[derive(Default)]
pub(super) struct Grid {
    nodes_of_sources: Vec<Vec<Node>>,
}

impl Grid {
    pub fn new<'a>(sources: impl Iterator<Item = &'a dyn Source>) -> Self {
        Self {
            nodes_of_sources: sources.map(Source::nodes).collect(),
        }
    }

    /// Each source's node at an index of the grid, with its number among that source's nodes.
    fn nodes_at(&self, index: usize) -> impl Iterator<Item = (usize, &Node)> {
        self.nodes_of_sources.iter().enumerate().map(move |(k, nodes)| {
            let stride: usize = self.nodes_of_sources[k + 1..].iter().map(Vec::len).product();
            let number = index / stride % nodes.len();
            (number, &nodes[number])
        })
    }

    pub fn weight(&self, index: usize) -> f64 {
        self.nodes_at(index).map(|(_, node)| node.weight).product()
    }

    /// `sources` are those that the grid was made from.
    pub fn point<'a>(
        &self,
        sources: impl Iterator<Item = &'a dyn Source>,
        seed: u64,
        slices: Slices,
        index: usize,
    ) -> DualPoint {
        let mut point = Vec::new();
        for (k, (source, (number, node))) in sources.zip(self.nodes_at(index)).enumerate() {
            match &node.values {
                Some(values) => point.extend(values.iter().map(|&value| Signal::Steady(value.into()))),
                None => {
                    let stream = RandomStream::new(seed, Purpose::GridNoise, k, number);
                    source.draw(&mut Numbers::random(stream), slices, &mut point);
                }
            }
        }
        point
    }
}
