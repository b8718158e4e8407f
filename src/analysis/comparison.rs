//! Other pulses on the same test samples: the one trained without uncertainty, the guess, standard pulses, and the
//! problem's own list.

use super::map::{Curve, curve_frame, curves};
use super::{Finding, Scores, Statistics, baselines, test};
use crate::compute::{Activity, Engine};
use crate::document::{Expr, Named};
use crate::model::Model;
use crate::model::rewrites::retiming::retimed;
use crate::plot::axes::{control_axis, error_axis, fidelity_axis, time_axis};
use crate::plot::figure::{Axis, Colour, Figure, Style, extent, numbered, steps, zipped};
use crate::plot::{Panel, Table};
use crate::sampling::TrainingSet;
use crate::training::{Attempt, EnsembleObjective, Restoration, feasible_guess, train};
use crate::util::error::Result;
use crate::util::words::{fidelity, number, rounded};
use serde::Serialize;
use std::cell::RefCell;

/// For the nominal pulse, when the problem itself trains for none.
const NOMINAL_ITERATIONS: usize = 200;

const NOMINAL: &str = "Trained without uncertainty";
const GUESS: &str = "Initial guess";

/// No ratio is given to an error below this.
const ROUNDING: f64 = 1e-12;

/// The run's own pulse comes first.
#[derive(Debug, Serialize)]
pub struct Comparison(pub Vec<ComparedPulse>);

#[derive(Debug, Serialize)]
pub struct ComparedPulse {
    pub label: String,
    pub pulse: Named<Vec<f64>>,
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub parameters: Named<f64>,
    pub duration: f64,
    pub statistics: Statistics,
    pub curves: Vec<Curve>,
    /// Those of the first test samples, for the figure.
    pub fidelities: Vec<f64>,
}

pub async fn compute(engine: &Engine, attempt: &Attempt, scores: &Scores, settings: &Model) -> Result<Comparison> {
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
    let iterations = Some(model.training.iterations)
        .filter(|&n| n > 0)
        .unwrap_or(NOMINAL_ITERATIONS)
        * usize::from(is_feasible);
    train(
        &EnsembleObjective::new(engine, TrainingSet::nominal()),
        &nominal,
        iterations,
        &|done| engine.report(Activity::TrainingNominal, done, iterations),
    )
    .await?;
    let nominal = nominal.into_inner().pulse;
    let own = [("This pulse", &attempt.pulse, false), (NOMINAL, &nominal, false)];
    let guess = (attempt.guess != attempt.pulse).then_some((GUESS, &attempt.guess, false));
    let mut standard = Vec::new();
    for baseline in settings.testing.baselines.iter().copied() {
        engine.report(Activity::Calibrating, standard.len(), settings.testing.baselines.len());
        standard.push((
            baseline.label(),
            baselines::calibrated(engine, baseline, &attempt.pulse).await?,
        ));
    }
    let standard = standard.iter().map(|(label, pulse)| (*label, pulse, true));
    let listed = settings
        .references
        .iter()
        .map(|other| (&*other.label, &other.pulse, other.has_own_times));
    let mut pulses = Vec::new();
    for (label, pulse, has_own_times) in own.into_iter().chain(guess).chain(standard).chain(listed) {
        let retimed = has_own_times
            .then(|| engine.variant(retimed(model, attempt.pulse.duration, pulse)))
            .transpose()?;
        let engine = retimed.as_ref().unwrap_or(engine);
        let tested = if *pulse == attempt.pulse {
            None
        } else {
            Some(test(engine, pulse, scores.round, Activity::Comparing).await?)
        };
        let Scores { statistics, shown, .. } = tested.as_ref().unwrap_or(scores);
        pulses.push(ComparedPulse {
            label: label.into(),
            pulse: model.labels().named_pulse(pulse),
            parameters: model.labels().named_parameters(pulse),
            duration: pulse.duration,
            statistics: statistics.clone(),
            curves: curves(engine, pulse, Activity::Comparing).await?,
            fidelities: shown.iter().copied().take(1000).collect(),
        });
    }
    Ok(Comparison(pulses))
}

impl Finding for Comparison {
    fn show(&self, model: &Model, _: &Scores, panel: &mut Panel) {
        panel.tables.push(table(model, &self.0));
        panel.figures.extend(figures(model, &self.0));
    }

    /// Those that the problem asks for, without the pulses that every comparison has.
    fn facts(&self, model: &Model) -> Vec<(String, String)> {
        let asked = || {
            model
                .testing
                .baselines
                .iter()
                .copied()
                .map(|baseline| baseline.label())
                .chain(model.references.iter().map(|listed| &*listed.label))
        };
        let listed = self.0[1..]
            .iter()
            .filter(|other| asked().any(|label| label == other.label));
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
    let overlay = |mut figure: Figure, style: Style, points: &dyn Fn(&ComparedPulse) -> Vec<[f64; 2]>| {
        pulses
            .iter()
            .enumerate()
            .for_each(|(k, pulse)| figure.add(&pulse.label, style, Colour::Series(k), points(pulse)));
        figure
    };
    let listing = |value: &dyn Fn(&ComparedPulse) -> String| {
        pulses
            .iter()
            .map(|pulse| format!("{} {}", pulse.label, value(pulse)))
            .collect::<Vec<_>>()
            .join("; ")
    };
    let mut figures = Vec::new();
    for (k, curve) in pulses[0].curves.iter().enumerate() {
        let mut figure = overlay(curve_frame(model, "compare-curve", curve), Style::Line, &|pulse| {
            zipped(&curve.values, &pulse.curves[k].fidelities)
        });
        figure.y.least_error = 1e-3 * extent(pulses.iter().map(|pulse| model.shortfall(pulse.statistics.mean)))[0];
        figures.push(figure.with_summary(format!(
            "The most that {} alone costs within its range: {}.",
            curve.name,
            listing(&|pulse| rounded(pulse.curves[k].loss, 2))
        )));
    }
    let samples = Figure::new(
        "compare-testing",
        "The same test samples",
        Axis::counting("Test sample"),
        fidelity_axis(model),
    );
    let samples = overlay(samples, Style::Dots, &|pulse| numbered(&pulse.fidelities, 1));
    figures.push(samples.with_summary(format!("Means: {}.", listing(&|pulse| fidelity(pulse.statistics.mean)))));
    let outline = |pulse: &ComparedPulse| {
        let histogram = &pulse.statistics.histogram;
        let mut below = 0;
        let shares = histogram.counts.iter().map(|count| {
            below += count;
            100.0 * below as f64 / model.testing.samples as f64
        });
        histogram
            .edges
            .iter()
            .zip(std::iter::once(0.0).chain(shares))
            .map(|(edge, share)| [10_f64.powf(*edge), share])
            .collect()
    };
    let shares = overlay(
        Figure::new(
            "compare-distribution",
            "Distribution of the error",
            error_axis(model),
            Axis::new("Samples below", Some("%")),
        ),
        Style::Line,
        &outline,
    );
    figures.push(shares.with_summary(format!(
        "Further left is better. Worst samples: {}.",
        listing(&|pulse| fidelity(pulse.statistics.min))
    )));
    for (c, control) in model.controls.iter().enumerate().take(8) {
        let figure = Figure::new(
            format!("compare-control-{}", c + 1),
            format!("Control {}", control.name),
            time_axis(model),
            control_axis(model, &control.name, &[c]),
        );
        let peak = |compared: &ComparedPulse| rounded(extent(compared.pulse.0[c].1.iter().map(|u| u.abs()))[1], 3);
        figures.push(
            overlay(figure, Style::Line, &|compared| {
                steps(
                    &compared.pulse.0[c].1,
                    compared.duration / compared.pulse.0[c].1.len() as f64,
                )
            })
            .with_summary(format!("Peaks: {}.", listing(&peak))),
        );
    }
    figures
}
