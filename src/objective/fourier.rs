//! The discrete Fourier transform of one control.

use num_complex::Complex64;
use rustfft::algorithm::{BluesteinsAlgorithm, Radix4};
use rustfft::{Fft, FftDirection};
use std::sync::Arc;

/// Bluestein's algorithm serves every length. rustfft's planner would put all its other algorithms in the download.
pub struct Fourier(BluesteinsAlgorithm<f64>);

impl Fourier {
    pub fn new(length: usize) -> Self {
        let inner = Radix4::new((2 * length).next_power_of_two(), FftDirection::Forward);
        Self(BluesteinsAlgorithm::new(length, Arc::new(inner)))
    }

    /// X_k = Σ x_q exp(−2πi kq/Q)
    pub fn transform(&self, values: impl IntoIterator<Item = Complex64>) -> Vec<Complex64> {
        let mut values: Vec<_> = values.into_iter().collect();
        self.0.process(&mut values);
        values
    }
}
