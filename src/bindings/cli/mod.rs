//! The command line. This module is public only so that the binary can call it; it is no part of the API.

mod arguments;
mod commands;
mod files;
mod overrides;
mod runner;
mod summary;
mod sweep;

use clap::Parser;
use std::process::ExitCode;

const BAD_INPUT: u8 = 2;
const INTERRUPTED: u8 = 130;

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    match commands::execute(arguments::Arguments::parse().command) {
        Ok(()) if runner::interrupted() => INTERRUPTED.into(),
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let is_option = ["quadratures", "detuning", "time_unit", "sample_rate", "peak"].contains(&error.place());
            let text = error.to_string();
            files::say(&format!(
                "error: {}",
                if is_option {
                    format!(
                        "--{}",
                        text.replacen(error.place(), &error.place().replace('_', "-"), 1)
                    )
                } else {
                    text
                }
            ));
            BAD_INPUT.into()
        }
    }
}
