//! Turns a command's input, which is a file with overrides and perhaps a pulse file, into a problem or a run.

use super::arguments::Input;
use super::files::{in_file, read, say, say_notes};
use super::overrides;
use crate::document::json::Source;
use crate::document::{Analysis, Count, Document};
use crate::formats;
use crate::plan;
use crate::report::{Report, Saved};
use crate::run::Run;
use crate::util::error::{Error, Result};
use std::sync::Arc;

/// Returns the problem with its overrides and its pulse file applied, and the notices about that file.
pub fn problem(input: &Input, source: &Source, trains: bool) -> Result<(Document, Vec<String>)> {
    let mut document = source.document()?;
    if source.is_result && input.pulse.is_some() {
        document.set_parameter_guesses(&Saved::read(source)?.parameters);
    }
    let (mut document, notes) = overrides::apply(document, &input.set)?;
    say_notes(&notes);
    if let Some(instrument) = input.options.chosen_instrument() {
        say_notes(&formats::choose_instrument(&mut document, instrument)?);
    }
    let options = input.options.without_instrument();
    let Some(path) = &input.pulse else {
        // Commands that were written for release 125e538 give these two without a file, and must go on working.
        options.allow_only(&["quadratures", "detuning"], "without --pulse")?;
        for option in options.given() {
            say(&format!("note: --{option} does nothing without --pulse."));
        }
        return Ok((document, Vec::new()));
    };
    if !trains {
        document.training.iterations = Count(0);
    }
    let located = |error: Error| {
        let is_in_pulse_file = error.is_at_line() || matches!(error.place(), "" | "pulse");
        if is_in_pulse_file { in_file(path, error) } else { error }
    };
    let text = read(path).map_err(located)?;
    let present = source.is_result.then_some(&*source.text);
    let notices = formats::import_over(&mut document, &text, &options, present).map_err(located)?;
    Ok((document, notices))
}

/// Returns the run that the input stands for. `ask` adds to what its problem's `testing` asks for.
pub fn prepare(
    input: &Input,
    source: &Source,
    trains: bool,
    ask: impl FnOnce(&mut Document) -> Result<()>,
) -> Result<Run> {
    let (mut document, mut notices) = problem(input, source, trains)?;
    ask(&mut document)?;
    let retests = !trains && source.is_result && input.pulse.is_none();
    // The record of training belongs to the problem that it was made on, so only that problem reopens the result.
    let mut run = if retests && differs_only_in_testing(&document, source)? {
        reopen(source, document)?
    } else {
        if retests {
            notices = formats::transfer(&mut document, &Report::read(source)?)?;
        }
        if !trains {
            document.training.iterations = Count(0);
        }
        Run::new(Arc::new(plan::compile_to_run(document)?))
    };
    run.add_notices(notices);
    Ok(run)
}

fn differs_only_in_testing(document: &Document, source: &Source) -> Result<bool> {
    let mut original = source.document()?;
    original.testing = document.testing.clone();
    Ok(*document == original)
}

/// Reopens a result, to be tested as `document` asks.
fn reopen(source: &Source, mut document: Document) -> Result<Run> {
    let mut saved = Saved::read(source)?;
    if document.testing.seed != saved.problem.testing.seed {
        Report::read(source)?.pass_on_seen_seeds(&mut document);
    }
    saved.problem = document;
    Ok(Run::reopen(saved.into_report()?))
}

/// Makes the problem ask for every analysis.
pub fn ask_for_everything(document: &mut Document) {
    let settings = document.testing.clone();
    document.testing.views = None;
    for analysis in Analysis::ALL {
        analysis.request(&mut document.testing, &settings);
    }
}
