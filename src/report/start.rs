//! Makes the report with which a run starts.

use super::{Report, notices};
use crate::constraints::FeasibleSet;
use crate::model::{Form, Model, Waveform};
use crate::training::{Attempt, feasible_guess, guess};
use std::sync::Arc;

/// The notice of a run that was given a result, and does not use its pulse.
pub const STARTED_AFRESH: &str = "The input is a result, but this run starts afresh from its problem's guess. \
    To go on from the trained pulse, resume it: `slc run --resume`, or `resume=True` in Python.";

/// Returns a report that holds the first guess, with notices about it and about the problem.
pub fn initial_report(model: Arc<Model>) -> Report {
    let mut pulse = guess(&model, 0);
    let written = model.controls.iter().any(|control| control.guess.is_some());
    let mut violation = FeasibleSet::new(&model, pulse.duration)
        .violation(&pulse)
        .filter(|constraint| written || constraint.starts_with("parameters"));
    let as_it_is = model.training.iterations == 0 && (written || model.controls.is_empty());
    if !as_it_is {
        let given = std::mem::replace(&mut pulse, feasible_guess(&model, 0));
        if violation.as_deref() == Some("constraints.zero_ends") && fades_at_its_ends(&model, &given) {
            violation = FeasibleSet::new(&model, given.duration).exceeded(&given.controls);
        }
    }
    let mut report = Report::new(model.clone(), Attempt::new(pulse));
    let outcome = if as_it_is {
        "It was tested as it is"
    } else {
        "Training starts from a nearby pulse that meets the constraints"
    };
    report
        .notices
        .extend(violation.map(|constraint| format!("The guess breaks {constraint}. {outcome}.")));
    report.notices.extend(notices::about_problem(&model));
    report
}

/// Whether a guess that was fitted to a basis runs to its rest at 0 and T, and misses that only by being taken at the slices'
/// middles.
fn fades_at_its_ends(model: &Model, guess: &Waveform) -> bool {
    model.controls.iter().zip(guess.each_control()).all(|(control, u)| {
        let fades = |end: usize, next: usize| (u[end] - control.rest).abs() <= (u[next] - u[end]).abs();
        matches!(control.form, Form::Span(..)) && fades(0, 1) && fades(u.len() - 1, u.len() - 2)
    })
}
