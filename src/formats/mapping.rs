//! Follows the user's choice of a table's columns. What that choice leaves out is looked for as it is without one.

use super::headers::{AMPLITUDE, LENGTH, PHASE, START, has_key, key, naming_header};
use super::layout::{Layout, Source};
use super::table::Table;
use super::times::edges_from_lengths;
use crate::model::Model;
use crate::util::error::{Error, Result, require};
use crate::util::words::{find_name, quoted};
use itertools::Itertools;

/// The roles that a column can have beside the controls, each with the keys by which it is found.
const ROLES: [(&str, &[&str]); 4] = [
    ("start", START),
    ("duration", LENGTH),
    ("amplitude", AMPLITUDE),
    ("phase", PHASE),
];

/// The keys of the names that a column which counts the rows may have.
const INDEX: [&str; 4] = ["", "index", "n", "unnamed:0"];

fn refuse(rule: String) -> Error {
    Error::new("columns", rule)
}

/// Reads the column of one entry of a mapping: `-`, a number from 1, one of the `names`, or `zero`.
fn source(column: &str, names: &[String], width: usize) -> Result<Source> {
    if column == "-" {
        return Ok(Source::Absent);
    }
    if let Ok(number) = column.parse::<usize>()
        && (1..=width).contains(&number)
    {
        return Ok(Source::Column(number - 1));
    }
    let exact = names.iter().position(|name| name == column);
    let loose = names.iter().positions(|name| has_key(name, &[&key(column)]));
    match exact.or_else(|| loose.exactly_one().ok()) {
        Some(found) => Ok(Source::Column(found)),
        None if column == "zero" => Ok(Source::Zero),
        None => Err(refuse(format!(
            "must name one of the {width} columns, or give its number from 1, found {}",
            quoted(column)
        ))),
    }
}

/// Returns what the mapping says of each control, and then of each of the [`ROLES`].
fn choices(table: &Table, model: &Model, mapping: &[String], cells: &[String]) -> Result<Vec<Option<Source>>> {
    let controls = model.controls.iter().map(|control| control.name.as_str());
    let roles = controls.chain(ROLES.map(|(role, _)| role));
    let mut choices = vec![None; model.controls.len() + ROLES.len()];
    for entry in mapping {
        let (name, column) = entry
            .rsplit_once('=')
            .ok_or_else(|| refuse(format!("must be ROLE=COLUMN, as x=2, found {}", quoted(entry))))?;
        let role = find_name(name.trim(), roles.clone()).map_err(|found| {
            refuse(format!(
                "must name a control, `start`, `duration`, `amplitude` or `phase`, found {found}"
            ))
        })?;
        require!(
            choices[role].is_none(),
            "columns",
            "must name {} once, found it twice",
            quoted(name)
        );
        choices[role] = Some(source(column.trim(), cells, table.width())?);
    }
    Ok(choices)
}

pub fn by_mapping(table: &Table, model: &Model, mapping: &[String]) -> Result<Layout> {
    let cells = naming_header(table).map_or(&[][..], |header| &header.cells);
    let choices = choices(table, model, mapping, cells)?;
    let is_free = |k: usize| !choices.contains(&Some(Source::Column(k)));
    let named = |keys: &[&str]| {
        let fitting = (0..cells.len()).filter(|&k| is_free(k) && has_key(&cells[k], keys));
        fitting.exactly_one().ok()
    };
    let mut layout = Layout::empty(model);
    for (c, control) in model.controls.iter().enumerate() {
        let by_name = || named(&[&key(&control.name)]).map(Source::Column);
        layout.controls[c] = choices[c].or_else(by_name).unwrap_or(Source::Absent);
    }
    let of_roles = &choices[model.controls.len()..];
    let [start, length, amplitude, phase] = [0, 1, 2, 3].map(|role| match of_roles[role] {
        Some(Source::Column(column)) => Some(column),
        Some(_) => None,
        None => named(ROLES[role].1).filter(|&column| !layout.uses(column)),
    });
    layout.start = start;
    // Times that the user did not choose are stretched only on request.
    layout.are_times_inferred = of_roles[..2].iter().all(Option::is_none) && start.or(length).is_some();
    layout.length = length;
    let has_no_control = layout.controls.iter().all(|&source| source == Source::Absent);
    let asks_for_polar = of_roles[2..]
        .iter()
        .any(|choice| matches!(choice, Some(Source::Column(_))));
    if asks_for_polar || has_no_control {
        layout.polar = amplitude.zip(phase).map(<[usize; 2]>::from);
        require!(
            layout.polar.is_some(),
            "columns",
            "must give the column of a control, or those of both `amplitude` and `phase`"
        );
    }
    if of_roles[0].is_none() && start.is_none() && length.is_none() {
        infer_times(table, model, cells, of_roles[1].is_none(), &mut layout)?;
    }
    Ok(layout)
}

/// Finds start times that have no known name: by their unit, or as the first column of a table without a header. Any
/// other column that could be time is asked about.
fn infer_times(table: &Table, model: &Model, cells: &[String], seeks_length: bool, layout: &mut Layout) -> Result<()> {
    let unused = table.filled().into_iter().filter(|&k| !layout.uses(k)).collect_vec();
    let names = model.controls.iter().map(|control| key(&control.name)).collect_vec();
    let other_keys = names.iter().map(String::as_str).chain(INDEX).collect_vec();
    let is_named_otherwise = |k: usize| cells.get(k).is_some_and(|name| has_key(name, &other_keys));
    let increasing = unused
        .iter()
        .copied()
        .find(|&k| table.increases(k) && !is_named_otherwise(k));
    layout.start = match (layout.column_of_times(table, model), increasing) {
        (Some(column), _) => Some(column),
        (None, Some(column)) if cells.is_empty() && table.filled().first() == Some(&column) => Some(column),
        (None, Some(column)) => {
            let number = column + 1;
            return Err(refuse(format!(
                "must say whether column {number}, which increases, holds the start times: start={number} or start=-"
            )));
        }
        (None, None) => None,
    };
    layout.are_times_inferred = layout.start.is_some();
    if let Some(start) = layout.start
        && seeks_length
        && unused.contains(&(start + 1))
        && let Ok(lengths) = table.column(start + 1)
        && edges_from_lengths(table, lengths, Some(table.column(start)?)).is_ok()
    {
        layout.length = Some(start + 1);
    }
    Ok(())
}
