//! Computes the spectrum of each control.

use super::frequency::against_frequency;
use super::{Finding, Scores};
use crate::document::Named;
use crate::math::fourier::Fourier;
use crate::model::{Model, Waveform};
use crate::plot::axes::{control_axis, frequency_axis};
use crate::plot::figure::{Figure, extent};
use crate::plot::{LOG_FLOOR, Panel};
use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct Spectrum {
    /// The frequencies k/T, in cycles per unit time.
    pub frequencies: Vec<f64>,
    /// The amplitude of each control's sinusoid at that frequency.
    pub amplitudes: Named<Vec<f64>>,
}

pub fn compute(model: &Model, pulse: &Waveform) -> Spectrum {
    let n = pulse.slices;
    let fourier = Fourier::new(pulse.slices);
    let amplitudes = |(name, values): (String, Vec<f64>)| {
        let bins = fourier.transform(values.into_iter().map(Into::into));
        let amplitude = |k: usize| {
            // Every bin but the constant and the fastest has a mirror image.
            let images = if k == 0 || 2 * k == n { 1.0 } else { 2.0 };
            bins[k].norm() / n as f64 * images
        };
        (name, (0..=n / 2).map(amplitude).collect())
    };
    let controls = model.labels().named_pulse(pulse).0;
    Spectrum {
        frequencies: (0..=n / 2).map(|k| k as f64 / pulse.duration).collect(),
        amplitudes: controls.into_iter().map(amplitudes).collect(),
    }
}

impl Finding for Spectrum {
    fn show(&self, model: &Model, _: &Scores, panel: &mut Panel) {
        if !model.controls.is_empty() {
            panel.figures.push(figure(model, self));
        }
    }
}

fn figure(model: &Model, spectrum: &Spectrum) -> Figure {
    let figure = Figure::new(
        "spectrum",
        "Spectrum of the pulse",
        frequency_axis(model),
        control_axis(model, "Amplitude", &(0..model.controls.len()).collect::<Vec<_>>()).logarithmic(),
    );
    let [_, strongest] = extent(spectrum.amplitudes.0.iter().flat_map(|(_, values)| values).copied());
    let floor = strongest.max(LOG_FLOOR) * 1e-6;
    let (figure, peaks) = against_frequency(figure, &spectrum.frequencies, &spectrum.amplitudes, floor);
    figure.with_summary(format!("The strongest frequency of each control: {peaks}."))
}
