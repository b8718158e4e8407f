//! What became of each row of a batch: its pulse file, and its line in the summary.

use super::{PULSES, Plan, Row};
use crate::bindings::api::finish;
use crate::document::json::compact;
use crate::formats::{self, Format, Options};
use crate::plan;
use crate::report::{Report, initial_report};
use crate::training::Stop;
use crate::util::error::{Result, require};
use crate::util::escape::spreadsheet_cell;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "page", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    /// The row's run has not begun, or was stopped.
    #[default]
    Unfinished,
    /// The row has an error, and no pulse file.
    Failed,
    Rejected,
    InDoubt,
    /// The problem has no threshold.
    Tested,
    Accepted,
}

impl Status {
    pub fn word(self) -> String {
        compact(&self).replace('"', "")
    }

    fn of(report: &Report) -> Self {
        if report.scores.is_none() || report.stop() == Stop::Cancelled || report.unfinished.is_some() {
            return Self::Unfinished;
        }
        match (report.accepted(), report.doubts().is_empty()) {
            (_, false) => Self::InDoubt,
            (Some(true), true) => Self::Accepted,
            (Some(false), true) => Self::Rejected,
            (None, true) => Self::Tested,
        }
    }
}

/// A line of the summary. The fidelities are in the problem's convention.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "page", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct Outcome {
    pub status: Status,
    pub convention: Option<String>,
    pub mean: Option<f64>,
    pub min: Option<f64>,
    pub mean_as_written: Option<f64>,
    /// The control value that the pulse file's full scale stands for.
    pub full_scale: Option<f64>,
    /// The path of the pulse file within the batch's folder.
    pub file: Option<String>,
    pub notes: Vec<String>,
}

impl Outcome {
    pub fn failed(error: impl ToString) -> Self {
        Self {
            status: Status::Failed,
            notes: vec![error.to_string()],
            ..Self::default()
        }
    }
}

/// How the pulse files of a batch are written.
pub struct Delivery {
    format: Format,
    options: Options,
}

impl Delivery {
    /// Without a format it is that of the rows' instrument, or else CSV.
    ///
    /// The options are tried on the first row's guess, so that a fault in them shows before any training.
    pub fn new(plan: &Plan, format: Option<Format>, options: Options) -> Result<Self> {
        let Some((row, problem)) = plan.rows.iter().find_map(|row| Some((row, row.problem.as_ref()?))) else {
            let format = format.unwrap_or(Format::Csv);
            return Ok(Self { format, options });
        };
        let model = plan::read_to_run(problem)?;
        let format = format.or(options.format_of_instrument(&model.document));
        let delivery = Self {
            format: format.unwrap_or(Format::Csv),
            options,
        };
        let has_peaks = plan.rows.iter().any(|row| row.peak.is_some());
        require!(
            !has_peaks || delivery.options.peak.is_none(),
            "peak",
            "must not be given beside a column `peak`"
        );
        require!(
            !has_peaks || delivery.format.options().contains(&"peak"),
            "",
            "the column `peak` has no use for {}, which has no full scale",
            delivery.format.noun()
        );
        match formats::export(
            &initial_report(model.into()),
            delivery.format,
            &delivery.options_for(row),
        ) {
            // Whether a pulse is too strong or too long for the instrument is a matter of that row alone.
            Err(error) if !matches!(error.place(), "peak" | "pulse" | "duration") => Err(error),
            _ => Ok(delivery),
        }
    }

    /// Each row's pulse has the row's name, so that the files of a chip can be merged.
    fn options_for(&self, row: &Row) -> Options {
        let mut options = self.options.clone();
        options.peak = row.peak.or(options.peak);
        if self.format.options().contains(&"name") {
            options.name = Some(std::iter::once(&row.name).chain(&options.name).join("_"));
        }
        options
    }

    pub fn path_of(&self, row: &Row) -> String {
        let channel = self.options.channel.map(|channel| format!("-{channel:?}"));
        format!(
            "{PULSES}/{}{}{}",
            row.name,
            channel.unwrap_or_default(),
            self.format.ending()
        )
    }

    /// Returns a row's line in the summary, and the text of its pulse file if it has one.
    pub fn conclude(&self, row: &Row, report: &Report) -> (Outcome, Option<String>) {
        let statistics = report.scores.as_ref().map(|scores| &scores.statistics);
        let mut outcome = Outcome {
            status: Status::of(report),
            convention: Some(report.model.fidelity().name().into()),
            mean: statistics.map(|statistics| statistics.mean),
            min: statistics.map(|statistics| statistics.min),
            ..Outcome::default()
        };
        if outcome.status == Status::Unfinished {
            return (outcome, None);
        }
        let exported = formats::export(report, self.format, &self.options_for(row)).and_then(|mut export| {
            outcome.mean_as_written = export.test(report, |run| finish(run, Some(1), &mut |_| true))?;
            Ok(export)
        });
        match exported {
            Ok(export) => {
                outcome.full_scale = export.peak;
                outcome.file = Some(self.path_of(row));
                outcome.notes = export.notes;
                (outcome, Some(export.text))
            }
            Err(error) => {
                outcome.status = Status::Failed;
                outcome.notes = vec![format!("The pulse was trained, but cannot be exported: {error}")];
                (outcome, None)
            }
        }
    }
}

/// A cell that is a number stays one, so that a spreadsheet can compute with it.
fn copied_cell(cell: &str) -> String {
    match cell.parse::<f64>() {
        Ok(number) if number.is_finite() => cell.into(),
        _ => spreadsheet_cell(cell),
    }
}

/// Writes the summary as CSV: the table's own columns, and then each row's outcome.
pub fn summary(plan: &Plan, outcomes: &[Outcome]) -> String {
    let mut text = String::from("name,");
    for heading in &plan.headings {
        text += &(spreadsheet_cell(heading) + ",");
    }
    text += "status,convention,mean,min,mean_as_written,full_scale,file,notes\n";
    for (row, outcome) in plan.rows.iter().zip(outcomes) {
        let words = |text: &Option<String>| spreadsheet_cell(text.as_deref().unwrap_or_default());
        let figures = [outcome.mean, outcome.min, outcome.mean_as_written, outcome.full_scale];
        let mut cells = vec![spreadsheet_cell(&row.name)];
        cells.extend(row.cells.iter().map(|cell| copied_cell(cell)));
        cells.extend([outcome.status.word(), words(&outcome.convention)]);
        cells.extend(figures.map(|figure| figure.map(|x| format!("{x:?}")).unwrap_or_default()));
        cells.extend([words(&outcome.file), spreadsheet_cell(&outcome.notes.join(" "))]);
        text += &(cells.join(",") + "\n");
    }
    text
}
