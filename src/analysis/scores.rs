//! Scores a pulse on many samples, in chunks that keep the run responsive and its memory bounded.

use super::Statistics;
use crate::compute::{Engine, Samples, Work};
use crate::error::Result;
use crate::problem::{Model, Point, Target, Waveform};
use itertools::Itertools;
use std::ops::Range;

#[derive(Debug)]
pub struct Scores {
    /// Which round's test samples these are.
    pub round: usize,
    /// F of each.
    pub fidelities: Vec<f64>,
    pub statistics: Statistics,
    pub mean_performance: f64,
    pub gate: Option<GateScores>,
}

/// Means over the test samples.
#[derive(Debug, Clone, Copy)]
pub struct GateScores {
    pub leakage: f64,
    /// (nJ + 1 − leakage)/(n + 1) for a gate on n levels (Pedersen, Møller and Mølmer, Phys. Lett. A 367, 47, 2007).
    pub average_fidelity: f64,
}

impl Scores {
    /// The indices of the worst samples, worst first.
    pub fn worst(&self, count: usize) -> Vec<usize> {
        (0..self.fidelities.len())
            .sorted_by(|&a, &b| self.fidelities[a].total_cmp(&self.fidelities[b]))
            .take(count)
            .collect()
    }
}

/// About 40 ms of work each, in whole packs.
fn chunks(model: &Model, pulse: &Waveform, count: usize) -> impl Iterator<Item = Range<usize>> + use<> {
    let by_memory = 1_000_000 / model.slices;
    let size = ((0.04 / model.sample_seconds(pulse)) as usize).min(by_memory).next_multiple_of(16).max(16);
    (0..count).step_by(size).map(move |first| first..count.min(first + size))
}

pub async fn test(engine: &Engine, pulse: &Waveform, round: usize, stage: &'static str) -> Result<Scores> {
    let (model, count) = (&*engine.model, engine.model.testing.samples);
    let (mut fidelities, mut performance, mut leakage) = (Vec::with_capacity(count), 0.0, 0.0);
    for indices in chunks(model, pulse, count) {
        engine.report(stage, indices.start, count);
        for score in engine.compute(pulse, Samples::Test { round, indices }, Work::Score).await?.scores {
            fidelities.push(score.fidelity);
            (performance, leakage) = (performance + score.performance, leakage + score.leakage);
        }
    }
    let (mean_performance, leakage) = (performance / count as f64, leakage / count as f64);
    let gate = match &model.target {
        Target::Gate { subspace, .. } => {
            let n = subspace.len() as f64;
            Some(GateScores { leakage, average_fidelity: (n * mean_performance + 1.0 - leakage) / (n + 1.0) })
        }
        _ => None,
    };
    Ok(Scores {
        round,
        statistics: Statistics::new(&fidelities, model.performance_range, model.testing.accept),
        fidelities,
        mean_performance,
        gate,
    })
}

/// F at each of `count` points. It is NaN where a factor has no valid value, as a negative rate past its range.
pub async fn fidelities_at(
    engine: &Engine,
    pulse: &Waveform,
    stage: &'static str,
    count: usize,
    point: &dyn Fn(usize) -> Point,
) -> Result<Vec<f64>> {
    let mut fidelities = Vec::with_capacity(count);
    for indices in chunks(&engine.model, pulse, count) {
        engine.report(stage, indices.start, count);
        let samples = Samples::Listed(indices.map(point).collect());
        fidelities.extend(engine.compute(pulse, samples, Work::Fidelity).await?.fidelities);
    }
    Ok(fidelities)
}

/// `count` evenly spaced values, from one end to the other.
pub fn spaced([low, high]: [f64; 2], count: usize) -> Vec<f64> {
    (0..count).map(|k| (low + (high - low) * k as f64 / (count - 1).max(1) as f64).min(high)).collect()
}
