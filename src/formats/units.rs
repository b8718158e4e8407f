//! Units of a control in a file.

use crate::expr::{Unit, shifted};
use crate::model::Model;
use std::f64::consts::TAU;

/// Recognises a unit of time or of rate in any letter case, and returns its usual spelling. No pulse is measured in
/// millihertz.
pub fn known_unit(text: &str) -> Option<String> {
    let lower = text
        .trim()
        .to_lowercase()
        .replace("hz", "Hz")
        .replace("mH", "MH")
        .replace("gH", "GH");
    (Unit::time(&lower).is_some() || angular_rate(&lower).is_some()).then_some(lower)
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
        Some(own) if own.trim() == unit.trim() => return Some(1.0),
        Some(own) => angular_rate(own)?,
        None => shifted(1.0, -time?),
    };
    Some(angular_rate(unit)? / own_rate)
}
