//! Reads a line's step response or a noise's spectrum from a table of two columns.

use super::headers::{Heading, naming_header};
use super::table::{Header, Table};
use super::units::known_unit;
use crate::expr::Unit;
use crate::util::error::{Error, Result, require};
use crate::util::words::{counted, quoted};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

const LINES_AT_START: usize = 200;

/// The heading of a spectrum has one of these, as in `PSD` or `S (V^2/Hz)`.
const SPECTRUM_WORDS: [&str; 7] = ["psd", "asd", "spectr", "dens", "power", "noise", "/"];

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CurveKind {
    Step,
    Psd,
}

/// A curve in the problem's units.
#[derive(Debug, Serialize)]
#[cfg_attr(feature = "page", derive(tsify::Tsify))]
pub struct MeasuredCurve {
    /// The times, or the frequencies.
    pub abscissas: Vec<f64>,
    pub values: Vec<f64>,
    pub notices: Vec<String>,
}

impl CurveKind {
    /// Whether a heading in lower case names the time or the frequency.
    fn is_abscissa(self, heading: &str) -> bool {
        let (letter, word) = if self == Self::Step {
            ("t", "time")
        } else {
            ("f", "freq")
        };
        heading.starts_with(word) || Heading::new(heading).name == letter
    }

    /// Whether a heading in lower case names the response or the spectrum.
    fn is_value(self, heading: &str) -> bool {
        let is_named = match self {
            Self::Step => heading.contains("response") || heading.starts_with("step"),
            Self::Psd => SPECTRUM_WORDS.iter().any(|word| heading.contains(word)),
        };
        is_named && !self.is_abscissa(heading)
    }
}

/// Returns the only column whose heading is wanted.
fn named_column(table: &Table, is_wanted: impl Fn(&str) -> bool) -> Option<usize> {
    let header = naming_header(table)?;
    let columns = table.filled().into_iter();
    columns
        .filter(|&k| is_wanted(&header.cells[k].to_lowercase()))
        .exactly_one()
        .ok()
}

/// Returns the columns of the abscissa and of the value. Their headings decide, or else their order.
fn columns(table: &Table, kind: CurveKind) -> Result<(usize, usize)> {
    let abscissa = named_column(table, |heading| kind.is_abscissa(heading));
    let value = named_column(table, |heading| kind.is_value(heading));
    match (abscissa, value, &table.filled()[..]) {
        (Some(abscissa), Some(value), _) => Ok((abscissa, value)),
        (.., &[first, second]) if abscissa == Some(second) || value == Some(first) => Ok((second, first)),
        (.., &[first, second]) => Ok((first, second)),
        (.., all) => {
            let names = match kind {
                CurveKind::Step => "`time` and `response`",
                CurveKind::Psd => "`frequency` and `psd`",
            };
            let found = counted(all.len(), "column");
            let message = format!("expected two columns, or the headings {names}, found {found}");
            Err(Error::new("", message))
        }
    }
}

/// Tells from its headings whether a table is a measured curve, and not a pulse.
pub fn kind_of_curve(text: &str) -> Option<CurveKind> {
    // The headings stand at the start, so a long file is not read whole.
    let start: Vec<&str> = text.lines().take(LINES_AT_START).collect();
    let table = Table::read(&start.join("\n"))
        .ok()
        .filter(|table| table.filled().len() <= 3)?;
    let has_abscissa = |kind: CurveKind| named_column(&table, |heading| kind.is_abscissa(heading)).is_some();
    let has_value = |kind: CurveKind| named_column(&table, |heading| kind.is_value(heading)).is_some();
    // A pulse's table may have a control named `f`, or number its rows in a first column named `step`.
    let has_counter = named_column(&table, |heading| heading == "step") == table.filled().first().copied();
    if has_abscissa(CurveKind::Psd) && has_value(CurveKind::Psd) && !has_abscissa(CurveKind::Step) {
        Some(CurveKind::Psd)
    } else if has_value(CurveKind::Step) && !has_counter {
        Some(CurveKind::Step)
    } else {
        None
    }
}

/// `time_unit` is the problem's `units.time`.
pub fn read_curve(text: &str, kind: CurveKind, time_unit: Option<&str>) -> Result<MeasuredCurve> {
    let table = Table::read(text)?;
    let (first, second) = columns(&table, kind)?;
    let mut curve = MeasuredCurve {
        abscissas: table.column(first)?.to_vec(),
        values: table.column(second)?.to_vec(),
        notices: Vec::new(),
    };
    let in_header = |header: &Header| {
        let cell = &header.cells[first];
        Heading::new(cell)
            .unit
            .or_else(|| known_unit(cell.trim_matches(['(', ')', '[', ']'])))
    };
    let unit = table.headers.iter().rev().find_map(in_header);
    let power = power_of_ten(unit.as_deref(), kind, time_unit)?;
    if unit.is_none() {
        curve
            .notices
            .push("The file names no unit, so it was taken in the problem's own.".into());
    }
    for x in &mut curve.abscissas {
        *x = move_point(*x, power);
    }
    if kind == CurveKind::Psd {
        let heading = table
            .headers
            .iter()
            .map(|header| header.cells[second].as_str())
            .collect::<Vec<_>>()
            .join(" ");
        curve.make_density(&heading, power, time_unit)?;
    }
    Ok(curve)
}

/// Returns x · 10^power with the digits of x. The problem then shows 0.0001 where a product gives 0.000099….
fn move_point(x: f64, power: i32) -> f64 {
    format!("{x}e{power}").parse().unwrap_or(x)
}

/// The power of ten that takes a time or a frequency in this unit to the problem's units.
fn power_of_ten(unit: Option<&str>, kind: CurveKind, time_unit: Option<&str>) -> Result<i32> {
    let Some(unit) = unit else { return Ok(0) };
    let own = || {
        let rule = format!("must be a unit of time, since the file is in {}", quoted(unit));
        time_unit
            .and_then(Unit::time)
            .ok_or_else(|| Error::new("units.time", rule))
    };
    match (Unit::named(unit), kind) {
        (Some(Unit::Time(power)), CurveKind::Step) => Ok(power - own()?),
        (Some(Unit::Frequency(power)), CurveKind::Psd) => Ok(power + own()?),
        _ => {
            let wanted = if kind == CurveKind::Step {
                "time, such as ns"
            } else {
                "frequency, such as Hz"
            };
            Err(Error::new(
                "",
                format!("expected a unit of {wanted}, found {}", quoted(unit)),
            ))
        }
    }
}

impl MeasuredCurve {
    /// Makes the values a power per unit of the problem's frequency. They are per the unit that their `heading` ends
    /// with, or else per that of the frequencies, which `power` converts.
    fn make_density(&mut self, heading: &str, power: i32, time_unit: Option<&str>) -> Result<()> {
        let lower = heading.to_lowercase();
        require!(
            !lower.contains("db"),
            "",
            "the spectrum must be linear, but its heading {} is in decibels",
            quoted(heading)
        );
        if ["sqrt", "√", "rthz", "asd", "^0.5", "^1/2", "^(1/2)"]
            .iter()
            .any(|root| lower.contains(root))
        {
            self.notices
                .push("The values are an amplitude density, so they were squared.".into());
            for value in &mut self.values {
                *value *= *value;
            }
        }
        let denominator = heading.rsplit_once('/').map_or("", |(_, denominator)| denominator);
        let per = ["GHz", "MHz", "kHz", "Hz"]
            .into_iter()
            .find(|unit| denominator.contains(unit));
        let power = if per.is_some() {
            power_of_ten(per, CurveKind::Psd, time_unit)?
        } else {
            power
        };
        for value in &mut self.values {
            *value = move_point(*value, -power);
        }
        if self.abscissas.len() > 1 && self.abscissas[0] == 0.0 {
            self.abscissas.remove(0);
            self.values.remove(0);
            self.notices
                .push("The row at the frequency 0 was left out, since the axes are logarithmic.".into());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::test;

    #[test]
    fn a_step_response_takes_the_problems_unit_of_time() {
        for text in [
            "time (us),response\n0,0\n0.002,0.9\n",
            "t;step\nps;V\n0;0\n2000;0,9\n",
            "0 0\n2 0.9\n",
            "response,time (ps)\n0,0\n0.9,2000\n",
            "shot,t,response\n7,0,0\n8,2,0.9\n",
        ] {
            let curve = read_curve(text, CurveKind::Step, Some("ns")).unwrap();
            assert_eq!(
                (curve.abscissas, curve.values),
                (vec![0.0, 2.0], vec![0.0, 0.9]),
                "{text}"
            );
        }
    }

    #[test]
    fn a_spectrum_keeps_its_variance() {
        // Each table is flat at 4 per MHz from 1 to 3 MHz, which is 4,000 per GHz.
        for text in [
            "frequency (MHz),psd\n0,9\n1,4\n3,4\n",
            "psd,frequency (MHz),note\n4,1,7\n4,3,7\n",
            "freq [Hz],S (V^2/Hz)\n1e6,4e-6\n3e6,4e-6\n",
            "frequency (MHz),noise (V/sqrt(Hz))\n1,2e-3\n3,2e-3\n",
        ] {
            assert_eq!(kind_of_curve(text), Some(CurveKind::Psd), "{text}");
            let curve = read_curve(text, CurveKind::Psd, Some("ns")).unwrap();
            assert_eq!(
                (curve.abscissas, curve.values),
                (vec![1e-3, 3e-3], vec![4e3, 4e3]),
                "{text}"
            );
        }
    }

    #[test]
    fn a_table_that_is_no_such_curve_is_refused_with_its_cause() {
        for pulse in ["t,x\n0,1\n1,2\n", "step,t,x\n0,0,1\n1,1,2\n", "t / ns,f\n0,1\n1,2\n"] {
            assert_eq!(kind_of_curve(pulse), None, "{pulse}");
        }
        for (text, time_unit, cause) in [
            ("f (Hz),S (dBm/Hz)\n1,-90\n2,-93\n", Some("ns"), "decibels"),
            ("f (Hz),S\n1,4\n2,2\n", None, "units.time"),
            ("t (ns),S\n1,4\n2,2\n", Some("ns"), "unit of frequency"),
            ("1,2,3\n4,5,6\n", Some("ns"), "two columns"),
        ] {
            let error = read_curve(text, CurveKind::Psd, time_unit).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
