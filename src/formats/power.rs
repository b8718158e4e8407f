//! The comment in which a shape of ours states its duration and its power, for which its format has no place.

use super::Options;
use super::cells::number;
use super::units::control_scale;
use crate::expr::{Unit, shifted};
use crate::model::drive::Drive;
use crate::model::{Model, Waveform};
use crate::util::error::Result;
use crate::util::escape::one_line;
use itertools::Itertools;

/// Each part of the comment is one of these labels, a number and a unit.
const DURATION: &str = "duration";
const PEAK: &str = "amplitude at 100%";
const RABI: &str = "Rabi frequency at 100%";

/// Returns a user's text without what starts a record, a comment or a part of ours.
pub fn plain(text: &str) -> String {
    one_line(text)
        .chars()
        .dedup_by(|a, b| a == b && "#$".contains(*a))
        .collect()
}

fn with_unit(x: f64, unit: Option<&str>) -> String {
    let unit = plain(unit.unwrap_or_default()).replace(';', ",");
    format!("{x:?} {unit}").trim().to_owned()
}

/// Returns the comment for a shape whose full scale stands for `peak`, and adds a note that says the same.
pub fn comment(
    model: &Model,
    pulse: &Waveform,
    drive: &Drive,
    peak: f64,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<String> {
    let duration = with_unit(pulse.duration, options.time_label(model));
    let power = with_unit(peak, model.labels().control_unit());
    let mut note = format!("A shape holds no power: play it for {duration}, with 100% at {power}");
    let mut comment = format!("{DURATION} {duration}; {PEAK} {power}");
    if let Some(hertz) = drive.hertz(peak, options.time(model)?) {
        let hertz = with_unit(hertz, Some("Hz"));
        note += &format!(", a Rabi frequency of {hertz}");
        comment += &format!("; {RABI} {hertz}");
    }
    notes.push(note + ".");
    Ok(comment)
}

/// The text of a shape, in which our comments follow `mark`.
pub struct Stated<'a> {
    pub text: &'a str,
    pub mark: &'a str,
}

impl Stated<'_> {
    /// Returns the number and the unit that have this label.
    fn part(&self, label: &str) -> Option<(f64, &str)> {
        let comments = self.text.lines().filter_map(|line| line.split_once(self.mark));
        let mut parts = comments.flat_map(|(_, comment)| comment.split("; "));
        let value = parts
            .find_map(|part| part.strip_prefix(label))?
            .trim_start_matches(['=', ' ']);
        let (value, unit) = value.split_once(' ').unwrap_or((value, ""));
        Some((number(value)?, unit.trim()))
    }

    /// Returns the duration, in the problem's unit of time.
    pub fn duration(&self, time: Option<i32>) -> Option<f64> {
        let (length, unit) = self.part(DURATION)?;
        Some(match (Unit::time(unit), time) {
            (Some(own), Some(time)) => shifted(length, own - time),
            _ => length,
        })
    }

    /// Returns the control value at full scale. The Rabi frequency decides it, if both that and the drive's are known.
    pub fn peak(&self, model: &Model, drive: &Drive, time: Option<i32>) -> Option<f64> {
        if let Some((hertz, _)) = self.part(RABI)
            && let Some(per_unit) = drive.hertz(1.0, time)
        {
            return Some(hertz / per_unit);
        }
        let (peak, unit) = self.part(PEAK)?;
        Some(peak * control_scale(model, time, unit).unwrap_or(1.0))
    }
}
