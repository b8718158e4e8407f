//! Proves a lower bound on F for every steady error within the ranges, and one for every path within them. Both are
//! about the sliced model as it is tested. docs/proofs.md derives them.

mod cells;
mod cover;
mod curvature;
mod figures;
mod jumps;
mod paths;
mod rows;
#[cfg(test)]
mod tests;
mod witnesses;

use super::scores::scores_at;
use super::{Finding, Scores, Subject};
use crate::compute::{Activity, Engine};
use crate::document::{Document, OneOrList};
use crate::math::Signal;
use crate::model::angle;
use crate::model::{Model, Waveform};
use crate::objective::Score;
use crate::plan::proofs::beyond_proofs;
use crate::plot::{Panel, Table};
use crate::util::error::Result;
use crate::util::words::{at_least, counted, fidelity};
use cover::{Cover, Round};
use curvature::sensitivity;
use figures::Drawing;
use serde::Serialize;
use serde_with::skip_serializing_none;
use std::sync::Arc;

const ACTIVITY: Activity = Activity::Proving;

/// Each target of a list takes a proof of its own.
const MAX_ENTRIES: usize = 16;

#[derive(Debug, Clone, Serialize)]
pub struct Proof {
    pub steady: Bound,
    pub paths: Bound,
    /// The lowest of the corners that were simulated.
    #[serde(skip)]
    worst_corner: Option<Score>,
    /// The coordinates of that corner, for a single target.
    #[serde(skip)]
    worst_at: Vec<f64>,
    #[serde(skip)]
    drawing: Option<Arc<Drawing>>,
    /// Each step's part of the angle by which a path can turn the state.
    #[serde(skip)]
    angles: Vec<f64>,
}

#[skip_serializing_none]
#[derive(Debug, Clone, Default, Serialize)]
pub struct Bound {
    #[serialize_always]
    pub fidelity: Option<f64>,
    pub cells: Option<usize>,
    /// The reason why there is no bound, or why it is looser than it could be.
    pub reason: Option<String>,
}

impl Bound {
    fn none(reason: impl ToString) -> Self {
        Self {
            reason: Some(reason.to_string()),
            ..Self::default()
        }
    }

    /// Adds the bound of one entry of a list. Once an entry has no bound, the sum has none and keeps that reason.
    fn add_weighted(&mut self, weight: f64, part: Self) {
        let Some(sum) = self.fidelity else { return };
        self.fidelity = part.fidelity.map(|part| sum + weight * part);
        self.cells = self.cells.zip(part.cells).map(|(sum, part)| sum + part);
        self.reason = part.reason.or(self.reason.take());
    }

    fn words(&self, model: &Model) -> Option<String> {
        self.fidelity
            .map(|bound| format!("at least {}", at_least(model.fidelity().shown_at_least(bound))))
    }
}

/// A bound on the error of a simulated p, where p is F², or an observable's place between its extreme eigenvalues. The
/// series' truncation leaves the state within 1e-10, and rounding adds to that with the steps and the whole angle.
fn tolerance(model: &Model, pulse: &Waveform) -> f64 {
    let [low, high] = model.performance_range;
    // An error of the state's norm changes ⟨O⟩ in proportion to the eigenvalues, not to their spread.
    let offset = if high > low {
        (high.max(-low) / (high - low)).max(1.0)
    } else {
        1.0
    };
    let whole_angle: f64 = angle::per_slice(model, pulse).iter().sum();
    let rounding = 64.0 * f64::EPSILON * (model.steps() as f64 + whole_angle);
    offset.max(sensitivity(model)) * (2e-10 + rounding)
}

fn stopped() -> Bound {
    Bound::none("The proof was stopped before it was done.")
}

pub async fn prove(subject: &Subject<'_>) -> Result<Proof> {
    let engine = subject.engine;
    let pulse = &subject.attempt.pulse;
    let model = &*subject.engine.model;
    engine.report(ACTIVITY, 0, 1);
    (subject.publish)(Arc::new(Proof::with_bounds(stopped(), stopped())));
    let too_long = (model.target.entries.len() > MAX_ENTRIES).then(|| format!("a list of over {MAX_ENTRIES} targets"));
    if let Some(beyond) = beyond_proofs(model).map(String::from).or(too_long) {
        let none = Bound::none(format!("There is no proof for {beyond}."));
        return Ok(Proof::with_bounds(none.clone(), none));
    }
    let proof = if !model.joints.is_empty() {
        rows::prove(engine, pulse).await?
    } else if model.target.only().is_some() {
        let publish = |proof: &Proof| (subject.publish)(Arc::new(proof.clone().without_contradictions(subject)));
        prove_one(engine, pulse, &publish).await?
    } else {
        prove_list(engine, pulse).await?
    };
    Ok(proof.without_contradictions(subject))
}

/// Proves each entry of a list on its own. F is the weighted mean of the entries' fidelities, and so is at least the
/// weighted mean of their bounds.
async fn prove_list(engine: &Engine, pulse: &Waveform) -> Result<Proof> {
    let model = &*engine.model;
    let zero = Bound {
        fidelity: Some(0.0),
        ..Bound::default()
    };
    let mut steady = Bound {
        cells: Some(0),
        ..zero.clone()
    };
    let mut paths = zero;
    let mut worst_corners = Vec::new();
    let entries = model.target.entries.iter().zip(model.document.target.items());
    for (entry, written) in entries.filter(|(entry, _)| entry.weight > 0.0) {
        let mut document = Document {
            target: OneOrList::One(written.clone()),
            ..model.document.for_simulation()
        };
        document.testing.accept = None;
        document.testing.convention = None;
        let own_pulse = model.target.pulse_for_entry(entry, pulse);
        let proof = prove_one(&engine.variant(document)?, &own_pulse, &|_| {}).await?;
        steady.add_weighted(entry.weight, proof.steady);
        paths.add_weighted(entry.weight, proof.paths);
        if proof.worst_corner.is_some() {
            worst_corners.push(proof.worst_at);
        }
    }
    // The whole list is scored where each of its entries is worst, since a system that fails there raises a doubt.
    let point = |k: usize| worst_corners[k].iter().copied().map(Signal::Steady).collect();
    let scores = scores_at(&engine.silent(), pulse, ACTIVITY, worst_corners.len(), &point).await?;
    let valid = scores.into_iter().filter(|score| !score.fidelity.is_nan());
    Ok(Proof {
        worst_corner: valid.min_by(|a, b| a.fidelity.total_cmp(&b.fidelity)),
        ..Proof::with_bounds(steady, paths)
    })
}

/// Proves the bounds for a single target. `publish` is given each bound that is true but unfinished.
async fn prove_one(engine: &Engine, pulse: &Waveform, publish: &dyn Fn(&Proof)) -> Result<Proof> {
    let model = &*engine.model;
    let mut proof = Proof::with_bounds(stopped(), stopped());
    (proof.paths, proof.angles) = paths::bound(engine, pulse).await;
    // A steady error is a path too.
    proof.steady.fidelity = proof.paths.fidelity;
    publish(&proof);
    let mut cover = Cover::new(model, pulse);
    let mut published = 0;
    let reason = loop {
        match cover.refine(engine).await? {
            Round::Refined => {}
            Round::Tight => break None,
            Round::Stuck(reason) => break Some(reason),
        }
        // Drawing takes time in proportion to the cells, so it waits until they have grown by a quarter.
        if 4 * cover.cells() > 5 * published {
            published = cover.cells();
            proof.record(model, &cover, stopped().reason);
            publish(&proof);
        }
    };
    proof.record(model, &cover, reason);
    Ok(proof)
}

impl Proof {
    fn with_bounds(steady: Bound, paths: Bound) -> Self {
        Self {
            steady,
            paths,
            worst_corner: None,
            worst_at: Vec::new(),
            drawing: None,
            angles: Vec::new(),
        }
    }

    fn record(&mut self, model: &Model, cover: &Cover, reason: Option<String>) {
        let fidelity = cover.bound().into_iter().chain(self.paths.fidelity).reduce(f64::max);
        self.steady = Bound {
            fidelity,
            cells: fidelity.map(|_| cover.cells()),
            reason,
        };
        self.worst_corner = cover.worst_corner();
        self.worst_at.clone_from(&cover.worst_at);
        self.drawing = cover.bound().map(|_| Drawing::new(model, cover).into());
    }

    /// Returns a line such as "Proved: at least 0.99981 for every system in the ranges".
    pub fn verdict(&self, model: &Model, is_in_doubt: bool) -> String {
        let Some(steady) = self.steady.words(model) else {
            return format!("Not proved. {}", self.steady.reason.as_deref().unwrap_or_default());
        };
        let proved = if is_in_doubt {
            "Proved for the model as it is written"
        } else {
            "Proved"
        };
        let has_noise = model.uncertainties.iter().any(|uncertainty| uncertainty.is_noise());
        let scope = if has_noise { "steady error" } else { "system" };
        let is_uncertain = !model.tested_uncertainties().is_empty();
        let is_informative = self.paths.fidelity > Some(model.fidelity().of_probability(0.0));
        let paths = match self.paths.words(model) {
            Some(paths) if is_uncertain && is_informative => format!(", and {paths} on any path within them"),
            _ => String::new(),
        };
        format!("{proved}: {steady} for every {scope} in the ranges{paths}")
    }
}

impl Finding for Proof {
    fn show(&self, model: &Model, scores: &Scores, panel: &mut Panel) {
        let corner = self.worst_corner.map(|worst| {
            let cells = counted(self.steady.cells.unwrap_or_default(), "cell");
            format!("{cells}, whose worst corner has {}.", fidelity(worst.shown(model)))
        });
        let row = |errors: &str, bound: &Bound, basis: Option<String>| {
            let notes: Vec<String> = basis.into_iter().chain(bound.reason.clone()).collect();
            vec![
                errors.into(),
                bound.words(model).unwrap_or("no proof".into()),
                notes.join(" "),
            ]
        };
        let speed = self
            .paths
            .fidelity
            .map(|_| "How fast any error can turn the nominal state.".into());
        panel.tables.push(Table {
            caption: format!(
                "Lower bounds on {} that hold everywhere within the ranges, for the model as it is \
                written. A normal uncertainty's range is ±3 sd, and a covariance's is that along each principal axis.",
                model.fidelity().definition()
            ),
            header: vec!["Errors".into(), model.fidelity().symbol().into(), "Basis".into()],
            rows: vec![
                row("Steady", &self.steady, corner),
                row("Changing on every slice", &self.paths, speed),
            ],
        });
        // The cells of a covariance lie along its principal axes, which have no names to draw them by.
        if model.joints.is_empty() {
            panel
                .figures
                .extend(self.drawing.iter().flat_map(|drawing| drawing.figure(model)));
        }
        let simulated_time = scores.duration * (model.steps() as f64 / model.pulse_steps() as f64);
        panel
            .figures
            .extend(figures::path_angle(model, simulated_time, &self.angles));
    }

    fn warning(&self) -> Option<String> {
        match (self.steady.fidelity, &self.steady.reason) {
            (Some(_), Some(reason)) => Some(format!("{reason} Its bound is true, but may be loose.")),
            _ => None,
        }
    }

    fn worst_point(&self) -> Option<Score> {
        self.worst_corner
    }
}
