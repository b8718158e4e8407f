//! Reads files and links for the page, and gives a problem a pulse for its guess.

use super::messages::{Sent, send};
use crate::document::Document;
use crate::document::json::{self, Source, readable, typed};
use crate::formats::{self, link};
use crate::report::Report;
use crate::util::error::{Error, ErrorCode, Result};
use serde::Serialize;
use tsify::Tsify;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
pub fn decode(bytes: &[u8]) -> Result<String> {
    formats::decode(bytes)
}

/// Returns the most bytes that a file with this start may hold.
#[wasm_bindgen]
pub fn size_limit(start: &[u8]) -> usize {
    json::size_limit(start)
}

#[wasm_bindgen]
pub fn safe_link_length() -> usize {
    link::SAFE_LENGTH
}

#[wasm_bindgen]
pub fn pack_link(text: &str) -> Result<String> {
    link::pack(text)
}

#[wasm_bindgen]
pub fn unpack_link(fragment: &str) -> Result<String> {
    link::unpack(fragment)
}

#[derive(Serialize, Tsify)]
pub struct ChangedProblem {
    text: String,
    /// What the user should know about the change.
    notices: Vec<String>,
}

/// Applies a change, which returns its notices.
fn changed(problem: &str, change: impl FnOnce(&mut Document) -> Result<Vec<String>>) -> Sent<ChangedProblem> {
    let mut document = Source::new(problem)?.document()?;
    let notices = change(&mut document)?;
    send(&ChangedProblem {
        text: readable(&document),
        notices,
    })
}

/// Makes the pulse in a file the guess. `options` is JSON. Controls that the file lacks keep their pulse in the
/// `present` result.
#[wasm_bindgen]
pub fn import_pulse(problem: &str, file: &str, options: &str, present: Option<String>) -> Sent<ChangedProblem> {
    let coded = |error: Error| {
        if error.place() == "columns" || error.is_at_line() {
            error.with_code(ErrorCode::Columns)
        } else {
            error
        }
    };
    changed(problem, |document| {
        formats::import_over(document, file, &typed(options)?, present.as_deref()).map_err(coded)
    })
}

/// Puts the problem on the grid of an instrument, which is JSON. `null` leaves the grid, and names no instrument.
#[wasm_bindgen]
pub fn choose_instrument(problem: &str, instrument: &str) -> Sent<ChangedProblem> {
    changed(problem, |document| {
        document.instrument = None;
        let chosen: Option<_> = typed(instrument)?;
        chosen.map_or(Ok(Vec::new()), |chosen| formats::choose_instrument(document, chosen))
    })
}

/// Returns the names of the columns of a plain table, for the user to choose from.
#[wasm_bindgen]
pub fn pulse_columns(file: &str) -> Vec<String> {
    formats::column_names(file)
}

/// Returns the options that are best asked for before a pulse file is read.
#[wasm_bindgen]
pub fn leading_options(file: &str) -> Vec<String> {
    formats::leading_options(file).iter().map(|&name| name.into()).collect()
}

/// Returns whether a file is meant as a problem or a result, and not as a pulse file.
#[wasm_bindgen]
pub fn is_document(file: &str) -> bool {
    formats::is_document(file)
}

/// Makes a result's pulse the guess of a problem that may have been edited since.
#[wasm_bindgen]
pub fn carry_pulse(problem: &str, saved: &str) -> Sent<ChangedProblem> {
    changed(problem, |document| {
        formats::transfer(document, &Report::read(&Source::new(saved)?)?)
    })
}

/// Returns the problem with its listed pulses resampled to its slices.
#[wasm_bindgen]
pub fn refit(problem: &str) -> Result<String> {
    let mut document = Source::new(problem)?.document()?;
    formats::refit(&mut document);
    Ok(readable(&document))
}
