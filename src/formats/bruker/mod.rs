//! Bruker's JCAMP-DX shapes: amplitude in percent and phase in degrees. The format holds no power, so ours state that,
//! and the duration, in a comment.

mod bandwidth;
mod read;
mod write;

pub use read::{is_shape, read};
pub use write::write;

/// The comment ends a `##` line, since readers such as Spinach's stop at a line that starts with `$$`. Its parts follow
/// this mark, and each is a label, a number and a unit.
const COMMENT: &str = "$$ SLC ";
const DURATION: &str = "duration";
const PEAK: &str = "amplitude at 100%";
const RABI: &str = "Rabi frequency at 100%";
