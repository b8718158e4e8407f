//! Pulseq's sequence files. An RF event has a peak in Hz, and shapes of magnitudes and of phases in turns.

mod read;
mod write;

pub use read::{is_sequence, read};
pub use write::write;
