//! Reads one RF event from a sequence of version 1.2 to 1.5.

use crate::document::MAX_SLICES;
use crate::formats::Options;
use crate::formats::envelope::play_into;
use crate::formats::options::{positive, refusal};
use crate::formats::piecewise::PiecewisePulse;
use crate::formats::table::at_line;
use crate::model::Model;
use crate::util::error::{Error, Result, require};
use crate::util::words::{count, quoted};
use itertools::Itertools;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// The seconds that an RF sample lasts, unless the file defines another raster.
const USUAL_RASTER: f64 = 1e-6;

pub fn is_sequence(text: &str) -> bool {
    text.lines().any(|line| line.trim() == "[BLOCKS]")
}

/// A line that is neither blank nor a comment.
struct Row<'a> {
    line: usize,
    words: Vec<&'a str>,
}

impl Row<'_> {
    fn number(&self, column: usize) -> Result<f64> {
        let word = self.words.get(column).copied().unwrap_or_default();
        match word.parse::<f64>() {
            Ok(value) if value.abs() < 1e150 => Ok(value),
            _ => Err(self.refuse(format!(
                "value {} must be a finite number, found {}",
                column + 1,
                quoted(word)
            ))),
        }
    }

    fn refuse(&self, rule: impl Into<String>) -> Error {
        Error::new(at_line(self.line), rule)
    }
}

/// Returns the rows under a heading such as `[RF]`.
fn section<'a>(text: &'a str, heading: &str) -> Vec<Row<'a>> {
    let lines = text.lines().map(str::trim).zip(1..);
    let below = lines.skip_while(|(content, _)| *content != heading).skip(1);
    below
        .take_while(|(content, _)| !content.starts_with('['))
        .filter(|(content, _)| !content.is_empty() && !content.starts_with('#'))
        .map(|(content, line)| Row {
            line,
            words: content.split_whitespace().collect(),
        })
        .collect()
}

/// Returns the number that follows a key in a section.
fn value_of(text: &str, heading: &str, key: &str) -> Result<Option<f64>> {
    let rows = section(text, heading);
    let row = rows.iter().find(|row| row.words[0] == key);
    row.map(|row| row.number(1)).transpose()
}

/// Undoes the compression of a shape. It lists the differences between samples. A difference that comes twice is
/// followed by the number of its further repeats.
fn decompressed(packed: &[f64], samples: usize) -> Option<Vec<f64>> {
    let mut values = Vec::new();
    let mut sum = 0.0;
    let mut rest = packed;
    while let [difference, later @ ..] = rest {
        let mut repeats = 1;
        rest = later;
        if let [again, further, later @ ..] = later
            && again == difference
        {
            repeats = (*further as usize).saturating_add(2);
            rest = later;
        }
        if repeats > samples - values.len() {
            return None;
        }
        for _ in 0..repeats {
            sum += difference;
            values.push(sum);
        }
    }
    (values.len() == samples).then_some(values)
}

struct Sequence<'a> {
    /// The minor version. It decides the columns of an event.
    minor: u8,
    shapes: Vec<Row<'a>>,
    /// The seconds that a sample lasts.
    raster: f64,
}

impl Sequence<'_> {
    /// Returns the shape whose id stands in this column of an event.
    fn shape(&self, event: &Row, column: usize) -> Result<Vec<f64>> {
        let id = event.number(column)?;
        let is_heading = |row: &Row| row.words[0] == "shape_id";
        let start = self
            .shapes
            .iter()
            .position(|row| is_heading(row) && row.number(1) == Ok(id));
        let Some([_, size, rest @ ..]) = start.map(|start| &self.shapes[start..]) else {
            return Err(event.refuse(format!("the shape {id} is missing")));
        };
        let samples = size.number(1)? as usize;
        if size.words[0] != "num_samples" || !(1..=MAX_SLICES).contains(&samples) {
            return Err(size.refuse(format!("expected `num_samples`, from 1 to {}", count(MAX_SLICES))));
        }
        let rows = rest.iter().take_while(|row| !is_heading(row));
        let packed: Vec<f64> = rows.map(|row| row.number(0)).collect::<Result<_>>()?;
        if self.minor >= 4 && packed.len() == samples {
            return Ok(packed);
        }
        let cut_short = || size.refuse("the shape does not have this many samples; is the file cut short?");
        decompressed(&packed, samples).ok_or_else(cut_short)
    }

    /// Returns an event's samples in Hz, and the seconds that each lasts.
    fn envelope(&self, event: &Row) -> Result<(Vec<Complex64>, f64)> {
        let magnitudes = self.shape(event, 2)?;
        let phases = self.shape(event, 3)?;
        if magnitudes.len() != phases.len() {
            return Err(event.refuse("the magnitudes and the phases must be equally many"));
        }
        let peak = event.number(1)?;
        let point = |(magnitude, turns): (f64, f64)| Complex64::from_polar(peak * magnitude, TAU * turns);
        let points = magnitudes.into_iter().zip(phases).map(point).collect_vec();
        if self.minor < 4 || event.number(4)? == 0.0 {
            return Ok((points, self.raster));
        }
        let times = self.shape(event, 4)?;
        match (&times[..], &points[..]) {
            // A block pulse has a point at each end.
            (&[start, end], &[level, last]) if level == last && (1.0..=MAX_SLICES as f64).contains(&(end - start)) => {
                Ok((vec![level; (end - start).round() as usize], self.raster))
            }
            // A pulse with a dwell time of its own has a point in the middle of each step.
            (&[middle, ..], _) if times.len() == points.len() && are_middles(&times, 2.0 * middle) => {
                Ok((points, 2.0 * middle * self.raster))
            }
            _ => Err(event.refuse("this event has uneven times, which cannot be imported")),
        }
    }

    /// Returns an event's offsets of frequency in Hz and of phase in radians.
    fn offsets(&self, event: &Row) -> Result<(f64, f64)> {
        if self.minor == 5 && (event.number(7)? != 0.0 || event.number(8)? != 0.0) {
            return Err(event.refuse("this event has an offset in ppm, which needs the scanner's field"));
        }
        let column = match self.minor {
            5 => 9,
            4 => 6,
            _ => 5,
        };
        Ok((event.number(column)?, event.number(column + 1)?))
    }
}

fn are_middles(times: &[f64], step: f64) -> bool {
    let is_middle = |(k, time): (usize, &f64)| (time / step - 0.5 - k as f64).abs() < 1e-3;
    step > 0.0 && times.iter().enumerate().all(is_middle)
}

fn chosen_event<'a>(events: &'a [Row<'a>], name: Option<&str>) -> Result<&'a Row<'a>> {
    require!(!events.is_empty(), "", "the Pulseq sequence has no [RF] event");
    let chosen = match (name, events) {
        (None, [only]) => Some(only),
        _ => events.iter().find(|event| Some(event.words[0]) == name),
    };
    let ids = events.iter().take(12).map(|event| quoted(event.words[0])).join(", ");
    chosen.ok_or_else(|| refusal("name", format!("must be the id of one of the file's RF events: {ids}")))
}

pub fn read(text: &str, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    let major = value_of(text, "[VERSION]", "major")?;
    let minor = value_of(text, "[VERSION]", "minor")?.unwrap_or(0.0);
    require!(
        major == Some(1.0) && (2.0..=5.0).contains(&minor),
        "",
        "a Pulseq sequence must have a [VERSION] from 1.2 to 1.5"
    );
    let raster = value_of(text, "[DEFINITIONS]", "RadiofrequencyRasterTime")?;
    let sequence = Sequence {
        minor: minor as u8,
        shapes: section(text, "[SHAPES]"),
        raster: positive(raster.unwrap_or(USUAL_RASTER), "RadiofrequencyRasterTime")?,
    };
    let events = section(text, "[RF]");
    let event = chosen_event(&events, options.name.as_deref())?;
    let (mut envelope, step) = sequence.envelope(event)?;
    let (frequency, phase) = sequence.offsets(event)?;
    let (drive, hertz) = options.drive_in_hertz(model)?;
    for (k, w) in envelope.iter_mut().enumerate() {
        let middle = (k as f64 + 0.5) * step;
        *w *= Complex64::cis(phase + TAU * frequency * middle) / hertz;
    }
    let mut controls = vec![Vec::new(); model.controls.len()];
    play_into(&mut controls, &drive, &envelope, |_| at_line(event.line))?;
    let mut pulse = PiecewisePulse::lasting(step * envelope.len() as f64, envelope.len(), controls, model, options)?;
    if !section(text, "[TRAP]").is_empty() || !section(text, "[GRADIENTS]").is_empty() {
        pulse
            .notices
            .push("Only the RF event was read, and not the sequence's gradients.".into());
    }
    Ok(pulse)
}
