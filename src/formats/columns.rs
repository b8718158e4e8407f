//! Reads a pulse from a table with one row for each step, and converts each column from its unit.

use super::Options;
use super::layout::{Layout, is_row_of_units, naming_header, split_unit};
use super::piecewise::{PiecewisePulse, even_edges};
use super::table::{Header, Table};
use super::times::{edges_from_lengths, edges_from_starts};
use super::units::{control_scale, known_unit};
use crate::expr::{Unit, shifted};
use crate::model::Model;
use crate::util::error::Result;
use crate::util::escape::guarded;
use crate::util::words::number;
use itertools::Itertools;

/// Returns the unit that one header gives a column: after its name, or alone in a row of units. Brackets that belong to
/// a control's name hold no unit.
fn written_unit<'a>(header: &'a Header, column: usize, model: &Model) -> Option<&'a str> {
    let cell = &header.cells[column];
    let is_name = model.controls.iter().any(|control| guarded(&control.name) == *cell);
    match split_unit(cell) {
        (_, Some(unit)) if !is_name => Some(unit),
        _ if is_row_of_units(header) => Some(cell),
        _ => None,
    }
}

/// Returns the unit of a column. Among several headers a known unit wins, and gets its usual spelling.
fn unit_of(table: &Table, column: usize, model: &Model) -> Option<String> {
    let headers = table.headers.iter().rev();
    let mut written = headers.filter_map(|header| written_unit(header, column, model));
    if let Some(known) = written.find_map(known_unit) {
        return Some(known);
    }
    let unknown = written_unit(naming_header(table)?, column, model)?;
    (!unknown.is_empty()).then(|| unknown.into())
}

/// Returns each column's name, or its first value if the table has no header.
pub fn names(table: &Table) -> Vec<String> {
    if let Some(header) = naming_header(table) {
        return header.cells.clone();
    }
    let first = |k: usize| table.column(k).map_or(String::new(), |values| number(values[0]));
    (0..table.width()).map(first).collect()
}

/// Returns a column in the problem's unit. `scale_of` gives the size of another unit in that one, if it is known.
fn converted(
    table: &Table,
    column: usize,
    model: &Model,
    scale_of: impl Fn(&str) -> Option<f64>,
    notices: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let values = table.column(column)?;
    let Some(unit) = unit_of(table, column, model) else {
        return Ok(values.to_vec());
    };
    let Some(scale) = scale_of(&unit) else {
        notices.push(format!(
            "Values in {unit} were taken as they are, since the problem's `units` give no way to convert them."
        ));
        return Ok(values.to_vec());
    };
    if scale != 1.0 {
        notices.push(format!("Values in {unit} were converted to the problem's unit."));
    }
    Ok(values.iter().map(|x| x * scale).collect())
}

pub fn read(table: &Table, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    let time = options.time(model)?;
    let mut notices = Vec::new();
    let layout = Layout::find(table, model, &options.columns, &mut notices)?;
    let of_time = |unit: &str| {
        let is_own = options.time_label(model).is_some_and(|own| own.trim() == unit);
        if is_own {
            Some(1.0)
        } else {
            Some(shifted(1.0, Unit::time(unit)? - time?))
        }
    };
    let mut times = |column: usize| converted(table, column, model, of_time, &mut notices);
    let starts = layout.start.map(&mut times).transpose()?;
    let lengths = layout.length.map(&mut times).transpose()?;
    let of_control = |unit: &str| control_scale(model, time, unit);
    let mut controls = Vec::new();
    for column in layout.controls {
        controls.push(match column {
            Some(column) => converted(table, column, model, of_control, &mut notices)?,
            None => vec![0.0; table.lines.len()],
        });
    }
    let edges = match (starts, lengths) {
        (starts, Some(lengths)) => edges_from_lengths(table, &lengths, starts.as_deref())?,
        (Some(starts), None) if starts.len() > 1 => edges_from_starts(table, &starts, model, &mut notices)?,
        _ => even_edges(model.initial_duration(), table.lines.len()),
    };
    // A last row at the end time starts no step.
    for values in &mut controls {
        values.truncate(edges.len() - 1);
    }
    Ok(PiecewisePulse {
        notices: notices.into_iter().unique().collect(),
        ..PiecewisePulse::new(edges, controls)
    })
}
