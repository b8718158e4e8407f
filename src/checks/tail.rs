//! Checks whether an accepted mean hides a system that fails.

use super::{Doubt, Kind, LEAST_CHANGE};
use crate::advice::{Cure, with_more_samples};
use crate::analysis::{Findings, Scores};
use crate::document::Objective;
use crate::model::{Model, Risk};
use crate::objective::Score;
use crate::util::words::fidelity;
use itertools::Itertools;
use std::sync::OnceLock;

/// A system fails with more than this many times the error that `accept` allows.
const RATIO: f64 = 100.0;

/// The fidelity of one system.
#[derive(Debug, Clone, Copy)]
struct SystemFidelity {
    /// The fidelity in the problem's convention.
    shown: f64,
    fidelity: f64,
}

#[derive(Debug)]
pub struct Tail {
    /// A system fails below this. It is −∞ unless the mean is accepted.
    limit: f64,
    /// The worst test sample that fails within the ranges.
    tested: Option<SystemFidelity>,
    cure: OnceLock<Option<Cure>>,
}

impl Tail {
    pub fn new(model: &Model, scores: &Scores) -> Self {
        let [low, high] = model.performance_range;
        let limit = match model.testing.accept {
            Some(accept) if scores.accepted(model) == Some(true) => {
                high - (RATIO * model.shortfall(accept)).max(LEAST_CHANGE * (high - low))
            }
            _ => f64::NEG_INFINITY,
        };
        let is_within_ranges = |&index: &usize| {
            let point = scores.point(model, index);
            let nearest = model.draw_within_ranges(&point);
            model.tested_uncertainties().iter().all(|&k| nearest[k] == point[k])
        };
        let failing = (0..scores.shown.len()).filter(|&index| scores.shown[index] < limit);
        let worst = failing
            .sorted_by(|&a, &b| scores.shown[a].total_cmp(&scores.shown[b]))
            .find(is_within_ranges);
        Self {
            limit,
            tested: worst.map(|index| SystemFidelity {
                shown: scores.shown[index],
                fidelity: scores.fidelities[index],
            }),
            cure: OnceLock::new(),
        }
    }

    pub fn doubt(&self, model: &Model, findings: &Findings) -> Option<Doubt> {
        let searched = findings.0.values().filter_map(|finding| finding.worst_point());
        let searched = searched.map(|score: Score| SystemFidelity {
            shown: score.shown(model),
            fidelity: score.fidelity,
        });
        let system = searched
            .chain(self.tested)
            .filter(|system| system.shown < self.limit)
            .min_by(|a, b| a.shown.total_cmp(&b.shown))?;
        let worst = format!("{} {}", model.fidelity().name(), fidelity(system.shown));
        let advice = if model.training.risk == Risk::Worst {
            "Train on more samples"
        } else {
            "Set `training.objective` to `worst`, with more samples"
        };
        let cure = || {
            let mut document = with_more_samples(model);
            document.training.objective = Some(Objective::Worst);
            Cure::new("Train for the worst case", document)
        };
        Some(Doubt {
            kind: Kind::Tail,
            text: format!(
                "The mean is accepted, but a system within the ranges has {worst}: over {RATIO} times the error that \
                 is allowed. {advice}."
            ),
            fidelity: Some(system.fidelity),
            headline: format!("{worst} for one system within the ranges"),
            cure: self.cure.get_or_init(cure).clone(),
        })
    }
}
