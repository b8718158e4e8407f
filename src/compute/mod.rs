//! Work on many samples, cut into fixed blocks that any worker can do.
//!
//! Training and testing are `async` code that hands [`Job`]s to an [`Engine`] and waits. Whoever drives the run
//! collects them as a [`Batch`], has [`Evaluator`]s do the blocks, and tells the engine. Blocks are joined in a fixed
//! order, so the number of workers never changes a bit.

mod engine;
mod evaluator;
mod job;
mod sampler;

pub use engine::{Engine, Progress, together};
pub use evaluator::Evaluator;
pub use job::{Batch, Block, Job, Output, Samples, Work};
