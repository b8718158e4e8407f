//! Units of a control in a file.

use crate::expr::{Unit, shifted};
use crate::model::Model;
use std::f64::consts::TAU;

/// A longer text is no unit.
const LONGEST_UNIT: usize = 40;

/// These units are recognised, so that a notice can say that nothing converts them.
const OTHER_UNITS: [&str; 8] = ["V", "mV", "THz", "mT", "uT", "dBm", "meV", "ueV"];

/// Words and signs in a unit, each with the short form that replaces it. They are tried in this order.
const SHORT_FORMS: [(&str, &str); 22] = [
    ("μ", "u"),
    ("µ", "u"),
    ("pico", "p"),
    ("nano", "n"),
    ("micro", "u"),
    ("milli", "m"),
    ("kilo", "k"),
    ("mega", "m"),
    ("giga", "g"),
    ("hertz", "hz"),
    ("seconds", "s"),
    ("second", "s"),
    ("secs", "s"),
    ("sec", "s"),
    ("radians", "rad"),
    ("radian", "rad"),
    ("degrees", "deg"),
    ("degree", "deg"),
    ("°", "deg"),
    ("percent", "%"),
    ("per", "/"),
    ("π", "pi"),
];

/// Recognises a unit in any letter case and in its common spellings, and returns its usual one. No pulse is measured in
/// millihertz. A value in 2π × MHz is one in MHz, since a frequency counts cycles here anyway.
pub fn known_unit(text: &str) -> Option<String> {
    if text.len() > LONGEST_UNIT {
        return None;
    }
    let mut unit = text.trim().to_lowercase();
    unit = unit.strip_prefix("in ").unwrap_or(&unit).into();
    for (long, short) in SHORT_FORMS {
        unit = unit.replace(long, short);
    }
    unit.retain(|c| !" \u{a0}_*×·⋅^".contains(c));
    let cycles = ["2pix", "2pi"].iter().find_map(|factor| unit.strip_prefix(factor));
    match (Unit::named_in_any_case(cycles.unwrap_or(&unit)), unit.as_str()) {
        (Some(Unit::Time(_)), _) if cycles.is_some() => None,
        (Some(named), _) => Some(named.spelling().into()),
        (None, "deg" | "rad" | "%") => Some(unit),
        (None, "au" | "a.u." | "arb.u." | "arb.units") => Some("a.u.".into()),
        (None, _) => {
            let other = OTHER_UNITS.iter().find(|other| other.eq_ignore_ascii_case(&unit));
            other.map(|&other| other.into()).or_else(|| rate_unit(&unit))
        }
    }
}

/// Recognises `rad/ns`, `rad ns⁻¹`, `Mrad/s` and `1/ns`, in lower case and without spaces.
fn rate_unit(unit: &str) -> Option<String> {
    let inverse = ["-1", "−1", "⁻¹"].iter().find_map(|power| unit.strip_suffix(power));
    let (prefix, angle, time) = match (inverse.unwrap_or(unit).split_once("rad"), inverse) {
        (Some((prefix, time)), _) => (prefix, "rad", time.trim_start_matches('/')),
        (None, Some(time)) => ("", "1", time),
        (None, None) => ("", "1", unit.strip_prefix("1/")?),
    };
    let Unit::Frequency(multiple) = Unit::named_in_any_case(&format!("{prefix}hz"))? else {
        return None;
    };
    let time = Unit::Time(Unit::time(time)? - multiple).spelling();
    Unit::time(time).and(Some(format!("{angle}/{time}")))
}

/// Returns the size of a unit of angle in radians.
pub fn radians(unit: &str) -> Option<f64> {
    match unit {
        "rad" => Some(1.0),
        "deg" => Some(1.0_f64.to_radians()),
        _ => None,
    }
}

/// Returns the size of a unit in radians per second. A frequency counts cycles.
pub fn angular_rate(unit: &str) -> Option<f64> {
    match (Unit::named(unit.trim()), unit.split_once('/')) {
        (Some(Unit::Frequency(exponent)), _) => Some(shifted(TAU, exponent)),
        (_, Some((angle, time))) if matches!(angle.trim(), "rad" | "1") => Some(shifted(1.0, -Unit::time(time)?)),
        _ => None,
    }
}

/// Returns the size of a unit in the problem's control unit. Without `units.control` that is radians per unit of time.
pub fn control_scale(model: &Model, time: Option<i32>, unit: &str) -> Option<f64> {
    let own_rate = match model.labels().control_unit() {
        Some(own) if own.trim() == unit.trim() || known_unit(own).as_deref() == Some(unit) => return Some(1.0),
        Some(own) => angular_rate(own)?,
        None => shifted(1.0, -time?),
    };
    Some(angular_rate(unit)? / own_rate)
}
