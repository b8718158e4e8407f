//! Searches the ranges for the constant errors that lower the fidelity most: a scan, then L-BFGS-B from its lowest
//! points. It gives the worst found, which is no guarantee.

use super::scores::{scores_at, spaced};
use super::search::descend;
use super::{Finding, Scores};
use crate::compute::{Activity, Engine};
use crate::math::Signal;
use crate::model::rewrites::joints::by_names;
use crate::model::{Model, Point, Waveform};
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
    /// The coordinates that a search found, where those differ from the values of the names.
    on_axes: Option<Point>,
}

impl NamedPoint {
    pub fn new(model: &Arc<Model>, point: Point) -> Self {
        Self {
            model: model.clone(),
            point,
            on_axes: None,
        }
    }

    /// Takes a point on the principal axes of this model's covariances to the model's own names.
    pub(super) fn by_names(self, model: &Arc<Model>) -> Self {
        Self {
            model: model.clone(),
            point: by_names(model, &self.point),
            on_axes: Some(self.point),
        }
    }

    /// The point in the coordinates of the searches and the proofs.
    pub(super) fn searched(&self) -> &Point {
        self.on_axes.as_ref().unwrap_or(&self.point)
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

/// The values to scan for each uncertainty, or for all the names of a joint distribution. A covariance is searched on
/// its principal axes, so a joint distribution here has rows.
fn choices(model: &Model) -> Vec<Choices> {
    let ranges = model
        .uncertainties
        .iter()
        .filter(|uncertainty| uncertainty.listed().is_none())
        .count();
    let mut all = Vec::new();
    for (k, uncertainty) in model.uncertainties.iter().enumerate() {
        let rows = match (model.joint_of(k), uncertainty.listed()) {
            (Some(joint), _) if joint.names.start < k => continue,
            (Some(joint), _) => joint.rows().into_iter().flatten().map(Vec::from).collect(),
            (None, Some(values)) => values.iter().map(|&x| vec![x]).collect(),
            (None, None) => spaced(uncertainty.range(), if ranges == 1 { 321 } else { 41 })
                .into_iter()
                .map(|x| vec![x])
                .collect(),
        };
        all.push(Choices { first: k, rows });
    }
    all
}

struct Choices {
    /// The index of the first uncertainty that the rows have a value for.
    first: usize,
    rows: Vec<Vec<f64>>,
}

fn steady(values: &[f64]) -> Point {
    values.iter().copied().map(Signal::Steady).collect()
}

/// Returns the points to scan. They are a full grid where that is small, as for up to two ranges. Otherwise they are
/// random, and every second one is a corner.
fn scan(model: &Model) -> Vec<Point> {
    let all = choices(model);
    if all.iter().map(|choices| choices.rows.len() as f64).product::<f64>() <= 8.0 * SCAN as f64 {
        let extend = |points: Vec<Point>, choices: &Choices| {
            let with_each = |point: &Point| {
                choices
                    .rows
                    .iter()
                    .map(|row| [point.clone(), steady(row)].concat())
                    .collect_vec()
            };
            points.iter().flat_map(with_each).collect()
        };
        return all.iter().fold(vec![Vec::new()], extend);
    }
    let random = |index: usize| {
        let mut stream = RandomStream::new(model.testing.seed, Purpose::Search, 0, index);
        let signals = |Choices { first, rows }: &Choices| {
            let share = stream.uniform();
            if !index.is_multiple_of(2) || model.joint_of(*first).is_some() {
                return steady(&rows[(share * rows.len() as f64) as usize]);
            }
            steady(&[model.uncertainties[*first].range()[usize::from(share > 0.5)]])
        };
        all.iter().flat_map(signals).collect()
    };
    (0..2 * SCAN).map(random).collect()
}

/// Returns the worst test samples, brought within the ranges.
pub(super) fn worst_tested(model: &Model, scores: &Scores, count: usize) -> Vec<Point> {
    let point = |index| model.draw_within_ranges(&scores.point(model, index));
    scores.worst(count).into_iter().map(point).collect()
}

/// Finds the worst point. Noise counts here as a constant offset.
pub async fn search(engine: &Engine, pulse: &Waveform, scores: &Scores) -> Result<WorstPoint> {
    let model = &*engine.model;
    let at_start = |point: Point| point.iter().map(|signal| Signal::Steady(signal.at(0))).collect();
    let candidates = scan(model)
        .into_iter()
        .chain(worst_tested(model, scores, 4).into_iter().map(at_start))
        .collect();
    let mut points: Vec<Point> = lowest(engine, pulse, ACTIVITY, candidates, STARTS)
        .await?
        .into_iter()
        .map(|(_, point)| point)
        .collect();
    points.extend(descend(engine, pulse, &points, false, 30, ACTIVITY).await?);
    let (mut score, mut best) = lowest(engine, pulse, ACTIVITY, points, 1).await?.remove(0);
    // The gradient search leaves a listed uncertainty alone, so each of its values is tried in turn.
    for Choices { first, rows } in choices(model) {
        if model.uncertainties[first].listed().is_none() {
            continue;
        }
        let with_row = |row: &Vec<f64>| [&best[..first], &steady(row), &best[first + row.len()..]].concat();
        let swapped = rows.iter().map(with_row).collect();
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
