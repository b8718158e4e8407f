//! The documents of problems that differ from a model's own in one respect.

mod growth;
pub mod joints;
pub mod jumps;
mod ladders;
pub mod lines;
pub mod oscillators;
pub mod quantities;
pub mod retiming;
pub mod sweep;
