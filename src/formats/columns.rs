//! Our CSV and QuTiP's amplitudes: one row for each step, with or without times.

use super::piecewise::{PiecewisePulse, TIME_ROUNDING, even_edges};
use super::table::{Header, Table, at_line};
use crate::error::{Error, Result, require};
use crate::escape::{guarded, spreadsheet_cell};
use crate::problem::{Model, Waveform};
use crate::words::{number, quoted};

const START: [&str; 7] = ["start", "t", "time", "times", "starttime", "tstart", "tlist"];
const LENGTH: [&str; 4] = ["duration", "dt", "length", "durations"];

/// Numbers are written with all their digits, so that they read back bit for bit.
pub fn write_csv(model: &Model, pulse: &Waveform) -> String {
    let names: Vec<String> = model.controls.iter().map(|control| spreadsheet_cell(&control.name)).collect();
    format!("start,duration,{}\n{}", names.join(","), rows(pulse, ",", &[pulse.dt()]))
}

pub fn write_amplitudes(pulse: &Waveform) -> String {
    rows(pulse, "\t", &[])
}

fn rows(pulse: &Waveform, separator: &str, after_start: &[f64]) -> String {
    let row = |q: usize| {
        let values = std::iter::once(q as f64 * pulse.dt())
            .chain(after_start.iter().copied())
            .chain(pulse.each_control().map(|u| u[q]));
        values.map(|x| format!("{x:?}")).collect::<Vec<_>>().join(separator) + "\n"
    };
    (0..pulse.slices).map(row).collect()
}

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
    controls: Vec<usize>,
}

fn by_header(header: &Header, model: &Model) -> Result<Layout> {
    let (cells, place) = (&header.cells, at_line(header.line));
    let names: Vec<String> = model.controls.iter().map(|control| guarded(&control.name)).collect();
    if cells.len() == names.len() + 2 && cells[..2] == ["start", "duration"] && cells[2..] == names {
        return Ok(Layout { start: Some(0), length: Some(1), controls: (2..cells.len()).collect() });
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
        let loose =
            || only(&|k| key(&cells[k]) == key(name) && !names.contains(&cells[k]) && !controls.contains(&k), &shown);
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
    Ok(Layout { start: named(&START, "the start time")?, length: named(&LENGTH, "the duration")?, controls })
}

fn by_position(table: &Table, model: &Model) -> Result<Layout> {
    let (columns, wanted, place) = (table.filled(), model.controls.len(), at_line(table.lines[0]));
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
    Ok(Layout { start: times.first().copied(), length: times.get(1).copied(), controls: controls.to_vec() })
}

pub fn read(table: &Table, model: &Model) -> Result<PiecewisePulse> {
    let mut notices = Vec::new();
    let named = table.headers.iter().rev().find_map(|header| Some((header, by_header(header, model).ok()?)));
    let names_any = |header: &Header| {
        header.cells.iter().any(|cell| model.controls.iter().any(|control| key(&control.name) == key(cell)))
    };
    let layout = match (named, table.headers.iter().rfind(|header| !header.is_comment || names_any(header))) {
        (Some((header, layout)), _) => {
            let unused = |k: &usize| {
                !layout.controls.contains(k)
                    && ![layout.start, layout.length].contains(&Some(*k))
                    && !header.cells[*k].is_empty()
            };
            notices.extend((0..table.width()).filter(unused).map(|k| {
                format!("The column {} is no control of the problem, and was left out.", quoted(&header.cells[k]))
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
                    format!("this header has {} names, but the rows have {} values", cells.len(), table.width()),
                ));
            }
            by_position(table, model)?
        }
    };
    let mut controls: Vec<Vec<f64>> =
        layout.controls.iter().map(|&k| Ok(table.column(k)?.to_vec())).collect::<Result<_>>()?;
    let starts = layout.start.map(|k| table.column(k)).transpose()?;
    let edges = match (starts, layout.length) {
        (starts, Some(length)) => edges_from_lengths(table, table.column(length)?, starts)?,
        (Some(starts), None) if starts.len() > 1 => {
            let mut edges = edges_from_starts(table, starts)?;
            let steps = starts.len() - 1;
            if (edges[steps] / model.initial_duration() - 1.0).abs() < TIME_ROUNDING && starts.len() != model.slices {
                controls.iter_mut().for_each(|values| values.truncate(steps));
                notices.push("The last row is at the end time, so it starts no step and was left out.".into());
            } else {
                let even = edges
                    .iter()
                    .zip(even_edges(edges[steps], steps))
                    .all(|(a, b)| (a - b).abs() <= TIME_ROUNDING * edges[steps]);
                edges.push(
                    edges[steps] + if even { edges[steps] / steps as f64 } else { edges[steps] - edges[steps - 1] },
                );
            }
            edges
        }
        _ => even_edges(model.initial_duration(), table.lines.len()),
    };
    Ok(PiecewisePulse { edges, controls, notices })
}

fn edges_from_starts(table: &Table, starts: &[f64]) -> Result<Vec<f64>> {
    for (pair, &line) in starts.windows(2).zip(&table.lines[1..]) {
        require!(
            pair[1] > pair[0],
            at_line(line),
            "times must increase, but {} follows {}; if this column is not time, add a header line",
            number(pair[1]),
            number(pair[0])
        );
    }
    Ok(starts.iter().map(|t| t - starts[0]).collect())
}

pub fn edges_from_lengths(table: &Table, lengths: &[f64], starts: Option<&[f64]>) -> Result<Vec<f64>> {
    let (mut edges, total) = (vec![0.0], lengths.iter().sum::<f64>());
    for (k, (&length, &line)) in lengths.iter().zip(&table.lines).enumerate() {
        require!(length > 1e-150, at_line(line), "the duration must be above 0, found {}", number(length));
        if let Some(starts) = starts {
            let expected = if k == 0 { starts[0] } else { starts[k - 1] + lengths[k - 1] };
            let slack = (0.25 * length).max(TIME_ROUNDING * total);
            require!(
                (starts[k] - expected).abs() <= slack,
                at_line(line),
                "the step starts at {}, but the one before it ends at {}; is a row missing?",
                number(starts[k]),
                number(expected)
            );
        }
        edges.push(edges[k] + length);
    }
    Ok(edges)
}
