//! Presents what a run has found as a result document, a verdict, notices and figures.

mod frequencies;
mod methods;
mod notices;
mod overview;
mod panels;
mod record;
mod result;
mod saved;
mod start;
pub mod sweep;
mod unfinished;
mod verdict;
mod warm_start;

pub use record::{Rejection, Report};
pub use saved::Saved;
pub use start::{STARTED_AFRESH, initial_report};
pub use sweep::Sweep;
pub use unfinished::{StoredAttempt, Unfinished};
pub use verdict::Note;
