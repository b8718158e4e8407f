//! Searches for the worst point and the worst path. Both give the worst found, which is no guarantee.

use super::Scores;
use super::descent::{MEMORY, descend};
use super::scores::{spaced, survey};
use crate::compute::Engine;
use crate::error::{Result, require};
use crate::expr::Level;
use crate::order::sorted_by;
use crate::problem::{Law, MEMORY_LIMIT, Model, Point, Uncertainty};
use crate::sampling::{Purpose, Source, TestSample, test_point};
use serde::{Serialize, Serializer};
use std::sync::Arc;

/// The scan that precedes the gradient search has about this many points: a grid of 41 × 41.
const SCAN: usize = 41 * 41;
const STARTS: usize = 12;
const POINT_STAGE: &str = "seeking the worst point";
const PATH_STAGE: &str = "seeking the worst path";

#[derive(Debug, Serialize)]
pub struct Worst {
    pub at: NamedPoint,
    pub fidelity: f64,
}

/// Written as an object from each uncertainty's name to its value or its path.
#[derive(Debug)]
pub struct NamedPoint(pub Arc<Model>, pub Point);

impl Serialize for NamedPoint {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        #[serde(untagged)]
        enum Plain<'a> {
            Steady(f64),
            Path(&'a [f64]),
        }
        serializer.collect_map(self.0.uncertainties.iter().zip(&self.1).map(|(uncertainty, level)| match level {
            Level::Steady(x) => (&uncertainty.name, Plain::Steady(*x)),
            Level::Path(path) => (&uncertainty.name, Plain::Path(path)),
        }))
    }
}

/// The `count` lowest of the points, lowest first.
async fn lowest(
    engine: &Engine,
    pulse: &[f64],
    stage: &'static str,
    points: Vec<Point>,
    count: usize,
) -> Result<Vec<(f64, Point)>> {
    let fidelities = survey(engine, pulse, stage, points.len(), &|at| points[at].clone()).await?;
    let mut scored =
        sorted_by(fidelities.into_iter().zip(points).filter(|(fidelity, _)| !fidelity.is_nan()), |scored| scored.0);
    require!(
        !scored.is_empty(),
        "uncertainties",
        "must give valid factors somewhere in their ranges, but the search found no such point"
    );
    scored.dedup_by(|a, b| a.1 == b.1);
    scored.truncate(count);
    Ok(scored)
}

fn listed(uncertainty: &Uncertainty) -> Option<&[f64]> {
    if let Law::Values { values, .. } = &uncertainty.law { Some(values) } else { None }
}

/// A full grid for up to two ranges; for more, random points of which every second is a corner.
fn scan(model: &Model) -> Vec<Point> {
    let ranges = model.uncertainties.iter().filter(|uncertainty| listed(uncertainty).is_none()).count();
    let axis = |uncertainty: &Uncertainty| {
        listed(uncertainty)
            .map_or_else(|| spaced(uncertainty.range(), if ranges == 1 { 321 } else { 41 }), <[f64]>::to_vec)
    };
    let axes: Vec<Vec<f64>> = model.uncertainties.iter().map(axis).collect();
    if axes.iter().map(|axis| axis.len() as f64).product::<f64>() <= 8.0 * SCAN as f64 {
        let extend = |points: Vec<Point>, axis: &Vec<f64>| {
            points.iter().flat_map(|point| axis.iter().map(|&x| [&point[..], &[Level::Steady(x)]].concat())).collect()
        };
        return axes.iter().fold(vec![Vec::new()], extend);
    }
    let random = |index: usize| {
        let mut source = Source::new(model.testing.seed, Purpose::Search, 0, index);
        let level = |(uncertainty, axis): (&Uncertainty, &Vec<f64>)| match source.uniform() {
            share if index.is_multiple_of(2) => Level::Steady(uncertainty.range()[usize::from(share > 0.5)]),
            share => Level::Steady(axis[(share * axis.len() as f64) as usize]),
        };
        model.uncertainties.iter().zip(&axes).map(level).collect()
    };
    (0..2 * SCAN).map(random).collect()
}

/// The worst test samples, brought within the ranges.
fn worst_tested(model: &Model, scores: &Scores, count: usize) -> Vec<Point> {
    let within = |(level, uncertainty): (Level, &Uncertainty)| level.map(|x| uncertainty.nearest(x));
    let point = |index| {
        test_point(model, TestSample { round: scores.round, index })
            .into_iter()
            .zip(&model.uncertainties)
            .map(within)
            .collect()
    };
    scores.worst(count).into_iter().map(point).collect()
}

/// Noise counts here as a constant offset.
pub async fn worst_case(engine: &Engine, pulse: &[f64], scores: &Scores) -> Result<Worst> {
    let model = &*engine.model;
    let steady = |point: Point| point.iter().map(|level| Level::Steady(level.at(0))).collect();
    let candidates = scan(model).into_iter().chain(worst_tested(model, scores, 4).into_iter().map(steady)).collect();
    let mut points: Vec<Point> =
        lowest(engine, pulse, POINT_STAGE, candidates, STARTS).await?.into_iter().map(|(_, point)| point).collect();
    points.extend(descend(engine, pulse, &points, false, 30, POINT_STAGE).await?);
    let (mut fidelity, mut best) = lowest(engine, pulse, POINT_STAGE, points, 1).await?.remove(0);
    for (k, values) in
        model.uncertainties.iter().enumerate().filter_map(|(k, uncertainty)| Some((k, listed(uncertainty)?)))
    {
        let swapped = values.iter().map(|&x| [&best[..k], &[Level::Steady(x)], &best[k + 1..]].concat()).collect();
        (fidelity, best) = lowest(engine, pulse, POINT_STAGE, swapped, 1).await?.remove(0);
    }
    Ok(Worst { at: NamedPoint(engine.model.clone(), best), fidelity })
}

pub async fn adversary(engine: &Engine, pulse: &[f64], scores: &Scores, worst_point: &Point) -> Result<Worst> {
    let model = &*engine.model;
    let bytes_per_start = (8 * (2 * MEMORY + 14) * model.uncertainties.len() * model.slices) as f64;
    let count = STARTS.min((MEMORY_LIMIT / 4.0 / bytes_per_start) as usize);
    // Errors do most harm when they switch sign in step with the pulse, so the starts are square waves of many rates.
    let wave = |start: usize| -> Point {
        let mut source = Source::new(model.testing.seed, Purpose::Search, 1, start);
        let path = |uncertainty: &Uncertainty| {
            let (cycles, phase, [low, high]) =
                (0.5 * start as f64 * (0.5 + source.uniform()), source.uniform(), uncertainty.range());
            let sign =
                |q: usize| if (cycles * model.time(q) / model.duration + phase).fract() < 0.5 { 0.2 } else { 0.8 };
            Level::Path((0..model.slices).map(|q| low + sign(q) * (high - low)).collect())
        };
        model.uncertainties.iter().map(path).collect()
    };
    let known = std::iter::once(worst_point.clone()).chain(worst_tested(model, scores, 1));
    let starts: Vec<Point> = known.chain((1..).map(wave)).take(count.max(1)).collect();
    let found = descend(engine, pulse, &starts, true, 60, PATH_STAGE).await?;
    let allowed = |point: &Point| {
        let path = |(level, uncertainty): (&Level, &Uncertainty)| {
            Level::Path((0..model.slices).map(|q| uncertainty.nearest(level.at(q))).collect())
        };
        point.iter().zip(&model.uncertainties).map(path).collect()
    };
    let (fidelity, best) =
        lowest(engine, pulse, PATH_STAGE, found.iter().chain(&starts[..1]).map(allowed).collect(), 1).await?.remove(0);
    Ok(Worst { at: NamedPoint(engine.model.clone(), best), fidelity })
}
