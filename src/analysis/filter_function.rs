//! The filter function F(f) of a pulse for each noise (Green et al., New J. Phys. 15, 095004, 2013). To second order
//! the noise adds the error ∫ S(f) F(f) df, where S is its one-sided power spectral density.
//!
//! It is found by simulation: a sinusoid of amplitude A has the variance A²/2, and so costs F(f) · A²/2.

use super::frequency::sinusoid_losses;
use super::scores::spaced;
use crate::compute::Engine;
use crate::math::fourier::sinc;
use crate::model::{Correlation, Curve, Distribution, FactorSet, MAX_STEPS, Model, Waveform, angle};
use crate::plot::axes::frequency_axis;
use crate::plot::figure::{Axis, Colour, Figure, Style, extent};
use crate::util::error::Result;
use crate::util::words::rounded;
use serde::Serialize;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

const FREQUENCIES: usize = 200;

/// They start at this many cycles in the whole pulse, below which F is flat.
const LOWEST_CYCLES: f64 = 0.01;

/// A period of the highest frequency takes at least this many steps, and a step is cut into at most that many parts.
const STEPS_PER_PERIOD: f64 = 8.0;
const MAX_PARTS: usize = 32;

/// The sinusoid could turn the state by at most this angle, which leaves the loss quadratic to a thousandth.
const LARGEST_ANGLE: f64 = 0.03;

/// The spectrum stands as this many lines in the integral.
const LINES: usize = 4096;

/// The figure shows each curve down to this share of its peak.
const FLOOR: f64 = 1e-8;

#[derive(Debug, Serialize)]
pub struct FilterFunction {
    /// The frequencies, in cycles per unit time.
    pub frequencies: Vec<f64>,
    /// The error that each unit of variance adds at that frequency, in the problem's convention.
    pub values: Vec<f64>,
    /// The noise's one-sided power spectral density there.
    pub psd: Vec<f64>,
    /// The integral of their product.
    pub added_infidelity: f64,
}

/// Returns the filter function for uncertainty `k`, if that is a noise that acts on the system.
pub async fn compute(engine: &Engine, pulse: &Waveform, k: usize) -> Result<Option<FilterFunction>> {
    let model = &*engine.model;
    let Distribution::Noise { sd, correlation, .. } = &model.uncertainties[k].distribution else {
        return Ok(None);
    };
    let amplitude = (LARGEST_ANGLE / angle_per_unit(model, pulse, k)).min(3.0 * sd);
    if amplitude == 0.0 || !model.tested_uncertainties().contains(&k) {
        return Ok(None);
    }
    // The frequencies reach past both the slices' Nyquist frequency and the fastest beat of the system's levels.
    let beats = angle::per_slice(model, pulse).into_iter().fold(0.0, f64::max) / PI;
    let wanted = (STEPS_PER_PERIOD * (2.0 * beats).max(1.0) / model.substeps as f64).ceil() as usize;
    let parts = wanted.clamp(1, MAX_PARTS).min(MAX_STEPS / model.steps());
    let fine = engine.variant(model.document.for_simulation().subdivided(parts))?;
    let steps = fine.model.pulse_steps();
    let step = pulse.duration / steps as f64;
    let span = [LOWEST_CYCLES / pulse.duration, (STEPS_PER_PERIOD * step).recip()];
    let frequencies: Vec<f64> = spaced(span.map(f64::ln), FREQUENCIES)
        .into_iter()
        .map(f64::exp)
        .collect();
    let losses = sinusoid_losses(&fine, pulse, k, amplitude, &frequencies, steps).await?;
    // Holding the sinusoid on each step lowers its amplitude by sinc(πfΔt).
    let per_variance = |(loss, f): (&f64, &f64)| 2.0 * loss / (amplitude * sinc(PI * f * step)).powi(2);
    let curve = Curve {
        y: losses.iter().zip(&frequencies).map(per_variance).collect(),
        x: frequencies,
    };
    // Beyond the system's own frequencies, F oscillates about a curve that falls as 1/f².
    let last_octave: Vec<usize> = (0..FREQUENCIES).filter(|&k| 2.0 * curve.x[k] > span[1]).collect();
    let envelope = last_octave
        .iter()
        .map(|&k| curve.y[k] * curve.x[k].powi(2))
        .sum::<f64>()
        / last_octave.len() as f64;
    let weighted = |[f, share]: [f64; 2]| share * if f <= span[1] { curve.at(f) } else { envelope / (f * f) };
    Ok(Some(FilterFunction {
        added_infidelity: sd * sd * lines(correlation).into_iter().map(weighted).sum::<f64>(),
        psd: curve.x.iter().map(|&f| sd * sd * correlation.density(f)).collect(),
        frequencies: curve.x,
        values: curve.y,
    }))
}

/// A bound on the angle by which one unit of uncertainty `k` turns the nominal state.
fn angle_per_unit(model: &Model, pulse: &Waveform, k: usize) -> f64 {
    let filtered = model.filtered(pulse);
    let factors = model.factors_under(&filtered);
    let mut angle = 0.0;
    for term in &model.terms {
        let slopes = factors[term.factor(FactorSet::Testing)].derivative(model, &model.nominal(), k);
        let on_step = |(step, slope): (usize, &f64)| (slope * term.amplitude(&filtered, step)).abs();
        angle += term.speed() * filtered.dt() * slopes.iter().enumerate().map(on_step).sum::<f64>();
    }
    angle
}

/// The spectrum as lines, each with its frequency and its share of the variance.
fn lines(correlation: &Correlation) -> Vec<[f64; 2]> {
    match correlation {
        // A Lorentzian has the share q of its power below the frequency tan(πq/2)/(2πτ). The shares grow as squares,
        // since F may be narrow beside it.
        Correlation::Time(time) => {
            let share = |k: f64| (k / LINES as f64).powi(2);
            let line = |k: f64| {
                [
                    (FRAC_PI_2 * share(k + 0.5)).tan() / (TAU * time),
                    share(k + 1.0) - share(k),
                ]
            };
            (0..LINES).map(|k| line(k as f64)).collect()
        }
        Correlation::Spectrum(spectrum) => {
            let per_bin = LINES.div_ceil(spectrum.bins.len());
            spectrum.bins.iter().flat_map(|bin| bin.lines(per_bin)).collect()
        }
    }
}

impl FilterFunction {
    /// Draws F over the spectrum of the noise with this name and this place among the noises.
    pub fn figure(&self, model: &Model, name: &str, place: usize) -> Figure {
        let mut figure = Figure::new(
            format!("filter-function-{}", place + 1),
            format!("Filter function for {name}"),
            frequency_axis(model).logarithmic(),
            Axis::new("Share of each curve's peak", None).logarithmic(),
        );
        let product = |k: usize| self.frequencies[k] * self.psd[k] * self.values[k];
        let per_decade: Vec<f64> = (0..self.values.len()).map(product).collect();
        let curves = [
            ("Filter function F", &self.values, Style::Line),
            ("Noise spectrum S", &self.psd, Style::Line),
            ("Error per decade, f·S·F", &per_decade, Style::Dashed),
        ];
        for (colour, (label, values, style)) in curves.into_iter().enumerate() {
            let [_, peak] = extent(values.iter().copied());
            let points = self
                .frequencies
                .iter()
                .zip(values)
                .map(|(&f, y)| [f, (y / peak).max(FLOOR)]);
            figure.add(label, style, Colour::Series(colour), points.collect());
        }
        figure.with_summary(format!(
            "To second order the noise adds the error ∫ S·F df, which is about {}.",
            rounded(self.added_infidelity, 2)
        ))
    }
}
