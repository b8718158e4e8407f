//! SIMPSON's shapes: a Rabi frequency in Hz and a phase in degrees on each line, and nothing else.

use super::Options;
use super::envelope::{degrees, played, polar};
use super::export::File;
use super::piecewise::{PiecewisePulse, even_edges};
use super::table::{Table, at_line};
use crate::expr::shifted;
use crate::model::{Model, Waveform};
use crate::util::error::{Result, require};

pub fn write(model: &Model, pulse: &Waveform, options: &Options, notes: &mut Vec<String>) -> Result<File> {
    let (drive, hertz) = options.drive_in_hertz(model)?;
    let envelope = drive.envelope(&PiecewisePulse::from(pulse).controls);
    let text: String = envelope
        .iter()
        .map(|w| format!("{:?} {:?}\n", w.norm() * hertz, degrees(w)))
        .collect();
    let time = options.time(model)?.ok_or_else(Options::needs_time_unit)?;
    notes.push(format!(
        "The shape holds no duration: play it with `pulse_shaped {:?}`, in µs.",
        shifted(pulse.duration, time + 6)
    ));
    let mut played = read(&text, model, options)?;
    played.edges = even_edges(pulse.duration, pulse.slices);
    Ok(File::playing(text, played))
}

pub fn read(text: &str, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    let table = Table::read(text)?;
    require!(
        table.width() == 2,
        at_line(table.lines[0]),
        "a SIMPSON shape has an amplitude and a phase in each row, found {} values",
        table.width()
    );
    let (drive, hertz) = options.drive_in_hertz(model)?;
    let phases = table.column(1)?.iter().map(|phase| phase.to_radians());
    let controls = played(&drive, &polar(table.column(0)?, 1.0 / hertz, phases), &table, model)?;
    let duration = options.given_duration()?.unwrap_or(model.initial_duration());
    let mut pulse = PiecewisePulse::new(even_edges(duration, table.lines.len()), controls);
    if options.duration.is_none() {
        let notice = "A SIMPSON shape holds no duration, so it was given the problem's.";
        pulse.notices.push(notice.into());
    }
    Ok(pulse)
}
