//! Simulates a waveform on many samples, in fixed blocks that any worker can do.
//!
//! Training and testing are `async` code that hands [`Job`]s to an [`Engine`] and waits. Whoever drives the run
//! collects them as a [`Batch`], has [`Evaluator`]s do the blocks, and tells the engine. Blocks are joined in a fixed
//! order, so the number of workers never changes a bit.

mod batch;
mod chain_rule;
mod coefficients;
pub mod dense;
mod engine;
mod evaluator;
mod job;
mod progress;

pub use batch::{Batch, Block, LONG_BATCH};
pub use coefficients::system;
pub use engine::Engine;
pub use evaluator::Evaluator;
pub use job::{Job, Observation, Output, Samples, Work};
pub use progress::{Activity, Progress};
