//! Words the notices about a problem that is valid.

use crate::document::Sampling;
use crate::expr::Symbol;
use crate::model::{Model, Uncertainty};
use crate::util::words::quoted;

pub fn about_problem(model: &Model) -> Vec<String> {
    let mut notices = about_uncertainties(model);
    notices.extend(missing_two_pi(model));
    notices.extend(idle_seed(model));
    notices.extend(unused_parameters(model));
    notices.extend(without_slope(model));
    notices
}

/// Names the uncertainties that nothing depends on.
fn about_uncertainties(model: &Model) -> Vec<String> {
    let unused = (0..model.uncertainties.len()).filter(|&k| !model.testing_depends_on(Symbol::Uncertainty(k)));
    let names = unused.map(|k| quoted(&model.uncertainties[k].name));
    names
        .map(|name| format!("No factor or rate names {name}, so the test says nothing about it."))
        .collect()
}

fn missing_two_pi(model: &Model) -> Option<String> {
    let places = super::frequencies::without_pi(&model.document);
    if places.is_empty() {
        return None;
    }
    let places = places
        .iter()
        .take(8)
        .map(|place| quoted(place))
        .collect::<Vec<_>>()
        .join(", ");
    Some(format!(
        "Is a 2π missing in {places}? There is a frequency but no π. \
         With ħ = 1 a term is in radians per time, so a paper's 5 MHz is usually 2*pi*5 MHz."
    ))
}

/// Points out a training seed in a problem that draws nothing at random.
fn idle_seed(model: &Model) -> Option<String> {
    let has_guess = model.controls.iter().all(|control| control.guess.is_some());
    let training = &model.training;
    let draws = training.starts_at_random
        || training.restarts > 0
        || training.sampling != Sampling::Grid
        || model.uncertainties.iter().any(Uncertainty::is_noise);
    let is_idle = training.seed != 0 && training.iterations > 0 && has_guess && !draws;
    is_idle.then(|| {
        "`training.seed` changes nothing here, since every control has a guess. \
        Set `training.start` to `random` to start from the seed."
            .into()
    })
}

fn unused_parameters(model: &Model) -> Vec<String> {
    let unused = (0..model.parameters.len())
        .filter(|&k| !model.uses_parameter(k))
        .take(8);
    let names = unused.map(|k| quoted(&model.parameters[k].name));
    names
        .map(|name| format!("Nothing depends on the parameter {name}."))
        .collect()
}

/// Names the parameters and controls that enter only through a step function, whose gradient is 0.
fn without_slope(model: &Model) -> Vec<String> {
    let mut notices = Vec::new();
    let formulas = || {
        model
            .factors
            .iter()
            .map(|factor| &*factor.formula)
            .chain(model.formula_shapes().map(|(_, formula)| formula))
    };
    let parameters = (0..model.parameters.len())
        .filter(|&k| !model.duration.uses(k))
        .map(|k| (Symbol::Parameter(k), &model.parameters[k].name));
    let controls = model
        .document
        .controls
        .iter()
        .enumerate()
        .filter(|(_, control)| control.operator.is_none());
    let controls = controls.map(|(c, control)| (Symbol::Control(c), &control.name));
    for (symbol, name) in parameters.chain(controls).take(100) {
        if formulas().any(|formula| formula.uses(symbol))
            && !formulas().any(|formula| formula.has_slope(symbol))
            && !model.target.uses(symbol)
        {
            notices.push(format!(
                "{} stands only within step(), which gives training no slope to follow. Smooth the edge with tanh().",
                quoted(name)
            ));
        }
    }
    notices
}
