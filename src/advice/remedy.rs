//! Lists the changes to a problem that may give a better pulse.

use crate::document::{Basis, Count, Document, Expr, Method, Sampling, Shape};
use crate::model::{FactorSet, Model, Risk};
use crate::plan;
use crate::templates::Origin;
use crate::util::words::{count, number};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A changed problem, and what a button that runs it says.
#[derive(Debug, Clone)]
pub struct Cure {
    pub label: String,
    pub problem: Arc<Document>,
}

impl Cure {
    /// Returns `None` if the problem is not valid, as when it has grown past a limit.
    pub fn new(label: impl Into<String>, problem: Document) -> Option<Self> {
        Some(Self {
            label: label.into(),
            problem: plan::compile_to_run(problem).ok()?.document.into(),
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Remedy {
    MatchFactors,
    MoreSamples,
    RandomGuess,
    NoGoal,
    /// Train for this many iterations, with L-BFGS-B in place of gradient flow.
    Iterations(usize),
    Restarts(usize),
    Duration(f64),
    WiderLimits,
    LowerPenalty,
}

pub(super) fn has_training_factors(model: &Model) -> bool {
    model
        .terms
        .iter()
        .any(|term| term.factor(FactorSet::Training) != term.factor(FactorSet::Testing))
}

/// Whether training could gain from samples that it lacks.
pub fn has_more_samples(model: &Model) -> bool {
    let is_covered =
        |k: &usize| model.training.sampling == Sampling::Grid && model.uncertainties[*k].listed().is_some();
    model.training.risk != Risk::Adversary && !model.tested_uncertainties().iter().all(is_covered)
}

/// Returns the problem with about twice the nodes along each range, or four times the points.
pub fn with_more_samples(model: &Model) -> Document {
    let mut document = model.document.clone();
    document.training.count = document.training.count.map(|Count(n)| Count(4 * n));
    for (entry, written) in document.uncertainties.iter_mut().flatten().enumerate() {
        let is_noise = model
            .uncertainties
            .iter()
            .any(|own| own.entry == entry && own.is_noise());
        let more = if is_noise { 4 } else { 2 };
        if model.training.sampling == Sampling::Grid {
            written.samples = written.samples.map(|Count(n)| Count(more * n + 1));
        }
    }
    document
}

fn scale(expr: &mut Expr, ratio: f64) {
    match expr {
        Expr::Number(x) => *x *= ratio,
        Expr::Text(text) => *text = format!("{ratio}*({text})"),
        Expr::List(items) => {
            for item in items {
                scale(item, ratio);
            }
        }
    }
}

/// Doubles the bounds of the controls that are not frozen, the limits on moduli, and the slew limit.
fn double_limits(model: &Model, document: &mut Document) {
    for (control, bounds) in document.controls.iter_mut().zip(&model.constraints.bounds) {
        let ends = || (0..model.slices).map(|q| bounds.on(q));
        let is_frozen = ends().all(|[low, high]| low == high);
        if is_frozen {
            continue;
        }
        // A bound on the far side of 0 would move inwards, so it stays.
        let widens = [ends().all(|[low, _]| low <= 0.0), ends().all(|[_, high]| high >= 0.0)];
        for (bound, widens) in control.bounds.iter_mut().flatten().zip(widens) {
            if let Some(bound) = bound
                && widens
            {
                scale(bound, 2.0);
            }
        }
    }
    if let Some(limits) = &mut document.constraints {
        let moduli = limits.modulus.iter_mut().flatten().map(|modulus| &mut modulus.max);
        for limit in moduli.chain(&mut limits.max_slew) {
            scale(limit, 2.0);
        }
    }
}

/// The numbers of sines or splines of the controls that have such a shape.
fn basis_counts(document: &mut Document) -> impl Iterator<Item = &mut Count> {
    document
        .controls
        .iter_mut()
        .filter_map(|control| match &mut control.shape {
            Some(Shape::Basis(Basis::Spline(count) | Basis::Fourier(count))) => Some(count),
            _ => None,
        })
}

/// Sets the duration. A longer pulse gets more sines or splines, up to half its slices, or it would lose bandwidth.
fn set_length(model: &Model, document: &mut Document, length: f64) {
    document.duration = Expr::Number(length);
    let ratio = length / model.initial_duration();
    for Count(count) in basis_counts(document) {
        let wanted = (ratio * *count as f64).round() as u64;
        *count = wanted.min(model.slices as u64 / 2).max(*count);
    }
}

/// A remedy as another answer to the template that wrote the problem.
struct OtherAnswer {
    key: &'static str,
    value: f64,
    problem: Document,
}

impl Remedy {
    fn as_answer(self, model: &Model) -> Option<OtherAnswer> {
        if !matches!(self, Self::Duration(_) | Self::WiderLimits) {
            return None;
        }
        let origin = Origin::of(model)?;
        let (key, value) = match self {
            Self::Duration(length) => ("length", length),
            _ => origin.amplitude_limit().map(|(key, limit)| (key, 2.0 * limit))?,
        };
        let problem = origin.with_answer(&model.document, key, value)?;
        Some(OtherAnswer { key, value, problem })
    }

    pub fn apply(self, model: &Model) -> Document {
        let mut document = self.changed(model);
        if let Self::Duration(length) = self
            && document.instrument.is_some()
        {
            // The slices stay as long as they are, and so on the instrument's clock.
            let slices = length / model.initial_duration() * model.slices as f64;
            document.slices = Count(slices.round() as u64);
        }
        document
    }

    fn changed(self, model: &Model) -> Document {
        if let Some(answer) = self.as_answer(model) {
            return answer.problem;
        }
        let mut document = model.document.clone();
        let Document {
            drift,
            controls,
            constraints,
            training,
            ..
        } = &mut document;
        match self {
            Self::MatchFactors => {
                for term in drift.iter_mut().flatten() {
                    term.training_factor = None;
                }
                for term in controls {
                    term.training_factor = None;
                }
            }
            Self::MoreSamples => return with_more_samples(model),
            Self::RandomGuess => {
                for control in controls {
                    control.guess = None;
                }
            }
            Self::NoGoal => training.goal = None,
            Self::Iterations(n) => {
                training.iterations = Count(n as u64);
                if training.method == Some(Method::GradientFlow) {
                    training.method = Some(Method::Lbfgs);
                }
                training.rate = None;
            }
            Self::Restarts(n) => training.restarts = Some(Count(n as u64)),
            Self::Duration(length) => set_length(model, &mut document, length),
            Self::WiderLimits => double_limits(model, &mut document),
            Self::LowerPenalty => {
                if let Some(limits) = constraints
                    && let Some(penalty) = &mut limits.energy_penalty
                {
                    scale(penalty, 0.01);
                }
            }
        }
        document
    }

    /// Names the remedy with a noun, such as "a longer duration".
    pub fn name(self, model: &Model) -> &'static str {
        match self {
            Self::MatchFactors => "the tested factors in training",
            Self::MoreSamples => "more training samples",
            Self::RandomGuess => "a random guess",
            Self::NoGoal => "no goal",
            Self::Iterations(_) if model.training.iterations == 0 => "training",
            Self::Iterations(_) => "more iterations",
            Self::Restarts(_) => "restarts",
            Self::Duration(length) if length < model.initial_duration() => "a shorter duration",
            Self::Duration(_) => "a longer duration",
            Self::WiderLimits => "wider limits",
            Self::LowerPenalty => "a lower energy penalty",
        }
    }

    /// Words the remedy as an instruction, such as "Double the limits".
    pub fn words(self, model: &Model) -> String {
        let instruction = self.instruction(model);
        if let Some(OtherAnswer { key, value, .. }) = self.as_answer(model) {
            return format!(
                "{instruction}, by answering the template with `{key}={}`",
                number(value)
            );
        }
        let counts = |mut document: Document| basis_counts(&mut document).map(|count| count.0).collect_vec();
        let cured = counts(self.apply(model));
        if cured == counts(model.document.clone()) {
            instruction
        } else {
            format!(
                "{instruction}, with shapes of {} terms",
                cured.iter().unique().join(" and ")
            )
        }
    }

    fn instruction(self, model: &Model) -> String {
        match self {
            Self::MatchFactors => "Remove `training_factor`".into(),
            Self::MoreSamples => "Train on more samples".into(),
            Self::RandomGuess => "Remove `guess`, to start from a random one".into(),
            Self::NoGoal => "Remove `training.goal`".into(),
            Self::Iterations(n) if model.training.iterations == 0 => {
                format!("Train from this pulse, for {} iterations", count(n))
            }
            Self::Iterations(n) if model.document.training.method == Some(Method::GradientFlow) => {
                format!("Allow {} iterations of `lbfgs`", count(n))
            }
            Self::Iterations(n) => format!("Allow {} iterations", count(n)),
            Self::Restarts(n) => format!("Set `training.restarts` to {n}"),
            Self::Duration(length) => {
                let unit = model.labels().time_unit().unwrap_or_default();
                let words = format!("Use {} of {} {unit}", self.name(model), number(length));
                words.trim_end().into()
            }
            Self::WiderLimits => "Double the limits".into(),
            Self::LowerPenalty => "Lower the penalty a hundredfold".into(),
        }
    }

    pub fn cure(self, model: &Model) -> Option<Cure> {
        Cure::new(format!("Run with {}", self.name(model)), self.apply(model))
    }
}
