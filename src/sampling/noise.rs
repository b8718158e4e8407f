//! Stationary Gaussian paths of variance 1 on equal slices, with their derivatives by the duration.

use super::RandomStream;
use crate::math::Dual;
use crate::model::{Correlation, Spectrum};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// `first` is a standard normal number, and the stream gives the others.
pub fn path(
    stream: &mut RandomStream,
    correlation: &Correlation,
    first: f64,
    duration: f64,
    slices: usize,
) -> Vec<Dual<f64>> {
    match correlation {
        Correlation::Time(time) => ornstein_uhlenbeck(stream, *time, first, duration, slices),
        Correlation::Spectrum(spectrum) => sum_of_sinusoids(stream, spectrum, first, duration, slices),
    }
}

/// The exact update (Gillespie, Phys. Rev. E 54, 2084, 1996): x ← r·x + √(1 − r²)·ξ, with r = exp(−Δt/τ).
fn ornstein_uhlenbeck(
    stream: &mut RandomStream,
    time: f64,
    first: f64,
    duration: f64,
    slices: usize,
) -> Vec<Dual<f64>> {
    let kept = (-(duration / slices as f64) / time).exp();
    let fresh = (1.0 - kept * kept).sqrt();
    let kept_slope = -kept / (slices as f64 * time);
    let fresh_slope = if fresh > 0.0 { -kept * kept_slope / fresh } else { 0.0 };
    let next = |x: &Dual<f64>| {
        let xi = stream.normal();
        Some(Dual {
            value: kept * x.value + fresh * xi,
            derivative: kept * x.derivative + kept_slope * x.value + fresh_slope * xi,
        })
    };
    std::iter::successors(Some(first.into()), next).take(slices).collect()
}

/// Σ √P (a cos 2πft + b sin 2πft) over the bins, at the slices' middles. P is a bin's power, a and b are standard normal,
/// and f is drawn from the spectrum within the bin. So each value is normal, and the covariance is the spectrum's at
/// every lag (Kurbanmuradov and Sabelfeld, SIAM J. Sci. Comput. 28, 218, 2006).
fn sum_of_sinusoids(
    stream: &mut RandomStream,
    spectrum: &Spectrum,
    first: f64,
    duration: f64,
    slices: usize,
) -> Vec<Dual<f64>> {
    let dt = duration / slices as f64;
    let mut first = Some(first);
    let mut waves: Vec<(Complex64, Complex64, f64)> = Vec::new();
    for bin in &spectrum.bins {
        let amplitude =
            Complex64::new(first.take().unwrap_or_else(|| stream.normal()), stream.normal()) * bin.power.sqrt();
        let angle = TAU * bin.frequency(stream.uniform()) * dt;
        waves.push((amplitude * Complex64::cis(angle / 2.0), Complex64::cis(angle), angle));
    }
    let on_slice = |q: usize| {
        let mut value = 0.0;
        let mut slope = 0.0;
        for (z, turn, angle) in &mut waves {
            (value, slope) = (value + z.re, slope - *angle * z.im);
            *z *= *turn;
        }
        Dual {
            value,
            derivative: slope * (q as f64 + 0.5) / duration,
        }
    };
    (0..slices).map(on_slice).collect()
}
