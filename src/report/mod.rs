//! What a run has found, as a result document, a verdict, notices and figures.

mod frequencies;
pub mod notices;
mod overview;
mod panels;
mod record;
mod result;
mod verdict;

pub use record::{Rejection, Report};
pub use verdict::Note;
