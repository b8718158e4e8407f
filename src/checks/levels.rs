//! Checks whether the oscillators have enough levels.

use super::{Doubt, Kind, Retest};
use crate::advice::Cure;
use crate::analysis::Subject;
use crate::compute::tasks::Trace;
use crate::compute::{Activity, Samples};
use crate::model::rewrites::oscillators::Oscillators;
use crate::plan;
use crate::util::error::Result;
use crate::util::words::{counted, rounded};

const ACTIVITY: Activity = Activity::CheckingLevels;

/// The check adds two levels, since a term that keeps the parity, as squeezing does, skips a level. It adds one if two
/// are past the limits.
const EXTRA_LEVELS: [usize; 2] = [2, 1];

/// A top level with less population than this raises no doubt.
const LEAST_POPULATION: f64 = 1e-6;

/// The top level is looked at this many times during the pulse.
const MAX_FRAMES: usize = 500;
/// It is looked at in the nominal system and in this many of the worst test samples.
const SAMPLES: usize = 3;

pub async fn check(subject: &Subject<'_>, notices: &mut Vec<String>) -> Result<Option<Doubt>> {
    let Subject { engine, scores, .. } = *subject;
    let model = &*subject.engine.model;
    let Some(oscillators) = Oscillators::find(model) else {
        return Ok(None);
    };
    if !oscillators.are_placed() {
        notices.push(
            "The number of levels was not checked, because `dims` does not list each size that `destroy` or \
            `create` is called with."
                .into(),
        );
        return Ok(None);
    }
    for extra in EXTRA_LEVELS {
        let Some(larger) = oscillators.enlarged(model.document.for_simulation(), extra, plan::compile) else {
            continue;
        };
        let Ok(retest) = Retest::new(subject, &engine.variant(larger)?, ACTIVITY).await else {
            continue;
        };
        if !retest.raises_error(model, scores) {
            return Ok(None);
        }
        let more = counted(extra, "more level");
        let is_unbounded = (0..model.controls.len()).any(|c| model.constraints.max_amplitude(c).is_infinite());
        let unbounded = if is_unbounded {
            " Controls without bounds may climb to the new top level too."
        } else {
            ""
        };
        let larger = oscillators.enlarged(model.document.clone(), extra, plan::compile);
        return Ok(Some(Doubt {
            kind: Kind::Levels,
            text: format!(
                "The model is cut off too low. With {more} in each oscillator, this pulse has {}. \
                 Raise the sizes in `dims` and in the operators, and train again.{unbounded}",
                retest.words(model)
            ),
            fidelity: Some(retest.fidelity),
            headline: format!("{} with {more}", retest.words(model)),
            cure: larger.and_then(|larger| Cure::new(format!("Run with {more}"), larger)),
        }));
    }
    top_population(subject, &oscillators.top_levels()).await
}

/// Raises a doubt if a top level is populated. This serves for a problem that cannot be built larger.
async fn top_population(subject: &Subject<'_>, top: &[usize]) -> Result<Option<Doubt>> {
    let engine = subject.engine;
    let attempt = subject.attempt;
    let scores = subject.scores;
    let model = &*subject.engine.model;
    engine.report(ACTIVITY, 0, 1);
    let frames = model.slices.min(MAX_FRAMES);
    let stops = (0..=frames).map(|frame| frame * model.slices / frames).collect();
    let tested = scores
        .worst(SAMPLES)
        .into_iter()
        .map(|index| scores.point(model, index));
    let points = Samples::Listed(tested.chain([model.nominal()]).collect());
    let traces = engine.compute(&attempt.pulse, points, Trace { stops }).await?;
    let populations = traces
        .iter()
        .flatten()
        .map(|seen| top.iter().map(|&level| seen.mean_populations[level]).sum());
    let peak = populations.fold(0.0, f64::max);
    let [low, high] = model.performance_range;
    let range = if model.target.is_observable() { high - low } else { 1.0 };
    let claimed = model.shortfall(scores.mean_fidelity) / range;
    Ok((peak > LEAST_POPULATION.max(0.5 * claimed)).then(|| Doubt {
        kind: Kind::Levels,
        text: format!(
            "An oscillator's top level holds a population of up to {}, so the levels above it may matter. They could \
             not be added for a check: an operator has a fixed size, or the system would pass the limits. \
             Add levels, and train again.",
            rounded(peak, 2)
        ),
        fidelity: None,
        headline: format!("the top level holds a population of up to {}", rounded(peak, 2)),
        cure: None,
    }))
}
