//! A batch in the page. Each of its workers trains one row at a time. Plans, rows and outcomes come back as JSON.

use super::messages::{Sent, send};
use crate::bindings::api::finish;
use crate::bindings::batch::{self, Delivery, Outcome, Plan, Subject, Table};
use crate::document::Named;
use crate::document::json::{Source, typed};
use crate::formats::Options;
use crate::plan;
use crate::report::Report;
use crate::run::Run;
use crate::templates;
use crate::util::error::{Error, Result};
use js_sys::Function;
use serde::Serialize;
use std::io::Write;
use std::sync::Arc;
use tsify::Tsify;
use wasm_bindgen::prelude::*;

const SHOWN_LINES: usize = 50;

/// Returns the problem or the template that a text is a batch's table for, if it is one.
///
/// A pulse file's columns may be named as the problem's constants are, so a table for the problem must name its rows.
#[wasm_bindgen]
pub fn batch_subject(text: &str, problem: &str) -> Option<String> {
    // The start of a text shows what it is, and a pulse file may be long.
    let start = text.lines().take(SHOWN_LINES).collect::<Vec<_>>().join("\n");
    let fits = |subject: &&str| Subject::read(subject).is_ok_and(|subject| subject.is_varied_by(&start));
    let mut subjects = templates::ALL.iter().map(|template| template.name).chain([problem]);
    subjects.find(fits).map(String::from)
}

fn delivery(plan: &Plan, format: &str, options: &Options) -> Result<Delivery> {
    Delivery::new(plan, typed(format)?, options.without_instrument())
}

/// Returns the rows' problems, once the export has been tried on the first. `format` and `options` are JSON.
#[wasm_bindgen]
pub fn plan_batch(subject: &str, table: &str, format: &str, options: &str) -> Sent<Plan> {
    let options: Options = typed(options)?;
    let subject = Subject::read(subject)?;
    let plan = Plan::new(
        &subject,
        &Table::read(table, &subject)?,
        options.chosen_instrument(),
        &Ok,
    )?;
    delivery(&plan, format, &options)?;
    send(&plan)
}

#[derive(Serialize, Tsify)]
#[tsify(missing_as_null)]
pub struct FinishedRow {
    outcome: Outcome,
    /// The result, as JSON.
    result: String,
    /// The text of the pulse file.
    file: Option<String>,
}

/// Trains a row, or tests the result that is `stored` for it. `on_progress` is told the stage and its fraction.
#[wasm_bindgen]
pub fn run_row(
    row: &str,
    stored: Option<String>,
    format: &str,
    options: &str,
    on_progress: &Function,
) -> Sent<FinishedRow> {
    let plan = Plan {
        headings: Vec::new(),
        rows: vec![typed(row)?],
    };
    let row = &plan.rows[0];
    // A stored result that is damaged is trained again.
    let run = match stored.and_then(|text| Report::read(&Source::new(&text).ok()?).ok()) {
        Some(report) => Run::reopen(report),
        None => Run::new(Arc::new(plan::read_to_run(row.problem.as_deref().unwrap_or_default())?)),
    };
    let report = finish(run, None, &mut |progress| {
        let told = on_progress.call2(&JsValue::NULL, &progress.stage.into(), &progress.fraction.into());
        told.is_ok()
    })?;
    let (outcome, file) = delivery(&plan, format, &typed(options)?)?.conclude(row, &report);
    send(&FinishedRow {
        outcome,
        result: report.to_json(),
        file,
    })
}

fn zipped(files: &[(String, String)]) -> Result<Vec<u8>, rawzip::Error> {
    let mut bytes = Vec::new();
    let mut archive = rawzip::ZipArchiveWriter::new(&mut bytes);
    for (path, text) in files {
        let (mut entry, config) = archive.new_file(path.as_str()).start()?;
        let mut writer = config.wrap(&mut entry);
        writer.write_all(text.as_bytes())?;
        let (_, descriptor) = writer.finish()?;
        entry.finish(descriptor)?;
    }
    archive.finish()?;
    Ok(bytes)
}

/// Returns a zip archive with the summary and these files. `files` is a JSON object of texts, by their paths.
#[wasm_bindgen]
pub fn batch_archive(plan: &str, outcomes: &str, files: &str) -> Result<Vec<u8>> {
    let Named(mut files) = typed(files)?;
    let outcomes: Vec<Outcome> = typed(outcomes)?;
    files.push((batch::SUMMARY.into(), batch::summary(&typed(plan)?, &outcomes)));
    zipped(&files).map_err(|error| Error::new("", format!("the archive could not be made: {error}")))
}
