//! The settings of training and of testing, with their defaults filled in.

mod standard_pulses;
mod testing;
mod training;

pub use standard_pulses::StandardPulse;
pub use testing::{MAX_TEST_SAMPLES, TestingSettings};
pub use training::{Method, Optimiser, Risk, TrainingSettings};
