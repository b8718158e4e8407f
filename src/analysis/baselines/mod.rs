//! The pulses that a lab uses without optimal control, calibrated on the nominal system as a lab would.
//!
//! Each is w(t) = A · g(t) · exp(i(φ + δ(t/T − ½))) on the first drive. The Gaussian has σ = T/4 and is lowered to end
//! at 0. DRAG (Motzoi et al., PRL 103, 110501) adds iβσ · dg/dt to it. BB1 (Wimperis, J. Magn. Reson. A 109, 221)
//! follows the rotation by θ with π, 2π and π, at the phases φ₁, 3φ₁ and φ₁, where cos φ₁ = −θ/4π.

#[cfg(test)]
mod tests;

use crate::compute::Engine;
use crate::document::Baseline;
use crate::model::rewrites::retiming::retimed;
use crate::model::{Model, Rotation, StandardPulse, Waveform};
use crate::optimise::{LBFGS_MEMORY, Lbfgsb};
use crate::sampling::TrainingSet;
use crate::training::{EnsembleObjective, with_own_z};
use crate::util::error::{Error, Result};
use crate::util::words::number;
use crate::variables::parameter_units;
use num_complex::Complex64;
use std::f64::consts::PI;

/// A standard pulse has at least this many slices, so that its shape is smooth.
const LEAST_SLICES: usize = 40;

/// BB1 has one slice for each 2.5°, so that the usual angles end on a slice's edge.
const BB1_SLICES_PER_PI: f64 = 72.0;

const MAX_EVALUATIONS: usize = 100;
const DIFFERENCE_STEP: f64 = 1e-6;

/// Four settings precede the problem's own parameters among the variables: A over its textbook value, φ, δ and β.
const SETTINGS: usize = 4;

/// The envelope of a standard pulse on one slice.
#[derive(Clone, Copy)]
struct EnvelopeValue {
    /// The shape g.
    shape: Complex64,
    /// The derivative σ · dg/dt, which DRAG adds in quadrature.
    slope: f64,
}

impl EnvelopeValue {
    fn flat(shape: Complex64) -> Self {
        Self { shape, slope: 0.0 }
    }
}

fn envelope(baseline: Baseline, angle: f64, slices: usize) -> Vec<EnvelopeValue> {
    match baseline {
        Baseline::Rectangular => vec![EnvelopeValue::flat(Complex64::ONE); slices],
        Baseline::Gaussian | Baseline::Drag => gaussian_envelope(slices),
        Baseline::Bb1 => bb1_envelope(angle),
    }
}

fn gaussian_envelope(slices: usize) -> Vec<EnvelopeValue> {
    let end = libm::exp(-2.0);
    let on_slice = |q: usize| {
        let x = 4.0 * ((q as f64 + 0.5) / slices as f64 - 0.5);
        let bell = libm::exp(-x * x / 2.0);
        EnvelopeValue {
            shape: ((bell - end) / (1.0 - end)).into(),
            slope: -x * bell / (1.0 - end),
        }
    };
    (0..slices).map(on_slice).collect()
}

/// A slice that straddles two of BB1's four rotations gets their weighted mean.
fn bb1_envelope(angle: f64) -> Vec<EnvelopeValue> {
    let whole = angle + 4.0 * PI;
    let phase = (-angle / (4.0 * PI)).acos();
    let edges = [0.0, angle, angle + PI, angle + 3.0 * PI, whole];
    let phases = [0.0, phase, 3.0 * phase, phase];
    let count = (whole / PI * BB1_SLICES_PER_PI).round();
    let on_slice = |q: usize| {
        let [from, to] = [q, q + 1].map(|edge| whole * edge as f64 / count);
        let share = |ends: &[f64]| (ends[1].min(to) - ends[0].max(from)).max(0.0) / (to - from);
        let rotations = edges.windows(2).zip(phases);
        let parts = rotations.map(|(ends, phase)| Complex64::from_polar(share(ends), phase));
        EnvelopeValue::flat(parts.sum())
    };
    (0..count as usize).map(on_slice).collect()
}

/// One standard pulse at one duration.
struct Candidate<'a> {
    model: &'a Model,
    standard: StandardPulse,
    rotation: &'a Rotation,
    envelope: &'a [EnvelopeValue],
    duration: f64,
    /// The amplitude A that gives the rotation's angle.
    amplitude: f64,
    /// The largest A that the constraints allow.
    limit: f64,
    /// The scale of each of the problem's parameters.
    units: &'a [f64],
}

impl Candidate<'_> {
    fn waveform(&self, variables: &[f64]) -> Waveform {
        let slices = self.envelope.len();
        let (settings, parameters) = variables.split_at(SETTINGS);
        let [gain, phase, chirp, drag] = std::array::from_fn(|k| settings[k]);
        let played = |(q, &EnvelopeValue { shape, slope }): (usize, &EnvelopeValue)| {
            let phase = phase + chirp * ((q as f64 + 0.5) / slices as f64 - 0.5);
            let carrier = self.rotation.axis * Complex64::from_polar(gain * self.amplitude, phase);
            carrier * (shape + Complex64::I * drag * slope)
        };
        let envelope: Vec<_> = self.envelope.iter().enumerate().map(played).collect();
        let mut controls = vec![vec![0.0; slices]; self.model.controls.len()];
        // With any slack allowed, playing cannot fail.
        let _ = self.rotation.drive.play(&envelope, f64::INFINITY, &mut controls);
        let parameters = parameters.iter().zip(self.units).map(|(x, unit)| x * unit).collect();
        Waveform {
            duration: self.duration,
            slices,
            controls: controls.concat(),
            parameters,
            settling: Default::default(),
        }
    }

    /// Returns the textbook values of the variables, and their bounds. BB1 hardly depends on A, so it keeps the A of
    /// its first rotation.
    fn start(&self) -> (Vec<f64>, Vec<[f64; 2]>) {
        let free = |is_free: bool| {
            if is_free {
                [f64::NEG_INFINITY, f64::INFINITY]
            } else {
                [0.0; 2]
            }
        };
        let amplitude = if self.standard.shape == Baseline::Bb1 {
            [1.0; 2]
        } else {
            [0.0, (self.limit / self.amplitude).max(1.0)]
        };
        let phase = free(self.rotation.drive.y.is_some());
        // The variable is β in units of σ = T/4.
        let drag = match self.standard.beta.map(|beta| 4.0 * beta / self.duration) {
            Some(given) => (given, [given; 2]),
            None => (0.0, free(self.standard.shape == Baseline::Drag)),
        };
        let settings = [(1.0, amplitude), (0.0, phase), (0.0, phase), drag];
        let parameters = self.model.parameters.iter().zip(self.units);
        let scaled = parameters.map(|(own, unit)| (own.nearest(own.guess) / unit, own.bounds.map(|side| side / unit)));
        settings.into_iter().chain(scaled).unzip()
    }

    /// Returns −J on the nominal system, and its gradient by the variables.
    async fn loss(&self, nominal: &EnsembleObjective<'_>, variables: &[f64]) -> Result<(f64, Vec<f64>)> {
        let found = nominal.evaluate(&self.waveform(variables), 1.0).await?;
        let along = |k: usize, step: f64| {
            let mut moved = variables.to_vec();
            moved[k] += step;
            let Waveform {
                controls, parameters, ..
            } = self.waveform(&moved);
            controls
                .iter()
                .chain(&parameters)
                .zip(&found.gradient)
                .map(|(x, slope)| x * slope)
                .sum::<f64>()
        };
        let slope = |k: usize| (along(k, -DIFFERENCE_STEP) - along(k, DIFFERENCE_STEP)) / (2.0 * DIFFERENCE_STEP);
        Ok((-found.value, (0..variables.len()).map(slope).collect()))
    }

    async fn calibrate(&self, engine: &Engine) -> Result<Waveform> {
        let nominal = EnsembleObjective::new(engine, TrainingSet::nominal());
        let (start, bounds) = self.start();
        let (value, gradient) = self.loss(&nominal, &start).await?;
        let mut search = Lbfgsb::new(start, bounds, LBFGS_MEMORY, 0.02, 1.0);
        search.set_value(value, gradient);
        for _ in 0..MAX_EVALUATIONS {
            let Some(point) = search.ask() else { break };
            let (value, gradient) = self.loss(&nominal, &point).await?;
            search.tell(value, gradient);
        }
        Ok(self.waveform(&search.x))
    }
}

/// Calibrates a standard pulse at full amplitude and, if that pulse is shorter than `trained`, also at the duration of
/// `trained`. Returns the one that does better on the training samples. A duration that is given is taken as it is,
/// even if the pulse then passes the amplitude limit, since the lab plays it.
pub async fn calibrated(engine: &Engine, standard: StandardPulse, trained: &Waveform) -> Result<Waveform> {
    let model = &*engine.model;
    let baseline = standard.shape;
    let rotation = &Rotation::for_baseline(model, baseline)?;
    let envelope = &envelope(baseline, rotation.angle, model.slices.max(LEAST_SLICES));
    let area = if baseline == Baseline::Bb1 {
        (rotation.angle + 4.0 * PI) / rotation.rabi
    } else {
        let mean = envelope.iter().map(|g| g.shape.re).sum::<f64>() / envelope.len() as f64;
        rotation.angle / (rotation.rabi * mean)
    };
    let (limit, durations) = match standard.duration {
        Some(duration) => (f64::INFINITY, vec![duration]),
        None => {
            let limit = rotation.drive.largest_envelope(model);
            let mut durations = vec![area / limit, trained.duration];
            durations.retain(|&duration| duration > 0.0 && duration >= area / limit);
            (limit, durations)
        }
    };
    let units = &parameter_units(model, trained);
    let mut best = trained.clone();
    let mut best_performance = f64::NEG_INFINITY;
    for duration in durations {
        let amplitude = area / duration;
        let candidate = Candidate {
            model,
            standard,
            rotation,
            envelope,
            duration,
            amplitude,
            limit,
            units,
        };
        let (textbook, _) = candidate.start();
        let too_long = |error: Error| {
            if standard.duration.is_some() {
                return error;
            }
            Error::new(
                "",
                format!("within the limits it lasts {}, and then {error}", number(duration)),
            )
        };
        let variant = engine
            .variant(retimed(model, trained.duration, &candidate.waveform(&textbook)))
            .map_err(too_long)?;
        let pulse = with_own_z(&variant, &candidate.calibrate(&variant).await?).await?;
        let ensemble = EnsembleObjective::new(&variant, TrainingSet::new(&variant.model, &[]));
        let performance = ensemble.metrics(&pulse).await?.performance;
        if performance > best_performance {
            best_performance = performance;
            best = pulse;
        }
    }
    Ok(best)
}
