//! Draws the figures that every run has: training, the test samples, the controls, and the histogram of the error.

use super::Report;
use crate::analysis::Scores;
use crate::checks::Novelty;
use crate::model::{Model, Waveform};
use crate::plot::axes::{control_axis, error_axis, fidelity_axis, scored_axis, time_axis};
use crate::plot::figure::{Axis, Colour, Figure, Style, extent, numbered, steps};
use crate::util::words::{count, fidelity, rounded};

/// With more controls than this, several share a figure.
const MAX_CONTROL_FIGURES: usize = 8;

pub fn figures(report: &Report) -> Vec<Figure> {
    let model = &*report.model;
    let scores = report.scores.as_deref();
    let mut figures = vec![training(report), samples(report)];
    figures.extend(controls(report));
    figures.extend(scores.map(|scores| histogram(model, scores)));
    figures
}

fn training(report: &Report) -> Figure {
    let history = &report.attempt.performance;
    let mut figure = Figure::new(
        "training",
        "Training",
        Axis::counting("Iteration"),
        scored_axis(&report.model, "Performance J", "Error 1 − J"),
    );
    let style = if history.len() > 1 { Style::Line } else { Style::Dots };
    figure.add(
        "Mean over the training samples",
        style,
        Colour::Series(0),
        numbered(history, 0),
    );
    let retrained: Vec<_> = report
        .rejections
        .iter()
        .filter_map(|round| Some([round.iterations as f64, *history.get(round.iterations)?]))
        .collect();
    if !retrained.is_empty() {
        figure.add("Samples added", Style::Rings, Colour::Series(1), retrained);
    }
    figure.with_summary(match history[..] {
        [first, .., last] => format!(
            "Performance went from {} to {} in {} iterations.",
            fidelity(first),
            fidelity(last),
            count(history.len() - 1)
        ),
        [only] => format!("The guess has performance {}.", fidelity(only)),
        [] => "Training is starting.".into(),
    })
}

fn controls(report: &Report) -> Vec<Figure> {
    let model = &report.model;
    let attempt = &report.attempt;
    let filtered = model.labels().named_filtered(&attempt.pulse);
    let indices: Vec<usize> = (0..model.controls.len()).collect();
    let figure = |group: &[usize]| {
        let names = group
            .iter()
            .map(|&c| model.controls[c].name.as_str())
            .collect::<Vec<_>>()
            .join(", ");
        let y = control_axis(model, if group.len() == 1 { &names } else { "Amplitude" }, group);
        let mut figure = Figure::new(
            format!("control-{}", group[0] + 1),
            format!("Control {names}"),
            time_axis(model),
            y,
        );
        let of = |pulse: &Waveform, c: usize| steps(pulse.control(c), pulse.dt());
        for &c in group {
            let name = &model.controls[c].name;
            let guess_label = if c == group[0] { "Initial guess" } else { "" };
            figure.add(guess_label, Style::Dashed, Colour::Muted, of(&attempt.guess, c));
            let label = match (group.len(), filtered.get(name)) {
                (1, None) => "Pulse",
                (1, Some(_)) => "As sent",
                _ => name,
            };
            let colour = c - group[0];
            figure.add(label, Style::Line, Colour::Series(colour), of(&attempt.pulse, c));
            if let Some(values) = filtered.get(name) {
                let label = if group.len() == 1 {
                    "As felt".into()
                } else {
                    format!("{name}, as felt")
                };
                if let Some(band) = felt_band(model, &attempt.pulse, c) {
                    figure.add("", Style::Area, Colour::Series(group.len() + colour), band);
                }
                let filtered = steps(values, attempt.pulse.dt() / model.substeps as f64);
                figure.add(&label, Style::Line, Colour::Series(group.len() + colour), filtered);
            }
        }
        let amplitudes = group.iter().flat_map(|&c| of(&attempt.pulse, c)).map(|[_, u]| u);
        let [low, high] = extent(amplitudes).map(|u| rounded(u, 3));
        figure.with_summary(format!("The pulse runs from {low} to {high}."))
    };
    indices
        .chunks(indices.len().div_ceil(MAX_CONTROL_FIGURES).max(1))
        .map(figure)
        .collect()
}

/// The outline of what the systems at the ends of the ranges feel of a control, if its filter is uncertain.
fn felt_band(model: &Model, pulse: &Waveform, c: usize) -> Option<Vec<[f64; 2]>> {
    let filter = model.controls[c]
        .filter
        .as_ref()
        .filter(|filter| filter.is_uncertain())?;
    let points = model.extremes_of(filter);
    let felt: Vec<Waveform> = points
        .iter()
        .filter_map(|point| model.filtered_at(pulse, point).ok())
        .collect();
    let times = model.steps_of(pulse);
    let [low, high] = [0, 1].map(|side| {
        let on_step = |s: usize| extent(felt.iter().map(|felt| felt.control(c)[s]))[side];
        steps(&(0..times.forward_steps()).map(on_step).collect::<Vec<_>>(), times.dt())
    });
    Some(low.into_iter().chain(high.into_iter().rev()).collect())
}

fn samples(report: &Report) -> Figure {
    let model = &*report.model;
    let scores = report.scores.as_deref();
    let is_unseen = report
        .checks
        .as_ref()
        .is_some_and(|checks| checks.novelty == Novelty::Unseen);
    let title = if is_unseen {
        "Testing on unseen systems"
    } else {
        "Testing"
    };
    let mut figure = Figure::new("testing", title, Axis::counting("Test sample"), fidelity_axis(model));
    let Some(Scores {
        shown: fidelities,
        statistics,
        ..
    }) = scores
    else {
        return figure.with_summary("Testing follows when training ends.".into());
    };
    figure.add("Sample", Style::Dots, Colour::Series(0), numbered(fidelities, 1));
    let thinned = if figure.series[0].points.len() < fidelities.len() {
        " The figure shows the first, lowest and highest of each stretch."
    } else {
        ""
    };
    figure.add(
        "Mean",
        Style::Horizontal,
        Colour::Series(1),
        vec![[f64::NAN, statistics.mean]],
    );
    add_threshold(&mut figure, model);
    let [low, high, mean] = [statistics.min, statistics.max, statistics.mean].map(fidelity);
    if fidelities.len() == 1 {
        return figure.with_summary(format!("The one sample has {mean}. {}.", model.fidelity().definition()));
    }
    figure.with_summary(format!(
        "{} samples lie from {low} to {high}, with mean {mean}. {}.{thinned}",
        count(fidelities.len()),
        model.fidelity().definition()
    ))
}

/// Draws the threshold of acceptance, if the problem has one below the best possible value.
pub(super) fn add_threshold(figure: &mut Figure, model: &Model) {
    if let Some(accept) = model.testing.accept
        && accept < model.performance_range[1]
    {
        figure.add("Threshold", Style::Horizontal, Colour::Ink, vec![[f64::NAN, accept]]);
    }
}

fn histogram(model: &Model, scores: &Scores) -> Figure {
    let histogram = &scores.statistics.histogram;
    let edge = |k: usize| 10_f64.powf(histogram.edges[k]);
    let bars = histogram
        .counts
        .iter()
        .enumerate()
        .flat_map(|(k, &n)| [[edge(k), n as f64], [edge(k + 1), n as f64]])
        .collect();
    let mut figure = Figure::new(
        "histogram",
        "Distribution of the error",
        error_axis(model),
        Axis::counting("Test samples"),
    );
    figure.add("", Style::Bars, Colour::Series(0), bars);
    let error = |percent: &str| {
        let percentile = scores.statistics.percentiles.get(percent).copied().unwrap_or(0.0);
        rounded(model.shortfall(percentile), 2)
    };
    figure.with_summary(format!(
        "Half the samples have an error below {}, and 95% below {}.",
        error("50"),
        error("5")
    ))
}
