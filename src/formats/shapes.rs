//! Reads the shapes of Varian (`.RF`) and of Siemens (`.pta`). Like Bruker's, they hold no power and no duration.

use super::Options;
use super::envelope::{played, polar};
use super::options::positive;
use super::piecewise::{PiecewisePulse, even_edges};
use super::table::{Table, at_line};
use super::times::edges_from_lengths;
use crate::math::vectors::peak;
use crate::model::Model;
use crate::model::drive::Drive;
use crate::util::error::{Error, Result, require};
use crate::util::words::number;
use itertools::Itertools;

/// The full scale of a Varian shape. Some programs write 1024.
const VARIAN_FULL_SCALE: f64 = 1023.0;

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
    let is_count = |n: &f64| *n >= 1.0 && n.fract() == 0.0;
    let has_counts = start.column(2).is_ok_and(|counts| counts.iter().all(is_count));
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
    amplitudes: Vec<f64>,
    full_scale: f64,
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
        let Some(peak) = options.peak else {
            let rule = format!(
                "must be given: a {format} shape does not hold the control value that its {full_scale} stands for"
            );
            return Err(Error::new("peak", rule));
        };
        let scale = positive(peak, "peak")? / full_scale.max(crate::math::vectors::peak(&self.amplitudes));
        let drive = Drive::new(model, options.pair(model)?)?;
        let controls = played(&drive, &polar(&self.amplitudes, scale, self.phases), table, model)?;
        let duration = options.given_duration()?.unwrap_or(model.initial_duration());
        let end = self.edges[self.edges.len() - 1];
        let edges = self.edges.iter().map(|edge| duration * (edge / end)).collect();
        let mut pulse = PiecewisePulse::new(edges, controls);
        if options.duration.is_none() {
            pulse.notices.push(format!(
                "A {format} shape holds no duration, so it was given the problem's."
            ));
        }
        Ok(pulse)
    }
}

pub fn read_varian(text: &str, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    let table = Table::read(text)?;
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
        full_scale: VARIAN_FULL_SCALE,
        phases: table.column(0)?.iter().map(|phase| phase.to_radians()).collect(),
        edges: edges_from_lengths(&table, table.column(2)?, None)?,
    };
    shape.pulse(model, options)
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
        full_scale: 1.0,
        phases: table.column(1)?.to_vec(),
        edges: even_edges(1.0, table.lines.len()),
    };
    shape.pulse(model, options)
}
