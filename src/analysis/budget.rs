//! The error budget: how much of the mean error is due to each cause, found by varying one at a time from the nominal
//! system.

use super::scores::scores_at;
use super::{Finding, Scores, Subject};
use crate::compute::{Activity, Engine, Samples};
use crate::document::{Convention, Document, Named};
use crate::expr::Symbol;
use crate::math::Signal;
use crate::model::Model;
use crate::objective::Score;
use crate::plan::Workload;
use crate::plan::samples;
use crate::plot::{Panel, Table};
use crate::sampling::quadrature;
use crate::util::error::Result;
use crate::util::words::{counted, rounded};
use itertools::Itertools;
use serde::Serialize;

const ACTIVITY: Activity = Activity::ErrorBudget;

/// The share of a run's work that the budget may take without being asked for.
const WORK_SHARE: f64 = 0.02;

/// A noise is tried on at least this many test samples, and a steady uncertainty on as many nodes.
const MIN_SAMPLES: usize = 16;
const MAX_SAMPLES: usize = 1000;
const MAX_NODES: usize = 48;

/// The parts of the error, which sum to `total`.
#[derive(Debug, Serialize)]
pub struct ErrorBudget {
    /// How many of the first test samples were used for each noise.
    pub samples: usize,
    /// The mean error of the whole test.
    pub total: f64,
    /// The error with every uncertainty at its mean, and without decay or leakage.
    pub nominal: f64,
    /// The error that each uncertainty adds on its own, with any leakage that it causes. It is negative where the mean
    /// is not the pulse's best point.
    pub uncertainties: Named<f64>,
    /// The remainder. It comes from causes that act together, and from the test's own sampling.
    pub combined: f64,
    /// The error from population that ends outside a gate's subspace in the nominal system, without decay.
    pub leakage: f64,
    /// The error that decay adds in the nominal system.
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

/// The part of a system's error that is due to leakage. A leaked population L alone leaves F² = 1 − L.
fn error_of_leakage(model: &Model, score: &Score) -> f64 {
    match model.testing.convention {
        Convention::Root => 1.0 - (1.0 - score.leakage).sqrt(),
        _ => score.leakage,
    }
}

/// Returns the values that stand for one uncertainty, with their weights. A steady one gets a quadrature rule, which is
/// far more accurate than as many random samples.
fn values_of(subject: &Subject<'_>, k: usize, samples: usize) -> Vec<(Signal, f64)> {
    let model = &*subject.engine.model;
    let uncertainty = &model.uncertainties[k];
    let nodes = quadrature(uncertainty, samples.clamp(MIN_SAMPLES, MAX_NODES));
    if uncertainty.is_noise() || nodes.len() > samples.max(MAX_NODES) {
        let drawn = |index| (subject.scores.point(model, index).swap_remove(k), 1.0);
        return (0..samples).map(drawn).collect();
    }
    nodes
        .into_iter()
        .map(|(x, weight)| (Signal::Steady(x), weight))
        .collect()
}

/// Returns the mean error on this engine while only the uncertainty `k` leaves its mean.
async fn error_with(subject: &Subject<'_>, engine: &Engine, k: usize, samples: usize) -> Result<f64> {
    let model = &*subject.engine.model;
    let values = values_of(subject, k, samples);
    let alone = |index: usize| {
        let mut point = model.nominal();
        point[k] = values[index].0.clone();
        point
    };
    let scores = scores_at(engine, &subject.attempt.pulse, ACTIVITY, values.len(), &alone).await?;
    let mut sum = 0.0;
    let mut total_weight = f64::MIN_POSITIVE;
    // A far node of a normal distribution may give no valid system, and is left out.
    for (score, (_, weight)) in scores.iter().zip(&values) {
        if !score.fidelity.is_nan() {
            sum += weight * model.shortfall(score.shown(model));
            total_weight += weight;
        }
    }
    Ok(sum / total_weight)
}

pub async fn compute(subject: &Subject<'_>) -> Result<ErrorBudget> {
    let engine = subject.engine;
    let model = &*engine.model;
    let pulse = &subject.attempt.pulse;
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
    let at_means = Samples::Listed(vec![model.nominal()]);
    let nominal = closed.scores(pulse, at_means.clone()).await?.scores[0];
    let closed_error = model.shortfall(nominal.shown(model));
    let open_error = if model.decays() {
        model.shortfall(engine.scores(pulse, at_means).await?.scores[0].shown(model))
    } else {
        closed_error
    };

    let mut uncertainties = Named::default();
    for k in model.tested_uncertainties() {
        // Decay is costly to simulate, so it is left out unless the uncertainty acts through a rate.
        let mut rates = model.factors.iter().filter(|factor| factor.is_rate);
        let added = if rates.any(|rate| rate.symbols.contains(&Symbol::Uncertainty(k))) {
            error_with(subject, engine, k, samples).await? - open_error
        } else {
            error_with(subject, closed, k, samples).await? - closed_error
        };
        uncertainties.0.push((model.uncertainties[k].name.clone(), added));
    }
    let total = model.shortfall(subject.scores.statistics.mean);
    let singly: f64 = uncertainties.0.iter().map(|(_, error)| error).sum();
    let leakage = error_of_leakage(model, &nominal);
    Ok(ErrorBudget {
        samples,
        total,
        nominal: closed_error - leakage,
        combined: if uncertainties.0.is_empty() {
            0.0
        } else {
            total - open_error - singly
        },
        uncertainties,
        leakage,
        decay: open_error - closed_error,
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
        if !self.uncertainties.0.is_empty() {
            causes.push(("the remainder".into(), self.combined));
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
    fn show(&self, model: &Model, scores: &Scores, panel: &mut Panel) {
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
                "The mean error of {} over {}, by cause. Leakage and decay are those of the nominal system. An \
                 uncertainty's part is all that it adds on its own, and is negative where its mean is not the pulse's \
                 best point. The remainder comes from causes that act together, and from the test's sampling.",
                model.fidelity().symbol(),
                counted(scores.fidelities.len(), "test sample")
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
