//! Stationary Gaussian paths of variance 1 on equal slices, with their derivatives by the duration.

use super::source::Slices;
use super::{Purpose, RandomStream};
use crate::document::Per;
use crate::math::fourier::sinc;
use crate::math::{Dual, Signal};
use crate::model::{Correlation, Distribution, Model, Spectrum};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// `first` is the path's first standard normal number, and the stream gives the others.
pub fn path(
    stream: &mut RandomStream,
    correlation: &Correlation,
    per: Per,
    first: f64,
    slices: Slices,
) -> Vec<Dual<f64>> {
    match (correlation, per) {
        (Correlation::Time(time), Per::Slice) => ornstein_uhlenbeck(stream, *time, first, slices, slices.count),
        (Correlation::Time(time), Per::Step) => {
            let edges = ornstein_uhlenbeck(stream, *time, first, slices.steps(), slices.steps().count + 1);
            means_between(stream, &edges, *time, slices.steps())
        }
        (Correlation::Spectrum(spectrum), Per::Slice) => sum_at_middles(&sinusoids(stream, spectrum, first), slices),
        (Correlation::Spectrum(spectrum), Per::Step) => {
            sum_of_means(&sinusoids(stream, spectrum, first), slices.steps())
        }
    }
}

/// One course of a noise, seen in two ways.
pub struct HeldAndFine {
    /// The values that the model holds on its slices or its steps.
    pub held: Signal,
    /// The means over steps that are finer than the model's.
    pub fine: Signal,
}

/// Draws the course with this `index` of uncertainty `k`, with each step cut into an even number of `parts`. A steady
/// uncertainty has none.
pub fn held_and_fine(model: &Model, duration: f64, k: usize, parts: usize, index: usize) -> Option<HeldAndFine> {
    let Distribution::Noise {
        mean,
        sd,
        correlation,
        per,
    } = &model.uncertainties[k].distribution
    else {
        return None;
    };
    let mut stream = RandomStream::new(model.testing.seed, Purpose::FineNoise, k, index);
    let first = stream.normal();
    let slices = Slices::new(model, duration);
    let per_slice = model.substeps * parts;
    let steps = Slices {
        substeps: per_slice,
        ..slices
    }
    .steps();
    let (at_middles, fine) = match correlation {
        Correlation::Time(time) => {
            let edges = ornstein_uhlenbeck(&mut stream, *time, first, steps, steps.count + 1);
            let at_middles = edges.iter().skip(per_slice / 2).step_by(per_slice).copied().collect();
            (at_middles, means_between(&mut stream, &edges, *time, steps))
        }
        Correlation::Spectrum(spectrum) => {
            let sinusoids = sinusoids(&mut stream, spectrum, first);
            (sum_at_middles(&sinusoids, slices), sum_of_means(&sinusoids, steps))
        }
    };
    let scaled = |path: Vec<Dual<f64>>| path.iter().map(|x| mean + sd * x.value).collect::<Vec<f64>>();
    let fine = scaled(fine);
    let held = match per {
        Per::Slice => scaled(at_middles),
        Per::Step => fine
            .chunks(parts)
            .map(|step| step.iter().sum::<f64>() / parts as f64)
            .collect(),
    };
    Some(HeldAndFine {
        held: Signal::Path(held),
        fine: Signal::Path(fine),
    })
}

/// Draws `length` values, one slice apart, by the exact update x ← r·x + √(1 − r²)·ξ with r = exp(−Δt/τ) (Gillespie,
/// Phys. Rev. E 54, 2084, 1996).
fn ornstein_uhlenbeck(
    stream: &mut RandomStream,
    time: f64,
    first: f64,
    slices: Slices,
    length: usize,
) -> Vec<Dual<f64>> {
    let kept = (-slices.dt() / time).exp();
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
    std::iter::successors(Some(first.into()), next).take(length).collect()
}

/// Draws the mean of an Ornstein–Uhlenbeck process over each step, given its values at the steps' edges.
///
/// With z = Δt/τ and a = tanh(z/2)/z, that mean is normal around a · (left + right), with the variance 2(1 − 2a)/z.
fn means_between(stream: &mut RandomStream, edges: &[Dual<f64>], time: f64, steps: Slices) -> Vec<Dual<f64>> {
    let z = steps.dt() / time;
    let tanh = (z / 2.0).tanh();
    let share = tanh / z;
    // The two slopes are z times the derivative by z, which is T times the derivative by T.
    let share_slope = (1.0 - tanh * tanh) / 2.0 - share;
    let [variance, variance_slope] = if z < 3e-3 {
        // The series keep the digits that the closed forms would lose.
        [z / 6.0 * (1.0 - z * z / 10.0), z / 6.0 * (1.0 - 0.3 * z * z)]
    } else {
        let variance = 2.0 * (1.0 - 2.0 * share) / z;
        [variance, -4.0 * share_slope / z - variance]
    };
    let sd = variance.sqrt();
    let sd_slope = variance_slope / (2.0 * sd).max(f64::MIN_POSITIVE);
    let mean = |ends: &[Dual<f64>]| {
        let xi = stream.normal();
        let sum = ends[0].value + ends[1].value;
        let through_ends = share * (ends[0].derivative + ends[1].derivative);
        Dual {
            value: share * sum + sd * xi,
            derivative: through_ends + (share_slope * sum + sd_slope * xi) / steps.duration,
        }
    };
    edges.windows(2).map(mean).collect()
}

/// The real part of amplitude · exp(2πift).
#[derive(Clone, Copy)]
struct Sinusoid {
    amplitude: Complex64,
    frequency: f64,
}

/// Draws √P (a cos 2πft + b sin 2πft) for each bin. P is a bin's power, a and b are standard normal, and f is drawn
/// from the spectrum within the bin. So each value of their sum is normal, and its covariance is the spectrum's at
/// every lag (Kurbanmuradov and Sabelfeld, SIAM J. Sci. Comput. 28, 218, 2006).
fn sinusoids(stream: &mut RandomStream, spectrum: &Spectrum, first: f64) -> Vec<Sinusoid> {
    let mut all = Vec::new();
    for (k, bin) in spectrum.bins.iter().enumerate() {
        let real_part = if k == 0 { first } else { stream.normal() };
        all.push(Sinusoid {
            amplitude: Complex64::new(real_part, stream.normal()) * bin.power.sqrt(),
            frequency: bin.frequency(stream.uniform()),
        });
    }
    all
}

/// One sinusoid, as the real part of a phasor that turns from slice to slice.
struct Wave {
    phasor: Complex64,
    /// The angle 2πfΔt by which it turns on each slice.
    angle: f64,
    /// The factor exp(i · angle).
    turn: Complex64,
}

/// Sums the sinusoids at the middle of each slice.
fn sum_at_middles(sinusoids: &[Sinusoid], slices: Slices) -> Vec<Dual<f64>> {
    let wave = |sinusoid: &Sinusoid| {
        let angle = TAU * sinusoid.frequency * slices.dt();
        Wave {
            phasor: sinusoid.amplitude * Complex64::cis(angle / 2.0),
            angle,
            turn: Complex64::cis(angle),
        }
    };
    let mut waves: Vec<Wave> = sinusoids.iter().map(wave).collect();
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

/// Sums the sinusoids' means over each step. Such a mean is the value at the step's middle times sin x/x, with
/// x = πfΔt. The derivative of that factor by the duration is (cos x − sin x/x)/T.
fn sum_of_means(sinusoids: &[Sinusoid], steps: Slices) -> Vec<Dual<f64>> {
    let weighted_sum = |weight: &dyn Fn(f64) -> f64| {
        let weighted = |sinusoid: &Sinusoid| Sinusoid {
            amplitude: sinusoid.amplitude * weight(PI * sinusoid.frequency * steps.dt()),
            ..*sinusoid
        };
        sum_at_middles(&sinusoids.iter().map(weighted).collect::<Vec<_>>(), steps)
    };
    let mut means = weighted_sum(&sinc);
    for (mean, change) in means.iter_mut().zip(weighted_sum(&|x| x.cos() - sinc(x))) {
        mean.derivative += change.value / steps.duration;
    }
    means
}
