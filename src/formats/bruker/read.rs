//! Reads a shape in either style of JCAMP-DX header, or in the older form that starts with `RFVERSION_F`.

use super::COMMENT;
use crate::expr::Unit;
use crate::formats::Options;
use crate::formats::cells::number;
use crate::formats::envelope::{played, polar};
use crate::formats::options::positive;
use crate::formats::piecewise::{PiecewisePulse, even_edges};
use crate::formats::power::Stated;
use crate::formats::table::{Table, at_line};
use crate::model::Model;
use crate::model::drive::Drive;
use crate::util::error::{Error, Result, require};
use crate::util::words;

/// A larger amplitude is no rounded percentage.
const MAX_PERCENT: f64 = 100.01;

/// Returns the index of each line with this label, and what follows its `=`. In JCAMP-DX the case, the spaces and the
/// dashes of a label do not count.
fn records<'a>(text: &'a str, label: &'a str) -> impl Iterator<Item = (usize, &'a str)> {
    text.lines().enumerate().filter_map(move |(index, line)| {
        let line = line.trim().strip_prefix("##")?.split("$$").next()?;
        let (key, value) = line.split_once('=').unwrap_or((line, ""));
        key.replace([' ', '\u{a0}', '-', '_', '/'], "")
            .eq_ignore_ascii_case(label)
            .then_some((index, value.trim()))
    })
}

/// Returns the index of the line after which the points come.
fn start(text: &str) -> Option<usize> {
    let first = text.lines().enumerate().find(|(_, line)| !line.trim().is_empty());
    let older = first.filter(|(_, line)| line.trim().to_uppercase().starts_with("RFVERSION_F"));
    older.or(records(text, "XYPOINTS").next()).map(|(index, _)| index)
}

pub fn is_shape(text: &str) -> bool {
    start(text).is_some() || records(text, "JCAMPDX").next().is_some()
}

fn points(text: &str) -> Result<Table> {
    let start = start(text).ok_or_else(|| Error::new("", "a Bruker shape needs a ##XYPOINTS= line, but has none"))?;
    let end = records(text, "END")
        .map(|(end, _)| end)
        .find(|&end| end > start)
        .unwrap_or(usize::MAX);
    // The lines above the points are left blank, so that the table's errors name the right line.
    let mut rows = "\n".repeat(start + 1);
    for line in text.lines().take(end).skip(start + 1) {
        rows += line.split_once("$$").map_or(line, |(row, _comment)| row);
        rows.push('\n');
    }
    let table = Table::read(&rows)?;
    // The older form may leave the phases out.
    let is_older = records(text, "XYPOINTS").next().is_none();
    let least = if is_older { 1 } else { 2 };
    require!(
        (least..=2).contains(&table.width()),
        at_line(table.lines[0]),
        "expected an amplitude and a phase, found {} values",
        table.width()
    );
    // TopSpin 3.5 writes ##NPOINTS twice, and the first counts something else.
    if let Some((index, stated)) = records(text, "NPOINTS").filter(|(index, _)| *index < start).last() {
        let found = table.lines.len();
        require!(
            number(stated) == Some(found as f64),
            at_line(index + 1),
            "##NPOINTS differs from the {found} points in the file; is it cut short?"
        );
    }
    Ok(table)
}

/// Returns the duration in TopSpin's own record, in the problem's unit of time.
fn duration(text: &str, time: Option<i32>, notices: &mut Vec<String>) -> Option<f64> {
    let length = records(text, "$SHAPELENGTH")
        .find_map(|(_, value)| number(value))
        .filter(|&length| length > 0.0);
    let converted = length.and_then(|length| Unit::Time(-6).convert(length, time));
    if converted.is_none() {
        notices.push(match length {
            Some(length) => format!(
                "The shape lasts {} µs, but the problem has no `units.time`, so it was given the problem's duration.",
                words::number(length)
            ),
            None => "This Bruker shape holds no duration, so it was given the problem's.".into(),
        });
    }
    converted
}

pub fn read(text: &str, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    let text = &text.replace('\u{a0}', " ");
    let table = points(text)?;
    let time = options.time(model)?;
    let pair = options.pair(model)?;
    let mut notices = Vec::new();
    // Release 125e538 gave its comment lines of their own, and wrote the two controls as they are.
    let is_verbatim = text.lines().any(|line| line.trim_start().starts_with(COMMENT));
    let drive = if is_verbatim {
        options.refuse(&["mixer"], "for a shape that holds the two controls as they are")?;
        Drive::verbatim(pair)
    } else {
        options.shape_drive(model)?
    };
    let of_hertz = |hertz: f64| Some(hertz / drive.hertz(1.0, time)?);
    let amplitudes = table.column(0)?;
    let largest = crate::math::vectors::peak(amplitudes);
    let is_in_hertz = largest > MAX_PERCENT;
    // The control value at 100% comes from the first of these that is known.
    let stated = Stated { text, mark: COMMENT };
    let by_amplitudes = if is_in_hertz { of_hertz(largest) } else { None };
    let Some(peak) = options.peak.or(stated.peak(model, &drive, time)).or(by_amplitudes) else {
        let rule = "must be given: a Bruker shape does not hold the control value that its 100% stands for";
        return Err(Error::new("peak", rule));
    };
    let peak = positive(peak, "peak")?;
    if is_in_hertz {
        notices.push(format!(
            "The amplitudes pass 100, so they are in Hz and not in percent. \
             The largest, {}, was taken as the peak: a control value of {}.",
            words::number(largest),
            words::number(peak)
        ));
    }
    let scale = peak / if is_in_hertz { largest } else { 100.0 };
    let zeros = vec![0.0; amplitudes.len()];
    let phases = if table.width() == 2 { table.column(1)? } else { &zeros };
    let envelope = polar(amplitudes, scale, phases.iter().map(|phase| phase.to_radians()));
    let controls = played(&drive, &envelope, &table, model)?;
    let duration = options
        .given_duration()?
        .or(stated.duration(time))
        .or_else(|| duration(text, time, &mut notices))
        .unwrap_or(model.initial_duration());
    Ok(PiecewisePulse {
        notices,
        ..PiecewisePulse::new(even_edges(positive(duration, "duration")?, amplitudes.len()), controls)
    })
}
