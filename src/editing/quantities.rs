//! Keeps the unit of a quantity when a bare number replaces it. A 40 that is typed over 70 MHz would otherwise be wrong
//! by powers of ten.

use super::numbers::written;
use crate::expr::{plain_number, split_at_unit};
use serde_json::Value;

/// The text around the number of a quantity, such as `2*pi*` and ` MHz`. It has no sign.
#[derive(Debug, Clone, PartialEq)]
pub struct Form {
    before: String,
    after: String,
}

/// Splits off a leading minus, and returns the sign with the rest.
pub fn split_sign(text: &str) -> (f64, &str) {
    match text.trim().strip_prefix(['-', '−']) {
        Some(rest) => (-1.0, rest.trim_start()),
        None => (1.0, text.trim()),
    }
}

/// Reads a JSON number, or a text that is one number.
pub fn bare_number(value: &Value) -> Option<f64> {
    let Value::String(text) = value else {
        return value.as_f64();
    };
    let number: f64 = plain_number(&text.trim().replace('−', "-")).ok()?.parse().ok()?;
    number.is_finite().then_some(number)
}

impl Form {
    /// Splits an expression that is one number with a unit, times plain numbers and π. The sign goes with the number.
    pub fn split(value: &Value) -> Option<(f64, Self)> {
        let (sign, text) = split_sign(value.as_str()?);
        let (before, number, unit, after) = split_at_unit(text)?;
        let is_factor = |text: &str| {
            let is_allowed = |c: char| c.is_ascii_digit() || " .*×·/π()".contains(c);
            text.replace("pi", "").chars().all(is_allowed)
        };
        let is_proportional = is_factor(&before) && !before.contains('/') && is_factor(&after.replacen(&unit, "", 1));
        is_proportional.then_some((sign * number, Self { before, after }))
    }

    pub fn with(&self, number: f64) -> String {
        let sign = if number < 0.0 { "-" } else { "" };
        format!("{sign}{}{}{}", self.before, written(number.abs()), self.after)
    }

    /// Returns the number in what was typed, if that is a bare number or this form without its unit.
    fn number_in(&self, typed: &Value) -> Option<f64> {
        bare_number(typed).or_else(|| {
            let (sign, text) = split_sign(typed.as_str()?);
            let text = text.replace(' ', "");
            let number = text.strip_prefix(&self.before.replace(' ', ""))?;
            Some(sign * bare_number(&number.into())?)
        })
    }
}

/// Whether a value has a unit that a bare number would keep.
pub fn has_unit(value: &Value) -> bool {
    match value {
        Value::Array(entries) => entries.iter().any(|entry| Form::split(entry).is_some()),
        single => Form::split(single).is_some(),
    }
}

/// Returns what was typed, with each bare number in the unit of the quantity that it replaces.
pub fn keeping_units(earlier: &Value, typed: Value) -> Value {
    match (earlier, typed) {
        (Value::Object(_), Value::Object(keys)) => {
            let keep = |(key, value): (String, Value)| {
                let kept = keeping_units(&earlier[&key], value);
                (key, kept)
            };
            Value::Object(keys.into_iter().map(keep).collect())
        }
        (Value::Array(replaced), Value::Array(entries)) => {
            let with_unit = replaced.iter().find(|entry| Form::split(entry).is_some());
            let keep = |(k, entry): (usize, Value)| {
                let own = &earlier[k];
                // A zero, an open side and a new entry have no unit of their own, so they take that of the list.
                let lacks_unit = own.is_null() || bare_number(own) == Some(0.0);
                match with_unit {
                    Some(other) if lacks_unit && entry != *own => keeping_unit(other, entry),
                    _ => keeping_unit(own, entry),
                }
            };
            entries.into_iter().enumerate().map(keep).collect()
        }
        (_, typed) => keeping_unit(earlier, typed),
    }
}

fn keeping_unit(earlier: &Value, typed: Value) -> Value {
    let kept = Form::split(earlier).and_then(|(_, form)| Some(form.with(form.number_in(&typed)?)));
    kept.map_or(typed, Value::from)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::test;
    use serde_json::json;

    #[test]
    fn a_bare_number_keeps_the_unit_and_the_factors_of_what_it_replaces() {
        let cases = json!([
            ["-250 MHz", -212, "-212 MHz"],
            ["90deg", "−22,5", "-22.5 deg"],
            ["-2*pi*1 MHz", -3, "-2*pi*3 MHz"],
            ["-2*pi*1 MHz", 3, "2*pi*3 MHz"],
            ["2π × 5 MHz/2", -0.5, "-2π × 0.5 MHz/2"],
            ["2*pi*1 MHz", "-2*pi*3", "-2*pi*3 MHz"],
            [["-2*pi*1 MHz", "2*pi*1 MHz"], [-4, 5], ["-2*pi*4 MHz", "2*pi*5 MHz"]],
            [[0, "5 kHz"], [0, 6, 7], [0, "6 kHz", "7 kHz"]],
            [[null, "5 kHz"], [-1, null], ["-1 kHz", null]],
            [{"sd": "5 kHz", "samples": 3}, {"sd": 6, "samples": 5}, {"sd": "6 kHz", "samples": 5}]
        ]);
        for case in cases.as_array().unwrap() {
            assert_eq!(keeping_units(&case[0], case[1].clone()), case[2]);
        }
    }

    #[test]
    fn anything_else_stays_as_it_was_typed() {
        let cases = json!([
            ["5 MHz", "6 kHz"],
            ["90 deg", "pi/2"],
            ["5 MHz", "1,500"],
            ["1/(38 us)", 0.001],
            ["1 + 5 MHz", 2],
            ["5 MHz*cos(t)", 1],
            [5, 6]
        ]);
        for case in cases.as_array().unwrap() {
            assert_eq!(keeping_units(&case[0], case[1].clone()), case[1]);
        }
    }
}
