//! The discrete Fourier transform of one control, and convolution.

use num_complex::Complex64;
use rustfft::{Fft, FftPlannerScalar};
use std::sync::Arc;

pub struct Fourier(Arc<dyn Fft<f64>>);

impl Fourier {
    /// The scalar planner picks the same algorithm on every processor, and so gives the same bits.
    pub fn new(length: usize) -> Self {
        Self(FftPlannerScalar::new().plan_fft_forward(length))
    }

    /// Returns X_k = Σ x_q exp(−2πi kq/Q), for the Q values x_q.
    pub fn transform(&self, values: impl IntoIterator<Item = Complex64>) -> Vec<Complex64> {
        let mut values: Vec<_> = values.into_iter().collect();
        self.0.process(&mut values);
        values
    }
}

/// Past this many products the transform is faster than the sum.
const DIRECT_PRODUCTS: usize = 300_000;

/// Returns the causal convolution v[s] = Σ h[k] w[s − k] over 0 ≤ k ≤ s, which is as long as w.
pub fn convolve(h: &[f64], w: &[f64]) -> Vec<f64> {
    let taps = || h.iter().enumerate().take(w.len()).filter(|(_, h)| **h != 0.0);
    if taps().count() <= (DIRECT_PRODUCTS / w.len()).max(64) {
        let mut v = vec![0.0; w.len()];
        for (k, h) in taps() {
            for (v, w) in v[k..].iter_mut().zip(w) {
                *v += h * w;
            }
        }
        return v;
    }
    let n = (h.len() + w.len()).next_power_of_two();
    let fourier = Fourier::new(n);
    let padded = |x: &[f64]| fourier.transform((0..n).map(|k| x.get(k).copied().unwrap_or(0.0).into()));
    // For a real signal, transforming the conjugate spectrum again gives n times the signal.
    let v = fourier.transform(padded(h).into_iter().zip(padded(w)).map(|(h, w)| (h * w).conj()));
    // Values within rounding of 0 become 0, so that a filtered rate is never negative.
    let noise = 1e-15 * v.iter().fold(0.0, |peak: f64, z| peak.max(z.re.abs()));
    v[..w.len()]
        .iter()
        .map(|z| if z.re.abs() <= noise { 0.0 } else { z.re / n as f64 })
        .collect()
}

/// Returns sin x/x for x ≥ 0.
pub fn sinc(x: f64) -> f64 {
    if x > 0.0 { x.sin() / x } else { 1.0 }
}
