//! Checks whether a target with a fixed phase is reached with that phase.

use super::{Doubt, Kind, LEAST_CHANGE};
use crate::advice::Cure;
use crate::analysis::Scores;
use crate::document::Count;
use crate::model::Model;
use crate::util::words::fidelity;

/// F ignores the phase φ, but J = F cos φ does not, so a J well below F shows a wrong phase.
pub fn check(model: &Model, scores: &Scores) -> Option<Doubt> {
    let f = scores.mean_fidelity;
    let j = scores.mean_performance;
    // In a list, J = F² of another entry can lie below its F by its error, and by 1/4 at most.
    let unexplained = if model.target.only().is_some() {
        0.0
    } else {
        model.shortfall(f).min(0.25)
    };
    let allowed = model
        .testing
        .accept
        .map_or(1e-3, |accept| (1.0 - accept).clamp(LEAST_CHANGE, 1e-3));
    let entries = &model.target.entries;
    let has_fixed_phase = entries.iter().any(|entry| entry.fixed_phase && entry.has_root());
    let tolerated = (10.0 * model.shortfall(f)).clamp(allowed, 0.1);
    if !has_fixed_phase || f - j <= tolerated || f - j <= unexplained {
        return None;
    }
    let mut document = model.document.clone();
    document.training.iterations = Count(model.training.iterations.saturating_mul(2).max(200) as u64);
    document.training.restarts = Some(Count(model.training.restarts as u64 + 4));
    if model.training.minimise.is_none() {
        document.training.goal = None;
    }
    Some(Doubt {
        kind: Kind::Sign,
        text: format!(
            "The phase is fixed, but F ignores it: the state arrives with a wrong phase, and J = Re⟨final|ψ⟩ is {}. \
             Train longer and with `training.restarts`, or remove `target.phase` if the phase does not matter.",
            fidelity(j)
        ),
        fidelity: Some(j),
        headline: format!("overlap {} with the phase counted", fidelity(j)),
        cure: Cure::new("Train with restarts", document),
    })
}
