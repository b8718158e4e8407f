//! Carries pulses over to a problem that has changed: its own listed ones, and that of an earlier run.

use super::piecewise::{PiecewisePulse, even_edges, resample};
use crate::document::{Document, Expr, MAX_SLICES, Named, Reference};
use crate::math::vectors::differ;
use crate::model::{MAX_REFERENCES, Model, Waveform};
use crate::plan;
use crate::report::Report;
use crate::util::error::{Result, require};
use crate::util::words::quoted;

/// No more numbers than this would fit in a document.
const MOST_REFITTED: usize = 6_400_000;

/// Resamples every listed guess, bound and reference pulse whose length is not the number of slices.
pub fn refit(document: &mut Document) {
    let slices = document.slices.size().clamp(1, MAX_SLICES);
    let mut lists: Vec<&mut Expr> = Vec::new();
    for control in &mut document.controls {
        lists.extend(&mut control.guess);
        lists.extend(control.bounds.iter_mut().flatten().flatten());
    }
    for reference in document.testing.compare.iter_mut().flatten() {
        // A reference with a duration of its own also has its own slices.
        if reference.duration.is_none() {
            let Named(controls) = &mut reference.pulse;
            lists.extend(controls.iter_mut().map(|(_, values)| values));
        }
    }
    for list in lists.into_iter().take(MOST_REFITTED / slices) {
        if let Some(values) = listed_numbers(list)
            && !values.is_empty()
            && values.len() != slices
        {
            let resampled = resample(&even_edges(1.0, values.len()), &values, &even_edges(1.0, slices));
            *list = Expr::numbers(&resampled);
        }
    }
}

/// Returns the values of a list that holds only plain numbers.
fn listed_numbers(list: &Expr) -> Option<Vec<f64>> {
    let Expr::List(items) = list else { return None };
    let number = |item: &Expr| match item {
        Expr::Number(x) => Some(*x),
        _ => None,
    };
    items.iter().map(number).collect()
}

/// Compiles the problem without its guess, which is about to be replaced and might be refused.
pub fn without_guess(document: &Document) -> Result<Model> {
    let mut document = document.clone();
    for control in &mut document.controls {
        control.guess = None;
    }
    refit(&mut document);
    plan::compile(document)
}

/// Returns the controls that do not have their shape in this pulse.
pub fn misfits(model: &Model, pulse: &Waveform) -> Vec<usize> {
    let mut shaped = pulse.clone();
    model.follow_parameters(&mut shaped);
    for (values, control) in shaped.controls.chunks_mut(model.slices).zip(&model.controls) {
        control.form.fit(values);
    }
    (0..model.controls.len())
        .filter(|&c| differ(pulse.control(c), shaped.control(c), 1e-9))
        .collect()
}

/// Compiles the problem with the run's values for parameters of the same name. One that is now the duration takes the
/// run's duration.
pub fn with_parameters_of(report: &Report, document: &Document) -> Result<Model> {
    let mut document = document.clone();
    if document.duration_parameter().is_some() {
        document.set_duration(report.attempt.pulse.duration);
    }
    document.set_parameter_guesses(&report.model.labels().named_parameters(&report.attempt.pulse));
    without_guess(&document)
}

/// Returns the run's pulse for the model's controls. A control that the run lacks has no steps.
pub fn from_report(report: &Report, model: &Model) -> PiecewisePulse {
    let pulse = report.model.labels().named_pulse(&report.attempt.pulse);
    let controls = model
        .controls
        .iter()
        .map(|control| pulse.get(&control.name).cloned().unwrap_or_default())
        .collect();
    PiecewisePulse::new(
        even_edges(report.attempt.pulse.duration, report.attempt.pulse.slices),
        controls,
    )
}

/// A run's pulse, carried over to another problem.
struct Carried {
    /// That problem, with the run's parameters.
    model: Model,
    /// The pulse on its slices.
    pulse: Waveform,
    /// For each of its controls, whether the run has it. The others are 0.
    known: Vec<bool>,
    notices: Vec<String>,
}

fn carried(document: &Document, report: &Report) -> Result<Carried> {
    let model = with_parameters_of(report, document)?;
    let mut imported = from_report(report, &model);
    let known: Vec<bool> = imported.controls.iter().map(|values| !values.is_empty()).collect();
    let shares_parameter = model
        .parameters
        .iter()
        .any(|own| report.model.parameters.iter().any(|other| other.name == own.name));
    require!(
        known.contains(&true) || shares_parameter,
        "controls",
        "must share a name with the pulse's controls, but none does"
    );
    for values in &mut imported.controls {
        values.resize(report.model.slices, 0.0);
    }
    let (pulse, notices) = imported.fit(&model);
    Ok(Carried {
        model,
        pulse,
        known,
        notices,
    })
}

/// Carries a run's pulse and parameters over to an edited problem. A control that is new keeps its own guess.
pub fn transfer(document: &mut Document, report: &Report) -> Result<Vec<String>> {
    refit(document);
    let Carried {
        model,
        pulse,
        known,
        mut notices,
    } = carried(document, report)?;
    for (c, control) in document.controls.iter_mut().enumerate() {
        if known[c] {
            control.guess = (!control.has_formula()).then(|| Expr::numbers(pulse.control(c)));
        }
    }
    for c in misfits(&model, &pulse).into_iter().filter(|&c| known[c]) {
        notices.push(format!(
            "The control {} now follows its shape, which the earlier pulse does not have.",
            quoted(&model.controls[c].name)
        ));
    }
    document.parameters = model.document.parameters;
    report.pass_on_seen_seeds(document);
    Ok(notices)
}

/// Adds a run's pulse to those that the problem compares with. It keeps its own duration and slices.
pub fn add_reference(document: &mut Document, label: &str, report: &Report) -> Result<()> {
    let Carried {
        model, pulse, known, ..
    } = carried(document, report)?;
    let own = &report.attempt.pulse;
    require!(
        model.document.units == report.model.document.units,
        "units",
        "must be those of the pulse"
    );
    let Named(controls) = report.model.labels().named_pulse(own);
    require!(
        known.iter().filter(|known| **known).count() == controls.len(),
        "controls",
        "must include those of the pulse"
    );
    let Named(parameters) = model.labels().named_parameters(&pulse);
    let parameters: Named<Expr> = parameters
        .into_iter()
        .map(|(name, value)| (name, Expr::Number(value)))
        .collect();
    let has_own_grid = own.duration != pulse.duration || own.slices != pulse.slices;
    let reference = Reference {
        label: label.into(),
        pulse: controls
            .into_iter()
            .map(|(name, values)| (name, Expr::numbers(&values)))
            .collect(),
        parameters: (!parameters.is_empty()).then_some(parameters),
        duration: has_own_grid.then_some(Expr::Number(own.duration)),
    };
    let references = document.testing.compare.get_or_insert_default();
    references.retain(|other| *other != reference);
    require!(references.len() < MAX_REFERENCES, "testing.compare", "is full");
    references.push(reference);
    Ok(())
}
