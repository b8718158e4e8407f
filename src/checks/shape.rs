//! Checks whether a control's formula does what its staircase on the slices does.
//!
//! The staircase is what is tested and exported, so its fidelity is true. But the parameters are reported too, and a
//! lab may play the smooth formula with them.

use super::retest::{Faithful, Retester};
use super::{Check, Kind, Outcome};
use crate::advice::Cure;
use crate::compute::Activity;
use crate::document::MAX_SLICES;
use crate::expr::Symbol;
use crate::model::rewrites::retiming::retimed;
use crate::model::{Model, Waveform};

/// The parts of a slice in each model. They are primes, so that no carrier hides from all of them.
const PARTS: [usize; 3] = [5, 23, 97];

/// Without a threshold, the formula raises a doubt only with an error above this.
const USUAL_ERROR: f64 = 1e-4;

/// The pulse with each formula taken at the middle of this many parts of each slice that is not frozen.
fn smoother(model: &Model, pulse: &Waveform, parts: usize) -> Waveform {
    let mut smooth = pulse.subdivided(parts).into_owned();
    for (c, formula) in model.formula_shapes() {
        let values = formula.table(smooth.arguments());
        for (q, u) in smooth.control_mut(c).iter_mut().enumerate() {
            *u = model.constraints.frozen(c, q / parts).unwrap_or(values.at(q));
        }
    }
    smooth
}

/// There is no check if the formulas cannot be simulated, since the pulse that is played does not depend on it.
pub async fn check(retester: &Retester<'_>) -> Option<Check> {
    let model = retester.model;
    let pulse = retester.pulse;
    if !model.formula_shapes().any(|(_, formula)| formula.uses(Symbol::Time)) {
        return None;
    }
    let finer = |number: usize| {
        let Some(&parts) = PARTS.get(number).filter(|&&parts| parts * model.slices <= MAX_SLICES) else {
            return Ok(None);
        };
        let smooth = smoother(model, pulse, parts);
        let faithful = retester.faithful(retimed(model, pulse.duration, &smooth).for_simulation())?;
        Ok(Some(Faithful {
            pulse: smooth,
            ..faithful
        }))
    };
    let found = retester.converge(Activity::CheckingSteps, &finer).await.ok()?;
    let mut check = Check::retested(Kind::Shape, &found.retest, "if its formulas are played smoothly");
    let threshold = model.testing.accept.unwrap_or(model.performance_range[1] - USUAL_ERROR);
    let is_worse = found.retest.fidelity < retester.subject.scores.mean_fidelity;
    if !(found.retest.is_doubt && is_worse && found.retest.shown < threshold) {
        check.outcome = Outcome::Passed;
        return Some(check);
    }
    let parts = PARTS[found.enough];
    let cause = "The test's fidelity is true of the staircase on the slices, which is what is exported.";
    let slices = model.slices * parts;
    let advice = format!("Play that staircase, or set `slices` to {slices} and train again.");
    let cure = Cure::new(
        format!("Run with {slices} slices"),
        model.document.clone().with_finer_slices(parts),
    );
    Some(check.explained(cause, &advice, cure))
}
