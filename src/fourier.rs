//! The discrete Fourier transform of one control.

use num_complex::Complex64;
use rustfft::{Fft, FftPlannerScalar};
use std::sync::Arc;

pub struct Fourier(Arc<dyn Fft<f64>>);

impl Fourier {
    /// The scalar planner picks the same algorithm on every processor, and so gives the same bits.
    pub fn new(length: usize) -> Self {
        Self(FftPlannerScalar::new().plan_fft_forward(length))
    }

    /// X_k = Σ x_q exp(−2πi kq/Q)
    pub fn transform(&self, values: impl IntoIterator<Item = Complex64>) -> Vec<Complex64> {
        let mut values: Vec<_> = values.into_iter().collect();
        self.0.process(&mut values);
        values
    }
}
