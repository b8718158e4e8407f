//! The command line. This module is public only so that the binary can call it; it is no part of the API.

mod arguments;
mod batch;
mod commands;
mod files;
mod input;
mod overrides;
mod run;
mod runner;
mod signals;
mod summary;
mod sweep;
mod sweep_files;
mod template;

use crate::util::error::{Error, ErrorCode};
use clap::Parser;
use std::process::ExitCode;

const BAD_INPUT: u8 = 2;
const INTERRUPTED: u8 = 130;

/// An error at one of these places is about an option of a pulse file, and is shown with that option's flag.
const FILE_OPTIONS: [&str; 8] = [
    "quadratures",
    "detuning",
    "time_unit",
    "sample_rate",
    "peak",
    "unit",
    "length",
    "columns",
];

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    match commands::execute(arguments::Arguments::parse().command) {
        Ok(()) if signals::interrupted() => INTERRUPTED.into(),
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            files::say(&format!("error: {}", with_flag(&error)));
            BAD_INPUT.into()
        }
    }
}

/// Returns an error's text, with `--time-unit` for the place `time_unit`, and so on.
fn with_flag(error: &Error) -> String {
    let place = error.place();
    let text = error.to_string();
    // A template may have a question with the name of an option, such as `detuning`.
    let is_option = FILE_OPTIONS.contains(&place) && error.code() != ErrorCode::Answer;
    if is_option || error.code() == ErrorCode::FileOption {
        text.replacen(place, &format!("--{}", place.replace('_', "-")), 1)
    } else {
        text
    }
}
