//! Training sets and seeded test draws. Any sample can be made from its origin alone, so no point is stored.

mod balanced;
mod draws;
mod independent;
mod joint;
mod modes;
mod nodes;
mod noise;
mod random;
mod source;
#[cfg(test)]
mod tests;
mod training_set;

pub use draws::{DualPoint, TestSample, test_point, values};
pub use independent::{grid_nodes, quadrature};
pub use nodes::Nodes;
pub use noise::{HeldAndFine, held_and_fine};
pub use random::{Purpose, RandomStream};
pub use training_set::{Origin, TrainingSet};
