//! Scores a pulse on many samples, in portions that keep the run responsive and its memory bounded.

use super::Statistics;
use crate::compute::{Engine, Samples, Work};
use crate::error::Result;
use crate::order::sorted_by;
use crate::problem::{Model, Point, Stage, Target};
use std::ops::Range;

#[derive(Debug)]
pub struct Scores {
    pub round: usize,
    pub fidelities: Vec<f64>,
    pub statistics: Statistics,
    pub mean_performance: f64,
    /// For a gate: the mean leakage, and the mean of the average gate fidelity (nJ + 1 − leakage)/(n + 1).
    pub gate: Option<[f64; 2]>,
}

impl Scores {
    /// The indices of the worst samples, worst first.
    pub fn worst(&self, count: usize) -> Vec<usize> {
        sorted_by(0..self.fidelities.len(), |&index| self.fidelities[index]).into_iter().take(count).collect()
    }
}

/// About 40 ms of work each, in whole packs.
fn portions(model: &Model, pulse: &[f64], count: usize) -> impl Iterator<Item = Range<usize>> + use<> {
    let by_memory = 1_000_000 / model.slices;
    let size = ((0.04 / model.sample_seconds(pulse)) as usize).min(by_memory).next_multiple_of(16).max(16);
    (0..count).step_by(size).map(move |first| first..count.min(first + size))
}

pub async fn test(engine: &Engine, pulse: &[f64], round: usize, stage: &'static str) -> Result<Scores> {
    let (model, count) = (&*engine.model, engine.model.testing.samples);
    let (mut fidelities, mut performance, mut leakage) = (Vec::with_capacity(count), 0.0, 0.0);
    for indices in portions(model, pulse, count) {
        engine.report(stage, indices.start, count);
        for &[j, f, leaked] in
            engine.compute(pulse, Samples::Test { round, indices }, Work::Score).await?.records.as_chunks::<3>().0
        {
            fidelities.push(f);
            (performance, leakage) = (performance + j, leakage + leaked);
        }
    }
    let (mean_performance, leakage) = (performance / count as f64, leakage / count as f64);
    let gate = match &model.target {
        Target::Gate { subspace, .. } => {
            let n = subspace.len() as f64;
            Some([leakage, (n * mean_performance + 1.0 - leakage) / (n + 1.0)])
        }
        _ => None,
    };
    Ok(Scores {
        round,
        statistics: Statistics::new(&fidelities, model.extremes, model.testing.accept),
        fidelities,
        mean_performance,
        gate,
    })
}

/// F at each of `count` points. It is NaN where a factor has no valid value, as a negative rate past its range.
pub async fn survey(
    engine: &Engine,
    pulse: &[f64],
    stage: &'static str,
    count: usize,
    point: &dyn Fn(usize) -> Point,
) -> Result<Vec<f64>> {
    let mut fidelities = Vec::with_capacity(count);
    for indices in portions(&engine.model, pulse, count) {
        engine.report(stage, indices.start, count);
        let samples = Samples::Listed { points: indices.map(point).collect(), stage: Stage::Testing };
        fidelities.extend(engine.compute(pulse, samples, Work::Survey).await?.records);
    }
    Ok(fidelities)
}

/// `count` evenly spaced values, from one end to the other.
pub fn spaced([low, high]: [f64; 2], count: usize) -> Vec<f64> {
    (0..count).map(|k| (low + (high - low) * k as f64 / (count - 1).max(1) as f64).min(high)).collect()
}
