//! Checks whether the steps resolve the factors that change in time, and the lines' responses.

use super::retest::{Converged, Retester};
use super::{Check, Kind, LEAST_CHANGE};
use crate::advice::Cure;
use crate::analysis::Refinement;
use crate::compute::Activity;
use crate::expr::{Arguments, Symbol};
use crate::math::vectors::peak;
use crate::model::{Filter, MAX_STEPS, Model, Waveform};
use crate::util::words::count;

/// Each further model has steps that are this many times as fine.
const GROWTH: usize = 4;

/// Without a threshold, errors down to this one matter.
const USUAL_ERROR: f64 = 1e-6;

/// A cure has at most this many steps, which leaves room for its own check.
const MAX_CURED_STEPS: usize = MAX_STEPS / 8;

/// A step response is resolved if it rises by at most this share on any part of its first few steps. One that jumps
/// never is, and gets the most of these parts.
const LARGEST_RISE: f64 = 0.25;
const FIRST_STEPS: usize = 4;
const PARTS_FOR_FILTERS: [usize; 5] = [1, 4, 8, 16, 32];

const QUESTION: &str = "whether the time steps are fine enough";

const ROTATING_FRAME: &str = "If a factor is a fast carrier, write the problem in a frame that turns with it.";

/// Taps are defined on the steps, so finer steps tell nothing new about them.
pub fn applies(model: &Model) -> bool {
    model.testing_depends_on(Symbol::Time) || model.filters().any(|(_, filter)| !matches!(filter, Filter::Taps(_)))
}

/// A state that is off by this angle has about a tenth of this error.
fn harmless_angle(model: &Model, error: f64) -> f64 {
    let [low, high] = model.performance_range;
    0.3 * (error / (high - low)).max(LEAST_CHANGE).sqrt()
}

/// The parts of a step in which every line's response rises gently. With fewer, a quick line would seem to have no
/// delay in either model, and the two would agree.
fn parts_for_filters(model: &Model, pulse: &Waveform) -> usize {
    let step = pulse.dt() / model.substeps as f64;
    let nominal = model.nominal();
    let is_gentle = |&parts: &usize| {
        let steps = Arguments::times(FIRST_STEPS as f64 * step, FIRST_STEPS * parts);
        let mut smooth = model
            .filters()
            .filter(|(_, filter)| !matches!(filter, Filter::Taps(_) | Filter::Digital(_)));
        smooth.all(|(_, filter)| peak(&filter.response(steps, &nominal)) <= LARGEST_RISE * filter.gain(steps, &nominal))
    };
    let [fewer @ .., most] = PARTS_FOR_FILTERS;
    fewer.into_iter().find(is_gentle).unwrap_or(most)
}

pub async fn check(retester: &Retester<'_>) -> Option<Check> {
    let model = retester.model;
    if !applies(model) {
        return None;
    }
    let claimed = model.shortfall(retester.subject.scores.mean_fidelity);
    let allowed = model
        .testing
        .accept
        .map_or(USUAL_ERROR, |accept| model.shortfall(accept) / 10.0);
    let angle = harmless_angle(model, claimed.max(allowed));
    let refinement = Refinement::new(model, retester.pulse);
    let most = MAX_STEPS / model.steps();
    let affordable = most.min(retester.affordable_ratio());
    let for_factors = refinement.parts_for(angle, affordable);
    // A multiple keeps every jump on the edge of a step.
    let multiple = parts_for_filters(model, retester.pulse).div_ceil(for_factors.max(1));
    let first = for_factors * multiple.min(affordable / for_factors.max(1)).max(1);
    let parts = |number: usize| first.saturating_mul(GROWTH.saturating_pow(number as u32));
    let finer = |number: usize| {
        let is_possible = (2..=most).contains(&parts(number));
        let document = || model.document.for_simulation().subdivided(parts(number));
        is_possible.then(|| retester.faithful(document())).transpose()
    };
    let found = match retester.converge(Activity::CheckingSteps, &finer).await {
        Ok(found) => found,
        Err(error) => {
            let reason = format!("Finer steps could not be simulated: {error}. Try a higher `substeps`.");
            return Some(Check::unchecked(Kind::Slices, QUESTION, &reason));
        }
    };
    let last = parts(found.last);
    let is_resolved = refinement.unresolved(last) <= 3.0 * angle;
    if !is_resolved && !found.retest.is_doubt {
        let reason = format!(
            "A factor changes too fast even for steps {} times as fine. {ROTATING_FRAME}",
            count(last)
        );
        return Some(Check::unchecked(Kind::Slices, QUESTION, &reason));
    }
    let mut check = retester.judge(
        Kind::Slices,
        &found.retest,
        &format!("with time steps {} times as fine", count(last)),
    );
    if !found.retest.is_doubt {
        return Some(check);
    }
    check.found.headline = format!("{} with finer time steps", found.retest.words);
    let cause = if model.testing_depends_on(Symbol::Time) {
        "A factor changes within a time step."
    } else {
        "A filtered control changes within a time step."
    };
    let parts = parts_to_cure(retester, &refinement, &found, parts(found.enough));
    let substeps = model.substeps * parts;
    let mut advice = format!("Set `substeps` to {substeps}, or use more slices, and train again.");
    if !is_resolved {
        advice += &format!(" Even these steps may be too coarse. {ROTATING_FRAME}");
    }
    let cure = Cure::new(
        format!("Run with {substeps} substeps"),
        model.document.clone().subdivided(parts),
    );
    Some(check.explained(cause, &advice, cure))
}

/// The parts into which to cut each step, so that a pulse as good as this one would pass. `enough` parts gave its
/// fidelity already.
fn parts_to_cure(retester: &Retester, refinement: &Refinement, found: &Converged, enough: usize) -> usize {
    let model = retester.model;
    let tested = retester.subject.scores.mean_fidelity;
    let error = model.shortfall(tested.max(found.retest.fidelity));
    let most = (MAX_CURED_STEPS / model.steps()).max(2);
    let for_factors = refinement.parts_for(harmless_angle(model, error), most);
    // Once the steps resolve a factor, the error that they cause falls as the fourth power of their length. A filter
    // shifts the pulse by a part of a step, whose error falls only as the square.
    let ratio = (tested - found.retest.fidelity).abs() / (error / 32.0).max(LEAST_CHANGE / 10.0);
    let has_impulse = model.filters().any(|(_, filter)| matches!(filter, Filter::Impulse(_)));
    let needed = (ratio.powf(if has_impulse { 0.5 } else { 0.25 }) as usize)
        .max(enough)
        .max(1);
    // A multiple keeps every jump on the edge of a step.
    let multiple = needed.div_ceil(for_factors).min(most / for_factors).max(1);
    for_factors * multiple
}
