//! Units of a control in a file.

use crate::expr::{Unit, shifted};
use crate::model::Model;
use std::f64::consts::TAU;

/// A unit of time or of rate in any letter case, as it is usually spelt. No pulse is measured in millihertz.
pub fn known_unit(text: &str) -> Option<String> {
    let lower = text
        .trim()
        .to_lowercase()
        .replace("hz", "Hz")
        .replace("mH", "MH")
        .replace("gH", "GH");
    (Unit::time(&lower).is_some() || angular_rate(&lower).is_some()).then_some(lower)
}

/// One of it, in radians per second. A frequency counts cycles.
pub fn angular_rate(unit: &str) -> Option<f64> {
    match (Unit::named(unit.trim()), unit.split_once('/')) {
        (Some(Unit::Frequency(exponent)), _) => Some(shifted(TAU, exponent)),
        (_, Some((angle, time))) if matches!(angle.trim(), "rad" | "1") => Some(shifted(1.0, -Unit::time(time)?)),
        _ => None,
    }
}

/// How many of the problem's control unit one of this unit is. Without `units.control` that is radians per unit of time.
pub fn control_scale(model: &Model, time: Option<i32>, unit: &str) -> Option<f64> {
    let own = || {
        model
            .control_unit()
            .map_or_else(|| Some(shifted(1.0, -time?)), angular_rate)
    };
    if model.control_unit().map(str::trim) == Some(unit.trim()) {
        Some(1.0)
    } else {
        Some(angular_rate(unit)? / own()?)
    }
}
