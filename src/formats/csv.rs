//! Writes our CSV and QuTiP's amplitudes. Numbers have all their digits, so that they read back bit for bit.

use super::Options;
use super::piecewise::PiecewisePulse;
use super::units::{angular_rate, control_scale};
use crate::expr::{Unit, shifted};
use crate::model::{Model, Waveform};
use crate::util::error::{Error, Result};
use crate::util::escape::spreadsheet_cell;
use crate::util::words::quoted;

/// Writes our CSV. Its header names the units once an option converts something, or states a unit that the
/// problem lacks. Otherwise it has the bare names.
pub fn write(model: &Model, pulse: &Waveform, options: &Options, notes: &mut Vec<String>) -> Result<String> {
    let mut steps = if options.sample_rate.is_some() {
        PiecewisePulse::sampled(model, pulse, options, notes)?
    } else {
        pulse.into()
    };
    let time = options.time_label(model);
    let mut time_of_file = time;
    if let (Some(of_file), Some(own)) = (options.other_time(model)?, options.time(model)?) {
        time_of_file = options.time_unit.as_deref();
        for edge in &mut steps.edges {
            *edge = shifted(*edge, own - of_file);
        }
    }
    let has_units = has_units(model, options);
    let own = model
        .labels()
        .control_unit()
        .map(String::from)
        .or(time.map(|time| format!("rad/{time}")));
    let unit = options.unit.as_deref().or(own.as_deref());
    let scale = match &options.unit {
        Some(unit) => control_scale(model, options.time(model)?, unit).ok_or_else(|| unit_refusal(model, unit))?,
        None => 1.0,
    };
    let cell = |name: &str, unit: Option<&str>| match unit {
        Some(unit) if has_units => spreadsheet_cell(&format!("{name} ({})", unit.trim())),
        _ => spreadsheet_cell(name),
    };
    let mut header = vec![cell("start", time_of_file), cell("duration", time_of_file)];
    for (control, values) in model.document.controls.iter().zip(&mut steps.controls) {
        if control.operator.is_some() {
            header.push(cell(&control.name, unit));
            for u in values {
                *u /= scale;
            }
            continue;
        }
        header.push(cell(&control.name, None));
        if has_units {
            notes.push(format!(
                "{} has no operator and may be a phase, so it has no unit and is written as it is.",
                quoted(&control.name)
            ));
        }
    }
    Ok(format!("{}\n{}", header.join(","), rows(&steps, ",", true)))
}

pub fn has_units(model: &Model, options: &Options) -> bool {
    let own_time = model.labels().time_unit().and_then(Unit::time);
    let has_other_time = options
        .time_unit
        .as_deref()
        .is_some_and(|typed| Unit::time(typed) != own_time);
    options.unit.is_some() || options.sample_rate.is_some() || has_other_time
}

/// Says why the controls cannot be converted to this unit or from it.
pub fn unit_refusal(model: &Model, unit: &str) -> Error {
    let rule = if angular_rate(unit).is_none() {
        let found = quoted(unit);
        format!("must be Hz, kHz, MHz, GHz, radians per time as rad/ns, or the problem's own, found {found}")
    } else if let Some(own) = model.labels().control_unit() {
        format!("must be the problem's own, since its {} is no frequency", quoted(own))
    } else {
        return Options::needs_time_unit();
    };
    Error::new("unit", rule)
}

pub fn write_amplitudes(pulse: &Waveform) -> String {
    rows(&pulse.into(), "\t", false)
}

/// Writes one row for each step: its start, its length if asked for, and the controls. The steps must be equal.
fn rows(steps: &PiecewisePulse, separator: &str, with_length: bool) -> String {
    let length = steps.duration() / steps.steps() as f64;
    let row = |q: usize| {
        let values = std::iter::once(q as f64 * length)
            .chain(with_length.then_some(length))
            .chain(steps.controls.iter().map(|u| u[q]));
        values.map(|x| format!("{x:?}")).collect::<Vec<_>>().join(separator) + "\n"
    };
    (0..steps.steps()).map(row).collect()
}
