//! Scores a pulse on many samples, in chunks that keep the run responsive and its memory bounded.

use super::{Statistics, ZPhases};
use crate::compute::tasks::{Probe, Scored};
use crate::compute::{Activity, Answer, Engine, Samples};
use crate::document::Convention;
use crate::model::{MAX_TEST_SAMPLES, Model, Point, Waveform, average_gate_fidelity};
use crate::objective::Score;
use crate::plan::Workload;
use crate::plan::samples;
use crate::sampling::{TestSample, test_point};
use crate::util::error::Result;
use crate::util::work::Work;
use itertools::Itertools;
use std::ops::Range;

#[derive(Debug)]
pub struct Scores {
    /// The round of training whose samples these are.
    pub round: usize,
    /// The duration of the pulse, on which noise paths depend.
    pub duration: f64,
    /// The fidelity F of each sample.
    pub fidelities: Vec<f64>,
    pub mean_fidelity: f64,
    pub min_fidelity: f64,
    /// The fidelity of each sample in the problem's convention.
    pub shown: Vec<f64>,
    /// The statistics of `shown`.
    pub statistics: Statistics,
    pub mean_performance: f64,
    pub gate: Option<GateScores>,
    /// Only the test that the verdict rests on fills these in.
    pub phases: ZPhases,
    /// The mean of each running cost's operator, over the pulse and the samples.
    pub avoided: Vec<f64>,
}

/// The figures of a gate, as means over the test samples.
#[derive(Debug, Clone, Copy)]
pub struct GateScores {
    pub leakage: f64,
    pub average_fidelity: f64,
}

impl Scores {
    fn new(model: &Model, pulse: &Waveform, round: usize, Scored { scores, running_means }: Scored) -> Self {
        let mean = |part: fn(&Score) -> f64| scores.iter().map(part).sum::<f64>() / scores.len() as f64;
        let mean_performance = mean(|score| score.performance);
        let leakage = mean(|score| score.leakage);
        let average_fidelity = |levels| average_gate_fidelity(levels, mean(|score| score.squared), leakage);
        let gate = model.target.gate_size().map(|levels| GateScores {
            leakage,
            average_fidelity: average_fidelity(levels),
        });
        let (fidelities, shown): (Vec<f64>, Vec<f64>) =
            scores.iter().map(|score| (score.fidelity, score.shown(model))).unzip();
        let summarise = |values: &[f64]| Statistics::new(values, model.performance_range, model.testing.accept);
        let statistics = summarise(&shown);
        let root = if model.testing.convention == Convention::Root {
            statistics.clone()
        } else {
            summarise(&fidelities)
        };
        Self {
            round,
            duration: pulse.duration,
            avoided: running_means.iter().map(|sum| sum / scores.len() as f64).collect(),
            fidelities,
            mean_fidelity: root.mean,
            min_fidelity: root.min,
            shown,
            statistics,
            mean_performance,
            gate,
            phases: ZPhases::default(),
        }
    }

    pub fn point(&self, model: &Model, index: usize) -> Point {
        let round = self.round;
        test_point(model, self.duration, TestSample { round, index })
    }

    pub fn accepted(&self, model: &Model) -> Option<bool> {
        Some(self.statistics.mean >= model.testing.accept?)
    }

    /// Returns the indices of the worst samples, worst first.
    pub fn worst(&self, count: usize) -> Vec<usize> {
        (0..self.shown.len())
            .sorted_by(|&a, &b| self.shown[a].total_cmp(&self.shown[b]))
            .take(count)
            .collect()
    }
}

/// A chunk takes about this much work, so that the run can report its progress and be stopped.
const CHUNK_WORK: Work = Work::new(1.6e8);

/// Cuts `count` samples into chunks of whole packs.
fn chunks(model: &Model, pulse: &Waveform, count: usize) -> impl Iterator<Item = Range<usize>> + use<> {
    let by_memory = 1_000_000
        / if model.noise_length() > 0 {
            model.pulse_steps().max(model.noise_length())
        } else {
            model.slices
        };
    let size = CHUNK_WORK
        .fits(Workload::new(model, pulse).sample())
        .min(by_memory)
        .next_multiple_of(16)
        .max(16);
    (0..count)
        .step_by(size)
        .map(move |first| first..count.min(first + size))
}

/// Scores the samples of one round that have these indices.
pub async fn score_range(
    engine: &Engine,
    pulse: &Waveform,
    round: usize,
    indices: Range<usize>,
    activity: Activity,
) -> Result<Scored> {
    let mut all = Scored::default();
    for chunk in chunks(&engine.model, pulse, indices.len()) {
        engine.report(activity, chunk.start, indices.len());
        let indices = indices.start + chunk.start..indices.start + chunk.end;
        all.append(engine.scores(pulse, Samples::Test { round, indices }).await?);
    }
    Ok(all)
}

pub async fn test(engine: &Engine, pulse: &Waveform, round: usize, activity: Activity) -> Result<Scores> {
    let scored = score_range(engine, pulse, round, 0..engine.model.testing.samples, activity).await?;
    Ok(Scores::new(&engine.model, pulse, round, scored))
}

/// Tests the pulse on validation samples, which no test uses.
pub async fn validate(engine: &Engine, pulse: &Waveform, round: usize, activity: Activity) -> Result<Scores> {
    let indices = MAX_TEST_SAMPLES..MAX_TEST_SAMPLES + samples::in_validation(&engine.model);
    let scored = score_range(engine, pulse, round, indices, activity).await?;
    Ok(Scores::new(&engine.model, pulse, round, scored))
}

/// Scores the pulse at each of `count` points. A score is NaN where a factor has no valid value, such as a rate that is
/// negative past its range.
pub async fn scores_at(
    engine: &Engine,
    pulse: &Waveform,
    activity: Activity,
    count: usize,
    point: &dyn Fn(usize) -> Point,
) -> Result<Vec<Score>> {
    let mut scores = Vec::with_capacity(count);
    for indices in chunks(&engine.model, pulse, count) {
        engine.report(activity, indices.start, count);
        let samples = Samples::Listed(indices.map(point).collect());
        scores.extend(engine.compute(pulse, samples, Probe).await?);
    }
    Ok(scores)
}

/// Returns the fidelity at each of `count` points, in the problem's convention.
pub async fn fidelities_at(
    engine: &Engine,
    pulse: &Waveform,
    activity: Activity,
    count: usize,
    point: &dyn Fn(usize) -> Point,
) -> Result<Vec<f64>> {
    let scores = scores_at(engine, pulse, activity, count, point).await?;
    Ok(scores.iter().map(|score| score.shown(&engine.model)).collect())
}

/// Returns `count` evenly spaced values, from one end to the other.
pub fn spaced([low, high]: [f64; 2], count: usize) -> Vec<f64> {
    (0..count)
        .map(|k| (low + (high - low) * k as f64 / (count - 1).max(1) as f64).min(high))
        .collect()
}
