//! Checks whether the noise may be held constant on a slice or a step.
//!
//! Each course of the noise is drawn once, and simulated both as the model holds it and on finer steps. So slow noise
//! gives the same fidelity twice, whatever the draws are.

use super::retest::{Faithful, MAX_SAMPLES, Retest, Retester, WORK_SHARE, too_costly, with_effect};
use super::{Check, Kind};
use crate::advice::Cure;
use crate::analysis::scores_at;
use crate::compute::Activity;
use crate::document::{Document, Per};
use crate::model::{Correlation, Distribution, MAX_STEPS, Model, Point, angle};
use crate::plan::Workload;
use crate::sampling::{HeldAndFine, held_and_fine};
use crate::util::error::{Result, require};
use crate::util::words::{count, quoted};
use crate::util::work::Work;
use itertools::Itertools;
use std::f64::consts::TAU;

/// A step's mean keeps all but 1% of the noise at any frequency whose phase turns by this many radians on that step.
const TURN_PER_PART: f64 = 0.25;
const MAX_PARTS: usize = 64;

/// The first look takes a number of courses within these limits. If the error changes by more than that share, a
/// second one takes up to that many.
const FIRST_COURSES: [usize; 2] = [16, 256];
const NOTABLE_CHANGE: f64 = 0.2;
const MAX_COURSES: usize = 4096;

/// The courses that are simulated together hold about this many numbers.
const NUMBERS_AT_ONCE: usize = 500_000;

const QUESTION: &str = "whether the noise is slow enough for the time steps";

fn tested_noises(model: &Model) -> Vec<usize> {
    let mut tested = model.tested_uncertainties();
    tested.retain(|&k| model.uncertainties[k].is_noise());
    tested
}

pub fn applies(model: &Model) -> bool {
    !tested_noises(model).is_empty()
}

/// The highest angular frequency at which any noise is strong.
fn fastest_noise(model: &Model) -> f64 {
    let fastest = |k: usize| match &model.uncertainties[k].distribution {
        Distribution::Noise {
            correlation: Correlation::Time(time),
            ..
        } => time.recip(),
        _ => model.uncertainties[k]
            .spectrum()
            .map_or(0.0, |spectrum| TAU * spectrum.band[1]),
    };
    tested_noises(model).into_iter().map(fastest).fold(0.0, f64::max)
}

/// The problem with a value of each noise on each step, and with each step cut into this many parts.
fn with_fine_noise(model: &Model, document: Document, parts: usize) -> Document {
    let mut document = document.subdivided(parts);
    let entries = document.uncertainties.get_or_insert_default();
    for noise in model.uncertainties.iter().filter(|uncertainty| uncertainty.is_noise()) {
        entries[noise.entry].per = Some(Per::Step);
    }
    document
}

pub async fn check(retester: &Retester<'_>) -> Option<Check> {
    let model = retester.model;
    if !applies(model) {
        return None;
    }
    // The system answers to noise up to the frequency at which its levels beat, which is twice its speed.
    let turn = 2.0 * angle::per_slice(model, retester.pulse).into_iter().fold(0.0, f64::max) / model.substeps as f64;
    let wanted = ((turn / TURN_PER_PART).ceil() as usize)
        .clamp(2, MAX_PARTS)
        .next_multiple_of(2);
    let cure_parts = if turn > TURN_PER_PART { wanted } else { 1 };
    let substeps = model.substeps * cure_parts;
    let advice =
        format!("Give the noise a value on each step with `per`, set `substeps` to {substeps}, and train again.");
    let cure = || {
        Cure::new(
            "Run with the noise on finer steps",
            with_fine_noise(model, model.document.clone(), cure_parts),
        )
    };
    let (parts, retest) = match compare(retester, wanted).await {
        Ok(found) => found,
        Err(error) => {
            let mut check = Check::unchecked(
                Kind::Noise,
                QUESTION,
                &format!("Finer steps could not be simulated: {error}. {advice}"),
            );
            check.found.cure = cure();
            return Some(check);
        }
    };
    let how = format!(
        "with the same noise on {} steps in each slice",
        count(model.substeps * parts)
    );
    let mut check = retester.judge(Kind::Noise, &retest, &how);
    if !retest.is_doubt {
        return Some(check);
    }
    check.found.headline = format!("{} with the noise on finer steps", retest.words);
    let names = tested_noises(model)
        .into_iter()
        .map(|k| quoted(&model.uncertainties[k].name))
        .join(" and ");
    let cause = format!("The model holds the noise {names} constant for longer than it really is.");
    Some(check.explained(&cause, &advice, cure()))
}

/// Returns the number of parts that could be afforded, and the fidelity with them.
async fn compare(retester: &Retester<'_>, wanted: usize) -> Result<(usize, Retest)> {
    let model = retester.model;
    let [least, most] = FIRST_COURSES;
    let own = retester.own_work();
    let affordable = retester.fits(own * (2 * least)).min(MAX_STEPS / model.steps());
    let mut parts = wanted.min(affordable / 2 * 2);
    let step = retester.pulse.dt() / model.substeps as f64;
    loop {
        // Fewer parts than wanted serve only for noise that is slow on each of them.
        let is_enough = parts == wanted || fastest_noise(model) * step < 2.0 * TURN_PER_PART * parts as f64;
        if parts < 2 || !is_enough {
            return Err(too_costly());
        }
        let fine = retester.faithful(with_fine_noise(model, model.document.for_simulation(), parts))?;
        let each = Workload::new(&fine.engine.model, &fine.pulse).sample() * 2.0;
        if retester.fits(each) < least {
            parts = parts / 4 * 2;
            continue;
        }
        let courses = retester
            .subject
            .affordable(WORK_SHARE, each)
            .min(retester.fits(each))
            .clamp(least, most);
        let mut retest = simulate(retester, &fine, parts, courses, each).await?;
        let more = (retester.fits(each) / 2).min(MAX_COURSES);
        let is_close = retester.agree(retest.fidelity, retester.subject.scores.mean_fidelity, NOTABLE_CHANGE);
        if (retest.is_doubt || !is_close) && more > courses {
            retest = simulate(retester, &fine, parts, more, each).await?;
        }
        return Ok((parts, retest));
    }
}

/// Simulates up to this many courses of the noise, `each` of which takes that work. Both ways to see a course run on
/// the fine steps, so that nothing but the noise differs.
async fn simulate(
    retester: &Retester<'_>,
    fine: &Faithful,
    parts: usize,
    courses: usize,
    each: Work,
) -> Result<Retest> {
    let model = retester.model;
    let strata = retester.strata((courses / 4).min(MAX_SAMPLES));
    let courses = courses / strata.len() * strata.len();
    retester.spend(each * courses);
    let both_points = |course: usize| -> [Point; 2] {
        let mut held_point = strata[course % strata.len()].point.clone();
        let mut fine_point = held_point.clone();
        for k in 0..model.uncertainties.len() {
            if let Some(HeldAndFine { held, fine }) = held_and_fine(model, retester.pulse.duration, k, parts, course) {
                held_point[k] = held;
                fine_point[k] = fine;
            }
        }
        [held_point, fine_point]
    };
    let mut scores = Vec::new();
    let at_once = (NUMBERS_AT_ONCE / fine.engine.model.noise_length()).max(2);
    for first in (0..courses).step_by(at_once) {
        let points: Vec<Point> = (first..courses.min(first + at_once)).flat_map(both_points).collect();
        fine.engine.report(Activity::CheckingNoise, first, courses);
        let point = |index: usize| points[index].clone();
        scores.extend(
            scores_at(
                &fine.engine.silent(),
                &fine.pulse,
                Activity::CheckingNoise,
                points.len(),
                &point,
            )
            .await?,
        );
    }
    require!(
        scores.iter().all(|score| !score.fidelity.is_nan()),
        "",
        "a factor has no valid value on some course of the noise"
    );
    let effect = retester.effect_of_decay(&strata).await?;
    let seen = |way: usize| retester.both_fidelities(&scores.iter().copied().skip(way).step_by(2).collect_vec());
    let [before, after] = [0, 1].map(|way| with_effect(seen(way), &effect));
    let repeats = (courses / strata.len()) as f64;
    let weights = (0..courses)
        .map(|course| strata[course % strata.len()].weight / repeats)
        .collect_vec();
    Ok(retester.estimate(&weights, before, after))
}
