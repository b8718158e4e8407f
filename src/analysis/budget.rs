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

/// The budget rests on at least this many test samples.
const MIN_SAMPLES: usize = 16;
const MAX_SAMPLES: usize = 1000;

/// The parts of the error, which sum to `total`.
#[derive(Debug, Serialize)]
pub struct ErrorBudget {
    /// How many of the first test samples were used.
    pub samples: usize,
    pub total: f64,
    /// The error with every uncertainty at its mean, and without decay or leakage.
    pub nominal: f64,
    /// The error that each uncertainty adds to `nominal` on its own. It is negative where the mean is not the pulse's
    /// best point.
    pub uncertainties: Named<f64>,
    /// The error that the uncertainties add together, beyond the sum of their own parts.
    pub combined: f64,
    /// The error from population that ends outside a gate's subspace, without decay.
    pub leakage: f64,
    /// The rest of the total, in a problem with decay.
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

/// Whether the budget takes so little work that a run computes it without being asked.
pub fn is_cheap(subject: &Subject<'_>) -> bool {
    affordable_samples(subject) >= MIN_SAMPLES.min(samples::distinct_in_test(&subject.engine.model))
}

/// An error, split into the part within the subspace and the part that is due to leakage.
struct SplitError {
    within: f64,
    leakage: f64,
}

impl SplitError {
    fn of(model: &Model, score: &Score) -> Self {
        // A leaked population L alone leaves F² = 1 − L.
        let leakage = match model.testing.convention {
            Convention::Root => 1.0 - (1.0 - score.leakage).sqrt(),
            _ => score.leakage,
        };
        Self {
            within: model.shortfall(score.shown(model)) - leakage,
            leakage,
        }
    }

    /// Averages over the samples at which every factor is valid.
    fn mean(model: &Model, scores: &[Score]) -> Self {
        let valid = scores.iter().filter(|score| !score.fidelity.is_nan());
        let errors = valid.map(|score| Self::of(model, score)).collect_vec();
        let count = errors.len().max(1) as f64;
        Self {
            within: errors.iter().map(|error| error.within).sum::<f64>() / count,
            leakage: errors.iter().map(|error| error.leakage).sum::<f64>() / count,
        }
    }
}

pub async fn compute(subject: &Subject<'_>) -> Result<ErrorBudget> {
    let engine = subject.engine;
    let attempt = subject.attempt;
    let scores = subject.scores;
    let model = &*subject.engine.model;
    let samples = affordable_samples(subject)
        .clamp(MIN_SAMPLES, MAX_SAMPLES)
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
    let at_means = scores_at(closed, pulse, ACTIVITY, 1, &|_| model.nominal()).await?;
    let nominal = SplitError::mean(model, &at_means).within;
    let together = score_range(closed, pulse, scores.round, 0..samples, ACTIVITY).await?;
    let SplitError {
        within: coherent,
        leakage,
    } = SplitError::mean(model, &together.scores);
    let mut uncertainties = Named::default();
    for k in closed.model.tested_uncertainties() {
        let alone = |index: usize| {
            let mut point = model.nominal();
            point[k] = scores.point(model, index).swap_remove(k);
            point
        };
        let scored = scores_at(closed, pulse, ACTIVITY, samples, &alone).await?;
        let error = SplitError::mean(model, &scored).within;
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
    Ok(ErrorBudget {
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

impl ErrorBudget {
    pub fn decay_share(&self) -> f64 {
        if self.total > 0.0 { self.decay / self.total } else { 0.0 }
    }

    /// Lists the causes that the problem has with their errors, the largest first.
    fn causes(&self, model: &Model) -> Vec<(String, f64)> {
        let mut causes = self.uncertainties.0.clone();
        causes.push(("the nominal pulse".into(), self.nominal));
        if self.uncertainties.0.len() > 1 {
            causes.push(("the uncertainties together".into(), self.combined));
        }
        if model.fidelity().can_leak() && (self.leakage > 0.0 || !model.has_loss()) {
            causes.push(("leakage".into(), self.leakage));
        }
        if model.decays() {
            causes.push(("decay".into(), self.decay));
        }
        causes.sort_by(|a, b| b.1.total_cmp(&a.1));
        causes
    }

    /// Whether the total error is more than rounding.
    fn is_resolved(&self, model: &Model) -> bool {
        self.total > 1e-10 * (model.performance_range[1] - model.performance_range[0])
    }
}

impl Finding for ErrorBudget {
    fn show(&self, model: &Model, _: &Scores, panel: &mut Panel) {
        let row = |(name, error): (String, f64)| {
            let share = if self.is_resolved(model) {
                // Adding 0 turns −0 into 0.
                format!("{:.0}%", (100.0 * error / self.total).round() + 0.0)
            } else {
                "–".into()
            };
            vec![name, rounded(error, 2), share]
        };
        panel.tables.push(Table {
            caption: format!(
                "The mean error of {} over {}, by cause. An uncertainty's part is what it adds on its own, and is \
                 negative where its mean is not the pulse's best point. One that acts through a rate counts as decay.",
                model.fidelity().symbol(),
                counted(self.samples, "test sample")
            ),
            header: ["Cause", "Error", "Share"].map(String::from).into(),
            rows: self
                .causes(model)
                .into_iter()
                .chain([("all".into(), self.total)])
                .map(row)
                .collect(),
        });
    }

    fn facts(&self, model: &Model) -> Vec<(String, String)> {
        let causes = self.causes(model);
        if causes.len() <= 1 || !self.is_resolved(model) {
            return Vec::new();
        }
        let notable = causes
            .iter()
            .filter(|(_, error)| error.abs() > 0.05 * self.total)
            .take(5);
        let parts = notable
            .map(|(name, error)| format!("{name} {}", rounded(*error, 2)))
            .join(", ");
        vec![("Error budget".into(), parts)]
    }
}
