//! Makes a pulse from a file, or from another run, the guess of a problem.

use super::carry::{from_report, misfits, with_parameters_of, without_guess};
use super::cells::single_tabs;
use super::options::Length;
use super::piecewise::PiecewisePulse;
use super::table::Table;
use super::{Options, bruker, columns, qctrl};
use crate::document::Document;
use crate::document::json::{Source, unfenced};
use crate::model::angle;
use crate::model::{Model, Waveform};
use crate::report::Report;
use crate::util::error::{Error, Result, require};
use crate::util::words::{number, quoted};

/// Reads a pulse file, whose format is told from its text.
pub(super) fn read(text: &str, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    require!(
        !model.controls.is_empty(),
        "controls",
        "must not be empty for a pulse file, found none"
    );
    let of_table = |text: &str| {
        let table = Table::read(text)?;
        match qctrl::header(&table) {
            Some(header) if options.columns.is_empty() => qctrl::read(&table, header, model, options),
            _ => columns::read(&table, model, options),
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
    // A table that cannot be read as it is may have runs of tabs that only align its columns.
    of_table(text).or_else(|error| single_tabs(text).and_then(|text| of_table(&text).ok()).ok_or(error))
}

fn is_result(text: &str) -> bool {
    !bruker::is_shape(text)
        && !qctrl::is_json(text)
        && (text.trim_start().starts_with('{') || (text.contains("\"problem\"") && Source::new(text).is_ok()))
}

/// Returns the name of each column of a plain table, or its first value. Other formats have none.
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

/// Makes the pulse in a file or in a result the document's guess. Returns notices for the user.
pub fn import(document: &mut Document, text: &str, options: &Options) -> Result<Vec<String>> {
    let mut model = without_guess(document)?;
    let text = &*unfenced(text);
    let is_result = is_result(text);
    let mut imported = if is_result {
        let report = Report::read(&Source::new(text)?)?;
        model = with_parameters_of(&report, document)?;
        report.pass_on_seen_seeds(&mut model.document);
        let imported = from_report(&report, &model);
        for (control, values) in model.controls.iter().zip(&imported.controls) {
            require!(
                !values.is_empty(),
                "pulse",
                "must have the control {}, but it is missing",
                quoted(&control.name)
            );
        }
        imported
    } else {
        read(text, &model, options)?
    };
    imported.notices.extend(options.time_notice(&model));
    // A duration that is a parameter takes the file's length, and any duration takes one that the user gives.
    let sets_parameter = !is_result && model.document.duration_parameter().is_some();
    let duration = if options.duration.is_some() && bruker::is_shape(text) {
        options.duration
    } else if sets_parameter {
        Some(imported.duration())
    } else {
        chosen_duration(&mut imported, &model, options.length)?
    };
    if let Some(duration) = duration
        && (duration / model.initial_duration() - 1.0).abs() > 1e-12
    {
        model.document.set_duration(duration);
        model = without_guess(&model.document)?;
    }
    let (pulse, mut notices) = imported.fit(&model);
    check_values(&model, &pulse)?;
    if !is_result && model.parameters.len() > usize::from(sets_parameter) {
        notices.push("A pulse file holds no parameters, so those of the problem or result are used.".into());
    }
    let misfits = misfits(&model, &pulse);
    *document = model.document;
    for c in misfits {
        notices.push(settle_misfit(document, c));
    }
    document.set_guess(&pulse);
    Ok(notices)
}

/// Follows the user's choice for a pulse that is not as long as the problem. Returns the problem's new duration, if it
/// gets one.
fn chosen_duration(imported: &mut PiecewisePulse, model: &Model, choice: Option<Length>) -> Result<Option<f64>> {
    let Some(lengths) = imported.mismatch(model) else {
        return Ok(None);
    };
    match choice {
        Some(Length::Ask) => Err(Error::new("length", format!("must be chosen. {lengths}."))),
        Some(Length::Adopt) => {
            let notice = format!("{lengths}, so the problem took the pulse's length.");
            imported.notices.push(notice);
            Ok(Some(imported.duration()))
        }
        Some(Length::Stretch) | None => Ok(None),
    }
}

/// Refuses a pulse that cannot be simulated.
fn check_values(model: &Model, pulse: &Waveform) -> Result<()> {
    for &u in &pulse.controls {
        require!(
            u.abs() < 1e150,
            "",
            "the pulse's values must be finite and below 1e150, found {}",
            number(u)
        );
    }
    angle::check(model, pulse)
}

/// Settles the conflict between an imported pulse and the shape of control `c`, and returns the notice that says how.
/// Training fits the pulse to a basis. In a mere test, or against a formula, the pulse wins and the shape is removed.
fn settle_misfit(document: &mut Document, c: usize) -> String {
    let control = &mut document.controls[c];
    let is_fitted = document.training.iterations.0 > 0 && !control.has_formula();
    let outcome = if is_fitted {
        "was fitted to it"
    } else {
        control.shape = None;
        "was kept, and the shape removed"
    };
    format!(
        "The pulse does not have the shape of {}. It {outcome}.",
        quoted(&control.name)
    )
}
