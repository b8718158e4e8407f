//! The pulse in frequency: its spectrum, and what a small sinusoidal error costs.

use super::scores::{spaced, survey};
use crate::compute::Engine;
use crate::error::Result;
use crate::expr::Level;
use crate::objective::Fourier;
use crate::problem::{Model, Named};
use serde::Serialize;
use std::f64::consts::TAU;

/// The error's amplitude, in half-ranges. It is small enough for the loss to be quadratic in it.
const AMPLITUDE: f64 = 0.01;
const FREQUENCIES: usize = 160;

/// Four phases cancel the first order of the loss, and average the second exactly.
const PHASES: usize = 4;

#[derive(Debug, Serialize)]
pub struct Response {
    /// In cycles per unit time.
    pub frequencies: Vec<f64>,
    pub amplitudes: Named<f64>,
    /// The nominal F, less F under the error amplitude · cos(2πft + φ), averaged over φ.
    pub added_infidelity: Named<Vec<f64>>,
}

pub async fn response(engine: &Engine, pulse: &[f64]) -> Result<Response> {
    const STAGE: &str = "sweeping the frequency";
    let model = &*engine.model;
    let span = [0.05 / model.duration, 0.5 / model.dt()].map(f64::ln);
    let frequencies: Vec<f64> = spaced(span, FREQUENCIES).into_iter().map(f64::exp).collect();
    let nominal = survey(engine, pulse, STAGE, 1, &|_| model.nominal()).await?[0];
    let (mut amplitudes, mut added_infidelity) = (Named::default(), Named::default());
    for (k, uncertainty) in model.uncertainties.iter().enumerate() {
        let (mean, amplitude) =
            (uncertainty.nominal(), AMPLITUDE * (uncertainty.range()[1] - uncertainty.range()[0]) / 2.0);
        let rippled = |at: usize| {
            let turns = |q: usize| frequencies[at / PHASES] * model.time(q) + (at % PHASES) as f64 / PHASES as f64;
            let mut point = model.nominal();
            point[k] = Level::Path((0..model.slices).map(|q| mean + amplitude * (TAU * turns(q)).cos()).collect());
            point
        };
        let fidelities = survey(engine, pulse, STAGE, FREQUENCIES * PHASES, &rippled).await?;
        let losses =
            fidelities.chunks(PHASES).map(|phases| phases.iter().map(|f| nominal - f).sum::<f64>() / PHASES as f64);
        amplitudes.0.push((uncertainty.name.clone(), amplitude));
        added_infidelity.0.push((uncertainty.name.clone(), losses.collect()));
    }
    Ok(Response { frequencies, amplitudes, added_infidelity })
}

#[derive(Debug, Serialize)]
pub struct Spectrum {
    /// k/T, in cycles per unit time.
    pub frequencies: Vec<f64>,
    /// The amplitude of each control's sinusoid at that frequency.
    pub amplitudes: Named<Vec<f64>>,
}

pub fn spectrum(model: &Model, pulse: &[f64]) -> Spectrum {
    let (n, fourier) = (model.slices, Fourier::new(model.slices));
    let amplitudes = |(name, values): (String, Vec<f64>)| {
        let bins = fourier.transform(values.into_iter().map(Into::into));
        // Every bin but the constant and the fastest has a mirror image.
        (name, (0..=n / 2).map(|k| bins[k].norm() / n as f64 * if k == 0 || 2 * k == n { 1.0 } else { 2.0 }).collect())
    };
    Spectrum {
        frequencies: (0..=n / 2).map(|k| k as f64 / model.duration).collect(),
        amplitudes: model.named_pulse(pulse).0.into_iter().map(amplitudes).collect(),
    }
}
