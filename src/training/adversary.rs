//! The objective `adversary`: the lower bound on the performance over every path of the uncertainties,
//! cos²(arccos √p + ∫ max Δ dt), with p the nominal system's. `deviation` has the integral.

use crate::compute::tasks::PathDeviation;
use crate::compute::{Engine, Samples};
use crate::model::Waveform;
use crate::sampling::Origin;
use crate::util::error::Result;
use std::f64::consts::FRAC_PI_4;

pub struct PathBound {
    /// The bound, on the scale of J.
    pub value: f64,
    /// The bound with its kinks smoothed.
    pub smooth_value: f64,
    /// The derivatives of the smooth bound by the controls.
    pub gradient: Vec<f64>,
}

/// Returns cos²θ and its derivative. Past π/4 it goes on along its tangent, which lies below it. So a bound that says
/// nothing yet still has a slope.
fn squared_cosine(angle: f64) -> [f64; 2] {
    if angle < FRAC_PI_4 {
        [angle.cos().powi(2), -(2.0 * angle).sin()]
    } else {
        [0.5 + FRAC_PI_4 - angle, -1.0]
    }
}

/// The kinks are smoothed over the angle `smoothing`.
pub async fn path_bound(engine: &Engine, pulse: &Waveform, smoothing: f64) -> Result<PathBound> {
    let model = &*engine.model;
    let nominal = Samples::Training(vec![Origin::Nominal]);
    let ending = engine.gradient(pulse, nominal.clone(), vec![1.0]);
    let running = engine.compute(
        pulse,
        nominal,
        PathDeviation {
            smoothing: Some(smoothing),
        },
    );
    let (ending, running) = futures_util::future::try_join(ending, running).await?;
    let deviation = &running.deviation;
    let [low, high] = model.performance_range;
    let p = ((ending.scored.scores[0].performance - low) / (high - low).max(f64::MIN_POSITIVE)).clamp(1e-30, 1.0);
    // With a fixed phase J = cos α for the angle α to the target, so p = cos²(α/2).
    let scale = if model.target.entries[0].fixed_phase { 0.5 } else { 1.0 };
    let start = p.sqrt().acos();
    let smooth_start = start.hypot(smoothing);
    // This is the derivative of the smooth start by p. The ratio of `start` to its sine tends to 1.
    let by_p = -(start.max(1e-8) / start.max(1e-8).sin()) / (2.0 * p.sqrt() * smooth_start);
    let [smooth, slope] = squared_cosine(smooth_start + scale * deviation.smooth_angle + deviation.rate_angle);
    let on_scale = |p: f64| low + (high - low) * p;
    let gradient = ending.gradient.iter().zip(&running.gradient);
    Ok(PathBound {
        value: on_scale(squared_cosine(start + scale * deviation.angle + deviation.rate_angle)[0]),
        smooth_value: on_scale(smooth),
        gradient: gradient
            .map(|(j, angle)| slope * (by_p * j + (high - low) * scale * angle))
            .collect(),
    })
}
