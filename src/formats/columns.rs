//! Reads a pulse from a table with one row for each step, and converts each column from its unit.

use super::Options;
use super::envelope::{played, polar};
use super::headers::{naming_header, unit_of};
use super::layout::{Layout, Source};
use super::options::{positive, refusal};
use super::piecewise::{PiecewisePulse, even_edges};
use super::table::{Table, at_line};
use super::times::{edges_from_lengths, edges_from_starts};
use super::units::{angular_rate, control_scale, known_unit, radians};
use crate::expr::{Unit, shifted};
use crate::math::vectors::peak;
use crate::model::Model;
use crate::model::drive::Drive;
use crate::util::error::{Error, Result, require};
use crate::util::escape::one_line;
use crate::util::words::{number, quoted};
use itertools::Itertools;

/// A larger share of the full scale is no rounded 1.
const MAX_SHARE: f64 = 1.0001;

/// Returns each column's name, or its first value if the table has no header.
pub fn names(table: &Table) -> Vec<String> {
    if let Some(header) = naming_header(table) {
        return header.cells.clone();
    }
    let first = |k: usize| table.column(k).map_or(String::new(), |values| number(values[0]));
    (0..table.width()).map(first).collect()
}

struct Reader<'a> {
    table: &'a Table,
    model: &'a Model,
    options: &'a Options,
    /// The problem's unit of time, as a power of ten in seconds.
    time: Option<i32>,
    notices: Vec<String>,
}

pub fn read(table: &Table, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    let mut notices = Vec::new();
    let layout = Layout::find(table, model, options, &mut notices)?;
    check_options(&layout, model, options)?;
    let mut reader = Reader {
        table,
        model,
        options,
        time: options.time(model)?,
        notices,
    };
    let edges = reader.edges(&layout)?;
    let mut controls = match layout.polar {
        Some(columns) => reader.drive(columns)?,
        None => vec![Vec::new(); model.controls.len()],
    };
    for (c, source) in layout.controls.iter().enumerate() {
        match *source {
            Source::Column(column) => controls[c] = reader.control(c, column)?,
            Source::Zero => controls[c] = vec![0.0; table.lines.len()],
            Source::Absent => {}
        }
    }
    reader.note_unit_in_title();
    // A last row at the end time starts no step.
    for values in &mut controls {
        values.truncate(edges.len() - 1);
    }
    Ok(PiecewisePulse {
        notices: reader.notices.into_iter().unique().collect(),
        asks_about_length: layout.are_times_inferred || options.sample_rate.is_some(),
        ..PiecewisePulse::new(edges, controls)
    })
}

/// Refuses the options that have nothing to act on in a table of this layout.
fn check_options(layout: &Layout, model: &Model, options: &Options) -> Result<()> {
    options.refuse(&["detuning"], "for a table")?;
    if layout.start.is_some() || layout.length.is_some() {
        options.refuse(&["duration", "sample_rate"], "for a table that has a column of times")?;
    } else {
        options.require_own_time(model, "a table without a column of times")?;
    }
    if layout.polar.is_none() {
        options.refuse(&["phase_unit"], "for a table without an amplitude and a phase")?;
    }
    if layout.polar.is_none() && !options.columns.is_empty() {
        options.refuse(&["quadratures"], "when the columns of the controls are chosen")?;
    }
    if options.duration.is_some() {
        options.refuse(&["sample_rate"], "beside a duration, which sets the length too")?;
    }
    if options.unit.is_some() {
        options.refuse(&["peak"], "beside a unit, which sets the scale too")?;
    }
    Ok(())
}

impl Reader<'_> {
    /// Returns a column's unit: that of its header, or else the one that the user gives with this option.
    fn unit(&self, column: usize, option: &str, given: Option<&str>) -> Result<Option<String>> {
        let written = unit_of(self.table, column, self.model);
        let Some(given) = given else { return Ok(written) };
        let given = known_unit(given).unwrap_or_else(|| given.trim().into());
        match written {
            Some(written) if written != given => Err(refusal(
                option,
                format!(
                    "must not be {}, since the header gives column {} in {}",
                    quoted(&given),
                    column + 1,
                    quoted(&written)
                ),
            )),
            _ => Ok(Some(given)),
        }
    }

    fn wrong_kind(&self, column: usize, unit: &str, role: &str) -> Error {
        let line = self
            .table
            .headers
            .last()
            .map_or(self.table.lines[0], |header| header.line);
        Error::new(
            at_line(line),
            format!("column {} is in {unit}, so it cannot be {role}", column + 1),
        )
    }

    /// Returns a column in the problem's unit. `scale` is the size of its own unit in that one, if it is known.
    fn converted(&mut self, column: usize, unit: &str, scale: Option<f64>) -> Result<Vec<f64>> {
        let unit = one_line(unit);
        match scale {
            None => self.notices.push(format!(
                "Values in {unit} were taken as they are, since the problem's `units` give no way to convert them."
            )),
            Some(1.0) => {}
            Some(_) => self
                .notices
                .push(format!("Values in {unit} were converted to the problem's unit.")),
        }
        self.scaled(column, scale.unwrap_or(1.0))
    }

    fn scaled(&self, column: usize, scale: f64) -> Result<Vec<f64>> {
        Ok(self.table.column(column)?.iter().map(|x| x * scale).collect())
    }

    fn times(&mut self, column: usize) -> Result<Vec<f64>> {
        let given = self
            .options
            .other_time(self.model)?
            .map(|exponent| Unit::Time(exponent).spelling());
        let Some(unit) = self.unit(column, "time_unit", given)? else {
            return self.scaled(column, 1.0);
        };
        if angular_rate(&unit).is_some() || radians(&unit).is_some() {
            return Err(self.wrong_kind(column, &unit, "a time"));
        }
        let is_own = self
            .options
            .time_label(self.model)
            .is_some_and(|own| own.trim() == unit);
        let scale = Unit::time(&unit).and_then(|exponent| Unit::Time(exponent).convert(1.0, self.time));
        self.converted(column, &unit, if is_own { Some(1.0) } else { scale })
    }

    fn edges(&mut self, layout: &Layout) -> Result<Vec<f64>> {
        let starts = layout.start.map(|column| self.times(column)).transpose()?;
        let lengths = layout.length.map(|column| self.times(column)).transpose()?;
        let rows = self.table.lines.len();
        match (starts, lengths) {
            (starts, Some(lengths)) => edges_from_lengths(self.table, &lengths, starts.as_deref()),
            (Some(starts), None) if rows > 1 => edges_from_starts(self.table, &starts, self.model, &mut self.notices),
            _ => Ok(even_edges(self.duration_without_times()?, rows)),
        }
    }

    fn duration_without_times(&self) -> Result<f64> {
        let Some(rate) = self.options.sample_rate else {
            return Ok(self.options.given_duration()?.unwrap_or(self.model.initial_duration()));
        };
        let seconds = self.table.lines.len() as f64 / positive(rate, "sample_rate")?;
        Ok(shifted(seconds, -self.time.ok_or_else(Options::needs_time_unit)?))
    }

    /// Returns a column of shares of the full scale, times the control value that the full scale stands for.
    fn of_full_scale(&self, column: usize, unit: Option<&str>) -> Result<Vec<f64>> {
        let column_number = column + 1;
        if let Some(unit) = unit
            && angular_rate(unit).is_some()
        {
            let rule =
                format!("must not be given, since column {column_number} is in {unit} and no share of a full scale");
            return Err(refusal("peak", rule));
        }
        let Some(value) = self.options.peak else {
            let rule =
                format!("must be given: column {column_number} is in percent, of a value that the file does not hold");
            return Err(refusal("peak", rule));
        };
        let full_scale = if unit == Some("%") { 100.0 } else { 1.0 };
        let largest = peak(self.table.column(column)?);
        require!(
            largest <= MAX_SHARE * full_scale,
            "peak",
            "must be for values up to {full_scale}, but column {column_number} reaches {}",
            number(largest)
        );
        self.scaled(column, positive(value, "peak")? / full_scale)
    }

    /// Returns a column of amplitudes as control values. `scale_of` gives the size of a unit, if it is known.
    fn amplitudes(&mut self, column: usize, scale_of: impl Fn(&str) -> Option<f64>) -> Result<Vec<f64>> {
        let unit = self.unit(column, "unit", self.options.unit.as_deref())?;
        let scale = unit.as_deref().and_then(scale_of);
        match unit.as_deref() {
            Some(unit) if scale.is_none() && (Unit::time(unit).is_some() || radians(unit).is_some()) => {
                Err(self.wrong_kind(column, unit, "an amplitude. Choose the columns"))
            }
            unit if self.options.peak.is_some() || (unit == Some("%") && scale.is_none()) => {
                self.of_full_scale(column, unit)
            }
            Some(unit) if scale.is_none() && self.options.unit.is_some() => {
                Err(super::csv::unit_refusal(self.model, unit))
            }
            Some(unit) => self.converted(column, unit, scale),
            None => self.scaled(column, 1.0),
        }
    }

    fn control(&mut self, c: usize, column: usize) -> Result<Vec<f64>> {
        let Self { model, time, .. } = *self;
        // A control without an operator may be a phase, and expressions take that in radians.
        if model.document.controls[c].operator.is_none()
            && let Some(unit) = unit_of(self.table, column, model)
            && let Some(size) = radians(&unit)
        {
            return self.converted(column, &unit, control_scale(model, time, &unit).or(Some(size)));
        }
        self.amplitudes(column, |unit| control_scale(model, time, unit))
    }

    /// Returns the controls that play an amplitude and a phase. An amplitude in a unit of frequency is the Rabi
    /// frequency, as it is for an instrument.
    fn drive(&mut self, [amplitude, phase]: [usize; 2]) -> Result<Vec<Vec<f64>>> {
        let Self { model, time, .. } = *self;
        let drive = Drive::new(model, self.options.pair(model)?)?;
        let by_rabi_rate = |unit: &str| Some(shifted(angular_rate(unit)?, time?) / drive.rabi?.1);
        let sizes = self.amplitudes(amplitude, |unit| {
            by_rabi_rate(unit).or_else(|| control_scale(model, time, unit))
        })?;
        let phases = self.phases(phase)?;
        let names = std::iter::once(drive.x)
            .chain(drive.y)
            .map(|c| quoted(&model.controls[c].name));
        self.notices.push(format!(
            "Columns {} and {} were read as the amplitude and the phase of {}.",
            amplitude + 1,
            phase + 1,
            names.format(" and ")
        ));
        played(&drive, &polar(&sizes, 1.0, phases), self.table, model)
    }

    fn phases(&self, column: usize) -> Result<Vec<f64>> {
        let given = self.options.phase_unit.as_deref();
        let unit = self.unit(column, "phase_unit", given)?;
        match (unit.as_deref().and_then(radians), unit) {
            (Some(size), _) => self.scaled(column, size),
            (None, Some(unit)) if given.is_none() => Err(self.wrong_kind(column, &quoted(&unit), "a phase")),
            (None, None) if peak(self.table.column(column)?) == 0.0 => self.scaled(column, 1.0),
            _ => Err(refusal(
                "phase_unit",
                "must be deg or rad, since the file does not say which its phases are in".into(),
            )),
        }
    }

    /// Points to a unit of frequency that a title has and no column does. Nothing was converted from it.
    fn note_unit_in_title(&mut self) {
        let has_unit =
            |column: usize| unit_of(self.table, column, self.model).is_some_and(|unit| angular_rate(&unit).is_some());
        if self.options.unit.is_some() || self.options.peak.is_some() || (0..self.table.width()).any(has_unit) {
            return;
        }
        for title in &self.table.titles {
            let words = title
                .cells
                .iter()
                .flat_map(|cell| cell.split([' ', '(', ')', '[', ']', ':', '=']));
            let mut units = words.filter_map(|word| known_unit(word.trim_end_matches('.')));
            let differs = |unit: &String| control_scale(self.model, self.time, unit).is_some_and(|scale| scale != 1.0);
            if let Some(unit) = units.find(differs) {
                self.notices.push(format!(
                    "Line {} mentions {unit}, but no column has that unit, so nothing was converted. \
                     If the values are in {unit}, give that as their unit.",
                    title.line
                ));
                return;
            }
        }
    }
}
