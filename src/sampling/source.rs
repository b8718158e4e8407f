//! A source of samples gives the values of one uncertainty, or of several that are drawn together.
//!
//! Sources are independent of each other. A point is made by letting each add its values in turn, and the training
//! grid is the product of their nodes.

use super::{DualPoint, RandomStream};
use crate::model::Model;

/// The generator's Sobol sequences have this many points. A longer set goes on with a new scrambling.
const SOBOL_LENGTH: usize = 1 << 16;

pub trait Source {
    /// The source's own nodes on the training grid. Their weights sum to 1.
    fn nodes(&self) -> Vec<Node>;

    /// Draws once, and adds a value or a path to the point for each uncertainty that it covers.
    fn draw(&self, numbers: &mut Numbers, slices: Slices, point: &mut DualPoint);
}

pub struct Node {
    /// The value of each uncertainty that the source covers. A node without values is a random draw, as for noise.
    pub values: Option<Vec<f64>>,
    pub weight: f64,
}

/// The equal slices on which a noise path is drawn.
#[derive(Clone, Copy)]
pub struct Slices {
    pub duration: f64,
    pub count: usize,
    /// The number of steps in each slice.
    pub substeps: usize,
}

impl Slices {
    pub fn new(model: &Model, duration: f64) -> Self {
        Self {
            duration,
            count: model.slices,
            substeps: model.substeps,
        }
    }

    /// The steps, as slices of their own.
    pub fn steps(self) -> Self {
        Self {
            duration: self.duration,
            count: self.count * self.substeps,
            substeps: 1,
        }
    }

    pub fn dt(self) -> f64 {
        self.duration / self.count as f64
    }
}

/// The numbers from which one point is drawn.
pub struct Numbers {
    /// This stream gives whatever a source needs beyond its quantiles, such as the rest of a noise path.
    pub stream: RandomStream,
    sobol: Option<SobolPoint>,
}

/// An Owen-scrambled Sobol point (Burley, J. Comput. Graph. Tech. 9(4), 2020).
struct SobolPoint {
    index: u32,
    scrambling: u32,
    next_dimension: u32,
}

impl Numbers {
    pub fn random(stream: RandomStream) -> Self {
        Self { stream, sobol: None }
    }

    /// The quantiles are the coordinates of the Sobol point with this index.
    pub fn sobol(stream: RandomStream, seed: u64, index: usize) -> Self {
        let folded_seed = (seed ^ (seed >> 32)) as u32;
        let sobol = SobolPoint {
            index: (index % SOBOL_LENGTH) as u32,
            scrambling: folded_seed.wrapping_mul(2).wrapping_add((index / SOBOL_LENGTH) as u32),
            next_dimension: 0,
        };
        Self {
            stream,
            sobol: Some(sobol),
        }
    }

    /// The next quantile, strictly between 0 and 1. A source takes one for each direction in which it varies.
    pub fn quantile(&mut self) -> f64 {
        let Some(point) = &mut self.sobol else {
            return self.stream.uniform();
        };
        let coordinate = sobol_burley::sample(point.index, point.next_dimension, point.scrambling);
        point.next_dimension += 1;
        // The generator gives multiples of 2⁻²³ from 0. Half a step more keeps a normal's quantile finite.
        f64::from(coordinate) + 0.5_f64.powi(24)
    }

    /// Draws from each source in turn.
    pub fn point<'a>(mut self, sources: impl Iterator<Item = &'a dyn Source>, slices: Slices) -> DualPoint {
        let mut point = Vec::new();
        for source in sources {
            source.draw(&mut self, slices, &mut point);
        }
        point
    }
}

/// The sources of a model, in the order of its uncertainties.
pub fn sources(model: &Model) -> impl Iterator<Item = &dyn Source> {
    let source = |k: usize| match model.joint_of(k) {
        Some(joint) => (joint.names.start == k).then_some(joint as &dyn Source),
        None => Some(&model.uncertainties[k] as &dyn Source),
    };
    (0..model.uncertainties.len()).filter_map(source)
}
