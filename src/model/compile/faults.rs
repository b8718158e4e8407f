//! Faults that forbid a new run of a problem, although a result of that problem still opens.

use super::{commas, dimensions};
use crate::expr::Symbol;
use crate::model::{Model, Rotation};
use crate::util::error::Error;
use crate::util::words::quoted;

/// The first of these faults: an ambiguous comma, a unit of the wrong kind, a control that does nothing, a minimised
/// parameter that does nothing, a part of the ranges in which a factor, a rate or a filter is invalid, or a standard
/// pulse that the controls cannot play.
pub fn fault(model: &Model) -> Option<Error> {
    commas::ambiguous_comma(&model.document)
        .or_else(|| dimensions::check(&model.document).err())
        .or_else(|| idle_control(model))
        .or_else(|| idle_parameter(model))
        .or_else(|| invalid_factor(model))
        .or_else(|| invalid_filter(model))
        .or_else(|| unplayable_baseline(model))
}

fn unplayable_baseline(model: &Model) -> Option<Error> {
    let mut baselines = model.testing.baselines.iter();
    baselines.find_map(|baseline| Rotation::for_baseline(model, baseline.shape).err())
}

fn idle_control(model: &Model) -> Option<Error> {
    let is_named = |c: usize| {
        model
            .factors
            .iter()
            .any(|factor| factor.symbols.contains(&Symbol::Control(c)))
    };
    let c = (0..model.controls.len()).find(|&c| model.document.controls[c].operator.is_none() && !is_named(c))?;
    let name = quoted(&model.controls[c].name);
    let rule = format!(
        "must be given, since no factor or rate uses the control {name}; \
         there, its name counts only if nothing else has it"
    );
    Some(Error::new(format!("controls[{c}].operator"), rule))
}

fn idle_parameter(model: &Model) -> Option<Error> {
    if model.uses_parameter(model.training.minimise?) {
        return None;
    }
    Some(Error::new(
        "training.minimise",
        "must name a parameter that something depends on",
    ))
}

fn invalid_filter(model: &Model) -> Option<Error> {
    if !model.has_uncertain_filters() {
        return None;
    }

    let guess = model.written_guess();
    let mut points = model.filters().flat_map(|(_, filter)| model.extremes_of(filter));
    points.find_map(|point| model.filtered_at(&guess, &point).err())
}

fn invalid_factor(model: &Model) -> Option<Error> {
    let mut factors = model.factors.iter().filter(|factor| factor.has_guess(model));
    factors.find_map(|factor| factor.enclosure(model).fault.clone())
}
