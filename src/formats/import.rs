//! Makes a pulse from a file, or from another run, the guess of a problem.

use super::carry::{from_report, misfits, refit, with_parameters_of, without_guess};
use super::cells::single_tabs;
use super::options::{Length, refusal};
use super::piecewise::{PiecewisePulse, even_edges, resample};
use super::recognise::Imported;
use super::table::Table;
use super::{Options, bruker, columns, generators, pandas, printout, pulseq, pulser, qctrl, shapes, simpson};
use crate::document::json::{Source, unfenced};
use crate::document::{Document, Expr};
use crate::model::angle;
use crate::model::{Model, Waveform};
use crate::report::Report;
use crate::util::error::{Error, Result, require};
use crate::util::words::{number, quoted};
use itertools::Itertools;

/// Reads a pulse file, whose format is told from its text.
pub(super) fn read(text: &str, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    require!(
        !model.controls.is_empty(),
        "controls",
        "must not be empty for a pulse file, found none"
    );
    let format = Imported::with(text, options)?;
    if !matches!(format, Imported::Table | Imported::QctrlJson | Imported::Result) {
        options.require_own_time(model, format.noun())?;
    }
    match format {
        Imported::Generator(format) => generators::read(text, model, format, options),
        Imported::Pulser => pulser::read(text, model, options),
        Imported::Pulseq => pulseq::read(text, model, options),
        Imported::Simpson => simpson::read(text, model, options),
        Imported::Bruker => bruker::read(text, model, options),
        Imported::Varian => shapes::read_varian(text, model, options),
        Imported::Siemens => shapes::read_siemens(text, model, options),
        Imported::QctrlJson => read_table(&qctrl::json_as_csv(text)?, model, options),
        Imported::Table if printout::is_printout(text) => read_table(&printout::as_csv(text)?, model, options),
        // A table that cannot be read as it is may have runs of tabs that only align its columns.
        Imported::Table | Imported::Result => read_table(text, model, options).or_else(|error| {
            let aligned = single_tabs(text).and_then(|text| read_table(&text, model, options).ok());
            aligned.ok_or(error)
        }),
    }
}

fn read_table(text: &str, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    let mut notices = Vec::new();
    let table = pandas::without_header(Table::read(text)?, text, model, &mut notices)?;
    let mut pulse = match qctrl::header(&table, model) {
        Ok(Some(header)) if options.columns.is_empty() => qctrl::read(&table, header, model, options)?,
        Err(error) => return Err(error),
        _ => columns::read(&table, model, options)?,
    };
    pulse.notices.splice(..0, notices);
    Ok(pulse)
}

/// Returns the name of each column of a plain table, or its first value. Other formats have none.
pub fn column_names(text: &str) -> Vec<String> {
    let text = &*unfenced(text);
    if printout::is_printout(text) {
        return printout::as_csv(text).map_or(Vec::new(), |rows| column_names(&rows));
    }
    let table = Table::read(text).ok().or_else(|| Table::read(&single_tabs(text)?).ok());
    match table {
        Some(table)
            if Imported::of(text) == Ok(Imported::Table) && !table.headers.iter().any(qctrl::names_its_columns) =>
        {
            columns::names(&table)
        }
        _ => Vec::new(),
    }
}

/// Returns the options that are best asked for before a file is read. A shape holds neither its power nor its channel.
pub fn leading_options(text: &str) -> &'static [&'static str] {
    match Imported::of(&unfenced(text)) {
        Ok(Imported::Bruker | Imported::Varian | Imported::Siemens) => &["quadratures", "peak", "duration"],
        Ok(Imported::Generator(_)) => &["quadratures", "peak"],
        _ => &[],
    }
}

/// Reads the pulse of a result. Returns it with the problem, which has taken the result's parameters.
fn read_result(text: &str, document: &Document) -> Result<(PiecewisePulse, Model)> {
    let report = Report::read(&Source::new(text)?)?;
    let mut model = with_parameters_of(&report, document)?;
    report.pass_on_seen_seeds(&mut model.document);
    let mut imported = from_report(&report, &model);
    for (control, values) in model.controls.iter().zip(&imported.controls) {
        require!(
            !values.is_empty(),
            "pulse",
            "must have the control {}, but it is missing",
            quoted(&control.name)
        );
    }
    if let (Some(theirs), Some(ours)) = (&report.model.document.units, &document.units)
        && theirs != ours
    {
        let notice = "The result has other `units` than the problem, and its numbers were taken as they are.";
        imported.notices.push(notice.into());
    }
    Ok((imported, model))
}

#[cfg(test)]
pub fn import(document: &mut Document, text: &str, options: &Options) -> Result<Vec<String>> {
    import_over(document, text, options, None)
}

/// Makes the pulse in a file or in a result the document's guess. Returns notices for the user.
///
/// A control that the file does not have keeps its pulse in the `present` result, or without one its guess.
pub fn import_over(
    document: &mut Document,
    text: &str,
    options: &Options,
    present: Option<&str>,
) -> Result<Vec<String>> {
    let mut model = without_guess(document)?;
    let text = &*unfenced(text);
    let format = Imported::with(text, options)?;
    options.allow_only(format.options(), &format!("for {}", format.noun()))?;
    let is_result = format == Imported::Result;
    let mut imported;
    if is_result {
        (imported, model) = read_result(text, document)?;
    } else {
        imported = read(text, &model, options)?;
    }
    // A duration that is a parameter takes the file's length, and any duration takes one that the user gives.
    let sets_parameter = !is_result && model.document.duration_parameter().is_some();
    let duration = if options.duration.is_some() || sets_parameter {
        if options.duration.is_some() && options.length == Some(Length::Stretch) {
            return Err(refusal(
                "length",
                "must not be `stretch` beside a duration, which the problem takes".into(),
            ));
        }
        Some(options.duration.unwrap_or(imported.duration()))
    } else {
        chosen_duration(&mut imported, &model, options.length)?
    };
    if let Some(duration) = duration
        && (duration / model.initial_duration() - 1.0).abs() > 1e-12
    {
        model.document.set_duration(duration);
        model = without_guess(&model.document)?;
    }
    let own_steps = imported.own_steps(&model);
    let absent = imported.fill_absent(&model);
    let (pulse, mut notices) = imported.fit(&model);
    check_values(&model, &pulse)?;
    if !is_result && model.target.z_parameters().start > usize::from(sets_parameter) {
        notices.push("A pulse file holds no parameters, so those of the problem or result are used.".into());
    }
    let kept = kept_guesses(document, &absent, present, &model, &mut notices)?;
    let misfits = misfits(&model, &pulse);
    *document = model.document;
    for c in misfits.into_iter().filter(|c| !absent.contains(c)) {
        notices.push(settle_misfit(document, c));
    }
    document.set_guess(&pulse);
    for (control, own) in document.controls.iter_mut().zip(own_steps) {
        control.imported = own;
    }
    for (c, guess) in absent.into_iter().zip(kept) {
        document.controls[c].guess = guess;
    }
    Ok(notices)
}

/// Returns the guess of each control that a file does not have, and says so in a notice.
fn kept_guesses(
    document: &Document,
    absent: &[usize],
    present: Option<&str>,
    model: &Model,
    notices: &mut Vec<String>,
) -> Result<Vec<Option<Expr>>> {
    if absent.is_empty() {
        return Ok(Vec::new());
    }
    let mut written = document.clone();
    refit(&mut written);
    let report = present.map(|text| Report::read(&Source::new(text)?)).transpose()?;
    let trained = report.map(|report| from_report(&report, model));
    let kept = |&c: &usize| match &trained {
        Some(trained) if !trained.controls[c].is_empty() && !written.controls[c].has_formula() => {
            let slices = even_edges(trained.duration(), model.slices);
            Some(Expr::numbers(&resample(&trained.edges, &trained.controls[c], &slices)))
        }
        _ => written.controls[c].guess.clone(),
    };
    let names = absent.iter().map(|&c| quoted(&model.controls[c].name)).join(", ");
    notices.push(format!(
        "The file does not have these controls, which stay as they were: {names}."
    ));
    Ok(absent.iter().map(kept).collect())
}

/// Follows the user's choice for a pulse that is not as long as the problem. Returns the problem's new duration, if it
/// gets one.
fn chosen_duration(imported: &mut PiecewisePulse, model: &Model, choice: Option<Length>) -> Result<Option<f64>> {
    let Some(lengths) = imported.mismatch(model) else {
        return Ok(None);
    };
    let default = if imported.asks_about_length {
        Length::Ask
    } else {
        Length::Stretch
    };
    match choice.unwrap_or(default) {
        Length::Ask => Err(Error::new(
            "length",
            format!("must be chosen. {lengths}: stretch it, or adopt its length."),
        )),
        Length::Adopt => {
            let notice = format!("{lengths}, so the problem took the pulse's length.");
            imported.notices.push(notice);
            Ok(Some(imported.duration()))
        }
        Length::Stretch => Ok(None),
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
