//! Finds out before training whether a sample of the test will be invalid.
//!
//! The factors are known to be valid within the ranges, but a normal draw can lie beyond ±3 sd, where a rate may be
//! negative. The draws follow from the seed, so they can be tried now.

use super::samples;
use crate::expr::Symbol;
use crate::model::{Cell, Distribution, Factor, FactorSet, MAX_TEST_SAMPLES, Model, Uncertainty};
use crate::sampling::{TestSample, test_point};
use crate::util::error::Result;
use itertools::Itertools;

/// No normal draw lies further than this many sd from its mean. One in 10¹⁸ would.
const FURTHEST: f64 = 9.0;

/// The draws are tried until this many values of formulas and noise paths have been computed.
const MAX_VALUES: usize = 30_000_000;

/// Drawing a sample costs about as much as this many values.
const VALUES_PER_DRAW: usize = 100;

/// Refuses a problem whose test would meet an invalid sample, whatever the pulse.
pub(super) fn check(model: &Model) -> Result<()> {
    let tested = model.terms.iter().map(|term| term.factor(FactorSet::Testing));
    let tested = tested.unique().map(|k| &*model.factors[k]);
    let at_risk: Vec<&Factor> = tested
        .filter(|factor| !factor.follows_pulse && !is_safe(model, factor))
        .collect();
    if at_risk.is_empty() {
        return Ok(());
    }
    // With rounds, only the first validation is sure to be made.
    let training = &model.training;
    let validates = training.rounds > 0 && training.iterations > 0 && model.testing.accept.is_some();
    let indices = if validates {
        MAX_TEST_SAMPLES..MAX_TEST_SAMPLES + samples::in_validation(model)
    } else {
        0..model.testing.samples
    };
    for index in indices.take(MAX_VALUES / values_per_sample(model, &at_risk)) {
        let point = test_point(model, model.initial_duration(), TestSample { round: 0, index });
        for factor in &at_risk {
            let hint = ". A sample of the test has this value; narrow its distribution, or use a uniform one";
            factor
                .evaluate(model, &point)
                .map_err(|error| error.followed_by(hint))?;
        }
    }
    Ok(())
}

/// Whether interval arithmetic shows that the factor is valid for any draw.
fn is_safe(model: &Model, factor: &Factor) -> bool {
    let side = |(k, uncertainty): (usize, &Uncertainty)| match uncertainty.distribution {
        _ if !factor.symbols.contains(&Symbol::Uncertainty(k)) => [uncertainty.nominal(); 2],
        Distribution::Normal { mean, sd } | Distribution::Noise { mean, sd, .. } => {
            [mean - FURTHEST * sd, mean + FURTHEST * sd]
        }
        _ => uncertainty.range(),
    };
    if !factor.formula.is_uncertain() {
        return true;
    }
    let cell = Cell(model.uncertainties.iter().enumerate().map(side).collect());
    let is_allowed = |&[low, _]: &[f64; 2]| low >= 0.0 || !factor.is_rate;
    factor
        .bounds_on(&cell)
        .is_some_and(|bounds| bounds.values().iter().all(is_allowed))
}

fn values_per_sample(model: &Model, factors: &[&Factor]) -> usize {
    let noises = || model.uncertainties.iter().filter(|uncertainty| uncertainty.is_noise());
    let waves = |noise: &Uncertainty| noise.spectrum().map_or(1, |spectrum| spectrum.bins.len());
    let longest_path = (0..model.uncertainties.len())
        .map(|k| model.path_length(k))
        .max()
        .unwrap_or(1);
    let paths = noises().map(waves).sum::<usize>().saturating_mul(longest_path);
    let of_factor = |factor: &&Factor| {
        let varies = factor.changes_in_time() || noises().next().is_some();
        factor
            .formula
            .size()
            .saturating_mul(if varies { model.steps() } else { 1 })
    };
    let formulas = factors.iter().map(of_factor).fold(0, usize::saturating_add);
    VALUES_PER_DRAW.saturating_add(paths).saturating_add(formulas)
}
