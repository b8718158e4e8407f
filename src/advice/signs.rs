//! Reads the signs of trouble in the record of training and in the pulse itself.

use super::remedy::has_training_factors;
use crate::advice::has_more_samples;
use crate::analysis::Scores;
use crate::model::{Method, Model, Modulus, Risk, Waveform};
use crate::training::{Attempt, Stop};
use crate::util::words::{number, quoted, rounded};

/// Fewer iterations than this say nothing about where training would end.
pub const FEW_ITERATIONS: usize = 20;

/// A test error this many times the training error shows that the samples no longer stand for the ranges.
const OUTGROWN_RATIO: f64 = 5.0;
/// The two errors must also differ by this share of the target's range, which the propagation itself may be off by.
const LEAST_GAP: f64 = 1e-10;

/// A control at this share of its limit touches it.
const NEAR_LIMIT: f64 = 0.98;

/// Returns what the last fifth of the iterations gained, as a share of the error that is left.
fn late_gain(model: &Model, attempt: &Attempt) -> f64 {
    let history @ [.., last] = &attempt.performance[..] else {
        return 0.0;
    };
    (last - history[(history.len() - 1) * 4 / 5]) / model.shortfall(*last).max(f64::MIN_POSITIVE)
}

pub fn is_rising(model: &Model, attempt: &Attempt) -> bool {
    attempt.stop == Some(Stop::IterationLimit) && late_gain(model, attempt) > 0.1
}

pub fn has_levelled_off(model: &Model, attempt: &Attempt, stop: Stop) -> bool {
    let is_flat = attempt.performance.len() > FEW_ITERATIONS && late_gain(model, attempt).abs() < 0.01;
    stop == Stop::Stalled || (stop == Stop::IterationLimit && is_flat)
}

/// Warns of a rate of gradient flow at which the performance falls.
pub fn overshoot(model: &Model, attempt: &Attempt, stop: Stop) -> Option<String> {
    let Method::GradientFlow { rate } = model.training.method else {
        return None;
    };
    // With another objective, J_N may fall by design.
    let ascends = model.training.risk == Risk::Mean && model.costs.is_empty();
    let history = &attempt.performance;
    let falls = history
        .windows(2)
        .filter(|pair| pair[0] - pair[1] > 0.01 * model.shortfall(pair[0]) + 1e-9)
        .count();
    (stop == Stop::Diverged || (ascends && falls > history.len() / 20)).then(|| {
        format!(
            "The step diverges: `training.rate` {} overshoots. \
            Lower it tenfold, or use the `lbfgs` method, which needs no rate.",
            number(rate)
        )
    })
}

/// Describes a pulse that is good on the test too, but far better on its training samples.
pub fn outgrown(model: &Model, performance: f64, scores: &Scores) -> Option<String> {
    let [trained, tested] = [performance, scores.mean_performance].map(|j| model.shortfall(j));
    let least = LEAST_GAP * (model.performance_range[1] - model.performance_range[0]);
    let is_like_for_like = has_more_samples(model) && !has_training_factors(model);
    (is_like_for_like && tested > OUTGROWN_RATIO * trained + least).then(|| {
        let trained = if trained > least {
            rounded(trained, 2)
        } else {
            format!("below {}", rounded(least, 1))
        };
        format!(
            "The pulse has outgrown its training samples: the error of J is {trained} on them, but {} in the test. \
             More iterations will not close that gap.",
            rounded(tested, 2)
        )
    })
}

pub fn parameters_at_bounds(model: &Model, pulse: &Waveform) -> Option<String> {
    let parameters = model.parameters.iter().zip(&pulse.parameters);
    let pinned = parameters
        .filter(|(parameter, value)| parameter.bounds[0] < parameter.bounds[1] && parameter.bounds.contains(value));
    let named: Vec<_> = pinned
        .take(8)
        .map(|(parameter, &value)| format!("{} at {}", quoted(&parameter.name), number(value)))
        .collect();
    (!named.is_empty()).then(|| format!("Parameters have ended at their bounds: {}.", named.join(", ")))
}

/// Names the controls that are at a bound, a limit on a modulus or the slew limit on over a fifth of the slices.
pub fn pinned(model: &Model, pulse: &Waveform) -> Option<String> {
    let constraints = model.constraints_at(pulse.duration);
    let n = model.slices;
    let share = |c: usize| {
        let u = |c: usize, q: usize| pulse.control(c)[q];
        let at_bound = |q: usize| {
            let [low, high] = constraints.bounds[c].on(q);
            let distance = (u(c, q) - low).min(high - u(c, q));
            let width = (high - low).min(100.0 * model.controls[c].unit);
            low < high && distance <= 1e-3 * width
        };
        let on_rim = |q: usize| {
            constraints
                .moduli
                .iter()
                .any(|&Modulus { controls: [a, b], max }| (a == c || b == c) && u(a, q).hypot(u(b, q)) >= 0.999 * max)
        };
        let steep = |q: usize| {
            q > 0
                && constraints
                    .max_step
                    .is_some_and(|step| (u(c, q) - u(c, q - 1)).abs() >= 0.99 * step)
        };
        (0..n).filter(|&q| at_bound(q) || on_rim(q) || steep(q)).count() as f64 / n as f64
    };
    let shares = model
        .controls
        .iter()
        .enumerate()
        .map(|(c, control)| (quoted(&control.name), share(c)));
    let named: Vec<_> = shares
        .filter(|(_, share)| *share > 0.2)
        .map(|(name, share)| format!("{name} on {:.0}% of the slices", 100.0 * share))
        .collect();
    (!named.is_empty()).then(|| format!("Controls are pinned at their bounds or limits: {}.", named.join(", ")))
}

/// Whether any control comes close to a bound or to a limit on a modulus. A smooth shape that a limit holds back only
/// touches it.
pub fn touches_limit(model: &Model, pulse: &Waveform) -> bool {
    let constraints = model.constraints_at(pulse.duration);
    let u = |c: usize, q: usize| pulse.control(c)[q];
    let touches_on = |q: usize| {
        let near_bound = |c: usize| {
            let [low, high] = constraints.bounds[c].on(q);
            low < high && ((high > 0.0 && u(c, q) >= NEAR_LIMIT * high) || (low < 0.0 && u(c, q) <= NEAR_LIMIT * low))
        };
        let near_rim = |&Modulus { controls: [a, b], max }: &Modulus| u(a, q).hypot(u(b, q)) >= NEAR_LIMIT * max;
        (0..model.controls.len()).any(near_bound) || constraints.moduli.iter().any(near_rim)
    };
    (0..model.slices).any(touches_on)
}
