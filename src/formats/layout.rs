//! Finds which column of a table is which, from a header or from their order.

use super::Options;
use super::headers::{AMPLITUDE, Heading, LENGTH, PHASE, START, has_key, key, unit_of};
use super::mapping::by_mapping;
use super::piecewise::{even_edges, times_agree};
use super::table::{Header, Table, at_line};
use crate::expr::Unit;
use crate::model::Model;
use crate::util::error::{Error, Result, require};
use crate::util::escape::guarded;
use crate::util::words::quoted;

/// Where a control's values come from.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Column(usize),
    Zero,
    /// The file does not have the control, which stays as it was.
    Absent,
}

/// The columns of a pulse.
pub struct Layout {
    pub start: Option<usize>,
    pub length: Option<usize>,
    pub controls: Vec<Source>,
    /// The columns of a drive's amplitude and phase, which stand in place of its two quadratures.
    pub polar: Option<[usize; 2]>,
    /// Whether the times were found by their unit, or beside chosen columns that do not include them.
    pub are_times_inferred: bool,
}

impl Layout {
    /// Finds the layout by the user's choice of columns, or without one by the table's headers.
    pub fn find(table: &Table, model: &Model, options: &Options, notices: &mut Vec<String>) -> Result<Self> {
        if !options.columns.is_empty() {
            return by_mapping(table, model, &options.columns);
        }
        let wanted: Vec<usize> = if options.quadratures.is_empty() {
            (0..model.controls.len()).collect()
        } else {
            let pairs = options.pairs(model)?.into_iter();
            pairs.flat_map(|(x, y)| std::iter::once(x).chain(y)).collect()
        };
        by_names(table, model, &wanted, notices)
    }

    /// Makes a layout that has no column yet.
    pub fn empty(model: &Model) -> Self {
        Self {
            start: None,
            length: None,
            controls: vec![Source::Absent; model.controls.len()],
            polar: None,
            are_times_inferred: false,
        }
    }

    pub fn uses(&self, column: usize) -> bool {
        let mut others = [self.start, self.length]
            .into_iter()
            .flatten()
            .chain(self.polar.into_iter().flatten());
        self.controls.contains(&Source::Column(column)) || others.any(|other| other == column)
    }

    /// Returns a column that is still unused, has a unit of time and increases, whatever its name is.
    pub fn column_of_times(&self, table: &Table, model: &Model) -> Option<usize> {
        let is_time = |k: usize| unit_of(table, k, model).is_some_and(|unit| Unit::time(&unit).is_some());
        (0..table.width()).find(|&k| !self.uses(k) && table.increases(k) && is_time(k))
    }
}

/// Returns whether the cells are the header of our own CSV for this problem.
pub fn is_our_header(cells: &[String], model: &Model) -> bool {
    let names = model.controls.iter().map(|control| guarded(&control.name));
    let ours = ["start".into(), "duration".into()].into_iter().chain(names);
    let is_named = |(cell, name): (&String, String)| {
        let rest = cell.strip_prefix(&name).map(str::trim_start);
        rest.is_some_and(|rest| rest.is_empty() || (rest.starts_with('(') && rest.ends_with(')')))
    };
    cells.len() == model.controls.len() + 2 && cells.iter().zip(ours).all(is_named)
}

/// Returns the unused column whose cell `matches`, and refuses a header in which two could be `what` is sought.
fn only_column(header: &Header, layout: &Layout, what: &str, matches: impl Fn(&str) -> bool) -> Result<Option<usize>> {
    let fits = |&k: &usize| matches(&header.cells[k]) && !layout.uses(k);
    let found: Vec<usize> = (0..header.cells.len()).filter(fits).collect();
    require!(
        found.len() < 2,
        at_line(header.line),
        "columns {} and {} could both be {what}; remove or rename one",
        found[0] + 1,
        found[1] + 1
    );
    Ok(found.first().copied())
}

/// Gives each wanted control the column with its exact name, or else the one with its key.
fn named_controls(header: &Header, model: &Model, wanted: &[usize]) -> Result<Layout> {
    let names: Vec<String> = model.controls.iter().map(|control| guarded(&control.name)).collect();
    let mut layout = Layout::empty(model);
    for &c in wanted {
        let name = &names[c];
        let shown = quoted(name);
        let mut column = only_column(header, &layout, &shown, |cell| cell == name)?;
        let is_unclaimed = |cell: &str| !names.iter().any(|other| other == cell);
        if column.is_none() {
            let is_named = |cell: &str| Heading::new(cell).name == *name && is_unclaimed(cell);
            column = only_column(header, &layout, &shown, is_named)?;
        }
        if column.is_none() {
            let is_named_loosely = |cell: &str| has_key(cell, &[&key(name)]) && is_unclaimed(cell);
            column = only_column(header, &layout, &shown, is_named_loosely)?;
        }
        let Some(column) = column else {
            let found = quoted(&header.cells.join(", "));
            let rule = format!(
                "no column is named {shown}, as a control of the problem is; found {found}. Choose the columns"
            );
            return Err(Error::new(at_line(header.line), rule));
        };
        layout.controls[c] = Source::Column(column);
    }
    Ok(layout)
}

/// Returns whether these controls are all amplitudes of operators. If one is not, it may be a phase itself.
fn are_quadratures(model: &Model, wanted: &[usize]) -> bool {
    wanted.iter().all(|&c| model.document.controls[c].operator.is_some())
}

/// Returns whether a line has a word for an amplitude and one for a phase.
fn speaks_of_polar(line: &Header) -> bool {
    let words = || line.cells.iter().flat_map(|cell| cell.split([' ', ',', '/', '.', ':']));
    [AMPLITUDE, PHASE]
        .iter()
        .all(|keys| words().any(|word| has_key(word, keys)))
}

/// Returns the layout of a header that names an amplitude and a phase.
fn named_polar(header: &Header, model: &Model, wanted: &[usize]) -> Option<Layout> {
    if !are_quadratures(model, wanted) {
        return None;
    }
    let mut layout = Layout::empty(model);
    let column = |keys: &[&str]| {
        only_column(header, &layout, "", |cell| has_key(cell, keys))
            .ok()
            .flatten()
    };
    let polar = [column(AMPLITUDE)?, column(PHASE)?];
    layout.polar = Some(polar);
    Some(layout)
}

/// Matches the names of one header.
fn by_header(table: &Table, header: &Header, model: &Model, wanted: &[usize]) -> Result<Layout> {
    if is_our_header(&header.cells, model) {
        let mut layout = Layout::empty(model);
        layout.start = Some(0);
        layout.length = Some(1);
        for &c in wanted {
            layout.controls[c] = Source::Column(c + 2);
        }
        return Ok(layout);
    }
    let mut layout =
        named_controls(header, model, wanted).or_else(|error| named_polar(header, model, wanted).ok_or(error))?;
    layout.start = only_column(header, &layout, "the start time", |cell| has_key(cell, START))?;
    layout.length = only_column(header, &layout, "the duration", |cell| has_key(cell, LENGTH))?;
    if layout.start.is_none() && layout.length.is_none() {
        layout.start = layout.column_of_times(table, model);
        layout.are_times_inferred = layout.start.is_some();
    }
    Ok(layout)
}

/// Takes the last columns as the controls, and any before them as the start time and the duration.
fn by_position(table: &Table, model: &Model, wanted: &[usize]) -> Result<Layout> {
    let columns = table.filled();
    let count = wanted.len();
    let place = at_line(table.lines[0]);
    require!(
        (count..=count + 2).contains(&columns.len()),
        place,
        "expected a column for each of the {count} controls, after an optional start time and duration, \
         found {} columns. Choose the columns",
        columns.len()
    );
    let (times, controls) = columns.split_at(columns.len() - count);
    let first = table.column(columns[0])?;
    let duration = model.initial_duration();
    let looks_like_time = first.len() > 2 && times_agree(first, &even_edges(duration, first.len()), duration);
    require!(
        !(times.is_empty() && looks_like_time),
        place,
        "the first column looks like time, and then a control is missing; add a header line that names the columns"
    );
    let mut layout = Layout::empty(model);
    layout.start = times.first().copied();
    layout.length = times.get(1).copied();
    for (&c, &column) in wanted.iter().zip(controls) {
        layout.controls[c] = Source::Column(column);
    }
    Ok(layout)
}

/// Follows the last header that names every wanted control. A table without one is read by the order of its columns.
fn by_names(table: &Table, model: &Model, wanted: &[usize], notices: &mut Vec<String>) -> Result<Layout> {
    for header in table.headers.iter().rev() {
        let Ok(layout) = by_header(table, header, model, wanted) else {
            continue;
        };
        for (column, name) in header.cells.iter().enumerate() {
            if !layout.uses(column) && !name.is_empty() && !model.controls.iter().any(|control| control.name == *name) {
                notices.push(format!(
                    "The column {} is no control of the problem, and was left out.",
                    quoted(name)
                ));
            }
        }
        return Ok(layout);
    }
    // No header serves. If a line was meant as one, the error says what is wrong with it.
    let keys: Vec<String> = model.controls.iter().map(|control| key(&control.name)).collect();
    let phases = if are_quadratures(model, wanted) { PHASE } else { &[] };
    let keys: Vec<&str> = keys.iter().map(String::as_str).chain(phases.iter().copied()).collect();
    let names_control = |header: &Header| header.cells.iter().any(|cell| has_key(cell, &keys));
    if let Some(header) = table
        .headers
        .iter()
        .rfind(|header| !header.is_comment || names_control(header))
    {
        return by_header(table, header, model, wanted);
    }
    if let Some(title) = table
        .titles
        .iter()
        .rfind(|title| !title.is_comment && names_control(title))
    {
        return Err(table.misfit(title));
    }
    if are_quadratures(model, wanted)
        && let Some(line) = table
            .titles
            .iter()
            .chain(&table.headers)
            .find(|line| speaks_of_polar(line))
    {
        let rule = "this speaks of an amplitude and a phase, but does not name the columns. Choose the columns";
        return Err(Error::new(at_line(line.line), rule));
    }
    by_position(table, model, wanted)
}
