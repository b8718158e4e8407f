//! Withdraws a bound that a simulated system within the ranges contradicts.
//!
//! No proof should ever need this. It is the last guard against a fault in one, or in the allowances that it rests on.

use super::{Bound, Proof};
use crate::analysis::{Subject, WorstPath, WorstPoint};
use crate::math::Signal;
use crate::model::{Model, Point};
use crate::util::words::precise;

/// A fidelity counts as below a bound only by more than this share of the target's size, which covers its rounding.
const ROUNDING: f64 = 1e-12;

fn is_within_ranges(model: &Model, point: &Point) -> bool {
    model.uncertainties.iter().zip(point).all(|(uncertainty, signal)| {
        let [low, high] = uncertainty.range();
        signal.values().iter().all(|x| (low..=high).contains(x))
    })
}

fn is_steady(point: &Point) -> bool {
    point.iter().all(|signal| matches!(signal, Signal::Steady(_)))
}

/// Returns the F of a test sample, or of a worst case, that lies within the ranges and below the bound.
fn witness(subject: &Subject<'_>, bound: f64, must_be_steady: bool) -> Option<f64> {
    let model = &*subject.engine.model;
    let [low, high] = model.performance_range;
    let is_below = |fidelity: f64| fidelity < bound - ROUNDING * high.max(-low);
    let counts = |point: &Point| is_within_ranges(model, point) && (is_steady(point) || !must_be_steady);

    let worst_point = subject
        .findings
        .get::<WorstPoint>()
        .map(|worst| (worst.fidelity, worst.at.searched()));
    let worst_path = subject
        .findings
        .get::<WorstPath>()
        .map(|worst| (worst.fidelity, worst.at.searched()));
    let mut searched = worst_point.into_iter().chain(worst_path);
    if let Some((fidelity, _)) = searched.find(|&(fidelity, point)| is_below(fidelity) && counts(point)) {
        return Some(fidelity);
    }
    // With noise no test sample is steady, and drawing them all again would take long.
    if must_be_steady && model.uncertainties.iter().any(|uncertainty| uncertainty.is_noise()) {
        return None;
    }
    let mut tested = subject.scores.fidelities.iter().copied().enumerate();
    let found = tested.find(|&(index, fidelity)| is_below(fidelity) && counts(&subject.scores.point(model, index)));
    found.map(|(_, fidelity)| fidelity)
}

impl Proof {
    pub(super) fn without_contradictions(mut self, subject: &Subject<'_>) -> Self {
        // The steady bound may be the one for paths, and then falls with it.
        let steady_stands_alone = self.steady.fidelity > self.paths.fidelity;
        for (bound, must_be_steady) in [(&mut self.steady, steady_stands_alone), (&mut self.paths, false)] {
            if let Some(claimed) = bound.fidelity
                && let Some(found) = witness(subject, claimed, must_be_steady)
            {
                *bound = Bound::none(format!(
                    "A bound was withdrawn, because a system within the ranges has F = {}, which is below it.",
                    precise(found, 9)
                ));
            }
        }
        if self.steady.fidelity.is_none() {
            self.drawing = None;
        }
        self
    }
}
