//! Reads a shape in either style of JCAMP-DX header, or in the older form that starts with `RFVERSION_F`.

use super::{COMMENT, DURATION, PEAK, RABI};
use crate::expr::{Unit, shifted};
use crate::formats::Options;
use crate::formats::options::positive;
use crate::formats::piecewise::{PiecewisePulse, even_edges};
use crate::formats::table::{Table, at_line, number};
use crate::formats::units::control_scale;
use crate::model::Model;
use crate::model::drive::{Drive, lacks_quadrature};
use crate::util::error::{Error, Result, require};
use crate::util::words;
use num_complex::Complex64;

/// A larger amplitude is no rounded percentage.
const MAX_PERCENT: f64 = 100.01;

/// Each line with this label, from 0, and what follows its `=`. In JCAMP-DX a label's case, spaces and dashes do not count.
fn records<'a>(text: &'a str, label: &'a str) -> impl Iterator<Item = (usize, &'a str)> {
    text.lines().enumerate().filter_map(move |(index, line)| {
        let line = line.trim().strip_prefix("##")?.split("$$").next()?;
        let (key, value) = line.split_once('=').unwrap_or((line, ""));
        key.replace([' ', '-', '_', '/'], "")
            .eq_ignore_ascii_case(label)
            .then_some((index, value.trim()))
    })
}

/// The line after which the points come.
fn start(text: &str) -> Option<usize> {
    let first = text.lines().enumerate().find(|(_, line)| !line.trim().is_empty());
    let older = first.filter(|(_, line)| line.trim().to_uppercase().starts_with("RFVERSION_F"));
    older.or(records(text, "XYPOINTS").next()).map(|(index, _)| index)
}

pub fn is_shape(text: &str) -> bool {
    start(text).is_some() || records(text, "JCAMPDX").next().is_some()
}

/// A number and its unit from our own comment.
fn stated<'a>(text: &'a str, label: &str) -> Option<(f64, &'a str)> {
    let mut parts = text
        .lines()
        .filter_map(|line| line.split_once(COMMENT))
        .flat_map(|(_, comment)| comment.split("; "));
    let value = parts
        .find_map(|part| part.strip_prefix(label))?
        .trim_start_matches(['=', ' ']);
    let (value, unit) = value.split_once(' ').unwrap_or((value, ""));
    Some((number(value)?, unit.trim()))
}

fn points(text: &str) -> Result<Table> {
    let start = start(text).ok_or_else(|| Error::new("", "a Bruker shape needs a ##XYPOINTS= line, but has none"))?;
    let end = records(text, "END")
        .map(|(end, _)| end)
        .find(|&end| end > start)
        .unwrap_or(usize::MAX);
    let rows = text.lines().enumerate().take(end).map(|(index, line)| {
        if index > start {
            line.split("$$").next().unwrap_or("")
        } else {
            ""
        }
    });
    let table = Table::read(&rows.flat_map(|row| [row, "\n"]).collect::<String>())?;
    // The older form may leave the phases out.
    let least = 1 + usize::from(records(text, "XYPOINTS").next().is_some());
    require!(
        (least..=2).contains(&table.width()),
        at_line(table.lines[0]),
        "expected an amplitude and a phase, found {} values",
        table.width()
    );
    // TopSpin 3.5 writes it twice, and the first counts something else.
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

/// In the problem's unit of time.
fn duration(text: &str, time: Option<i32>, notices: &mut Vec<String>) -> Option<f64> {
    if let Some((length, unit)) = stated(text, DURATION) {
        return Some(
            Unit::time(unit)
                .zip(time)
                .map_or(length, |(own, time)| shifted(length, own - time)),
        );
    }
    let length = records(text, "$SHAPELENGTH")
        .find_map(|(_, value)| number(value))
        .filter(|&length| length > 0.0);
    let converted = length.and_then(|length| Unit::Time(-6).convert(length, time));
    notices.extend(converted.is_none().then(|| match length {
        Some(length) => format!(
            "The shape lasts {} µs, but the problem has no `units.time`, so it was given the problem's duration.",
            words::number(length)
        ),
        None => "This Bruker shape holds no duration, so it was given the problem's.".into(),
    }));
    converted
}

pub fn read(text: &str, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    let table = points(text)?;
    let time = options.time(model)?;
    let pair = options.pair(model)?;
    let mut notices = Vec::new();
    // Release 125e538 gave its comment lines of their own, and wrote the two controls as they are.
    let is_verbatim = text.lines().any(|line| line.trim_start().starts_with(COMMENT));
    let drive = if is_verbatim {
        Drive::verbatim(pair)
    } else {
        Drive::new(model, pair)?
    };
    let of_hertz = |hertz: f64| Some(hertz / drive.hertz(1.0, time)?);
    let amplitudes = table.column(0)?;
    let largest = crate::math::vectors::peak(amplitudes);
    let own = stated(text, RABI).and_then(|(hertz, _)| of_hertz(hertz));
    let own = own.or(stated(text, PEAK).map(|(peak, unit)| peak * control_scale(model, time, unit).unwrap_or(1.0)));
    let is_in_hertz = largest > MAX_PERCENT;
    let peak = options
        .peak
        .or(own)
        .or(of_hertz(largest).filter(|_| is_in_hertz))
        .ok_or_else(|| {
            Error::new(
                "peak",
                "must be given: a Bruker shape does not hold the control value that its 100% stands for",
            )
        })?;
    let peak = positive(peak, "peak")?;
    notices.extend(is_in_hertz.then(|| {
        let [largest, peak] = [largest, peak].map(words::number);
        format!("The amplitudes pass 100, so they are in Hz and not in percent. The largest, {largest}, was taken as the peak: a control value of {peak}.")
    }));
    let scale = peak / if is_in_hertz { largest } else { 100.0 };
    let zeros = vec![0.0; amplitudes.len()];
    let phases = if table.width() == 2 { table.column(1)? } else { &zeros };
    let envelope: Vec<_> = amplitudes
        .iter()
        .zip(phases)
        .map(|(a, phase)| Complex64::from_polar(scale * a, phase.to_radians()))
        .collect();
    let mut controls = vec![zeros.clone(); model.controls.len()];
    drive
        .play(&envelope, 1e-6 * peak, &mut controls)
        .map_err(|row| lacks_quadrature(at_line(table.lines[row])))?;
    let duration = options
        .duration
        .or_else(|| duration(text, time, &mut notices))
        .unwrap_or(model.initial_duration());
    Ok(PiecewisePulse {
        notices,
        ..PiecewisePulse::new(even_edges(positive(duration, "duration")?, amplitudes.len()), controls)
    })
}
