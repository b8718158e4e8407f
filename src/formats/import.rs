//! Makes a pulse from a file, or from another run, the guess of a problem.

use super::piecewise::{PiecewisePulse, even_edges, resample};
use super::table::Table;
use super::{Options, bruker, columns, qctrl};
use crate::error::{Error, Result, require};
use crate::problem::document::Reference;
use crate::problem::json::Source;
use crate::problem::{Document, Expr, MAX_REFERENCES, MAX_SLICES, Model};
use crate::run::Report;
use crate::words::{number, quoted};

/// No more numbers than this would fit in a document.
const MOST_REFITTED: usize = 6_400_000;

/// Resamples every listed guess and reference pulse whose length is not the number of slices.
pub fn refit(document: &mut Document) {
    let slices = document.slices.size().clamp(1, MAX_SLICES);
    let references = document.testing.compare.iter_mut().flatten().flat_map(|reference| &mut reference.pulse.0);
    let guesses = document.controls.iter_mut().filter_map(|control| control.guess.as_mut());
    for pulse in guesses.chain(references.map(|(_, pulse)| pulse)).take(MOST_REFITTED / slices) {
        let Expr::List(items) = &*pulse else { continue };
        let values: Option<Vec<f64>> =
            items.iter().map(|item| if let Expr::Number(x) = item { Some(*x) } else { None }).collect();
        if let Some(values) = values.filter(|values| !values.is_empty() && values.len() != slices) {
            *pulse = Expr::numbers(&resample(&even_edges(1.0, values.len()), &values, &even_edges(1.0, slices)));
        }
    }
}

/// The old guess goes first, since it is about to be replaced and might be refused.
fn without_guess(document: &Document) -> Result<Model> {
    let mut document = document.clone();
    document.controls.iter_mut().for_each(|control| control.guess = None);
    refit(&mut document);
    Model::new(document)
}

/// The format is told from the text. Returns notices for the user.
pub fn import(document: &mut Document, text: &str, options: &Options) -> Result<Vec<String>> {
    let mut model = without_guess(document)?;
    let imported = if bruker::is_shape(text) {
        let imported = bruker::read(text, &model, options)?;
        if let Some(duration) = options.duration.filter(|&duration| duration != model.duration) {
            model = without_guess(&Document { duration: Expr::Number(duration), ..document.clone() })?;
        }
        imported
    } else if text.trim_start().starts_with('{') || (text.contains("\"problem\"") && Source::new(text).is_ok()) {
        let report = Report::read(&Source::new(text)?)?;
        report.pass_on_seen_seeds(&mut model.document);
        let imported = from_report(&report, &model);
        let missing = imported.controls.iter().position(Vec::is_empty).map(|c| quoted(&model.controls[c].name));
        require!(
            missing.is_none(),
            "pulse",
            "must have the control {}, but it is missing",
            missing.unwrap_or_default()
        );
        imported
    } else {
        let table = Table::read(text)?;
        qctrl::header(&table)
            .map_or_else(|| columns::read(&table, &model), |header| qctrl::read(&table, header, &model, options))?
    };
    let (pulse, notices) = imported.fit(&model);
    if let Some(u) = pulse.controls.iter().find(|u| u.is_nan() || u.abs() >= 1e150) {
        return Err(Error::new("", format!("the pulse's values must be finite and below 1e150, found {}", number(*u))));
    }
    model.check_angle(&pulse)?;
    *document = model.document;
    document.set_guess(&pulse);
    Ok(notices)
}

/// A control that the report lacks has no steps.
fn from_report(report: &Report, model: &Model) -> PiecewisePulse {
    let pulse = report.model.named_pulse(&report.attempt.pulse);
    let controls = model.controls.iter().map(|control| pulse.get(&control.name).cloned().unwrap_or_default()).collect();
    PiecewisePulse {
        edges: even_edges(report.attempt.pulse.duration, report.attempt.pulse.slices),
        controls,
        notices: Vec::new(),
    }
}

/// Carries a run's pulse over to an edited problem. A control that is new keeps its own guess.
pub fn transfer(document: &mut Document, report: &Report) -> Result<Vec<String>> {
    refit(document);
    let model = without_guess(document)?;
    let mut imported = from_report(report, &model);
    let known: Vec<bool> = imported.controls.iter().map(|values| !values.is_empty()).collect();
    require!(known.contains(&true), "controls", "must share a name with the pulse's controls, but none does");
    imported.controls.iter_mut().for_each(|values| values.resize(report.model.slices, 0.0));
    let (pulse, notices) = imported.fit(&model);
    for ((control, values), _) in
        document.controls.iter_mut().zip(pulse.each_control()).zip(known).filter(|(_, known)| *known)
    {
        control.guess = Some(Expr::numbers(values));
    }
    report.pass_on_seen_seeds(document);
    Ok(notices)
}

/// Adds a run's pulse to those that the problem compares with.
pub fn add_reference(document: &mut Document, label: &str, report: &Report) -> Result<()> {
    let mut with_pulse = document.clone();
    with_pulse.controls.iter_mut().for_each(|control| control.guess = None);
    transfer(&mut with_pulse, report)?;
    let pulse = with_pulse.controls.into_iter().filter_map(|control| Some((control.name, control.guess?))).collect();
    let (reference, known) =
        (Reference { label: label.into(), pulse }, document.testing.compare.get_or_insert_default());
    known.retain(|other| *other != reference);
    require!(known.len() < MAX_REFERENCES, "testing.compare", "is full");
    known.push(reference);
    Ok(())
}
