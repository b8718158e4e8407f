//! Finds which column of a table is which: from the user's mapping, from a header, or from their order.

use super::piecewise::{even_edges, times_agree};
use super::table::{Header, Table, at_line};
use super::units::known_unit;
use crate::model::Model;
use crate::util::error::{Error, Result, require};
use crate::util::escape::guarded;
use crate::util::words::{find_name, quoted};
use itertools::Itertools;

/// The keys of the names that a column of start times, and one of durations, may have.
const START: [&str; 7] = ["start", "t", "time", "times", "starttime", "tstart", "tlist"];
const LENGTH: [&str; 4] = ["duration", "dt", "length", "durations"];

/// The columns of a pulse.
pub struct Layout {
    pub start: Option<usize>,
    pub length: Option<usize>,
    /// The column of each control. A control without one is 0.
    pub controls: Vec<Option<usize>>,
}

impl Layout {
    /// Finds the layout by the user's `mapping`, or without one by the table's headers.
    pub fn find(table: &Table, model: &Model, mapping: &[String], notices: &mut Vec<String>) -> Result<Self> {
        if mapping.is_empty() {
            by_names(table, model, notices)
        } else {
            by_mapping(table, model, mapping)
        }
    }

    fn uses(&self, column: usize) -> bool {
        let column = Some(column);
        self.start == column || self.length == column || self.controls.contains(&column)
    }
}

/// Returns the key by which names are matched loosely: the name without its case, its spaces and a unit in brackets.
pub fn key(name: &str) -> String {
    let name = name.split(['(', '[']).next().unwrap_or(name);
    name.chars()
        .filter(|c| !matches!(c, ' ' | '_' | '-' | '\'' | '\u{a0}' | '\u{200b}'))
        .flat_map(char::to_lowercase)
        .collect()
}

/// Splits a cell into a name and the unit that follows it in brackets.
pub fn split_unit(cell: &str) -> (&str, Option<&str>) {
    let split = cell
        .strip_suffix([')', ']'])
        .and_then(|cell| cell.rsplit_once(['(', '[']));
    split.map_or((cell, None), |(name, unit)| (name.trim_end(), Some(unit.trim())))
}

pub fn is_row_of_units(header: &Header) -> bool {
    header
        .cells
        .iter()
        .all(|cell| cell.is_empty() || known_unit(cell).is_some())
}

/// Returns the last header that is no row of units.
pub fn naming_header(table: &Table) -> Option<&Header> {
    table.headers.iter().rfind(|header| !is_row_of_units(header))
}

/// What the user's mapping says of one role: a control, the start or the duration.
#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Unsaid,
    NoColumn,
    Column(usize),
}

/// Reads the column of one entry of a mapping: `-`, a number from 1, or one of the `names`.
fn choice(column: &str, names: &[String], width: usize) -> Result<Choice> {
    if column == "-" {
        return Ok(Choice::NoColumn);
    }
    if let Ok(number) = column.parse::<usize>()
        && (1..=width).contains(&number)
    {
        return Ok(Choice::Column(number - 1));
    }
    let exact = names.iter().position(|name| name == column);
    let loose = names.iter().positions(|name| key(name) == key(column));
    let Some(found) = exact.or_else(|| loose.exactly_one().ok()) else {
        let found = quoted(column);
        let rule = format!("must name one of the {width} columns, or give its number, found {found}");
        return Err(Error::new("columns", rule));
    };
    Ok(Choice::Column(found))
}

/// Follows the user's mapping. What that leaves out is looked for by its name.
fn by_mapping(table: &Table, model: &Model, mapping: &[String]) -> Result<Layout> {
    let cells = naming_header(table).map_or(&[][..], |header| &header.cells);
    let names = model.controls.iter().map(|control| control.name.as_str());
    let roles = names.clone().chain(["start", "duration"]);
    let start_role = model.controls.len();
    let length_role = start_role + 1;
    let mut choices = vec![Choice::Unsaid; length_role + 1];
    let refuse = |rule: String| Error::new("columns", rule);
    for entry in mapping {
        let (role, column) = entry
            .rsplit_once('=')
            .ok_or_else(|| refuse(format!("must be ROLE=COLUMN, as x=2, found {}", quoted(entry))))?;
        let role = find_name(role.trim(), roles.clone())
            .map_err(|found| refuse(format!("must name a control, `start` or `duration`, found {found}")))?;
        choices[role] = choice(column.trim(), cells, table.width())?;
    }
    let column_of = |role: usize, keys: &[&str]| match choices[role] {
        Choice::Column(column) => Some(column),
        Choice::NoColumn => None,
        Choice::Unsaid => {
            let fits = |&k: &usize| !choices.contains(&Choice::Column(k)) && keys.contains(&key(&cells[k]).as_str());
            (0..cells.len()).filter(fits).exactly_one().ok()
        }
    };
    let mut controls = Vec::new();
    for (role, name) in names.enumerate() {
        let column = column_of(role, &[&key(name)]);
        require!(
            column.is_some() || choices[role] == Choice::NoColumn,
            "columns",
            "must say which column is {}, or `-` for none",
            quoted(name)
        );
        controls.push(column);
    }
    Ok(Layout {
        start: column_of(start_role, &START),
        length: column_of(length_role, &LENGTH),
        controls,
    })
}

/// Returns whether the cells are the header of our own CSV for controls with these names.
fn is_our_header(cells: &[String], names: &[String]) -> bool {
    let ours = ["start", "duration"]
        .into_iter()
        .chain(names.iter().map(String::as_str));
    let is_named = |(cell, name): (&String, &str)| {
        let (bare, _unit) = split_unit(cell);
        cell == name || bare == name
    };
    cells.len() == names.len() + 2 && cells.iter().zip(ours).all(is_named)
}

/// Returns the column that `matches`, if any does, and refuses a header in which two could be `what` is sought.
fn only_column(header: &Header, what: &str, matches: impl Fn(usize) -> bool) -> Result<Option<usize>> {
    let found: Vec<usize> = (0..header.cells.len()).filter(|&k| matches(k)).collect();
    require!(
        found.len() < 2,
        at_line(header.line),
        "columns {} and {} could both be {what}; remove or rename one",
        found[0] + 1,
        found[1] + 1
    );
    Ok(found.first().copied())
}

/// Matches the names of one header. A control takes the column with its exact name, or else the one with its key.
fn by_header(header: &Header, model: &Model) -> Result<Layout> {
    let cells = &header.cells;
    let names: Vec<String> = model.controls.iter().map(|control| guarded(&control.name)).collect();
    if is_our_header(cells, &names) {
        return Ok(Layout {
            start: Some(0),
            length: Some(1),
            controls: (2..cells.len()).map(Some).collect(),
        });
    }
    let mut controls = Vec::new();
    for name in &names {
        let shown = quoted(name);
        let mut column = only_column(header, &shown, |k| cells[k] == *name)?;
        if column.is_none() {
            let is_unclaimed = |k: usize| !names.contains(&cells[k]) && !controls.contains(&Some(k));
            column = only_column(header, &shown, |k| key(&cells[k]) == key(name) && is_unclaimed(k))?;
        }
        require!(
            column.is_some(),
            at_line(header.line),
            "no column is named {shown}, as a control of the problem is; found {}",
            quoted(&cells.join(", "))
        );
        controls.push(column);
    }
    let has_key = |k: usize, keys: &[&str]| keys.contains(&key(&cells[k]).as_str()) && !controls.contains(&Some(k));
    let start = only_column(header, "the start time", |k| has_key(k, &START))?;
    let length = only_column(header, "the duration", |k| has_key(k, &LENGTH))?;
    Ok(Layout {
        start,
        length,
        controls,
    })
}

/// Takes the last columns as the controls, and any before them as the start time and the duration.
fn by_position(table: &Table, model: &Model) -> Result<Layout> {
    let columns = table.filled();
    let wanted = model.controls.len();
    let place = at_line(table.lines[0]);
    require!(
        (wanted..=wanted + 2).contains(&columns.len()),
        place,
        "expected a column for each of the {wanted} controls, after an optional start time and duration, \
         found {} columns",
        columns.len()
    );
    let (times, controls) = columns.split_at(columns.len() - wanted);
    let first = table.column(columns[0])?;
    let duration = model.initial_duration();
    let looks_like_time = first.len() > 2 && times_agree(first, &even_edges(duration, first.len()), duration);
    require!(
        !(times.is_empty() && looks_like_time),
        place,
        "the first column looks like time, and then a control is missing; add a header line that names the columns"
    );
    Ok(Layout {
        start: times.first().copied(),
        length: times.get(1).copied(),
        controls: controls.iter().copied().map(Some).collect(),
    })
}

/// Follows the last header that names every control. A table without a header is read by the order of its columns.
fn by_names(table: &Table, model: &Model, notices: &mut Vec<String>) -> Result<Layout> {
    for header in table.headers.iter().rev() {
        let Ok(layout) = by_header(header, model) else { continue };
        for (column, name) in header.cells.iter().enumerate() {
            if !layout.uses(column) && !name.is_empty() {
                let name = quoted(name);
                notices.push(format!(
                    "The column {name} is no control of the problem, and was left out."
                ));
            }
        }
        return Ok(layout);
    }
    // No header serves. If a line was meant as one, the error says what is wrong with it.
    let is_control = |cell: &String| model.controls.iter().any(|control| key(&control.name) == key(cell));
    let names_control = |header: &Header| header.cells.iter().any(is_control);
    if let Some(header) = table
        .headers
        .iter()
        .rfind(|header| !header.is_comment || names_control(header))
    {
        return by_header(header, model);
    }
    if let Some(title) = table
        .titles
        .iter()
        .rfind(|title| !title.is_comment && names_control(title))
    {
        let names = title.cells.len();
        let rule = format!(
            "this header has {names} names, but the rows have {} values",
            table.width()
        );
        return Err(Error::new(at_line(title.line), rule));
    }
    by_position(table, model)
}
