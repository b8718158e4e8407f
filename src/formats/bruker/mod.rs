//! Bruker's JCAMP-DX shapes: amplitude in percent and phase in degrees. The format holds no power, so ours state that,
//! and the duration, in a comment.

mod bandwidth;
mod read;
mod write;

pub use bandwidth::{Bandwidth, Role};
pub use read::{is_shape, read};
pub use write::write;

/// The comment ends a `##` line, since readers such as Spinach's stop at a line that starts with `$$`. It follows
/// this mark.
const COMMENT: &str = "$$ SLC ";
