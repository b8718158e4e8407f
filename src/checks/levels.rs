//! Checks whether the oscillators have enough levels.

use super::retest::{Converged, Retester};
use super::{Check, Kind, Outcome};
use crate::advice::Cure;
use crate::compute::tasks::Trace;
use crate::compute::{Activity, Samples};
use crate::model::rewrites::oscillators::Oscillators;
use crate::util::error::{Error, Result};
use crate::util::words::{counted, quoted, rounded};
use itertools::Itertools;

const ACTIVITY: Activity = Activity::CheckingLevels;

/// The levels that each model of a sequence adds to each oscillator. The first adds half of the largest one's, since
/// a hot mode changes little with a few more. It adds at least two, since a term that keeps the parity, as squeezing
/// does, skips a level. The later sequences serve if that is past the limits.
fn extra_levels(oscillators: &Oscillators) -> Vec<Vec<usize>> {
    let first = (oscillators.largest() / 2).max(2);
    let mut sequences = vec![[1, 3, 9, 27].map(|times| times * first).to_vec()];
    sequences.extend((1..first.min(3)).rev().map(|extra| vec![extra]));
    sequences
}

/// Levels that cannot be added do not matter if the top level's population is below this.
const LEAST_POPULATION: f64 = 1e-6;

/// The top level is looked at this many times during the pulse.
const MAX_FRAMES: usize = 500;
/// It is looked at in the nominal system and in this many of the worst test samples.
const SAMPLES: usize = 3;

const QUESTION: &str = "whether the oscillators have enough levels";

pub async fn check(retester: &Retester<'_>) -> Result<Option<Check>> {
    let Some(oscillators) = Oscillators::find(retester.model) else {
        return Ok(None);
    };
    if let Some(size) = oscillators.unplaced.first() {
        let reason = format!("A ladder operator has {size} levels, but `dims` lists no such subsystem. List each one.");
        return Ok(Some(Check::unchecked(Kind::Levels, QUESTION, &reason)));
    }
    let two_levels = on_two_levels(&oscillators.on_two_levels);
    if !oscillators.can_grow() {
        return Ok(two_levels);
    }
    let mut check = with_more_levels(retester, &oscillators).await?;
    // One entry stands for all subsystems, and it has the outcome that matters most.
    if let Some(two_levels) = two_levels {
        check.found.text += &format!(" {}", two_levels.found.text);
        if check.outcome == Outcome::Passed {
            check.outcome = Outcome::Unchecked;
            check.found.headline = two_levels.found.headline;
        }
    }
    Ok(Some(check))
}

fn on_two_levels(names: &[String]) -> Option<Check> {
    if names.is_empty() {
        return None;
    }
    let question = format!(
        "whether two levels are enough for {}",
        names.iter().take(4).map(|name| quoted(name)).join(" and ")
    );
    let reason = "Two levels show no anharmonicity. Give an oscillator three or more, or write a true qubit with `sigmap()` and `sigmam()`.";
    Some(Check::unchecked(Kind::Levels, &question, reason))
}

async fn with_more_levels(retester: &Retester<'_>, oscillators: &Oscillators<'_>) -> Result<Check> {
    let model = retester.model;
    let mut failure = Error::new("", "");
    let sequences = extra_levels(oscillators);
    for extras in &sequences {
        let larger = |number: usize| {
            let Some(&extra) = extras.get(number) else {
                return Ok(None);
            };
            let growth = oscillators.growth(extra);
            let faithful = retester.faithful(growth.written_into(model.document.for_simulation())?)?;
            growth.check_target(&faithful.engine.model)?;
            Ok(Some(faithful))
        };
        match retester.converge(ACTIVITY, &larger).await {
            Ok(found) => return Ok(judged(retester, oscillators, &found, extras)),
            Err(error) => failure = error,
        }
    }
    let peak = top_population(retester, &oscillators.top_levels()).await?;
    let population = format!(
        "An oscillator's top level holds a population of up to {}.",
        rounded(peak, 2)
    );
    let [low, high] = model.performance_range;
    let claimed = model.shortfall(retester.subject.scores.mean_fidelity) / (high - low);
    if peak <= LEAST_POPULATION.max(0.5 * claimed) {
        let text = format!("{population} That is too little for further levels to matter.");
        return Ok(Check::without_fidelity(Kind::Levels, Outcome::Passed, text));
    }
    let mut check = Check::unchecked(
        Kind::Levels,
        QUESTION,
        &format!("More could not be simulated: {failure}. {population}"),
    );
    check.found.cure = cure(retester, oscillators, sequences[0][0]);
    Ok(check)
}

fn judged(retester: &Retester, oscillators: &Oscillators, found: &Converged, extras: &[usize]) -> Check {
    let model = retester.model;
    let more = counted(extras[found.last], "more level");
    let mut check = retester.judge(Kind::Levels, &found.retest, &format!("with {more} in each oscillator"));
    if !found.retest.is_doubt {
        return check;
    }
    check.found.headline = format!("{} with {more}", found.retest.words);
    let mut advice = String::from("Raise the sizes in `dims` and in the operators, and train again.");
    if (0..model.controls.len()).any(|c| model.constraints.max_amplitude(c).is_infinite()) {
        advice += " Controls without bounds may climb to the new top level too.";
    }
    check.explained(
        "The model is cut off too low.",
        &advice,
        cure(retester, oscillators, extras[found.enough]),
    )
}

fn cure(retester: &Retester, oscillators: &Oscillators, extra: usize) -> Option<Cure> {
    let larger = oscillators
        .growth(extra)
        .written_into(retester.model.document.clone())
        .ok()?;
    Cure::new(format!("Run with {}", counted(extra, "more level")), larger)
}

/// The largest population that these levels hold together at any time.
async fn top_population(retester: &Retester<'_>, top: &[usize]) -> Result<f64> {
    let engine = retester.subject.engine;
    let scores = retester.subject.scores;
    let model = retester.model;
    engine.report(ACTIVITY, 0, 1);
    let frames = model.slices.min(MAX_FRAMES);
    let stops = (0..=frames).map(|frame| frame * model.slices / frames).collect();
    let tested = scores
        .worst(SAMPLES)
        .into_iter()
        .map(|index| scores.point(model, index));
    let points = Samples::Listed(tested.chain([model.nominal()]).collect());
    let traces = engine.compute(retester.pulse, points, Trace { stops }).await?;
    let populations = traces
        .iter()
        .flatten()
        .map(|seen| top.iter().map(|&level| seen.mean_populations[level]).sum());
    Ok(populations.fold(0.0, f64::max))
}
