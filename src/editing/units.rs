//! Reads a number that a person has typed, with or without its unit. The units are those of expressions.

use super::numbers::significant;
use crate::expr::{Unit, plain_number, shifted};
use crate::util::error::{Error, Result, require};

/// The ways to write "samples per second" after a prefix, in lower case. A prefix may also stand alone.
const RATE_UNITS: [&str; 9] = ["", "hz", "s", "sa", "sps", "s/s", "sa/s", "smples/s", "samples/s"];

/// Splits a text into the number that it starts with and the rest, which is its unit.
fn split_number(text: &str) -> Option<(f64, &str)> {
    // No unit starts with an `e`, so an `e` belongs to the exponent.
    let is_numeric = |c: char| c.is_ascii_digit() || "+-.eE".contains(c);
    let unit = text.trim_start_matches(is_numeric);
    let number = text[..text.len() - unit.len()].parse().ok()?;
    Some((number, unit.trim_start()))
}

/// Removes the spaces, and the ± that may stand before an error. The minus sign becomes a hyphen.
pub fn tidy(typed: &str) -> String {
    let text = typed.replace("+/-", "").replace("+-", "").replace('−', "-");
    text.replace(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '±', "")
}

/// Reads a finite number in `unit`. It may be typed in another unit of the same kind, as `0.31 GHz` where MHz is asked.
/// A number with an ambiguous comma is none.
pub fn read_in_unit(typed: &str, unit: &str) -> Option<f64> {
    let text = plain_number(&tidy(typed)).ok()?;
    let (number, typed_unit) = split_number(&text)?;
    let exponent = if typed_unit.is_empty() || typed_unit == unit {
        0
    } else {
        match (Unit::named_in_any_case(typed_unit)?, Unit::named_in_any_case(unit)?) {
            (Unit::Time(from), Unit::Time(to)) | (Unit::Frequency(from), Unit::Frequency(to)) => from - to,
            _ => return None,
        }
    };
    // Twelve digits drop the rounding error of the conversion, so that 0.31 GHz is 310 MHz.
    let value = significant(shifted(number, exponent), 12);
    value.is_finite().then_some(value)
}

/// Reads a sample rate in hertz, from a text such as `2.4 GS/s`, `500 MHz` or `1e9`.
pub fn read_sample_rate(typed: &str) -> Result<f64> {
    let text = plain_number(typed).map_err(|question| Error::new("sample_rate", question))?;
    let rate = sample_rate(&text).unwrap_or(f64::NAN);
    require!(
        rate > 0.0 && rate.is_finite(),
        "sample_rate",
        "must be a rate with its unit, such as 2.4 GS/s, 500 MHz or 1e9."
    );
    Ok(rate)
}

fn sample_rate(typed: &str) -> Option<f64> {
    let text = typed.trim().to_lowercase();
    let (number, unit) = split_number(&text)?;
    // A small bare number, such as 2.4, is meant in some larger unit.
    if unit.is_empty() && number < 1000.0 {
        return None;
    }
    let rate_unit = unit.strip_prefix(['k', 'm', 'g']).unwrap_or(unit);
    let prefix = &unit[..unit.len() - rate_unit.len()];
    match Unit::named_in_any_case(&format!("{prefix}Hz"))? {
        Unit::Frequency(exponent) if RATE_UNITS.contains(&rate_unit.trim_start()) => Some(shifted(number, exponent)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::test;

    #[test]
    fn a_number_is_read_as_people_type_it() {
        let kilohertz = [
            ("± 2,200.5", 2200.5),
            ("0,25", 0.25),
            ("0,250", 0.25),
            ("1,2345", 1.2345),
            ("1.5MHz", 1500.0),
            ("+/-3 khz", 3.0),
            ("−1e2", -100.0),
            ("7 Hz", 0.007),
        ];
        for (typed, value) in kilohertz {
            assert_eq!(read_in_unit(typed, "kHz"), Some(value), "{typed}");
        }
        assert_eq!(read_in_unit("2 ms", "µs"), Some(2000.0));
        assert_eq!(read_in_unit("2 %", "%"), Some(2.0));
        for typed in [
            "", "kHz", "5 ns", "5 %", "1e999", "1e", "1.2.3", "nan", "2 kHz 3", "2,200",
        ] {
            assert_eq!(read_in_unit(typed, "kHz"), None, "{typed}");
        }
    }

    #[test]
    fn a_sample_rate_needs_its_unit_unless_it_is_large() {
        let rates = [
            ("2.5 GS/s", 2.5e9),
            ("2,5 g samples/s", 2.5e9),
            ("500 MHz", 5e8),
            ("250 MSa/s", 2.5e8),
            ("48k", 48e3),
            ("100 sps", 100.0),
            (" 1e9 ", 1e9),
        ];
        for (typed, rate) in rates {
            assert_eq!(read_sample_rate(typed), Ok(rate), "{typed}");
        }
        for typed in ["2.4", "0 Hz", "-1 GHz", "1e999", "5 ns", "fast", "2,400 MS/s"] {
            assert_eq!(read_sample_rate(typed).unwrap_err().place(), "sample_rate", "{typed}");
        }
    }
}
