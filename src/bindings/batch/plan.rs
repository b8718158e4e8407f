//! Turns a table into the problems of a batch. A fault in the header stops it, and a fault in a row only that row.

use super::columns::{Column, Role, read_number};
use super::{Subject, Table};
use crate::document::json::compact;
use crate::document::{Document, Instrument};
use crate::formats::choose_instrument;
use crate::plan;
use crate::util::error::{Error, Result, require};
use crate::util::words::{count, quoted};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

const MAX_ROWS: usize = 10_000;
const LONGEST_NAME: usize = 60;

#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "page", derive(tsify::Tsify))]
pub struct Plan {
    /// The table's headings, without that of the names.
    pub headings: Vec<String>,
    pub rows: Vec<Row>,
}

/// A row has either a problem or an error.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "page", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct Row {
    /// The name of the row's files. No other row has it.
    pub name: String,
    /// The cells under the plan's headings.
    pub cells: Vec<String>,
    /// The problem, as strict JSON.
    pub problem: Option<String>,
    /// The control value at the instrument's full scale.
    pub peak: Option<f64>,
    pub error: Option<String>,
}

/// Makes a row's name fit for a file's.
fn file_name(typed: &str) -> String {
    let safe = |c: char| {
        if c.is_alphanumeric() || "-.".contains(c) {
            c
        } else {
            '_'
        }
    };
    let name: String = typed.chars().map(safe).take(LONGEST_NAME).collect();
    name.trim_matches(['_', '-', '.']).into()
}

struct Planner<'a> {
    subject: &'a Subject,
    columns: Vec<Column>,
    instrument: Option<Instrument>,
    change: &'a dyn Fn(Document) -> Result<Document>,
}

impl Planner<'_> {
    /// Returns a row's problem, and its `peak`.
    fn problem(&self, name: &str, cells: &[Option<String>]) -> Result<(Document, Option<f64>)> {
        require!(
            cells.len() == self.columns.len(),
            "",
            "the row has more cells than the header; is there a comma within a number?"
        );
        let mut settings = Vec::new();
        let mut peak = None;
        for (column, cell) in self.columns.iter().zip(cells) {
            match (column.role, cell) {
                (Role::Sets(index), Some(cell)) => settings.push((index, column.with_unit(cell))),
                (Role::Peak, Some(cell)) => peak = Some(column.with_unit(cell)),
                _ => {}
            }
        }
        let mut document = (self.change)(self.subject.problem(&settings)?)?;
        document.title = Some(match &document.title {
            Some(title) => format!("{name}: {title}"),
            None => name.into(),
        });
        if let Some(instrument) = self.instrument.or(document.instrument) {
            choose_instrument(&mut document, instrument)?;
        }
        let model = plan::compile_to_run(document)?;
        let peak = peak.map(|text| read_number("peak", &text, model.labels().control_unit()));
        Ok((model.document, peak.transpose()?))
    }
}

impl Table {
    /// Adds a column for each pair of a heading and a cell that all rows share.
    pub fn with_shared(mut self, shared: &[(String, String)]) -> Self {
        let width = self.header.len();
        self.header.extend(shared.iter().map(|(heading, _)| heading.clone()));
        for row in &mut self.rows {
            let end = width.min(row.len());
            row.splice(end..end, shared.iter().map(|(_, cell)| Some(cell.clone())));
        }
        self
    }
}

impl Plan {
    /// `change` is applied to each row's problem before it is put on the grid of `instrument`, or of its own.
    pub fn new(
        subject: &Subject,
        table: &Table,
        instrument: Option<Instrument>,
        change: &dyn Fn(Document) -> Result<Document>,
    ) -> Result<Self> {
        instrument.map(Instrument::clock).transpose()?;
        require!(
            (1..=MAX_ROWS).contains(&table.rows.len()),
            "",
            "a table has a header and from 1 to {} rows, found {}",
            count(MAX_ROWS),
            count(table.rows.len())
        );
        let mut columns: Vec<Column> = Vec::new();
        for heading in &table.header {
            let mut column = subject.column(heading.trim())?;
            match columns.iter().position(|earlier| earlier.role == column.role) {
                Some(_) if matches!(column.role, Role::Name | Role::Remark) => column.role = Role::Remark,
                Some(earlier) => {
                    let [one, other] = [&table.header[earlier], heading].map(|heading| quoted(heading));
                    return Err(Error::new(
                        "",
                        format!("the columns {one} and {other} set the same number"),
                    ));
                }
                None => {}
            }
            columns.push(column);
        }
        let naming = columns.iter().position(|column| column.role == Role::Name);
        let others = (0..columns.len()).filter(|&k| Some(k) != naming).collect_vec();
        let planner = Planner {
            subject,
            columns,
            instrument,
            change,
        };

        let digits = table.rows.len().to_string().len();
        let mut taken = HashSet::new();
        let mut rows = Vec::new();
        for (index, cells) in table.rows.iter().enumerate() {
            let cell = |k: usize| cells.get(k).cloned().flatten().unwrap_or_default();
            let mut name = naming.map(|k| file_name(&cell(k))).unwrap_or_default();
            if name.is_empty() {
                name = format!("row-{:0digits$}", index + 1);
            }
            // Some file systems do not tell capitals from small letters.
            let planned = if taken.insert(name.to_lowercase()) {
                planner.problem(&name, cells)
            } else {
                let error = Error::new("", format!("an earlier row is called {} too", quoted(&name)));
                // No other name has brackets, so this row's files cannot be taken for another's.
                name = format!("{name}({})", index + 1);
                Err(error)
            };
            rows.push(Row {
                name,
                cells: others.iter().map(|&k| cell(k)).collect(),
                problem: planned.as_ref().ok().map(|(document, _)| compact(document)),
                peak: planned.as_ref().ok().and_then(|(_, peak)| *peak),
                error: planned.err().map(|error| error.to_string()),
            });
        }
        let headings = others.iter().map(|&k| table.header[k].clone()).collect();
        Ok(Self { headings, rows })
    }
}
