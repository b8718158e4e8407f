//! Stationary Gaussian paths of variance 1 on equal slices, with their derivatives by the duration.

use super::RandomStream;
use super::source::Slices;
use crate::math::Dual;
use crate::model::{Correlation, Spectrum};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// `first` is the path's first standard normal number, and the stream gives the others.
pub fn path(stream: &mut RandomStream, correlation: &Correlation, first: f64, slices: Slices) -> Vec<Dual<f64>> {
    match correlation {
        Correlation::Time(time) => ornstein_uhlenbeck(stream, *time, first, slices),
        Correlation::Spectrum(spectrum) => sum_of_sinusoids(stream, spectrum, first, slices),
    }
}

/// Uses the exact update x ← r·x + √(1 − r²)·ξ, with r = exp(−Δt/τ) (Gillespie, Phys. Rev. E 54, 2084, 1996).
fn ornstein_uhlenbeck(stream: &mut RandomStream, time: f64, first: f64, slices: Slices) -> Vec<Dual<f64>> {
    let kept = (-(slices.duration / slices.count as f64) / time).exp();
    let fresh = (1.0 - kept * kept).sqrt();
    let kept_slope = -kept / (slices.count as f64 * time);
    let fresh_slope = if fresh > 0.0 { -kept * kept_slope / fresh } else { 0.0 };
    let next = |x: &Dual<f64>| {
        let xi = stream.normal();
        Some(Dual {
            value: kept * x.value + fresh * xi,
            derivative: kept * x.derivative + kept_slope * x.value + fresh_slope * xi,
        })
    };
    std::iter::successors(Some(first.into()), next)
        .take(slices.count)
        .collect()
}

/// One sinusoid, as the real part of a phasor that turns from slice to slice.
struct Wave {
    phasor: Complex64,
    /// The angle 2πfΔt by which it turns on each slice.
    angle: f64,
    /// The factor exp(i · angle).
    turn: Complex64,
}

/// Sums √P (a cos 2πft + b sin 2πft) over the bins, at the middle of each slice. P is a bin's power, a and b are
/// standard normal, and f is drawn from the spectrum within the bin. So each value is normal, and the covariance is the
/// spectrum's at every lag (Kurbanmuradov and Sabelfeld, SIAM J. Sci. Comput. 28, 218, 2006).
fn sum_of_sinusoids(stream: &mut RandomStream, spectrum: &Spectrum, first: f64, slices: Slices) -> Vec<Dual<f64>> {
    let dt = slices.duration / slices.count as f64;
    let mut waves = Vec::new();
    for (k, bin) in spectrum.bins.iter().enumerate() {
        let real_part = if k == 0 { first } else { stream.normal() };
        let amplitude = Complex64::new(real_part, stream.normal()) * bin.power.sqrt();
        let angle = TAU * bin.frequency(stream.uniform()) * dt;
        waves.push(Wave {
            phasor: amplitude * Complex64::cis(angle / 2.0),
            angle,
            turn: Complex64::cis(angle),
        });
    }
    let on_slice = |q: usize| {
        let mut value = 0.0;
        let mut slope = 0.0;
        for wave in &mut waves {
            value += wave.phasor.re;
            slope -= wave.angle * wave.phasor.im;
            wave.phasor *= wave.turn;
        }
        Dual {
            value,
            derivative: slope * (q as f64 + 0.5) / slices.duration,
        }
    };
    (0..slices.count).map(on_slice).collect()
}
