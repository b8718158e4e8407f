//! Q-CTRL's CSV and JSON, for H = ½(Ωx σx + Ωy σy + Δ σz). The controls' own operators give the scale from u to Ω and
//! Δ.

use super::Options;
use super::envelope::played;
use super::headers::key;
use super::layout::is_our_header;
use super::options::{control, largest_modulus};
use super::piecewise::PiecewisePulse;
use super::recognise::QCTRL_OPTIONS;
use super::table::{Header, Table, at_line};
use super::times::edges_from_lengths;
use crate::document::json::{tidy, typed};
use crate::expr::shifted;
use crate::model::drive::{Coupling, Drive};
use crate::model::{Model, Waveform};
use crate::util::error::{Error, Result, require};
use itertools::Itertools;
use num_complex::Complex64;
use serde::Deserialize;

/// The problem's controls, seen as the drive and the detuning of one qubit.
struct Qubit {
    drive: Drive,
    /// The Rabi rate Ω for an envelope of 1.
    rabi: f64,
    detuning: Option<Detuning>,
}

#[derive(Clone, Copy)]
struct Detuning {
    control: usize,
    /// The Δ that one unit of that control gives.
    split: f64,
}

impl Qubit {
    fn new(model: &Model, options: &Options) -> Result<Self> {
        let drive = Drive::new(model, options.pair(model)?)?;
        let varies = |place| {
            Error::new(
                place,
                "must have a factor that does not change in time, since this format is for the rotating frame",
            )
        };
        let (levels @ [j, k], rabi) = drive.rabi.ok_or_else(|| varies("quadratures"))?;
        let detuning = |name: &String| {
            let c = control(model, name, "detuning")?;
            let coupling = Coupling::new(model, c, "detuning")?;
            let split = coupling.splitting(levels) * coupling.steady_factor().ok_or_else(|| varies("detuning"))?;
            let couples = coupling.operator.get(k, j) != Complex64::ZERO;
            require!(
                split != 0.0 && !couples,
                "detuning",
                "must split levels {j} and {k} without coupling them, but {} does not",
                coupling.name
            );
            Ok(Detuning { control: c, split })
        };
        Ok(Self {
            drive,
            rabi,
            detuning: options.detuning.as_ref().map(detuning).transpose()?,
        })
    }
}

pub fn write(model: &Model, pulse: &Waveform, options: &Options, notes: &mut Vec<String>) -> Result<String> {
    let Qubit { drive, rabi, detuning } = Qubit::new(model, options)?;
    let time = options.time(model)?;
    let note = if time.is_some() {
        "Durations are in seconds and rates in rad/s."
    } else {
        "No time unit is known, so durations and rates are in the problem's own units."
    };
    notes.push(note.into());
    let seconds = shifted(1.0, time.unwrap_or(0));
    let envelope = drive.envelope(&PiecewisePulse::from(pulse).controls);
    let largest = largest_modulus(&envelope);
    let peak = if largest > 0.0 { largest } else { 1.0 };
    let duration = pulse.dt() * seconds;
    let rate = peak * rabi / seconds;
    let mut text = String::from("amplitude_x,amplitude_y,detuning,duration,maximum_rabi_rate\n");
    for (q, w) in envelope.iter().enumerate() {
        let x = w.re / peak;
        let y = w.im / peak;
        let detuning = match detuning {
            Some(Detuning { control, split }) => split * pulse.control(control)[q] / seconds,
            None => 0.0,
        };
        text += &format!("{x:?},{y:?},{detuning:?},{duration:?},{rate:?}\n");
    }
    Ok(text)
}

pub fn is_json(text: &str) -> bool {
    let has_its_keys = text.contains("\"maximum_rabi_rate\"") && !text.contains("\"controls\"");
    has_its_keys && tidy(text).trim_start().starts_with('{')
}

/// Rewrites the JSON form as the CSV one. Segment k is then on line k.
pub fn json_as_csv(text: &str) -> Result<String> {
    #[derive(Deserialize)]
    struct Segments {
        maximum_rabi_rate: f64,
        #[serde(alias = "durations")]
        duration: Vec<f64>,
        #[serde(alias = "detunings")]
        detuning: Vec<f64>,
        amplitude_x: Option<Vec<f64>>,
        amplitude_y: Option<Vec<f64>>,
        #[serde(alias = "rabi_rate")]
        rabi_rates: Option<Vec<f64>>,
        #[serde(alias = "azimuthal_angle")]
        azimuthal_angles: Option<Vec<f64>>,
    }
    let found: Segments = typed(&tidy(text))?;
    let count = found.duration.len();
    let columns = [
        ("duration", Some(found.duration)),
        ("detuning", Some(found.detuning)),
        ("maximum_rabi_rate", Some(vec![found.maximum_rabi_rate; count])),
        ("amplitude_x", found.amplitude_x),
        ("amplitude_y", found.amplitude_y),
        ("rabi_rates", found.rabi_rates),
        ("azimuthal_angles", found.azimuthal_angles),
    ];
    let columns = columns
        .into_iter()
        .filter_map(|(name, values)| Some((name, values?)))
        .collect_vec();
    for (name, values) in &columns {
        require!(
            values.len() == count,
            "",
            "`{name}` must have a number for each of the {count} durations, found {}",
            values.len()
        );
    }
    let rows = (0..count)
        .map(|k| columns.iter().map(|(_, values)| format!("{:?}", values[k])).join(",") + "\n")
        .join("");
    Ok(format!("{}\n{rows}", columns.iter().map(|(name, _)| name).join(",")))
}

/// Returns whether a line names columns that only Q-CTRL's files have.
pub fn names_its_columns(line: &Header) -> bool {
    let has = |name: &str| line.cells.iter().any(|cell| key(cell) == name);
    has("maximumrabirate") || (has("detuning") && (has("amplitudex") || has("azimuthalangles")))
}

/// Returns the header that marks a table as Q-CTRL's, unless the problem's controls have those names.
pub fn header<'a>(table: &'a Table, model: &Model) -> Result<Option<&'a Header>> {
    let is_control = |cell: &String| model.controls.iter().any(|control| key(&control.name) == key(cell));
    let marks = |line: &&Header| {
        let has_rate = line.cells.iter().any(|cell| key(cell) == "maximumrabirate");
        let names_control = line.cells.iter().any(is_control);
        names_its_columns(line) && (has_rate || !names_control) && !is_our_header(&line.cells, model)
    };
    match (table.headers.iter().find(marks), table.titles.iter().rfind(marks)) {
        (None, Some(title)) if !title.is_comment => Err(table.misfit(title)),
        (header, _) => Ok(header),
    }
}

pub fn read(table: &Table, header: &Header, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    options.allow_only(QCTRL_OPTIONS, "for a Q-CTRL file")?;
    options.require_own_time(model, "a Q-CTRL file")?;
    let find = |name: &str| {
        header
            .cells
            .iter()
            .position(|cell| key(cell).trim_end_matches('s') == key(name))
    };
    let column = |name: &str| {
        let missing = || Error::new(at_line(header.line), format!("a Q-CTRL file needs the column `{name}`"));
        table.column(find(name).ok_or_else(missing)?)
    };
    // The drive is given by its modulus and its angle, or by x and y. Either way it is a share of the maximum rate.
    let is_polar = find("amplitude_x").is_none() && find("rabi_rate").is_some();
    let shares: Vec<Complex64> = if is_polar {
        let points = column("rabi_rate")?.iter().zip(column("azimuthal_angle")?);
        points
            .map(|(&modulus, &angle)| Complex64::from_polar(modulus, angle))
            .collect()
    } else {
        let points = column("amplitude_x")?.iter().zip(column("amplitude_y")?);
        points.map(|(&x, &y)| Complex64::new(x, y)).collect()
    };
    let peaks = column("maximum_rabi_rate")?;
    let detunings = column("detuning")?;
    let qubit = Qubit::new(model, options)?;
    let edges = edges_from_lengths(table, column("duration")?, None)?;
    // The format names no unit. It is the second or the problem's own, whichever brings the two lengths closer.
    let ratio = edges[table.lines.len()] / model.initial_duration();
    let seconds = shifted(1.0, options.time(model)?.unwrap_or(0));
    let unit = if (ratio / seconds).ln().abs() < ratio.ln().abs() {
        seconds
    } else {
        1.0
    };
    let envelope = shares
        .iter()
        .zip(peaks)
        .map(|(share, peak)| share * (peak * unit / qubit.rabi))
        .collect_vec();
    let mut controls = played(&qubit.drive, &envelope, table, model)?;
    if let Some(Detuning { control, split }) = qubit.detuning {
        controls[control] = detunings.iter().map(|detuning| unit * detuning / split).collect();
    } else if let Some(row) = detunings.iter().position(|&detuning| detuning != 0.0) {
        let step = row + 1;
        let rule = format!("must name the control that detunes, since step {step} has a detuning");
        return Err(Error::new("detuning", rule));
    }
    Ok(PiecewisePulse {
        keeps_angles: true,
        ..PiecewisePulse::new(edges.iter().map(|t| t / unit).collect(), controls)
    })
}
