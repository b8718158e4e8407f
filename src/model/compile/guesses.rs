//! The pulses that a problem writes down: its guess, and those to compare with.

use super::reader::Reader;
use crate::document::{self, Expr};
use crate::expr::Arguments;
use crate::math::vectors::differ;
use crate::model::{Form, Model, Reference, Waveform, angle};
use crate::util::error::{Error, Result, require};
use crate::util::words::find_name;

/// Sets each control's guess. A formula's values count as that control's guess, and a guess is fitted to a basis.
pub fn read(model: &mut Model, reader: &Reader) -> Result<()> {
    let empty = model.waveform(Vec::new());
    let slices = empty.arguments();
    for (c, (control, written)) in model.controls.iter_mut().zip(&model.document.controls).enumerate() {
        let place = format!("controls[{c}].guess");
        let values = match (&control.form, &written.guess) {
            (Form::Formula(formula), guess) => {
                require!(
                    guess.is_none(),
                    place,
                    "must not be given for a formula `shape`, which starts from its parameters' guess"
                );
                reader.tabulate(formula, slices, &format!("controls[{c}].shape"))?
            }
            (_, Some(guess)) => reader.on_slices(guess, slices, &place)?,
            (_, None) => continue,
        };
        let mut fitted = values.clone();
        control.form.fit(&mut fitted);
        // A guess that has the shape already keeps its bits.
        control.guess = Some(if differ(&values, &fitted, 1e-12) {
            fitted
        } else {
            values
        });
    }
    Ok(())
}

/// Reads the pulses of `testing.compare`.
pub fn read_references(model: &Model, reader: &Reader) -> Result<Vec<Reference>> {
    let read = |(k, written)| read_reference(model, reader, written, &format!("testing.compare[{k}]"));
    model
        .document
        .testing
        .compare
        .iter()
        .flatten()
        .enumerate()
        .map(read)
        .collect()
}

fn read_reference(model: &Model, reader: &Reader, written: &document::Reference, place: &str) -> Result<Reference> {
    let mut pulse = pulse_of_parameters(model, reader, written, &format!("{place}.parameters"))?;
    if let Some(duration) = &written.duration {
        let first_list = written.pulse.0.iter().find_map(|(_, expr)| match expr {
            Expr::List(items) => Some(items.len()),
            _ => None,
        });
        pulse.duration = reader.positive(duration, &format!("{place}.duration"))?;
        pulse.slices = first_list.unwrap_or(model.slices).max(1);
        pulse.controls = at_rest(model, pulse.slices);
        for (c, formula) in model.formula_shapes() {
            let values = reader.tabulate(formula, pulse.arguments(), &format!("controls[{c}].shape"))?;
            pulse.control_mut(c).copy_from_slice(&values);
        }
    }
    let place = format!("{place}.pulse");
    let slices = Arguments::times(pulse.duration, pulse.slices);
    for (name, expr) in &written.pulse.0 {
        let c = find_name(name, model.controls.iter().map(|control| control.name.as_str()))
            .map_err(|found| Error::new(&place, format!("must name controls, found {found}")))?;
        let values = reader.on_slices(expr, slices, &format!("{place}.{name}"))?;
        pulse.control_mut(c).copy_from_slice(&values);
    }
    // A pulse with times of its own is checked later, as a problem of its own.
    let has_own_times = written.duration.is_some();
    if !has_own_times {
        angle::check(model, &pulse).map_err(|error| Error::new(&place, error.to_string()))?;
    }
    Ok(Reference {
        label: written.label.clone(),
        pulse,
        has_own_times,
    })
}

fn at_rest(model: &Model, slices: usize) -> Vec<f64> {
    let rests = model.controls.iter().map(|control| control.rest);
    rests.flat_map(|rest| std::iter::repeat_n(rest, slices)).collect()
}

/// The pulse that a reference's parameters give. Controls without a formula are at rest.
fn pulse_of_parameters(model: &Model, reader: &Reader, written: &document::Reference, place: &str) -> Result<Waveform> {
    let mut parameters = model.parameter_guesses();
    for (name, expr) in written.parameters.iter().flat_map(|values| &values.0) {
        let k = find_name(name, model.parameters.iter().map(|parameter| parameter.name.as_str()))
            .map_err(|found| Error::new(place, format!("must name parameters, found {found}")))?;
        parameters[k] = reader.real(expr, &format!("{place}.{name}"))?;
    }
    let mut pulse = model.waveform_with(at_rest(model, model.slices), parameters);
    require!(pulse.duration > 0.0, place, "must give a duration above 0, but do not");
    model.follow_parameters(&mut pulse);
    Ok(pulse)
}
