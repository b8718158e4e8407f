//! The error budget: how much of the mean error is due to each cause, found by switching the causes on one at a time.

use super::scores::{score_range, scores_at};
use super::{Finding, Scores, Subject};
use crate::compute::Activity;
use crate::document::{Convention, Document, Named};
use crate::model::Model;
use crate::objective::Score;
use crate::plan::Workload;
use crate::plan::samples;
use crate::plot::{Panel, Table};
use crate::util::error::Result;
use crate::util::words::{counted, rounded};
use itertools::Itertools;
use serde::Serialize;

const ACTIVITY: Activity = Activity::ErrorBudget;

/// The share of a run's work that the budget may take without being asked for.
const WORK_SHARE: f64 = 0.02;

/// The fewest and the most test samples that it rests on.
const SAMPLES: [usize; 2] = [16, 1000];

/// The parts of the error, which sum to `total`.
#[derive(Debug, Serialize)]
pub struct Budget {
    /// How many of the first test samples were used.
    pub samples: usize,
    pub total: f64,
    /// With every uncertainty at its mean, and without decay or leakage.
    pub nominal: f64,
    /// What each adds to that on its own. It is negative where the mean is not the pulse's best point.
    pub uncertainties: Named<f64>,
    /// What they add together beyond that.
    pub combined: f64,
    /// What ends outside a gate's subspace, without decay.
    pub leakage: f64,
    pub decay: f64,
}

fn affordable_samples(subject: &Subject<'_>) -> usize {
    let model = &*subject.engine.model;
    let passes = model.tested_uncertainties().len() + usize::from(model.decays()) + 1;
    subject.affordable(
        WORK_SHARE,
        Workload::new(model, &subject.attempt.pulse).sample() * passes,
    )
}

pub fn is_cheap(subject: &Subject<'_>) -> bool {
    affordable_samples(subject) >= SAMPLES[0].min(samples::distinct_in_test(&subject.engine.model))
}

/// The error within the subspace, and the error of leakage. A leaked population L alone leaves F² = 1 − L.
fn split(model: &Model, score: &Score) -> [f64; 2] {
    let leaked = match model.testing.convention {
        Convention::Root => 1.0 - (1.0 - score.leakage).sqrt(),
        _ => score.leakage,
    };
    [model.shortfall(score.shown(model)) - leaked, leaked]
}

pub async fn compute(subject: &Subject<'_>) -> Result<Budget> {
    let Subject {
        engine,
        attempt,
        scores,
        ..
    } = *subject;
    let model = &*subject.engine.model;
    let samples = affordable_samples(subject)
        .clamp(SAMPLES[0], SAMPLES[1])
        .min(samples::distinct_in_test(model));
    let without_decay = || {
        engine.variant(Document {
            collapse: None,
            ..model.document.for_simulation()
        })
    };
    let closed = model.decays().then(without_decay).transpose()?;
    let closed = closed.as_ref().unwrap_or(engine);
    let pulse = &attempt.pulse;
    let mean = |scores: Vec<Score>| {
        let valid = scores
            .iter()
            .filter(|score| !score.fidelity.is_nan())
            .map(|score| split(model, score))
            .collect_vec();
        [0, 1].map(|part| valid.iter().map(|parts| parts[part]).sum::<f64>() / valid.len().max(1) as f64)
    };
    let [nominal, _] = mean(scores_at(closed, pulse, ACTIVITY, 1, &|_| model.nominal()).await?);
    let [coherent, leakage] = mean(
        score_range(closed, pulse, scores.round, 0..samples, ACTIVITY)
            .await?
            .scores,
    );
    let mut uncertainties = Named::default();
    for k in closed.model.tested_uncertainties() {
        let alone = |index: usize| {
            let mut point = model.nominal();
            point[k] = scores.point(model, index).swap_remove(k);
            point
        };
        let [error, _] = mean(scores_at(closed, pulse, ACTIVITY, samples, &alone).await?);
        uncertainties
            .0
            .push((model.uncertainties[k].name.clone(), error - nominal));
    }
    let total = scores.shown[..samples]
        .iter()
        .map(|&shown| model.shortfall(shown))
        .sum::<f64>()
        / samples as f64;
    let singly: f64 = uncertainties.0.iter().map(|(_, error)| error).sum();
    Ok(Budget {
        samples,
        total,
        nominal,
        combined: if uncertainties.0.len() > 1 {
            coherent - nominal - singly
        } else {
            0.0
        },
        uncertainties,
        leakage,
        decay: if model.decays() {
            total - coherent - leakage
        } else {
            0.0
        },
    })
}

impl Budget {
    pub fn decay_share(&self) -> f64 {
        if self.total > 0.0 { self.decay / self.total } else { 0.0 }
    }

    /// Those that the problem has, the largest first.
    fn causes(&self, model: &Model) -> Vec<(String, f64)> {
        let others = [
            ("the nominal pulse", self.nominal, true),
            (
                "the uncertainties together",
                self.combined,
                self.uncertainties.0.len() > 1,
            ),
            (
                "leakage",
                self.leakage,
                model.fidelity().can_leak() && (self.leakage > 0.0 || !model.has_loss()),
            ),
            ("decay", self.decay, model.decays()),
        ];
        let others = others
            .into_iter()
            .filter(|cause| cause.2)
            .map(|(name, error, _)| (name.into(), error));
        self.uncertainties
            .0
            .iter()
            .cloned()
            .chain(others)
            .sorted_by(|a, b| b.1.total_cmp(&a.1))
            .collect()
    }

    /// False for an error that is only rounding.
    fn is_resolved(&self, model: &Model) -> bool {
        self.total > 1e-10 * (model.performance_range[1] - model.performance_range[0])
    }
}

impl Finding for Budget {
    fn show(&self, model: &Model, _: &Scores, panel: &mut Panel) {
        let row = |(name, error): (String, f64)| {
            let share = if self.is_resolved(model) {
                format!("{:.0}%", (100.0 * error / self.total).round() + 0.0)
            } else {
                "–".into()
            };
            vec![name, rounded(error, 2), share]
        };
        panel.tables.push(Table {
            caption: format!(
                "The mean error of {} over {}, by cause. An uncertainty's part is what it adds on its own, and is negative where its mean is not the pulse's best point. One that acts through a rate counts as decay.",
                model.fidelity().symbol(),
                counted(self.samples, "test sample")
            ),
            header: ["Cause", "Error", "Share"].map(String::from).into(),
            rows: self.causes(model).into_iter().chain([("all".into(), self.total)]).map(row).collect(),
        });
    }

    fn facts(&self, model: &Model) -> Vec<(String, String)> {
        let causes = self.causes(model);
        let notable = causes
            .iter()
            .filter(|(_, error)| error.abs() > 0.05 * self.total)
            .take(5);
        let parts = notable
            .map(|(name, error)| format!("{name} {}", rounded(*error, 2)))
            .join(", ");
        (causes.len() > 1 && self.is_resolved(model))
            .then(|| ("Error budget".into(), parts))
            .into_iter()
            .collect()
    }
}
