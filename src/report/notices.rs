//! Words the notices about a problem that is valid, and about its pulse.

use crate::document::Sampling;
use crate::expr::Symbol;
use crate::model::{Filter, Model, Uncertainty, Waveform};
use crate::util::words::{number, quoted, rounded};

/// A filter gets a notice if more than this share of its output would arrive after the pulse ends.
const NOTABLE_TAIL: f64 = 0.002;

pub fn about_problem(model: &Model) -> Vec<String> {
    let mut notices = about_uncertainties(model);
    notices.extend(missing_two_pi(model));
    notices.extend(idle_seed(model));
    notices.extend(unused_parameters(model));
    notices.extend(without_slope(model));
    notices
}

/// Names the uncertainties that nothing depends on, and noise that is too fast for the slices.
fn about_uncertainties(model: &Model) -> Vec<String> {
    let mut notices = Vec::new();
    let fastest = 0.5 * model.slices as f64 / model.initial_duration();
    for (k, uncertainty) in model.uncertainties.iter().enumerate() {
        let name = quoted(&uncertainty.name);
        if !model.testing_depends_on(Symbol::Uncertainty(k)) {
            notices.push(format!(
                "No factor or rate names {name}, so the test says nothing about it."
            ));
        }
        if uncertainty
            .spectrum()
            .is_some_and(|spectrum| spectrum.band[1] > fastest * (1.0 + 1e-9))
        {
            let fastest = number(fastest);
            notices.push(format!(
                "The band of {name} passes {fastest}, the most that the slices can follow. \
                Faster noise is taken for slower; use more slices."
            ));
        }
    }
    notices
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

/// Names the filters whose output outlasts the pulse. The simulation ends with the pulse, but a real line rings on.
pub fn about_pulse(model: &Model, pulse: &Waveform) -> Vec<String> {
    let tail = |(c, filter): (usize, &Filter)| {
        let steps = pulse.subdivided(model.substeps);
        let response = filter.response(model.steps_of(pulse), &model.nominal());
        let sizes = steps.control(c).iter().map(|u| u.abs());
        // Of the value k steps before the end, the taps after the k-th come too late.
        let whole = response.iter().map(|h| h.abs()).sum::<f64>();
        let mut late = 0.0;
        let mut left = 1.0;
        for (size, h) in sizes.clone().rev().zip(response.iter()) {
            left -= h.abs() / whole;
            late += size * left;
        }
        let share = late / sizes.sum::<f64>();
        (share > NOTABLE_TAIL).then(|| {
            format!(
                "About {}% of the filtered {} would arrive after the pulse ends, which is not simulated. \
                 Freeze its last slices at 0 with `bounds` to leave room for that.",
                rounded(100.0 * share, 2),
                quoted(&model.controls[c].name)
            )
        })
    };
    model.filters().filter_map(tail).collect()
}
