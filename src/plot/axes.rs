//! The axes that figures share, in a problem's own units and terms.

use super::figure::Axis;
use crate::problem::Model;

/// An axis for J or F, which the log view shows as the distance from the best value.
pub fn scored_axis(model: &Model, label: &str, error: &str) -> Axis {
    let observable = model.target.is_observable();
    let (label, error) = if observable { ("Expectation value ⟨O⟩", "max − ⟨O⟩") } else { (label, error) };
    Axis { error: Some((model.performance_range[1], error.into())), ..Axis::new(label, None) }
}

pub fn fidelity_axis(model: &Model) -> Axis {
    let (name, symbol) = (model.measure(), model.symbol());
    let label = format!("{}{} {symbol}", name[..1].to_uppercase(), &name[1..]);
    scored_axis(model, &label, &format!("Infidelity 1 − {symbol}"))
}

/// The distance from the best value, on a log axis.
pub fn error_axis(model: &Model) -> Axis {
    Axis::new(&fidelity_axis(model).error.unwrap_or_default().1, None).logarithmic()
}

pub fn time_axis(model: &Model) -> Axis {
    Axis::new("Time", model.time_unit())
}

pub fn frequency_axis(model: &Model) -> Axis {
    Axis::new("Frequency", Some(&format!("cycles per {}", model.time_unit().unwrap_or("unit time"))))
}
