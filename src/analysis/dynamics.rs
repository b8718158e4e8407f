//! Follows the state during the pulse. For a gate, the state is the first one of its subspace, and for a list it is the
//! first target's.

use super::{Finding, Scores};
use crate::compute::tasks::Observation;
use crate::compute::tasks::Trace;
use crate::compute::{Activity, Engine, Samples};
use crate::document::Kind;
use crate::model::{Model, Waveform};
use crate::plot::Panel;
use crate::plot::axes::time_axis;
use crate::plot::figure::{Axis, Colour, Figure, Sphere, Style, extent, zipped};
use crate::sampling::{TestSample, test_point};
use crate::util::error::Result;
use crate::util::words::rounded;
use itertools::Itertools;
use serde::Serialize;

const MAX_FRAMES: usize = 240;
/// This many samples and the nominal system together fill whole SIMD packs.
const MAX_SAMPLES: usize = 47;

/// Many levels get fewer samples, so that a frame holds at most this many populations.
const MAX_POPULATIONS: usize = 48 * 256;

/// The most levels that the figure shows.
const MAX_LEVELS: usize = 6;

#[derive(Debug, Serialize)]
pub struct Evolution {
    pub times: Vec<f64>,
    /// The number of test samples that each range spans.
    pub samples: usize,
    /// The population of each level.
    pub populations: Vec<PopulationRange>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub leakage: Option<PopulationRange>,
    /// A two-level system has the Bloch vector at each time, of the nominal system and then of each sample.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bloch: Option<Vec<Vec<[f64; 3]>>>,
}

/// A population at each time: in the nominal system, and the lowest and the highest among the samples.
#[derive(Debug, Serialize)]
pub struct PopulationRange {
    pub nominal: Vec<f64>,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

pub async fn compute(engine: &Engine, pulse: &Waveform, round: usize) -> Result<Evolution> {
    let model = &*engine.model;
    engine.report(Activity::Tracing, 0, 1);
    let d = model.dimension;
    let frames = model.slices.min(MAX_FRAMES);
    let samples = model
        .testing
        .samples
        .min(MAX_SAMPLES)
        .min(MAX_POPULATIONS / model.dimension - 1);
    let stops: Vec<usize> = (0..=frames).map(|frame| frame * model.slices / frames).collect();
    let times = stops.iter().map(|&stop| stop as f64 * pulse.dt()).collect();
    let points = std::iter::once(model.nominal())
        .chain((0..samples).map(|index| test_point(model, pulse.duration, TestSample { round, index })));
    let traces = engine
        .compute(pulse, Samples::Listed(points.collect()), Trace { stops })
        .await?;
    let range = |quantity: &dyn Fn(&Observation) -> f64| {
        let across = |pick: fn(f64, f64) -> f64| {
            (0..=frames)
                .map(|frame| {
                    traces
                        .iter()
                        .map(|trace| quantity(&trace[frame]))
                        .reduce(pick)
                        .unwrap_or(0.0)
                })
                .collect()
        };
        PopulationRange {
            nominal: across(|first, _| first),
            low: across(f64::min),
            high: across(f64::max),
        }
    };
    Ok(Evolution {
        times,
        samples,
        populations: (0..d).map(|level| range(&|seen| seen.populations[level])).collect(),
        leakage: model.fidelity().can_leak().then(|| range(&|seen| seen.leakage)),
        bloch: traces
            .iter()
            .map(|trace| trace.iter().map(|seen| seen.bloch).collect())
            .collect(),
    })
}

impl Finding for Evolution {
    fn show(&self, model: &Model, _: &Scores, panel: &mut Panel) {
        panel.figures.extend(figures(model, self));
    }
}

fn add_range(figure: &mut Figure, label: &str, colour: usize, times: &[f64], range: &PopulationRange) {
    let outline = zipped(times, &range.low)
        .into_iter()
        .chain(zipped(times, &range.high).into_iter().rev());
    figure.add("", Style::Area, Colour::Series(colour), outline.collect());
    figure.add(
        label,
        Style::Line,
        Colour::Series(colour),
        zipped(times, &range.nominal),
    );
}

fn figures(model: &Model, evolution: &Evolution) -> Vec<Figure> {
    let times = &evolution.times;
    let mut figures = vec![population_figure(model, evolution)];
    if let Some(leakage) = &evolution.leakage {
        figures.push(leakage_figure(model, times, leakage));
    }
    if let Some(paths) = &evolution.bloch {
        figures.push(bloch_figure(model, times, paths, evolution.samples));
    }
    figures
}

fn peak(range: &PopulationRange) -> f64 {
    extent(range.high.iter().copied())[1]
}

fn population_figure(model: &Model, evolution: &Evolution) -> Figure {
    let Evolution {
        times,
        samples,
        populations,
        ..
    } = evolution;
    let fullest = (0..populations.len()).sorted_by(|&a, &b| peak(&populations[b]).total_cmp(&peak(&populations[a])));
    let levels = fullest.take(MAX_LEVELS).sorted().collect_vec();
    let first = &model.target.entries[0];
    let title = match (0..model.dimension).find(|&level| first.nominal.inputs[level] == 1.0.into()) {
        Some(level) if first.kind == Kind::Gate => format!("Populations, starting in |{level}⟩"),
        None if first.kind == Kind::Gate => "Populations, starting in the subspace's first ket".into(),
        _ if model.target.only().is_none() => "Populations for the first target".into(),
        _ => "Populations".into(),
    };
    let mut figure = Figure::new("populations", title, time_axis(model), Axis::new("Population", None));
    for (k, &level) in levels.iter().enumerate() {
        add_range(&mut figure, &format!("|{level}⟩"), k, times, &populations[level]);
    }
    let ends: Vec<_> = levels
        .iter()
        .map(|&level| {
            // Adding 0 turns −0 into 0.
            let end = (1e3 * populations[level].nominal[times.len() - 1]).round() / 1e3 + 0.0;
            format!("|{level}⟩ {end:.3}")
        })
        .collect();
    let some = if levels.len() < populations.len() {
        " The most populated levels are shown."
    } else {
        ""
    };
    figure.with_summary(format!(
        "Lines are the nominal system, which ends with {}. Bands span {samples} test samples.{some}",
        ends.join(", ")
    ))
}

fn leakage_figure(model: &Model, times: &[f64], range: &PopulationRange) -> Figure {
    let mut figure = Figure::new(
        "leakage",
        "Leakage",
        time_axis(model),
        Axis::new("Population outside the subspace", None),
    );
    add_range(&mut figure, "Nominal", 1, times, range);
    figure.with_summary(format!(
        "Averaged over the inputs, it peaks at {} and ends at {}.",
        rounded(peak(range), 2),
        rounded(range.nominal[times.len() - 1], 2)
    ))
}

fn bloch_figure(model: &Model, times: &[f64], paths: &[Vec<[f64; 3]>], samples: usize) -> Figure {
    let [x, y, z] = paths[0][times.len() - 1].map(|x| rounded((1e3 * x).round() / 1e3, 3));
    let figure = Figure {
        sphere: Some(Sphere {
            times: times.to_vec(),
            paths: paths.to_vec(),
        }),
        ..Figure::new("bloch", "Bloch sphere", time_axis(model), Axis::default())
    };
    figure.with_summary(format!(
        "The nominal state ends at x = {x}, y = {y}, z = {z}. Each dot is one of {samples} test samples."
    ))
}
