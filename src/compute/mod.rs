//! Simulates a pulse on many samples, in fixed blocks that any worker can do.
//!
//! Training and testing are `async` code that hands a task to an [`Engine`] and waits for its answer. Whoever drives
//! the run collects the waiting jobs as a [`Batch`], has [`Evaluator`]s do the blocks, and tells the engine. The blocks
//! are joined in a fixed order, so the number of workers never changes a bit.
//!
//! Each file of `tasks` defines one thing that can be asked, with its answer. All of them drive the kernel through
//! `simulator`, and `wire` lists them for the messages between workers.

mod batch;
mod chain_rule;
mod coefficients;
pub mod dense;
mod engine;
mod evaluator;
mod job;
mod own_lines;
mod pack;
mod progress;
mod queue;
mod simulator;
mod task;
pub mod tasks;
mod wire;

pub use batch::{Batch, Block, LONG_BATCH};
pub use engine::Engine;
pub use evaluator::Evaluator;
pub use job::{Job, Samples};
pub use progress::{Activity, Progress};
pub use task::Answer;
#[cfg(test)]
pub use wire::{AnyTask, Listed};
