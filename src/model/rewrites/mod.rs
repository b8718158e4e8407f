//! The documents of problems that differ from a model's own in one respect.

pub mod jumps;
pub mod oscillators;
pub mod quantities;
pub mod retiming;
pub mod sweep;
