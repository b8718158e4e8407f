//! What held training back, and what to try.

use super::{Attempt, Stop};
use crate::expr::Matrix;
use crate::problem::{FactorSet, Method, Model, Modulus, Role, Term, Waveform};
use crate::words::{fidelity, number, quoted, rounded};

/// A shortfall below this share of the target's range needs no advice.
const GOOD_ENOUGH: f64 = 1e-3;

/// The reachable space is worked out up to this size of levels × input kets.
const MAX_CLOSURE: usize = 128;

pub fn advice(model: &Model, attempt: &Attempt) -> Vec<String> {
    let (Some(&performance), Some(stop)) = (attempt.performance.last(), attempt.stop) else { return Vec::new() };
    let range = model.performance_range[1] - model.performance_range[0];
    let short = model.shortfall(performance) > GOOD_ENOUGH * range;
    let overshoot = overshoot(model, attempt, stop);
    if matches!(stop, Stop::Untrained | Stop::Cancelled | Stop::Goal) || !(short || overshoot.is_some()) {
        return Vec::new();
    }
    let mut advice: Vec<String> = [
        overshoot,
        unreachable(model).or_else(|| too_slow(model)),
        pinned(model, &attempt.pulse),
        penalised(model, attempt),
    ]
    .into_iter()
    .flatten()
    .collect();
    let history = &attempt.performance;
    let late_gain = performance - history[(history.len() - 1) * 4 / 5];
    advice.extend(match stop {
        Stop::ZeroGradient => Some("The gradient is zero at the guess, as it often is for a zero or a symmetric pulse. Remove `guess` to start from a random one, or set `training.restarts`.".into()),
        _ if !advice.is_empty() => None,
        Stop::IterationLimit if late_gain > 0.1 * model.shortfall(performance) => {
            let faster = if matches!(model.training.method, Method::Lbfgs { .. }) { "" } else { ", or use the `lbfgs` method" };
            Some(format!("The performance was still rising. Allow more iterations{faster}."))
        }
        _ if model.shortfall(performance) > 10.0 * GOOD_ENOUGH * range || stop == Stop::Stalled => Some(format!(
            "Training levelled off at performance {}: a local optimum, or a target that the controls cannot reach for all samples. Try `training.restarts`, a longer duration or another control.",
            fidelity(performance)
        )),
        _ => None,
    });
    advice
}

/// For a pulse that testing rejected with this mean performance. `has_no_advice` is true if training gave none.
pub fn after_rejection(model: &Model, attempt: &Attempt, tested: f64, has_no_advice: bool) -> Option<String> {
    let trained =
        attempt.metrics.filter(|_| !matches!(attempt.stop, Some(Stop::Untrained | Stop::Cancelled)))?.performance;
    if model.shortfall(tested) > 3.0 * model.shortfall(trained) && !model.uncertainties.is_empty() {
        return Some(
            "The pulse does much better in training than in testing. Train on more samples, or set `training.rounds`."
                .into(),
        );
    }
    let decay = if model.is_open() { " With decay, a shorter and stronger pulse may do better." } else { "" };
    has_no_advice.then(|| format!("Training itself fell short of the threshold. Try more iterations, `training.restarts`, a longer duration or looser limits.{decay}"))
}

fn penalised(model: &Model, attempt: &Attempt) -> Option<String> {
    let penalty = model.constraints.energy_penalty;
    (penalty > 0.0 && attempt.stop != Some(Stop::ZeroGradient)).then(|| {
        format!(
            "The energy penalty of {} trades fidelity for a weaker pulse. Lower it for more fidelity.",
            number(penalty)
        )
    })
}

fn overshoot(model: &Model, attempt: &Attempt, stop: Stop) -> Option<String> {
    let Method::GradientFlow { rate } = model.training.method else { return None };
    // With another objective, J_N may fall by design.
    let ascends = model.training.risk == crate::problem::Risk::Mean && model.constraints.energy_penalty == 0.0;
    let history = &attempt.performance;
    let falls = history.windows(2).filter(|pair| pair[0] - pair[1] > 0.01 * model.shortfall(pair[0]) + 1e-9).count();
    (stop == Stop::Diverged || (ascends && falls > history.len() / 20)).then(|| {
        format!("The step diverges: `training.rate` {} overshoots. Lower it tenfold, or use the `lbfgs` method, which needs no rate.", number(rate))
    })
}

fn pinned(model: &Model, pulse: &Waveform) -> Option<String> {
    let (constraints, n) = (&model.constraints, model.slices);
    let share = |c: usize| {
        let [low, high] = constraints.bounds[c];
        let u = |c: usize, q: usize| pulse.control(c)[q];
        let at_bound =
            |q: usize| low < high && low.is_finite() && (u(c, q) - low).min(high - u(c, q)) <= 1e-3 * (high - low);
        let on_rim = |q: usize| {
            constraints
                .moduli
                .iter()
                .any(|&Modulus { controls: [a, b], max }| (a == c || b == c) && u(a, q).hypot(u(b, q)) >= 0.999 * max)
        };
        let steep =
            |q: usize| q > 0 && constraints.max_step.is_some_and(|step| (u(c, q) - u(c, q - 1)).abs() >= 0.99 * step);
        (0..n).filter(|&q| at_bound(q) || on_rim(q) || steep(q)).count() as f64 / n as f64
    };
    let shares = model.controls.iter().enumerate().map(|(c, control)| (quoted(&control.name), share(c)));
    let named: Vec<_> = shares
        .filter(|(_, share)| *share > 0.2)
        .map(|(name, share)| format!("{name} on {:.0}% of the slices", 100.0 * share))
        .collect();
    (!named.is_empty()).then(|| {
        format!(
            "Controls are pinned at their bounds or limits: {}. Widen those, or lengthen the duration.",
            named.join(", ")
        )
    })
}

/// Whatever the pulse, the state stays in the smallest space that holds the inputs and that every term maps into
/// itself. The target's part in that space bounds the fidelity.
fn unreachable(model: &Model) -> Option<String> {
    let (inputs, wanted) = (model.target.inputs(model.dimension), model.target.outputs(model.dimension)?.normalize());
    if inputs.len() > MAX_CLOSURE {
        return None;
    }
    let (mut basis, mut next) = (vec![inputs.normalize()], 0);
    while next < basis.len() && basis.len() < inputs.len() {
        for term in &model.terms {
            let image = term.operator.apply(&basis[next]);
            let damped = (term.role == Role::Collapse).then(|| term.operator.dense().ad_mul(&image));
            std::iter::once(image).chain(damped).for_each(|image| extend(&mut basis, image));
        }
        next += 1;
    }
    let ceiling = basis.iter().map(|vector| vector.dotc(&wanted).norm_sqr()).sum::<f64>().sqrt();
    (ceiling < 1.0 - 1e-6).then(|| {
        format!("The controls cannot reach the target: these operators keep the fidelity at or below {} for any pulse. Add a control that couples the missing levels.", fidelity(ceiling))
    })
}

fn extend(basis: &mut Vec<Matrix>, mut vector: Matrix) {
    let before = vector.norm();
    for known in basis.iter().chain(&*basis) {
        vector -= known * known.dotc(&vector);
    }
    if vector.norm() > 1e-10 * before {
        basis.push(vector.normalize());
    }
}

/// The angle to the target shrinks no faster than ‖H‖ (Mandelstam and Tamm, 1945). Without a bound on every factor
/// there is no proof, and no advice.
fn too_slow(model: &Model) -> Option<String> {
    let wanted = model.target.outputs(model.dimension).filter(|_| !model.is_open())?.normalize();
    let needed = wanted.dotc(&model.target.inputs(model.dimension).normalize()).norm().min(1.0).acos();
    let bounds: Vec<f64> = model.factors.iter().map(|factor| factor.bound(model)).collect::<Option<_>>()?;
    let fastest = |term: &Term| {
        let factor = bounds[term.factor(FactorSet::Training)].max(bounds[term.factor(FactorSet::Testing)]);
        term.speed() * factor * term.control().map_or(1.0, |c| model.constraints.max_amplitude(c))
    };
    let speed: f64 = model.terms.iter().map(fastest).sum();
    (speed > 0.0 && speed * model.duration < needed).then(|| {
        format!(
            "The controls cannot reach the target in time: within their limits no duration below {} can, and it may take several times that.",
            rounded(needed / speed, 3)
        )
    })
}
