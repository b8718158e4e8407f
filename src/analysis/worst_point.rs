//! Searches the ranges for the constant errors that lower the fidelity most: a scan, then L-BFGS-B from its lowest
//! points. It gives the worst found, which is no guarantee.

use super::scores::{scores_at, spaced};
use super::search::descend;
use super::{Finding, Scores};
use crate::compute::{Activity, Engine};
use crate::math::Signal;
use crate::model::{Model, Point, Uncertainty, Waveform};
use crate::objective::Score;
use crate::plot::{Panel, Table};
use crate::sampling::{Purpose, RandomStream};
use crate::util::error::{Result, require};
use crate::util::words::fidelity;
use itertools::Itertools;
use serde::{Serialize, Serializer};
use std::sync::Arc;

/// The scan that precedes the gradient search has about this many points: a grid of 41 × 41.
const SCAN: usize = 41 * 41;
/// A gradient search starts from at most this many points.
pub(super) const STARTS: usize = 12;
const ACTIVITY: Activity = Activity::WorstPoint;

#[derive(Debug, Serialize)]
pub struct WorstPoint {
    pub at: NamedPoint,
    pub fidelity: f64,
    #[serde(skip)]
    pub score: Score,
}

/// A point that is written as an object from each uncertainty's name to its value or its path.
#[derive(Debug)]
pub struct NamedPoint {
    model: Arc<Model>,
    pub point: Point,
}

impl NamedPoint {
    pub fn new(model: &Arc<Model>, point: Point) -> Self {
        Self {
            model: model.clone(),
            point,
        }
    }
}

impl Serialize for NamedPoint {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        #[serde(untagged)]
        enum Plain<'a> {
            Steady(f64),
            Path(&'a [f64]),
        }
        let signals = self.model.uncertainties.iter().zip(&self.point);
        serializer.collect_map(signals.map(|(uncertainty, signal)| match signal {
            Signal::Steady(x) => (&uncertainty.name, Plain::Steady(*x)),
            Signal::Path(path) => (&uncertainty.name, Plain::Path(path)),
        }))
    }
}

/// Returns the `count` points of the lowest fidelity with their scores, lowest first.
pub(super) async fn lowest(
    engine: &Engine,
    pulse: &Waveform,
    activity: Activity,
    points: Vec<Point>,
    count: usize,
) -> Result<Vec<(Score, Point)>> {
    let scores = scores_at(engine, pulse, activity, points.len(), &|at| points[at].clone()).await?;
    let mut scored = scores
        .into_iter()
        .zip(points)
        .filter(|(score, _)| !score.fidelity.is_nan())
        .sorted_by(|a, b| a.0.shown(&engine.model).total_cmp(&b.0.shown(&engine.model)))
        .collect_vec();
    require!(
        !scored.is_empty(),
        "uncertainties",
        "must give valid factors somewhere in their ranges, but the search found no such point"
    );
    scored.dedup_by(|a, b| a.1 == b.1);
    scored.truncate(count);
    Ok(scored)
}

/// Returns the points to scan. They are a full grid where that is small, as for up to two ranges. Otherwise they are
/// random, and every second one is a corner.
fn scan(model: &Model) -> Vec<Point> {
    let ranges = model
        .uncertainties
        .iter()
        .filter(|uncertainty| uncertainty.listed().is_none())
        .count();
    let axis = |uncertainty: &Uncertainty| {
        uncertainty.listed().map_or_else(
            || spaced(uncertainty.range(), if ranges == 1 { 321 } else { 41 }),
            <[f64]>::to_vec,
        )
    };
    let axes: Vec<Vec<f64>> = model.uncertainties.iter().map(axis).collect();
    if axes.iter().map(|axis| axis.len() as f64).product::<f64>() <= 8.0 * SCAN as f64 {
        let extend = |points: Vec<Point>, axis: &Vec<f64>| {
            points
                .iter()
                .flat_map(|point| axis.iter().map(|&x| [&point[..], &[Signal::Steady(x)]].concat()))
                .collect()
        };
        return axes.iter().fold(vec![Vec::new()], extend);
    }
    let random = |index: usize| {
        let mut stream = RandomStream::new(model.testing.seed, Purpose::Search, 0, index);
        let signal = |(uncertainty, axis): (&Uncertainty, &Vec<f64>)| {
            let share = stream.uniform();
            let [low, high] = uncertainty.range();
            let value = if !index.is_multiple_of(2) {
                axis[(share * axis.len() as f64) as usize]
            } else if share > 0.5 {
                high
            } else {
                low
            };
            Signal::Steady(value)
        };
        model.uncertainties.iter().zip(&axes).map(signal).collect()
    };
    (0..2 * SCAN).map(random).collect()
}

/// Returns the worst test samples, brought within the ranges.
pub(super) fn worst_tested(model: &Model, scores: &Scores, count: usize) -> Vec<Point> {
    let within = |(signal, uncertainty): (Signal, &Uncertainty)| signal.map(|x| uncertainty.nearest(x));
    let point = |index| {
        scores
            .point(model, index)
            .into_iter()
            .zip(&model.uncertainties)
            .map(within)
            .collect()
    };
    scores.worst(count).into_iter().map(point).collect()
}

/// Finds the worst point. Noise counts here as a constant offset.
pub async fn search(engine: &Engine, pulse: &Waveform, scores: &Scores) -> Result<WorstPoint> {
    let model = &*engine.model;
    let steady = |point: Point| point.iter().map(|signal| Signal::Steady(signal.at(0))).collect();
    let candidates = scan(model)
        .into_iter()
        .chain(worst_tested(model, scores, 4).into_iter().map(steady))
        .collect();
    let mut points: Vec<Point> = lowest(engine, pulse, ACTIVITY, candidates, STARTS)
        .await?
        .into_iter()
        .map(|(_, point)| point)
        .collect();
    points.extend(descend(engine, pulse, &points, false, 30, ACTIVITY).await?);
    let (mut score, mut best) = lowest(engine, pulse, ACTIVITY, points, 1).await?.remove(0);
    // The gradient search leaves a listed uncertainty alone, so each of its values is tried in turn.
    for (k, uncertainty) in model.uncertainties.iter().enumerate() {
        let Some(values) = uncertainty.listed() else { continue };
        let swapped = values
            .iter()
            .map(|&x| [&best[..k], &[Signal::Steady(x)], &best[k + 1..]].concat())
            .collect();
        (score, best) = lowest(engine, pulse, ACTIVITY, swapped, 1).await?.remove(0);
    }
    Ok(WorstPoint {
        at: NamedPoint::new(&engine.model, best),
        fidelity: score.fidelity,
        score,
    })
}

/// Adds a row to the table that both searches share.
pub(super) fn add_row(model: &Model, scores: &Scores, panel: &mut Panel, row: [String; 3]) {
    if panel.tables.is_empty() {
        panel.tables.push(Table {
            caption: "The worst found within the ranges. A search is no guarantee: there may be worse.".into(),
            header: ["Search", model.fidelity().symbol(), "Where"].map(String::from).into(),
            rows: vec![vec![
                "Worst test sample".into(),
                fidelity(scores.statistics.min),
                "Among the random draws".into(),
            ]],
        });
    }
    panel.tables[0].rows.push(row.into());
}

impl Finding for WorstPoint {
    fn show(&self, model: &Model, scores: &Scores, panel: &mut Panel) {
        let row = [
            "Worst point found".into(),
            fidelity(self.score.shown(model)),
            model.labels().describe(&self.at.point),
        ];
        add_row(model, scores, panel, row);
    }

    fn facts(&self, model: &Model) -> Vec<(String, String)> {
        vec![(
            format!("{} at the worst point found", model.fidelity().symbol()),
            fidelity(self.score.shown(model)),
        )]
    }

    fn worst_point(&self) -> Option<Score> {
        Some(self.score)
    }
}
