//! Reads a table with one row for each step: which column is what, and in which unit.

use super::Options;
use super::piecewise::{PiecewisePulse, TIME_ROUNDING, even_edges};
use super::table::{Header, Table, at_line};
use super::times::{edges_from_lengths, edges_from_starts};
use super::units::{control_scale, known_unit};
use crate::expr::{Unit, shifted};
use crate::model::Model;
use crate::util::error::{Error, Result, require};
use crate::util::escape::guarded;
use crate::util::words::{find_name, number, quoted};
use itertools::Itertools;

const START: [&str; 7] = ["start", "t", "time", "times", "starttime", "tstart", "tlist"];
const LENGTH: [&str; 4] = ["duration", "dt", "length", "durations"];

/// Without its case, its spaces and a unit in brackets.
pub fn key(name: &str) -> String {
    let name = name.split(['(', '[']).next().unwrap_or(name);
    name.chars()
        .filter(|c| !matches!(c, ' ' | '_' | '-' | '\'' | '\u{a0}' | '\u{200b}'))
        .flat_map(char::to_lowercase)
        .collect()
}

struct Layout {
    start: Option<usize>,
    length: Option<usize>,
    /// A control without a column is 0.
    controls: Vec<Option<usize>>,
}

/// A cell without the unit that ends it in brackets, and that unit.
fn split_unit(cell: &str) -> (&str, Option<&str>) {
    let split = cell
        .strip_suffix([')', ']'])
        .and_then(|cell| cell.rsplit_once(['(', '[']));
    split.map_or((cell, None), |(name, unit)| (name.trim_end(), Some(unit.trim())))
}

fn is_row_of_units(header: &Header) -> bool {
    header
        .cells
        .iter()
        .all(|cell| cell.is_empty() || known_unit(cell).is_some())
}

/// The unit of a column: after its name, or alone in a row of units. One that is known wins, and is spelt as usual.
fn unit_of(table: &Table, column: usize, model: &Model) -> Option<String> {
    let written = |header| {
        let Header { cells, .. }: &Header = header;
        let is_name = model
            .controls
            .iter()
            .any(|control| guarded(&control.name) == cells[column]);
        split_unit(&cells[column])
            .1
            .filter(|_| !is_name)
            .or(is_row_of_units(header).then_some(&*cells[column]))
    };
    let known = table.headers.iter().rev().filter_map(written).find_map(known_unit);
    known.or_else(|| {
        written(naming_header(table)?)
            .filter(|unit| !unit.is_empty())
            .map(String::from)
    })
}

/// The last header that is no row of units.
fn naming_header(table: &Table) -> Option<&Header> {
    table.headers.iter().rfind(|header| !is_row_of_units(header))
}

/// Each column's name, or its first value.
pub fn names(table: &Table) -> Vec<String> {
    let first = |k: usize| table.column(k).map_or(String::new(), |values| number(values[0]));
    naming_header(table).map_or_else(
        || (0..table.width()).map(first).collect(),
        |header| header.cells.clone(),
    )
}

/// What the mapping leaves out is looked for by its name.
fn by_mapping(table: &Table, model: &Model, mapping: &[String]) -> Result<Layout> {
    let cells = naming_header(table).map_or(&[][..], |header| &header.cells);
    let roles = model
        .controls
        .iter()
        .map(|control| control.name.as_str())
        .chain(["start", "duration"])
        .collect_vec();
    let mut chosen = vec![None; roles.len()];
    let refuse = |rule: String| Error::new("columns", rule);
    for entry in mapping {
        let (role, column) = entry
            .rsplit_once('=')
            .ok_or_else(|| refuse(format!("must be ROLE=COLUMN, as x=2, found {}", quoted(entry))))?;
        let role = find_name(role.trim(), roles.iter().copied())
            .map_err(|found| refuse(format!("must name a control, `start` or `duration`, found {found}")))?;
        let column = column.trim();
        let by_name = || {
            cells.iter().position(|cell| cell == column).or_else(|| {
                cells
                    .iter()
                    .positions(|cell| key(cell) == key(column))
                    .exactly_one()
                    .ok()
            })
        };
        let found = column
            .parse()
            .ok()
            .filter(|k| (1..=table.width()).contains(k))
            .map(|k: usize| k - 1)
            .or_else(by_name);
        require!(
            found.is_some() || column == "-",
            "columns",
            "must name one of the {} columns, or give its number, found {}",
            table.width(),
            quoted(column)
        );
        chosen[role] = Some(found.filter(|_| column != "-"));
    }
    let taken = chosen.iter().flatten().flatten().copied().collect_vec();
    let mut columns = Vec::new();
    for (role, name) in roles.iter().enumerate() {
        let keys = [&START[..], &LENGTH]
            .get(role.wrapping_sub(model.controls.len()))
            .copied();
        let fits = |k: &usize| {
            !taken.contains(k) && keys.map_or(key(&cells[*k]) == key(name), |keys| keys.contains(&&*key(&cells[*k])))
        };
        let column = chosen[role].unwrap_or_else(|| (0..cells.len()).filter(fits).exactly_one().ok());
        require!(
            column.is_some() || chosen[role].is_some() || keys.is_some(),
            "columns",
            "must say which column is {}, or `-` for none",
            quoted(name)
        );
        columns.push(column);
    }
    Ok(Layout {
        length: columns.pop().flatten(),
        start: columns.pop().flatten(),
        controls: columns,
    })
}

fn by_header(header: &Header, model: &Model) -> Result<Layout> {
    let cells = &header.cells;
    let place = at_line(header.line);
    let names: Vec<String> = model.controls.iter().map(|control| guarded(&control.name)).collect();
    let ours = ["start", "duration"]
        .into_iter()
        .chain(names.iter().map(String::as_str));
    if cells.len() == names.len() + 2
        && cells
            .iter()
            .zip(ours)
            .all(|(cell, name)| cell == name || split_unit(cell).0 == name)
    {
        return Ok(Layout {
            start: Some(0),
            length: Some(1),
            controls: (2..cells.len()).map(Some).collect(),
        });
    }
    let only = |matches: &dyn Fn(usize) -> bool, what: &str| -> Result<Option<usize>> {
        let found: Vec<usize> = (0..cells.len()).filter(|&k| matches(k)).collect();
        require!(
            found.len() < 2,
            &place,
            "columns {} and {} could both be {what}; remove or rename one",
            found[0] + 1,
            found[1] + 1
        );
        Ok(found.first().copied())
    };
    let mut controls = Vec::new();
    for name in &names {
        let shown = quoted(name);
        let loose = || {
            only(
                &|k| key(&cells[k]) == key(name) && !names.contains(&cells[k]) && !controls.contains(&k),
                &shown,
            )
        };
        let column = only(&|k| cells[k] == *name, &shown)?.map_or_else(loose, |exact| Ok(Some(exact)))?;
        controls.push(column.ok_or_else(|| {
            Error::new(
                &place,
                format!(
                    "no column is named {shown}, as a control of the problem is; found {}",
                    quoted(&cells.join(", "))
                ),
            )
        })?);
    }
    let named = |keys: &[&str], what| only(&|k| keys.contains(&&*key(&cells[k])) && !controls.contains(&k), what);
    let start = named(&START, "the start time")?;
    let length = named(&LENGTH, "the duration")?;
    Ok(Layout {
        start,
        length,
        controls: controls.into_iter().map(Some).collect(),
    })
}

fn by_position(table: &Table, model: &Model) -> Result<Layout> {
    let columns = table.filled();
    let wanted = model.controls.len();
    let place = at_line(table.lines[0]);
    require!(
        (wanted..=wanted + 2).contains(&columns.len()),
        place,
        "expected a column for each of the {wanted} controls, after an optional start time and duration, found {} columns",
        columns.len()
    );
    let (times, controls) = columns.split_at(columns.len() - wanted);
    let first = table.column(columns[0])?;
    let like_time = first.len() > 2
        && first
            .iter()
            .zip(even_edges(model.initial_duration(), first.len()))
            .all(|(x, t)| (x - t).abs() <= TIME_ROUNDING * model.initial_duration());
    require!(
        !(times.is_empty() && like_time),
        place,
        "the first column looks like time, and then a control is missing; add a header line that names the columns"
    );
    Ok(Layout {
        start: times.first().copied(),
        length: times.get(1).copied(),
        controls: controls.iter().copied().map(Some).collect(),
    })
}

fn by_names(table: &Table, model: &Model, notices: &mut Vec<String>) -> Result<Layout> {
    let named = table
        .headers
        .iter()
        .rev()
        .find_map(|header| Some((header, by_header(header, model).ok()?)));
    let names_any = |header: &Header| {
        header
            .cells
            .iter()
            .any(|cell| model.controls.iter().any(|control| key(&control.name) == key(cell)))
    };
    Ok(
        match (
            named,
            table
                .headers
                .iter()
                .rfind(|header| !header.is_comment || names_any(header)),
        ) {
            (Some((header, layout)), _) => {
                let unused = |k: &usize| {
                    !layout.controls.contains(&Some(*k))
                        && ![layout.start, layout.length].contains(&Some(*k))
                        && !header.cells[*k].is_empty()
                };
                notices.extend((0..table.width()).filter(unused).map(|k| {
                    format!(
                        "The column {} is no control of the problem, and was left out.",
                        quoted(&header.cells[k])
                    )
                }));
                layout
            }
            (None, Some(header)) => by_header(header, model)?,
            (None, None) => {
                if let Some(Header { line, cells, .. }) =
                    table.titles.iter().rfind(|title| !title.is_comment && names_any(title))
                {
                    return Err(Error::new(
                        at_line(*line),
                        format!(
                            "this header has {} names, but the rows have {} values",
                            cells.len(),
                            table.width()
                        ),
                    ));
                }
                by_position(table, model)?
            }
        },
    )
}

pub fn read(table: &Table, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    let time = options.time(model)?;
    let mut notices = Vec::new();
    let layout = if options.columns.is_empty() {
        by_names(table, model, &mut notices)?
    } else {
        by_mapping(table, model, &options.columns)?
    };
    // `scale` gives how many of the problem's unit one of the column's is.
    let mut converted = |column: usize, scale: &dyn Fn(&str) -> Option<f64>| -> Result<Vec<f64>> {
        let unit = unit_of(table, column, model);
        let scale = unit.as_deref().and_then(scale);
        notices.extend(unit.filter(|_| scale != Some(1.0)).map(|unit| match scale {
            Some(_) => format!("Values in {unit} were converted to the problem's unit."),
            None => format!(
                "Values in {unit} were taken as they are, since the problem's `units` give no way to convert them."
            ),
        }));
        Ok(table.column(column)?.iter().map(|x| x * scale.unwrap_or(1.0)).collect())
    };
    let of_time = |unit: &str| {
        let is_own = options.time_label(model).is_some_and(|own| own.trim() == unit);
        if is_own {
            Some(1.0)
        } else {
            Some(shifted(1.0, Unit::time(unit)? - time?))
        }
    };
    let [starts, lengths] =
        [layout.start, layout.length].map(|column| column.map(|column| converted(column, &of_time)).transpose());
    let starts = starts?;
    let lengths = lengths?;
    let zeros = || Ok(vec![0.0; table.lines.len()]);
    let control = |column: &Option<usize>| {
        column.map_or_else(zeros, |column| {
            converted(column, &|unit| control_scale(model, time, unit))
        })
    };
    let mut controls = layout.controls.iter().map(control).collect::<Result<Vec<_>>>()?;
    let edges = match (starts, lengths) {
        (starts, Some(lengths)) => edges_from_lengths(table, &lengths, starts.as_deref())?,
        (Some(starts), None) if starts.len() > 1 => edges_from_starts(table, &starts, model, &mut notices)?,
        _ => even_edges(model.initial_duration(), table.lines.len()),
    };
    controls.iter_mut().for_each(|values| values.truncate(edges.len() - 1));
    Ok(PiecewisePulse {
        notices: notices.into_iter().unique().collect(),
        ..PiecewisePulse::new(edges, controls)
    })
}
