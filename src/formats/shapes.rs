//! The shapes of Varian (`.RF`), and of Siemens (`.pta`), which are only read. They hold no power and no duration.

use super::Options;
use super::bruker::{Bandwidth, Role};
use super::envelope::{degrees, played, polar};
use super::options::positive;
use super::piecewise::{PiecewisePulse, even_edges};
use super::power::{self, Stated, plain};
use super::table::{Table, at_line};
use super::times::edges_from_lengths;
use crate::math::vectors::peak;
use crate::model::{Model, Waveform};
use crate::util::error::{Error, Result, require};
use crate::util::words::number;
use itertools::Itertools;
use num_complex::Complex64;

/// The full scale of a Varian shape. Some programs write 1024.
const VARIAN_FULL_SCALE: f64 = 1023.0;

/// Our comment on the duration and the power follows this mark.
const COMMENT: &str = "# SLC ";

/// The head of a shape ends within this many lines.
const HEAD_LINES: usize = 100;

/// One of these words starts a comment in the head of a Varian shape.
const VARIAN_LABELS: [&str; 3] = ["MODULATION", "EXCITEWIDTH", "INVERTWIDTH"];

/// One of these labels starts a line in the head of a Siemens shape.
const SIEMENS_LABELS: [&str; 2] = ["PULSENAME:", "AMPINT:"];

/// A Varian shape has a phase in degrees, an amplitude, a count of time steps and perhaps a gate in each row. One
/// without a head shows in amplitudes that end at the full scale.
pub fn is_varian(text: &str) -> bool {
    let head = text.lines().take(HEAD_LINES).join("\n");
    let Ok(start) = Table::read(&head) else { return false };
    if !matches!(start.width(), 3 | 4) || start.headers.iter().any(|header| !header.is_comment) {
        return false;
    }
    let mut comments = head.lines().filter_map(|line| line.trim_start().strip_prefix('#'));
    let has_label = comments.any(|line| {
        line.split_whitespace()
            .next()
            .is_some_and(|word| VARIAN_LABELS.contains(&word))
    });
    let is_count = |n: &f64| *n >= 0.0 && n.fract() == 0.0;
    let has_counts = start
        .column(2)
        .is_ok_and(|counts| counts.iter().all(is_count) && counts.iter().filter(|&&n| n == 0.0).count() <= 1);
    let reaches_full_scale = |table: Table| {
        let largest = table.column(1).map_or(0.0, peak);
        largest == VARIAN_FULL_SCALE || largest == VARIAN_FULL_SCALE + 1.0
    };
    has_label || (has_counts && start.headers.is_empty() && Table::read(text).is_ok_and(reaches_full_scale))
}

fn is_siemens_label(line: &str) -> bool {
    let line = line.trim_start().to_uppercase();
    SIEMENS_LABELS.iter().any(|label| line.starts_with(label))
}

pub fn is_siemens(text: &str) -> bool {
    text.lines().take(HEAD_LINES).any(is_siemens_label)
}

/// The columns of a shape.
struct Shape<'a> {
    format: &'static str,
    table: &'a Table,
    stated: Stated<'a>,
    amplitudes: Vec<f64>,
    full_scale: f64,
    /// The amplitude of a row that is not played, and only sets the full scale.
    reference: Option<f64>,
    /// The phases are in radians.
    phases: Vec<f64>,
    /// The edges of the steps, in any unit.
    edges: Vec<f64>,
}

impl Shape<'_> {
    fn pulse(self, model: &Model, options: &Options) -> Result<PiecewisePulse> {
        let Self {
            format,
            table,
            full_scale,
            ..
        } = self;
        if let Some(row) = self.amplitudes.iter().position(|size| size.abs() > 1.001 * full_scale) {
            let found = number(self.amplitudes[row]);
            let rule = format!("the amplitudes of a {format} shape go up to {full_scale}, found {found}");
            return Err(Error::new(at_line(table.lines[row]), rule));
        }
        let drive = options.shape_drive(model)?;
        let time = options.time(model)?;
        let Some(peak) = options.peak.or(self.stated.peak(model, &drive, time)) else {
            let rule = format!(
                "must be given: a {format} shape does not hold the control value that its {full_scale} stands for"
            );
            return Err(Error::new("peak", rule));
        };
        let scale = positive(peak, "peak")?
            / self
                .reference
                .unwrap_or(full_scale)
                .max(crate::math::vectors::peak(&self.amplitudes));
        let controls = played(&drive, &polar(&self.amplitudes, scale, self.phases), table, model)?;
        let known = options.given_duration()?.or(self.stated.duration(time));
        let duration = positive(known.unwrap_or(model.initial_duration()), "duration")?;
        let end = self.edges[self.edges.len() - 1];
        let edges = self.edges.iter().map(|edge| duration * (edge / end)).collect();
        let mut pulse = PiecewisePulse::new(edges, controls);
        if known.is_none() {
            pulse.notices.push(format!(
                "A {format} shape holds no duration, so it was given the problem's."
            ));
        }
        Ok(pulse)
    }
}

pub fn read_varian(text: &str, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    let text = &text.replace('\u{a0}', " ");
    let whole = Table::read(text)?;
    require!(
        matches!(whole.width(), 3 | 4),
        at_line(whole.lines[0]),
        "a Varian shape has a phase, an amplitude and a count in each row, found {} values",
        whole.width()
    );
    // A row with a count of 0 only sets the full scale. Its line is left blank, so that errors name the right line.
    let mut lines = text.lines().collect_vec();
    let mut reference = None;
    for row in whole.column(2)?.iter().positions(|&count| count == 0.0) {
        lines[whole.lines[row] - 1] = "";
        reference = Some(positive(whole.column(1)?[row], &at_line(whole.lines[row]))?);
    }
    let table = Table::read(&lines.join("\n"))?;
    let mut amplitudes = table.column(1)?.to_vec();
    if table.width() == 4 {
        // A gate of 0 switches the transmitter off.
        for (amplitude, &gate) in amplitudes.iter_mut().zip(table.column(3)?) {
            *amplitude *= f64::from(gate != 0.0);
        }
    }
    let shape = Shape {
        format: "Varian",
        table: &table,
        amplitudes,
        stated: Stated { text, mark: COMMENT },
        full_scale: VARIAN_FULL_SCALE,
        reference,
        phases: table.column(0)?.iter().map(|phase| phase.to_radians()).collect(),
        edges: edges_from_lengths(&table, table.column(2)?, None)?,
    };
    shape.pulse(model, options)
}

/// Returns the shape, and the control value that its 1023 stands for. A width of −1 means that it does not apply.
pub fn write_varian(
    model: &Model,
    pulse: &Waveform,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<(String, f64)> {
    let drive = options.shape_drive(model)?;
    let envelope = drive.envelope(&PiecewisePulse::from(pulse).controls);
    let peak = options.full_scale(envelope.iter())?;
    let Bandwidth { role, factor } = Bandwidth::of(model, &drive, &envelope, pulse.dt());
    let width = |applies: bool| if applies { factor } else { -1.0 };
    let integral = envelope.iter().sum::<Complex64>().norm() / peak / envelope.len() as f64;
    let mut lines = vec![
        format!("# TITLE {}", plain(model.labels().title()).replace('#', " ")),
        format!(
            "{COMMENT}{}",
            power::comment(model, pulse, &drive, peak, options, notes)?
        ),
        "# TYPE selective".into(),
        "# MODULATION amplitude".into(),
        format!("# EXCITEWIDTH {:.4}", width(role == Role::Excitation)),
        format!("# INVERTWIDTH {:.4}", width(role != Role::Excitation)),
        format!("# INTEGRAL {integral:.6}"),
    ];
    // A spectrometer scales the largest amplitude to the full scale, so a row that takes no time holds that place.
    if envelope.iter().all(|w| w.norm() < peak) {
        lines.push(format!("0.000 {VARIAN_FULL_SCALE:.3} 0.0"));
    }
    for w in &envelope {
        lines.push(format!(
            "{:.3} {:.3} 1.0",
            degrees(w),
            VARIAN_FULL_SCALE * w.norm() / peak
        ));
    }
    Ok((lines.join("\n") + "\n", peak))
}

/// A Siemens shape has an amplitude up to 1 and a phase in radians in each row, and the row's number after a semicolon.
pub fn read_siemens(text: &str, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    // The lines of the head are left blank, so that the table's errors name the right line.
    let row = |line| match str::split_once(line, ';') {
        _ if str::contains(line, ':') => "",
        Some((numbers, _index)) => numbers,
        None => line,
    };
    let table = Table::read(&text.lines().map(row).join("\n"))?;
    require!(
        table.width() == 2,
        at_line(table.lines[0]),
        "a Siemens shape has an amplitude and a phase in each row, found {} values",
        table.width()
    );
    let shape = Shape {
        format: "Siemens",
        table: &table,
        amplitudes: table.column(0)?.to_vec(),
        stated: Stated { text, mark: COMMENT },
        full_scale: 1.0,
        reference: None,
        phases: table.column(1)?.to_vec(),
        edges: even_edges(1.0, table.lines.len()),
    };
    shape.pulse(model, options)
}
