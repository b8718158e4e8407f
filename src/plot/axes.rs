//! The axes that figures share, in a problem's own units and terms.

use super::figure::Axis;
use crate::model::Model;

/// Returns an axis for J or F, which the log view shows as the distance from the best value.
pub fn scored_axis(model: &Model, label: &str, error: &str) -> Axis {
    let observable = model.target.is_observable();
    let (label, error) = if observable {
        ("Expectation value ⟨O⟩", "max − ⟨O⟩")
    } else {
        (label, error)
    };
    Axis {
        error: Some((model.performance_range[1], error.into())),
        ..Axis::new(label, None)
    }
}

pub fn fidelity_axis(model: &Model) -> Axis {
    let name = model.fidelity().name();
    let symbol = model.fidelity().symbol();
    let label = format!("{}{} {symbol}", name[..1].to_uppercase(), &name[1..]);
    scored_axis(model, &label, &format!("Infidelity 1 − {symbol}"))
}

/// Returns a log axis for the distance from the best value.
pub fn error_axis(model: &Model) -> Axis {
    let (_, label) = fidelity_axis(model).error.unwrap_or_default();
    Axis::new(&label, None).logarithmic()
}

/// Returns an axis for a quantity whose unit is up to the problem, which may not state it.
pub fn measured_axis(name: &str, unit: Option<&str>) -> Axis {
    Axis::new(name, unit.or(Some("arb. units")))
}

pub fn time_axis(model: &Model) -> Axis {
    measured_axis("Time", model.labels().time_unit())
}

/// Without `units.control`, a control with an operator is in radians per time, as in exported files.
pub fn control_axis(model: &Model, name: &str, controls: &[usize]) -> Axis {
    let are_rates = controls.iter().all(|&c| model.document.controls[c].operator.is_some());
    let rate = match model.labels().time_unit() {
        Some(time) if are_rates => Some(format!("rad/{time}")),
        _ => None,
    };
    measured_axis(name, model.labels().control_unit().or(rate.as_deref()))
}

pub fn uncertainty_axis(model: &Model, k: usize) -> Axis {
    measured_axis(
        &model.uncertainties[k].name,
        model.labels().uncertainty_unit(k).as_deref(),
    )
}

pub fn frequency_axis(model: &Model) -> Axis {
    let time = model.labels().time_unit().unwrap_or("unit time");
    Axis::new("Frequency", Some(&format!("cycles per {time}")))
}
