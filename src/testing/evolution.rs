//! What the state does during the pulse. For a gate, the state is the first one of its subspace.

use crate::compute::{Engine, Samples, Work};
use crate::error::Result;
use crate::problem::{Stage, Target};
use crate::sampling::{TestSample, test_point};
use serde::Serialize;

const MAX_FRAMES: usize = 240;
const ENSEMBLE: usize = 47;

#[derive(Debug, Serialize)]
pub struct Evolution {
    pub times: Vec<f64>,
    /// How many test samples the bands span.
    pub samples: usize,
    /// One for each level.
    pub populations: Vec<Band>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub leakage: Option<Band>,
    /// For two levels: the Bloch vector at each time, of the nominal system and then of each sample.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bloch: Option<Vec<Vec<[f64; 3]>>>,
}

#[derive(Debug, Serialize)]
pub struct Band {
    pub nominal: Vec<f64>,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

pub async fn evolution(engine: &Engine, pulse: &[f64], round: usize) -> Result<Evolution> {
    let model = &*engine.model;
    engine.report("tracing the state", 0, 1);
    let (d, frames, samples) = (model.dimension, model.slices.min(MAX_FRAMES), model.testing.samples.min(ENSEMBLE));
    let stops: Vec<usize> = (0..=frames).map(|frame| frame * model.slices / frames).collect();
    let times = stops.iter().map(|&stop| stop as f64 * model.dt()).collect();
    let points = std::iter::once(model.nominal())
        .chain((0..samples).map(|index| test_point(model, TestSample { round, index })));
    let listed = Samples::Listed { points: points.collect(), stage: Stage::Testing };
    let records = engine.compute(pulse, listed, Work::Trace { stops }).await?.records;
    let paths = || records.chunks((frames + 1) * (d + 3));
    let band = |quantity: usize| {
        let across = |pick: fn(f64, f64) -> f64| {
            (0..=frames)
                .map(|frame| paths().map(|path| path[frame * (d + 3) + quantity]).reduce(pick).unwrap_or(0.0))
                .collect()
        };
        Band { nominal: across(|first, _| first), low: across(f64::min), high: across(f64::max) }
    };
    let vectors = |path: &[f64]| path.chunks(d + 3).map(|frame| [frame[3], frame[4], frame[0] - frame[1]]).collect();
    Ok(Evolution {
        times,
        samples,
        populations: (0..d).map(band).collect(),
        leakage: matches!(&model.target, Target::Gate { subspace, .. } if subspace.len() < d).then(|| band(d)),
        bloch: (d == 2).then(|| paths().map(vectors).collect()),
    })
}
