//! Proves, where that is possible, that no pulse reaches the target.

use crate::expr::{Symbol, mentions};
use crate::math::Matrix;
use crate::model::{FactorSet, Initial, Model, Term, Transfer};
use crate::util::words::{at_most, rounded, rounded_towards};

/// The reachable space is worked out up to this size of levels × input kets.
const MAX_CLOSURE: usize = 128;

/// A new direction that is shorter than this, beside the vector it is a part of, is rounding.
const ROUNDING: f64 = 1e-14;

/// A new direction up to this length could be rounding or a weak coupling, and then nothing is proved.
const UNDECIDED: f64 = 1e-8;

/// Returns the kets that go in and those that should come out, each with norm 1, for one fixed state or gate.
fn ends(model: &Model) -> Option<[Matrix; 2]> {
    let entry = model
        .target
        .only()
        .filter(|entry| entry.symbols.is_empty() && entry.initial == Initial::Kets && !entry.is_channel())?;
    let Transfer { inputs, outputs } = &entry.nominal;
    (!model.target.is_observable()).then(|| [inputs.normalize(), outputs.normalize()])
}

/// Whatever the pulse, the state stays in the smallest space that holds the inputs and that every term maps into
/// itself. The target's part in that space bounds the fidelity.
pub fn unreachable(model: &Model) -> Option<String> {
    let [inputs, wanted] = ends(model)?;
    if inputs.len() > MAX_CLOSURE {
        return None;
    }
    let mut basis = vec![inputs.clone()];
    let mut next = 0;
    while next < basis.len() && basis.len() < inputs.len() {
        for term in &model.terms {
            let image = term.operator.apply(&basis[next]);
            let damped = term.is_decay().then(|| term.operator.adjoint().apply(&image));
            extend(&mut basis, image)?;
            if let Some(damped) = damped {
                extend(&mut basis, damped)?;
            }
        }
        next += 1;
    }
    let ceiling = basis
        .iter()
        .map(|vector| vector.dotc(&wanted).norm_sqr())
        .sum::<f64>()
        .sqrt();
    (ceiling < 1.0 - 1e-6).then(|| {
        format!(
            "The controls cannot reach the target: these operators keep the fidelity F at or below {} for any \
            pulse. Add a control that couples the missing levels.",
            at_most(ceiling)
        )
    })
}

/// Adds the part of a vector that is orthogonal to the basis, if it has one. Returns `None` if that is undecided.
fn extend(basis: &mut Vec<Matrix>, mut vector: Matrix) -> Option<()> {
    let before = vector.norm();
    // A second pass of Gram–Schmidt removes the rounding of the first.
    for known in basis.iter().chain(&*basis) {
        vector -= known * known.dotc(&vector);
    }
    if vector.norm() > UNDECIDED * before {
        basis.push(vector.normalize());
    } else if vector.norm() > ROUNDING * before {
        return None;
    }
    Some(())
}

/// The angle to the target shrinks no faster than ‖H‖ (Mandelstam and Tamm, 1945). Without a bound on every factor
/// there is no proof. Only if no speed changes with the duration does the proof cover other durations too.
pub fn too_slow(model: &Model) -> Option<String> {
    let is_fixed = !model.factors_follow_pulse()
        && model.filters().next().is_none()
        && !model.constraints.bounds.iter().any(|bounds| bounds.follow_duration());
    if !is_fixed || model.decays() {
        return None;
    }
    let [inputs, wanted] = ends(model)?;
    let [_, longest] = model.duration.range;
    let needed = wanted.dotc(&inputs).norm().min(1.0).acos();
    let fastest = |term: &Term| {
        let factor = model.factors[term.factor(FactorSet::Testing)]
            .enclosure(model)
            .bound()?;
        Some(term.speed() * factor * term.control().map_or(1.0, |c| model.constraints.max_amplitude(c)))
    };
    let speed: f64 = model.terms.iter().map(fastest).sum::<Option<_>>()?;
    let angle_left = needed - speed * longest;
    let allowed = model
        .testing
        .accept
        .map_or(0.0, |accept| model.fidelity().least_root_for(accept).acos());
    let is_too_slow = angle_left > allowed + 1e-3 && speed > 0.0;
    if !is_too_slow {
        return None;
    }
    let ceiling = angle_left.cos();
    let aim = if model.testing.accept.is_some() {
        "the threshold `accept`"
    } else {
        "the target"
    };
    let varies = model.constraints.bounds.iter().any(|bounds| !bounds.is_steady());
    let others = if varies || model.testing_depends_on(Symbol::Time) || uses_duration(model) {
        String::new()
    } else {
        format!(
            ", and no duration below {} can",
            rounded_towards((needed - allowed) / speed, -1.0, |x| rounded(x, 3))
        )
    };
    Some(format!(
        "The controls cannot reach {aim} in time{others}: within their limits and the ranges, F stays at \
         or below {}.",
        at_most(ceiling)
    ))
}

/// Whether `T` stands in any expression but a guess.
fn uses_duration(model: &Model) -> bool {
    fn within(value: &serde_json::Value) -> bool {
        match value {
            serde_json::Value::String(text) => mentions(text, "T"),
            serde_json::Value::Array(items) => items.iter().any(within),
            serde_json::Value::Object(keys) => keys.iter().any(|(key, value)| key != "guess" && within(value)),
            _ => false,
        }
    }
    serde_json::to_value(&model.document).map_or(true, |document| within(&document))
}
