//! Pulseq's sequence files. An RF event has a peak in Hz, a shape of magnitudes up to 1, and a shape of phases in turns.

mod read;
mod write;

pub use read::{is_sequence, read};
pub use write::write;
