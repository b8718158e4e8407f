//! Makes a pulse from a file, or from another run, the guess of a problem.

use super::options::Length;
use super::piecewise::{PiecewisePulse, even_edges, resample};
use super::table::{Table, single_tabs};
use super::{Options, bruker, columns, qctrl};
use crate::document::json::{Source, unfenced};
use crate::document::{Document, Expr, MAX_SLICES, Named, Reference};
use crate::math::vectors::differ;
use crate::model::{MAX_REFERENCES, Model, Waveform};
use crate::report::Report;
use crate::util::error::{Error, Result, require};
use crate::util::words::{number, quoted};

/// No more numbers than this would fit in a document.
const MOST_REFITTED: usize = 6_400_000;

/// Resamples every listed guess, bound and reference pulse whose length is not the number of slices.
pub fn refit(document: &mut Document) {
    let slices = document.slices.size().clamp(1, MAX_SLICES);
    let references = document
        .testing
        .compare
        .iter_mut()
        .flatten()
        .filter(|reference| reference.duration.is_none());
    let references = references.flat_map(|reference| &mut reference.pulse.0);
    let guesses = document.controls.iter_mut().flat_map(|control| {
        control
            .guess
            .iter_mut()
            .chain(control.bounds.iter_mut().flatten().flatten())
    });
    for pulse in guesses
        .chain(references.map(|(_, pulse)| pulse))
        .take(MOST_REFITTED / slices)
    {
        let Expr::List(items) = &*pulse else { continue };
        let values: Option<Vec<f64>> = items
            .iter()
            .map(|item| if let Expr::Number(x) = item { Some(*x) } else { None })
            .collect();
        if let Some(values) = values.filter(|values| !values.is_empty() && values.len() != slices) {
            *pulse = Expr::numbers(&resample(
                &even_edges(1.0, values.len()),
                &values,
                &even_edges(1.0, slices),
            ));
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

/// A pulse file, whose format is told from its text.
pub(super) fn read(text: &str, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    require!(
        !model.controls.is_empty(),
        "controls",
        "must not be empty for a pulse file, found none"
    );
    let of_table = |text: &str| {
        let table = Table::read(text)?;
        match qctrl::header(&table).filter(|_| options.columns.is_empty()) {
            Some(header) => qctrl::read(&table, header, model, options),
            None => columns::read(&table, model, options),
        }
    };
    if bruker::is_shape(text) || qctrl::is_json(text) {
        require!(
            options.columns.is_empty(),
            "columns",
            "must not be given for this format, whose columns are fixed"
        );
        return if bruker::is_shape(text) {
            bruker::read(text, model, options)
        } else {
            of_table(&qctrl::json_as_csv(text)?)
        };
    }
    of_table(text).or_else(|error| single_tabs(text).and_then(|text| of_table(&text).ok()).ok_or(error))
}

fn is_result(text: &str) -> bool {
    !bruker::is_shape(text)
        && !qctrl::is_json(text)
        && (text.trim_start().starts_with('{') || (text.contains("\"problem\"") && Source::new(text).is_ok()))
}

/// The name of each column of a plain table, or its first value. Other formats have none.
pub fn column_names(text: &str) -> Vec<String> {
    let text = &*unfenced(text);
    let table = Table::read(text).ok().or_else(|| Table::read(&single_tabs(text)?).ok());
    let is_plain = |table: &Table| {
        qctrl::header(table).is_none() && !bruker::is_shape(text) && !text.trim_start().starts_with('{')
    };
    table
        .filter(is_plain)
        .map_or(Vec::new(), |table| columns::names(&table))
}

/// Returns notices for the user.
pub fn import(document: &mut Document, text: &str, options: &Options) -> Result<Vec<String>> {
    let mut model = without_guess(document)?;
    let text = &*unfenced(text);
    let is_result = is_result(text);
    let mut imported = if is_result {
        let report = Report::read(&Source::new(text)?)?;
        model = with_parameters_of(&report, document)?;
        report.pass_on_seen_seeds(&mut model.document);
        let imported = from_report(&report, &model);
        let missing = imported
            .controls
            .iter()
            .position(Vec::is_empty)
            .map(|c| quoted(&model.controls[c].name));
        require!(
            missing.is_none(),
            "pulse",
            "must have the control {}, but it is missing",
            missing.unwrap_or_default()
        );
        imported
    } else {
        read(text, &model, options)?
    };
    imported.notices.extend(options.time_notice(&model));
    // A duration that is a parameter takes the file's length, and any duration takes one that the user gives.
    let adopted = model
        .document
        .duration_parameter()
        .filter(|_| !is_result)
        .map(|_| imported.duration());
    let mut given = options.duration.filter(|_| bruker::is_shape(text));
    match (
        imported.mismatch(&model).filter(|_| given.or(adopted).is_none()),
        options.length,
    ) {
        (Some(lengths), Some(Length::Ask)) => return Err(Error::new("length", format!("must be chosen. {lengths}."))),
        (Some(lengths), Some(Length::Adopt)) => {
            imported
                .notices
                .push(format!("{lengths}, so the problem took the pulse's length."));
            given = Some(imported.duration());
        }
        _ => {}
    }
    if let Some(duration) = given
        .or(adopted)
        .filter(|&duration| (duration / model.initial_duration() - 1.0).abs() > 1e-12)
    {
        model.document.set_duration(duration);
        model = without_guess(&model.document)?;
    }
    let (pulse, mut notices) = imported.fit(&model);
    if let Some(u) = pulse.controls.iter().find(|u| u.is_nan() || u.abs() >= 1e150) {
        return Err(Error::new(
            "",
            format!(
                "the pulse's values must be finite and below 1e150, found {}",
                number(*u)
            ),
        ));
    }
    model.check_angle(&pulse)?;
    if !is_result && model.parameters.len() > usize::from(adopted.is_some()) {
        notices.push("A pulse file holds no parameters, so those of the problem or result are used.".into());
    }
    let misfits = misfits(&model, &pulse);
    *document = model.document;
    for c in misfits {
        let control = &mut document.controls[c];
        let is_fitted = document.training.iterations.0 > 0 && !control.has_formula();
        control.shape.take_if(|_| !is_fitted);
        let outcome = if is_fitted {
            "was fitted to it"
        } else {
            "was kept, and the shape removed"
        };
        notices.push(format!(
            "The pulse does not have the shape of {}. It {outcome}.",
            quoted(&control.name)
        ));
    }
    document.set_guess(&pulse);
    Ok(notices)
}

/// The controls that do not have their shape.
fn misfits(model: &Model, pulse: &Waveform) -> Vec<usize> {
    let mut shaped = pulse.clone();
    model.follow_parameters(&mut shaped);
    shaped
        .controls
        .chunks_mut(model.slices)
        .zip(&model.controls)
        .for_each(|(values, control)| control.form.fit(values));
    (0..model.controls.len())
        .filter(|&c| differ(pulse.control(c), shaped.control(c), 1e-9))
        .collect()
}

/// Parameters of the same name take the run's values. One that is now the duration takes the run's duration.
fn with_parameters_of(report: &Report, document: &Document) -> Result<Model> {
    let mut document = document.clone();
    if document.duration_parameter().is_some() {
        document.set_duration(report.attempt.pulse.duration);
    }
    document.set_parameter_guesses(&report.model.named_parameters(&report.attempt.pulse));
    without_guess(&document)
}

/// A control that the report lacks has no steps.
fn from_report(report: &Report, model: &Model) -> PiecewisePulse {
    let pulse = report.model.named_pulse(&report.attempt.pulse);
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

/// The problem with a run's parameters, the run's pulse on its slices, which of its controls the run has, and notices.
fn carried(document: &Document, report: &Report) -> Result<(Model, Waveform, Vec<bool>, Vec<String>)> {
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
    imported
        .controls
        .iter_mut()
        .for_each(|values| values.resize(report.model.slices, 0.0));
    let (pulse, notices) = imported.fit(&model);
    Ok((model, pulse, known, notices))
}

/// Carries a run's pulse and parameters over to an edited problem. A control that is new keeps its own guess.
pub fn transfer(document: &mut Document, report: &Report) -> Result<Vec<String>> {
    refit(document);
    let (model, pulse, known, mut notices) = carried(document, report)?;
    for ((control, values), _) in document
        .controls
        .iter_mut()
        .zip(pulse.each_control())
        .zip(&known)
        .filter(|(_, known)| **known)
    {
        control.guess = (!control.has_formula()).then(|| Expr::numbers(values));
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
    let (model, pulse, known, _) = carried(document, report)?;
    let own = &report.attempt.pulse;
    require!(
        model.document.units == report.model.document.units,
        "units",
        "must be those of the pulse"
    );
    let controls = report.model.named_pulse(own).0;
    require!(
        known.iter().filter(|known| **known).count() == controls.len(),
        "controls",
        "must include those of the pulse"
    );
    let parameters: Named<Expr> = model
        .named_parameters(&pulse)
        .0
        .into_iter()
        .map(|(name, value)| (name, Expr::Number(value)))
        .collect();
    let reference = Reference {
        label: label.into(),
        pulse: controls
            .into_iter()
            .map(|(name, values)| (name, Expr::numbers(&values)))
            .collect(),
        parameters: Some(parameters).filter(|parameters| !parameters.is_empty()),
        duration: ((own.duration, own.slices) != (pulse.duration, pulse.slices)).then_some(Expr::Number(own.duration)),
    };
    let known = document.testing.compare.get_or_insert_default();
    known.retain(|other| *other != reference);
    require!(known.len() < MAX_REFERENCES, "testing.compare", "is full");
    known.push(reference);
    Ok(())
}
