//! The pulses that a lab uses without optimal control, calibrated on the nominal system as a lab would.
//!
//! Each is w(t) = A · g(t) · exp(i(φ + δ(t/T − ½))) on the first drive. The Gaussian has σ = T/4 and is lowered to end at 0.
//! DRAG (Motzoi et al., PRL 103, 110501) adds iβσ · dg/dt to it. BB1 (Wimperis, J. Magn. Reson. A 109, 221) follows the
//! rotation by θ with π, 2π and π, at the phases φ₁, 3φ₁ and φ₁, where cos φ₁ = −θ/4π.

#[cfg(test)]
mod tests;

use crate::compute::Engine;
use crate::document::Baseline;
use crate::model::rewrites::retiming::retimed;
use crate::model::{Model, Rotation, Waveform};
use crate::optimise::{LBFGS_MEMORY, Lbfgsb};
use crate::sampling::TrainingSet;
use crate::training::EnsembleObjective;
use crate::util::error::Result;
use crate::variables::parameter_units;
use num_complex::Complex64;
use std::f64::consts::PI;

const LEAST_SLICES: usize = 40;

/// BB1 has one slice for each 2.5°, so that the usual angles end on a slice's edge.
const BB1_SLICES_PER_PI: f64 = 72.0;

const MAX_EVALUATIONS: usize = 100;
const DIFFERENCE_STEP: f64 = 1e-6;

/// What is calibrated before the problem's own parameters: A over its textbook value, φ, δ and β.
const SETTINGS: usize = 4;

/// g on each slice, and σ · dg/dt for DRAG.
fn envelope(baseline: Baseline, angle: f64, slices: usize) -> Vec<(Complex64, f64)> {
    let gaussian = |q: usize| {
        let x = 4.0 * ((q as f64 + 0.5) / slices as f64 - 0.5);
        let bell = libm::exp(-x * x / 2.0);
        let end = libm::exp(-2.0);
        (((bell - end) / (1.0 - end)).into(), -x * bell / (1.0 - end))
    };
    match baseline {
        Baseline::Rectangular => vec![(Complex64::ONE, 0.0); slices],
        Baseline::Gaussian | Baseline::Drag => (0..slices).map(gaussian).collect(),
        Baseline::Bb1 => {
            let whole = angle + 4.0 * PI;
            let phase = (-angle / (4.0 * PI)).acos();
            let edges = [0.0, angle, angle + PI, angle + 3.0 * PI, whole];
            let count = (whole / PI * BB1_SLICES_PER_PI).round();
            let mean = |q: usize| {
                let [from, to] = [q, q + 1].map(|edge| whole * edge as f64 / count);
                let share = |ends: &[f64]| (ends[1].min(to) - ends[0].max(from)).max(0.0) / (to - from);
                let parts = edges.windows(2).zip([0.0, phase, 3.0 * phase, phase]);
                (
                    parts
                        .map(|(ends, phase)| Complex64::from_polar(share(ends), phase))
                        .sum(),
                    0.0,
                )
            };
            (0..count as usize).map(mean).collect()
        }
    }
}

/// One standard pulse at one duration.
struct Candidate<'a> {
    model: &'a Model,
    baseline: Baseline,
    rotation: &'a Rotation,
    envelope: &'a [(Complex64, f64)],
    duration: f64,
    /// The A that gives the rotation's angle, and the largest that the constraints allow.
    amplitude: f64,
    limit: f64,
    /// Those of the problem's parameters.
    units: &'a [f64],
}

impl Candidate<'_> {
    fn waveform(&self, variables: &[f64]) -> Waveform {
        let slices = self.envelope.len();
        let (settings, parameters) = variables.split_at(SETTINGS);
        let played = |(q, &(shape, slope)): (usize, &(Complex64, f64))| {
            let phase = settings[1] + settings[2] * ((q as f64 + 0.5) / slices as f64 - 0.5);
            let carrier = self.rotation.axis * Complex64::from_polar(settings[0] * self.amplitude, phase);
            carrier * (shape + Complex64::I * settings[3] * slope)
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
        }
    }

    /// The textbook values, and their bounds. BB1 hardly depends on A, so it keeps the A of its first rotation.
    fn start(&self) -> (Vec<f64>, Vec<[f64; 2]>) {
        let free = |is_free: bool| {
            if is_free {
                [f64::NEG_INFINITY, f64::INFINITY]
            } else {
                [0.0; 2]
            }
        };
        let amplitude = if self.baseline == Baseline::Bb1 {
            [1.0; 2]
        } else {
            [0.0, (self.limit / self.amplitude).max(1.0)]
        };
        let phase = free(self.rotation.drive.y.is_some());
        let settings = [
            (1.0, amplitude),
            (0.0, phase),
            (0.0, phase),
            (0.0, free(self.baseline == Baseline::Drag)),
        ];
        let parameters = self.model.parameters.iter().zip(self.units);
        let scaled = parameters.map(|(own, unit)| (own.nearest(own.guess) / unit, own.bounds.map(|side| side / unit)));
        settings.into_iter().chain(scaled).unzip()
    }

    /// −J on the nominal system, and its gradient.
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

/// It is tried at full amplitude and, if that is shorter, as long as `trained`. The better on the training samples is returned.
pub async fn calibrated(engine: &Engine, baseline: Baseline, trained: &Waveform) -> Result<Waveform> {
    let model = &*engine.model;
    let rotation = &Rotation::for_baseline(model, baseline)?;
    let envelope = &envelope(baseline, rotation.angle, model.slices.max(LEAST_SLICES));
    let turned = rotation.angle + if baseline == Baseline::Bb1 { 4.0 * PI } else { 0.0 };
    let mean = if baseline == Baseline::Bb1 {
        1.0
    } else {
        envelope.iter().map(|g| g.0.re).sum::<f64>() / envelope.len() as f64
    };
    let area = turned / (rotation.rabi * mean);
    let limit = rotation.drive.largest_envelope(model);
    let durations = [area / limit, trained.duration]
        .into_iter()
        .filter(|&duration| duration > 0.0 && duration >= area / limit);
    let units = &parameter_units(model, trained);
    let mut best = (f64::NEG_INFINITY, trained.clone());
    for duration in durations {
        let amplitude = area / duration;
        let candidate = Candidate {
            model,
            baseline,
            rotation,
            envelope,
            duration,
            amplitude,
            limit,
            units,
        };
        let own = engine.variant(retimed(
            model,
            trained.duration,
            &candidate.waveform(&candidate.start().0),
        ))?;
        let pulse = candidate.calibrate(&own).await?;
        let performance = EnsembleObjective::new(&own, TrainingSet::new(&own.model, &[]))
            .metrics(&pulse)
            .await?
            .performance;
        if performance > best.0 {
            best = (performance, pulse);
        }
    }
    Ok(best.1)
}
