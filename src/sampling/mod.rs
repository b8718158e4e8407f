//! Training nodes and seeded test draws. Any sample can be made from its index alone, so none is stored.

mod draws;
mod nodes;
#[cfg(test)]
mod tests;

pub use draws::{Purpose, Source, TestSample, test_point};
pub use nodes::{TrainingSet, grid_nodes};
