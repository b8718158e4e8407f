//! Other pulses on the same test samples: the one trained without uncertainty, the guess, and the problem's own list.

use super::map::curves;
use super::{Curve, Scores, Statistics, test};
use crate::compute::Engine;
use crate::error::Result;
use crate::objective::Feasible;
use crate::problem::{Expr, Named, Reference};
use crate::training::{Attempt, Lesson, guess, train};
use serde::Serialize;
use std::cell::RefCell;

/// For the nominal pulse, when the problem itself trains for none.
const NOMINAL_ITERATIONS: usize = 200;

#[derive(Debug, Serialize)]
pub struct Contender {
    pub label: String,
    pub pulse: Named<Vec<f64>>,
    pub statistics: Statistics,
    pub curves: Vec<Curve>,
    /// F of the first test samples, for the figure.
    pub fidelities: Vec<f64>,
}

pub async fn compare(
    engine: &Engine,
    attempt: &Attempt,
    scores: &Scores,
    references: &[Reference],
) -> Result<Vec<Contender>> {
    let model = &*engine.model;
    // A listed guess may be a robust pulse already, and would stay one.
    let listed = model.document.controls.iter().any(|control| matches!(control.guess, Some(Expr::List(_))));
    let mut start = if listed { guess(model, 1) } else { attempt.guess.clone() };
    Feasible::new(model).restore(&mut start);
    let nominal = RefCell::new(Attempt::new(start));
    let iterations = Some(model.training.iterations).filter(|&n| n > 0).unwrap_or(NOMINAL_ITERATIONS);
    train(&Lesson::nominal(engine), &nominal, iterations, &|done| {
        engine.report("training without uncertainty", done, iterations)
    })
    .await?;
    let nominal = nominal.into_inner().pulse;
    let own = [("This pulse", &attempt.pulse), ("Trained without uncertainty", &nominal)];
    let guess = (attempt.guess != attempt.pulse).then_some(("Initial guess", &attempt.guess));
    let mut contenders = Vec::new();
    for (label, pulse) in
        own.into_iter().chain(guess).chain(references.iter().map(|other| (&*other.label, &other.pulse)))
    {
        let tested =
            if *pulse == attempt.pulse { None } else { Some(test(engine, pulse, scores.round, "comparing").await?) };
        let Scores { statistics, fidelities, .. } = tested.as_ref().unwrap_or(scores);
        contenders.push(Contender {
            label: label.into(),
            pulse: model.named_pulse(pulse),
            statistics: statistics.clone(),
            curves: curves(engine, pulse, "comparing").await?,
            fidelities: fidelities.iter().copied().take(1000).collect(),
        });
    }
    Ok(contenders)
}
