//! Writes files for the command line and for Python, in such a way that no pulse is lost.

mod checkpoints;
mod output;

pub use checkpoints::Schedule;
pub use output::Output;

use crate::util::error::Error;
use crate::util::escape::inert;
use std::io::{self, Write};
use std::path::Path;

/// Writes one line to standard error. No text of a user's can begin another line, or drive the terminal.
pub fn say(text: &str) {
    let _ = writeln!(io::stderr(), "{}", inert(text));
}

pub fn in_file(path: &Path, error: impl ToString) -> Error {
    Error::new(path.display().to_string(), error.to_string())
}
