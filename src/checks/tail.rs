//! Whether an accepted mean hides a system that fails.

use super::{Doubt, Kind, LEAST_CHANGE};
use crate::advice::Cure;
use crate::advice::with_more_samples;
use crate::analysis::{Findings, Scores};
use crate::document::Objective;
use crate::model::{Model, Risk};
use crate::objective::Score;
use crate::util::words::fidelity;
use itertools::Itertools;
use std::sync::OnceLock;

/// A system fails with more than this many times the error that `accept` allows.
const RATIO: f64 = 100.0;

#[derive(Debug)]
pub struct Tail {
    /// A system fails below this. It is −∞ unless the mean is accepted.
    limit: f64,
    /// The number that is shown, and F, of the worst test sample that fails within the ranges.
    tested: Option<[f64; 2]>,
    cure: OnceLock<Option<Cure>>,
}

impl Tail {
    pub fn new(model: &Model, scores: &Scores) -> Self {
        let [low, high] = model.performance_range;
        let accept = model.testing.accept.filter(|_| scores.accepted(model) == Some(true));
        let limit = accept.map_or(f64::NEG_INFINITY, |accept| {
            high - (RATIO * model.shortfall(accept)).max(LEAST_CHANGE * (high - low))
        });
        let is_within_ranges = |&index: &usize| {
            let point = scores.point(model, index);
            model.tested_uncertainties().iter().all(|&k| {
                point[k]
                    .values()
                    .iter()
                    .all(|&x| model.uncertainties[k].nearest(x) == x)
            })
        };
        let failing = (0..scores.shown.len()).filter(|&index| scores.shown[index] < limit);
        let worst = failing
            .sorted_by(|&a, &b| scores.shown[a].total_cmp(&scores.shown[b]))
            .find(is_within_ranges);
        Self {
            limit,
            tested: worst.map(|index| [scores.shown[index], scores.fidelities[index]]),
            cure: OnceLock::new(),
        }
    }

    pub fn doubt(&self, model: &Model, findings: &Findings) -> Option<Doubt> {
        let searched = findings.0.values().filter_map(|finding| finding.worst_point());
        let searched = searched.map(|score: Score| [score.shown(model), score.fidelity]);
        let [shown, f] = searched
            .chain(self.tested)
            .filter(|worst| worst[0] < self.limit)
            .min_by(|a, b| a[0].total_cmp(&b[0]))?;
        let worst = format!("{} {}", model.fidelity().name(), fidelity(shown));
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
                "The mean is accepted, but a system within the ranges has {worst}: over {RATIO} times the error that is allowed. {advice}."
            ),
            fidelity: Some(f),
            headline: format!("{worst} for one system within the ranges"),
            cure: self.cure.get_or_init(cure).clone(),
        })
    }
}
