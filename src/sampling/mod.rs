//! Training sets and seeded test draws. Any sample can be made from its origin alone, so no point is stored.

mod draws;
mod nodes;
mod noise;
#[cfg(test)]
mod tests;
mod training_set;

pub use draws::{DualPoint, Purpose, RandomStream, TestSample, test_point, values};
pub use nodes::{Nodes, grid_nodes};
pub use training_set::{Origin, TrainingSet};
