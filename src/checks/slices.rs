//! Checks whether the steps resolve the factors that change in time, and the filters' impulse responses.

use super::{Doubt, Kind, LEAST_CHANGE, Retest};
use crate::advice::Cure;
use crate::analysis::{Refinement, Subject};
use crate::compute::Activity;
use crate::expr::Symbol;
use crate::model::MAX_STEPS;
use crate::util::words::{count, rounded};

/// Steps over which a factor's phase turns by less than this many radians need no check where none is possible.
const NEGLIGIBLE_TURN: f64 = 0.02;

pub async fn check(subject: &Subject<'_>) -> Option<Doubt> {
    let Subject { engine, scores, .. } = *subject;
    let model = &*subject.engine.model;
    let refinement = Refinement::new(model, &subject.attempt.pulse)?;
    let unchecked = |reason: String| Doubt {
        kind: Kind::Slices,
        text: format!(
            "A factor changes within a time step, by up to {} radians, and finer steps could not be simulated: \
             {reason}. Write the problem in a frame that turns with the carrier.",
            rounded(refinement.turn, 2)
        ),
        fidelity: None,
        headline: "finer time steps could not be checked".into(),
        cure: None,
    };
    let retest = match engine.variant(model.document.for_simulation().subdivided(refinement.parts)) {
        Ok(finer) if refinement.resolves() => Retest::new(subject, &finer, Activity::CheckingSteps).await,
        _ if refinement.turn < NEGLIGIBLE_TURN => return None,
        Ok(_) => return Some(unchecked(format!("they would be more than {}", count(MAX_STEPS)))),
        Err(error) => Err(error),
    };
    let retest = match retest {
        Ok(retest) if retest.raises_error(model, scores) => retest,
        Ok(_) => return None,
        Err(error) => return Some(unchecked(error.to_string())),
    };
    // Once the steps resolve a factor, the error that they cause falls as the fourth power of their length.
    let tolerated = (model.shortfall(scores.mean_fidelity) / 32.0).max(LEAST_CHANGE / 10.0);
    let needed = ((scores.mean_fidelity - retest.fidelity) / tolerated).powf(0.25) * refinement.turn.max(1.0);
    let parts = (needed as usize)
        .max(refinement.parts)
        .next_power_of_two()
        .min((MAX_STEPS / 2 / model.steps()).max(2));
    let cause = if model.testing_depends_on(Symbol::Time) {
        "A factor"
    } else {
        "A filtered control"
    };
    let substeps = model.substeps * parts;
    Some(Doubt {
        kind: Kind::Slices,
        text: format!(
            "{cause} changes within a slice. With time steps {} times as fine, this pulse has {}. \
             Set `substeps` to {substeps}, or use more slices, and train again.",
            count(refinement.parts),
            retest.words(model),
        ),
        fidelity: Some(retest.fidelity),
        headline: format!("{} with finer time steps", retest.words(model)),
        cure: Cure::new(
            format!("Run with {substeps} substeps"),
            model.document.clone().subdivided(parts),
        ),
    })
}
