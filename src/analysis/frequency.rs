//! Measures what a small sinusoidal error in each uncertainty costs at each frequency.

use super::filter_function::{self, FilterFunction};
use super::scores::{fidelities_at, spaced};
use super::{Finding, Scores};
use crate::compute::{Activity, Engine};
use crate::document::Named;
use crate::expr::Arguments;
use crate::math::Signal;
use crate::model::{Model, Waveform};
use crate::plot::Panel;
use crate::plot::axes::frequency_axis;
use crate::plot::figure::{Axis, Colour, Figure, Style};
use crate::util::error::Result;
use crate::util::words::rounded;
use serde::Serialize;
use std::f64::consts::TAU;

/// The error's amplitude, in half-ranges. It is small enough for the loss to be quadratic in it.
const AMPLITUDE: f64 = 0.01;
const FREQUENCIES: usize = 160;

/// Four phases cancel the first order of the loss, and average the second exactly.
const PHASES: usize = 4;

#[derive(Debug, Serialize)]
pub struct Response {
    /// The frequencies, in cycles per unit time.
    pub frequencies: Vec<f64>,
    /// The amplitude of the error that each uncertainty is given.
    pub amplitudes: Named<f64>,
    /// The nominal F, less F under the error amplitude · cos(2πft + φ), averaged over φ.
    pub added_infidelity: Named<Vec<f64>>,
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub filter_functions: Named<FilterFunction>,
}

/// Returns what the error amplitude · cos(2πft + φ) in uncertainty `k` costs at each frequency, averaged over φ. The
/// error is held on this many equal `stretches` of the pulse.
pub(super) async fn sinusoid_losses(
    engine: &Engine,
    pulse: &Waveform,
    k: usize,
    amplitude: f64,
    frequencies: &[f64],
    stretches: usize,
) -> Result<Vec<f64>> {
    const ACTIVITY: Activity = Activity::FrequencyResponse;
    let model = &*engine.model;
    let nominal = fidelities_at(engine, pulse, ACTIVITY, 1, &|_| model.nominal()).await?[0];
    let mean = model.uncertainties[k].nominal();
    let times = Arguments::times(pulse.duration, stretches);
    let perturbed = |at: usize| {
        let frequency = frequencies[at / PHASES];
        let phase = (at % PHASES) as f64 / PHASES as f64;
        let value = |q: usize| mean + amplitude * (TAU * (frequency * times.time(q) + phase)).cos();
        let mut point = model.nominal();
        point[k] = Signal::Path((0..stretches).map(value).collect());
        point
    };
    let fidelities = fidelities_at(engine, pulse, ACTIVITY, frequencies.len() * PHASES, &perturbed).await?;
    let loss = |phases: &[f64]| phases.iter().map(|f| nominal - f).sum::<f64>() / PHASES as f64;
    Ok(fidelities.chunks(PHASES).map(loss).collect())
}

pub async fn compute(engine: &Engine, pulse: &Waveform) -> Result<Response> {
    let model = &*engine.model;
    // The frequencies run from a twentieth of a cycle in the whole pulse to the Nyquist frequency of the slices.
    let span = [0.05 / pulse.duration, 0.5 / pulse.dt()].map(f64::ln);
    let frequencies: Vec<f64> = spaced(span, FREQUENCIES).into_iter().map(f64::exp).collect();
    let mut filter_functions = Named(Vec::new());
    let mut amplitudes = Named::default();
    let mut added_infidelity = Named::default();
    for (k, uncertainty) in model.uncertainties.iter().enumerate() {
        let amplitude = AMPLITUDE * (uncertainty.range()[1] - uncertainty.range()[0]) / 2.0;
        let losses = sinusoid_losses(engine, pulse, k, amplitude, &frequencies, model.slices).await?;
        amplitudes.0.push((uncertainty.name.clone(), amplitude));
        added_infidelity.0.push((uncertainty.name.clone(), losses));
        if let Some(found) = filter_function::compute(engine, pulse, k).await? {
            filter_functions.0.push((uncertainty.name.clone(), found));
        }
    }
    Ok(Response {
        frequencies,
        amplitudes,
        added_infidelity,
        filter_functions,
    })
}

impl Finding for Response {
    fn show(&self, model: &Model, _: &Scores, panel: &mut Panel) {
        if !model.uncertainties.is_empty() {
            panel.figures.push(figure(model, self));
        }
        for (place, (name, found)) in self.filter_functions.0.iter().enumerate() {
            panel.figures.push(found.figure(model, name, place));
        }
    }
}

/// Adds one line for each name to the figure, with its values raised to at least `floor`. Also returns a list in words
/// of the frequency at which each line is highest.
pub(super) fn against_frequency(
    mut figure: Figure,
    frequencies: &[f64],
    lines: &Named<Vec<f64>>,
    floor: f64,
) -> (Figure, String) {
    let mut peaks = Vec::new();
    for (k, (name, values)) in lines.0.iter().enumerate() {
        let points = frequencies
            .iter()
            .zip(values)
            .filter(|(f, _)| **f > 0.0 || !figure.x.log)
            .map(|(&f, &y)| [f, if y < floor { floor } else { y }]);
        figure.add(name, Style::Line, Colour::Series(k), points.collect());
        let peak = (0..values.len()).fold(0, |best, at| if values[at] > values[best] { at } else { best });
        peaks.push(format!("{name} at {}", rounded(frequencies[peak], 3)));
    }
    (figure, peaks.into_iter().take(8).collect::<Vec<_>>().join(", "))
}

fn figure(model: &Model, response: &Response) -> Figure {
    let y = Axis::new(
        if model.target.is_observable() {
            "Loss of ⟨O⟩"
        } else {
            "Added infidelity"
        },
        None,
    );
    let figure = Figure::new(
        "frequency",
        "Sensitivity to noise",
        frequency_axis(model).logarithmic(),
        y,
    );
    let (figure, peaks) = against_frequency(
        figure,
        &response.frequencies,
        &response.added_infidelity,
        f64::NEG_INFINITY,
    );
    figure.with_summary(format!(
        "The cost of a sinusoidal error of 1% of each half-range. It is highest for {peaks}."
    ))
}
