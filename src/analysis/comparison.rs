//! Tests other pulses on the same samples: the one trained without uncertainty, the guess, standard pulses, and the
//! problem's own list.

use super::map::{Curve, curve_frame, curves};
use super::{Finding, Scores, Statistics, baselines, test};
use crate::compute::{Activity, Engine};
use crate::document::{Expr, Named};
use crate::model::rewrites::retiming::retimed;
use crate::model::{Model, Waveform};
use crate::plot::axes::{control_axis, error_axis, fidelity_axis, time_axis};
use crate::plot::figure::{Axis, Colour, Figure, Style, extent, numbered, steps, zipped};
use crate::plot::{Panel, Table};
use crate::sampling::TrainingSet;
use crate::training::{Attempt, EnsembleObjective, Restoration, feasible_guess, train, with_own_z};
use crate::util::error::{Error, Result};
use crate::util::words::{fidelity, number, quoted, rounded};
use serde::Serialize;
use std::cell::RefCell;

/// The pulse without uncertainty is trained for this many iterations when the problem itself asks for none.
const NOMINAL_ITERATIONS: usize = 200;

const NOMINAL: &str = "Trained without uncertainty";
const GUESS: &str = "Initial guess";

/// No ratio is given to an error below this.
const ROUNDING: f64 = 1e-12;
const MAX_CONTROL_FIGURES: usize = 8;

#[derive(Debug, Serialize)]
#[serde(transparent)]
pub struct Comparison {
    /// The pulses that were compared. The run's own pulse comes first.
    pub pulses: Vec<ComparedPulse>,
    /// A notice for each pulse that could not be simulated.
    #[serde(skip)]
    pub left_out: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct ComparedPulse {
    pub label: String,
    pub pulse: Named<Vec<f64>>,
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub parameters: Named<f64>,
    pub duration: f64,
    pub statistics: Statistics,
    pub curves: Vec<Curve>,
    /// The fidelities of the first test samples, for the figure.
    pub fidelities: Vec<f64>,
}

/// A pulse that is still to be tested.
struct Entrant<'a> {
    label: &'a str,
    pulse: &'a Waveform,
    /// Whether it has its own duration and slices, and so needs a variant of the problem.
    has_own_times: bool,
}

impl<'a> Entrant<'a> {
    fn new(label: &'a str, pulse: &'a Waveform) -> Self {
        Self {
            label,
            pulse,
            has_own_times: false,
        }
    }

    /// Tests the pulse on the samples of `scores`, which are those of the attempt's own pulse.
    async fn test(&self, engine: &Engine, attempt: &Attempt, scores: &Scores) -> Result<ComparedPulse> {
        let model = &*engine.model;
        let pulse = self.pulse;
        let variant = || engine.variant(retimed(model, attempt.pulse.duration, pulse));
        let retimed = self.has_own_times.then(variant).transpose()?;
        let engine = retimed.as_ref().unwrap_or(engine);
        let is_own = *pulse == attempt.pulse;
        let pulse = &if is_own {
            pulse.clone()
        } else {
            with_own_z(engine, pulse).await?
        };
        let tested = if is_own {
            None
        } else {
            Some(test(engine, pulse, scores.round, Activity::Comparing).await?)
        };
        let Scores { statistics, shown, .. } = tested.as_ref().unwrap_or(scores);
        Ok(ComparedPulse {
            label: self.label.into(),
            pulse: model.labels().named_pulse(pulse),
            parameters: model.labels().named_parameters(pulse),
            duration: pulse.duration,
            statistics: statistics.clone(),
            curves: curves(engine, pulse, Activity::Comparing).await?,
            fidelities: shown.iter().copied().take(1000).collect(),
        })
    }
}

/// Trains a pulse on the nominal system alone.
async fn train_nominal(engine: &Engine, attempt: &Attempt) -> Result<Waveform> {
    let model = &*engine.model;
    // A listed guess may be a robust pulse already, and would stay one.
    let listed = model
        .document
        .controls
        .iter()
        .any(|control| matches!(control.guess, Some(Expr::List(_))));
    let mut start = if listed {
        feasible_guess(model, 1)
    } else {
        attempt.guess.clone()
    };
    let is_feasible = Restoration::new(model, start.duration).restore(&mut start, &[]);
    let nominal = RefCell::new(Attempt::new(start));
    let iterations = match model.training.iterations {
        _ if !is_feasible => 0,
        0 => NOMINAL_ITERATIONS,
        iterations => iterations,
    };
    train(
        &EnsembleObjective::new(engine, TrainingSet::nominal()),
        &nominal,
        iterations,
        &|done| engine.report(Activity::TrainingNominal, done, iterations),
    )
    .await?;
    Ok(nominal.into_inner().pulse)
}

pub async fn compute(engine: &Engine, attempt: &Attempt, scores: &Scores, settings: &Model) -> Result<Comparison> {
    let mut left_out = Vec::new();
    let mut leave_out = |label: &str, error: Error| {
        left_out.push(format!(
            "The comparison leaves out {}, which cannot be simulated: {error}.",
            quoted(label)
        ));
    };
    let nominal = train_nominal(engine, attempt).await;
    let mut standard = Vec::new();
    for (done, baseline) in settings.testing.baselines.iter().copied().enumerate() {
        engine.report(Activity::Calibrating, done, settings.testing.baselines.len());
        let label = baseline.label(settings.labels().time_unit());
        match baselines::calibrated(engine, baseline, &attempt.pulse).await {
            Ok(pulse) => standard.push((label, pulse)),
            Err(error) => leave_out(&label, error),
        }
    }
    let mut entrants = Vec::new();
    match &nominal {
        Ok(pulse) => entrants.push(Entrant::new(NOMINAL, pulse)),
        Err(error) => leave_out(NOMINAL, error.clone()),
    }
    let target = &engine.model.target;
    if target.without_z(&attempt.guess) != target.without_z(&attempt.pulse) {
        entrants.push(Entrant::new(GUESS, &attempt.guess));
    }
    for (label, pulse) in &standard {
        entrants.push(Entrant {
            label,
            pulse,
            has_own_times: true,
        });
    }
    for other in &settings.references {
        entrants.push(Entrant {
            label: &other.label,
            pulse: &other.pulse,
            has_own_times: other.has_own_times,
        });
    }
    let own = Entrant::new("This pulse", &attempt.pulse);
    let mut pulses = vec![own.test(engine, attempt, scores).await?];
    for entrant in entrants {
        match entrant.test(engine, attempt, scores).await {
            Ok(compared) => pulses.push(compared),
            Err(error) => leave_out(entrant.label, error),
        }
    }
    Ok(Comparison { pulses, left_out })
}

impl Finding for Comparison {
    fn show(&self, model: &Model, _: &Scores, panel: &mut Panel) {
        panel.tables.push(table(model, &self.pulses));
        panel.figures.extend(figures(model, &self.pulses));
    }

    /// Lists the pulses that the problem asks for, and not those that every comparison has.
    fn facts(&self, model: &Model) -> Vec<(String, String)> {
        let time_unit = model.labels().time_unit();
        let baselines = model.testing.baselines.iter().map(|baseline| baseline.label(time_unit));
        let mut asked: Vec<String> = baselines.collect();
        asked.extend(model.references.iter().map(|listed| listed.label.clone()));
        let listed = self.pulses[1..].iter().filter(|other| asked.contains(&other.label));
        let fact = |other: &ComparedPulse| {
            (
                format!("Mean {} of {}", model.fidelity().symbol(), other.label),
                fidelity(other.statistics.mean),
            )
        };
        listed.map(fact).collect()
    }
}

fn caption(model: &Model, pulses: &[ComparedPulse]) -> String {
    let errors = |pulse: &ComparedPulse| [pulse.statistics.mean, pulse.statistics.min].map(|f| model.shortfall(f));
    let own = errors(&pulses[0]);
    let beside = |other: &ComparedPulse| {
        let [mean, worst] = [0, 1].map(|k| rounded(errors(other)[k] / own[k], 2));
        format!(
            " {} has {mean} times this pulse's mean error, and {worst} times its worst.",
            other.label
        )
    };
    let asked = pulses[1..]
        .iter()
        .filter(|other| own[0] > ROUNDING && ![NOMINAL, GUESS].contains(&&*other.label));
    format!(
        "Every pulse on the same test samples.{}",
        asked.map(beside).collect::<String>()
    )
}

fn table(model: &Model, pulses: &[ComparedPulse]) -> Table {
    let row = |ComparedPulse {
                   label,
                   statistics,
                   duration,
                   ..
               }: &ComparedPulse| {
        let interval = statistics
            .interval
            .map_or("–".into(), |ends| ends.map(fidelity).join(" to "));
        let share = statistics
            .share_above
            .map_or("–".into(), |share| format!("{}%", rounded(100.0 * share, 4)));
        let percentile = statistics
            .percentiles
            .get("5")
            .copied()
            .map(fidelity)
            .unwrap_or_default();
        vec![
            label.clone(),
            number(*duration),
            fidelity(statistics.mean),
            interval,
            percentile,
            fidelity(statistics.min),
            share,
        ]
    };
    let header = [
        "Pulse",
        &Axis::new("Duration", model.labels().time_unit()).label,
        &format!("Mean {}", model.fidelity().symbol()),
        "95% interval",
        "5th percentile",
        &format!("Worst {}", model.fidelity().symbol()),
        "Above threshold",
    ]
    .map(String::from)
    .into();
    Table {
        caption: caption(model, pulses),
        header,
        rows: pulses.iter().map(row).collect(),
    }
}

fn figures(model: &Model, pulses: &[ComparedPulse]) -> Vec<Figure> {
    let mut figures = Vec::new();
    for k in 0..pulses[0].curves.len() {
        figures.push(robustness_figure(model, pulses, k));
    }
    figures.push(samples_figure(model, pulses));
    figures.push(distribution_figure(model, pulses));
    for c in 0..model.controls.len().min(MAX_CONTROL_FIGURES) {
        figures.push(control_figure(model, pulses, c));
    }
    figures
}

/// Adds one series for each pulse.
fn overlay(
    figure: &mut Figure,
    pulses: &[ComparedPulse],
    style: Style,
    points: &dyn Fn(&ComparedPulse) -> Vec<[f64; 2]>,
) {
    for (k, pulse) in pulses.iter().enumerate() {
        figure.add(&pulse.label, style, Colour::Series(k), points(pulse));
    }
}

/// Lists the label of each pulse with a value, for a figure's summary.
fn listing(pulses: &[ComparedPulse], value: &dyn Fn(&ComparedPulse) -> String) -> String {
    let entries: Vec<_> = pulses
        .iter()
        .map(|pulse| format!("{} {}", pulse.label, value(pulse)))
        .collect();
    entries.join("; ")
}

fn robustness_figure(model: &Model, pulses: &[ComparedPulse], k: usize) -> Figure {
    let curve = &pulses[0].curves[k];
    let mut figure = curve_frame(model, "compare-curve", curve);
    overlay(&mut figure, pulses, Style::Line, &|pulse| {
        zipped(&curve.values, &pulse.curves[k].fidelities)
    });
    let [least_error, _] = extent(pulses.iter().map(|pulse| model.shortfall(pulse.statistics.mean)));
    figure.y.least_error = 1e-3 * least_error;
    let losses = listing(pulses, &|pulse| rounded(pulse.curves[k].loss, 2));
    figure.with_summary(format!(
        "The most that {} alone costs within its range: {losses}.",
        curve.name
    ))
}

fn samples_figure(model: &Model, pulses: &[ComparedPulse]) -> Figure {
    let mut figure = Figure::new(
        "compare-testing",
        "The same test samples",
        Axis::counting("Test sample"),
        fidelity_axis(model),
    );
    overlay(&mut figure, pulses, Style::Dots, &|pulse| {
        numbered(&pulse.fidelities, 1)
    });
    let means = listing(pulses, &|pulse| fidelity(pulse.statistics.mean));
    figure.with_summary(format!("Means: {means}."))
}

/// Draws the cumulative distribution of each pulse's error.
fn distribution_figure(model: &Model, pulses: &[ComparedPulse]) -> Figure {
    let outline = |pulse: &ComparedPulse| {
        let histogram = &pulse.statistics.histogram;
        let mut below = 0;
        let mut points = Vec::new();
        for (edge, count) in histogram.edges.iter().zip([0].iter().chain(&histogram.counts)) {
            below += count;
            points.push([10_f64.powf(*edge), 100.0 * below as f64 / model.testing.samples as f64]);
        }
        points
    };
    let mut figure = Figure::new(
        "compare-distribution",
        "Distribution of the error",
        error_axis(model),
        Axis::new("Samples below", Some("%")),
    );
    overlay(&mut figure, pulses, Style::Line, &outline);
    let worst = listing(pulses, &|pulse| fidelity(pulse.statistics.min));
    figure.with_summary(format!("Further left is better. Worst samples: {worst}."))
}

fn control_figure(model: &Model, pulses: &[ComparedPulse], c: usize) -> Figure {
    let name = &model.controls[c].name;
    let mut figure = Figure::new(
        format!("compare-control-{}", c + 1),
        format!("Control {name}"),
        time_axis(model),
        control_axis(model, name, &[c]),
    );
    overlay(&mut figure, pulses, Style::Line, &|compared| {
        let (_, values) = &compared.pulse.0[c];
        steps(values, compared.duration / values.len() as f64)
    });
    let peaks = listing(pulses, &|compared| {
        let (_, values) = &compared.pulse.0[c];
        let [_, peak] = extent(values.iter().map(|u| u.abs()));
        rounded(peak, 3)
    });
    figure.with_summary(format!("Peaks: {peaks}."))
}
