//! The pulses within a bandwidth: sums of sinusoids with k/T cycles per unit time, for k up to a highest harmonic.

use crate::fourier::Fourier;
use crate::problem::Model;

pub struct Band {
    fourier: Fourier,
    harmonics: usize,
    /// With zero ends: an orthonormal pair within the band, whose products with a pulse vanish when its ends do.
    ends: Vec<Vec<f64>>,
}

impl Band {
    pub fn new(model: &Model) -> Option<Self> {
        let harmonics = model.constraints.harmonics?;
        let mut band = Self { fourier: Fourier::new(model.slices), harmonics, ends: Vec::new() };
        for sign in [1.0, -1.0].into_iter().filter(|_| model.constraints.zero_ends) {
            let mut end = vec![0.0; model.slices];
            (end[0], end[model.slices - 1]) = (1.0, sign);
            band.project(&mut end);
            let norm = end.iter().map(|x| x * x).sum::<f64>().sqrt();
            band.ends.push(end.iter().map(|x| x / norm).collect());
        }
        Some(band)
    }

    /// The orthogonal projection of one control onto the band, and onto zero ends if they are asked for.
    pub fn project(&self, values: &mut [f64]) {
        let n = values.len();
        let spectrum = self.fourier.transform(values.iter().map(|&x| x.into()));
        // For a real signal, transforming the conjugate spectrum again gives Q times the signal.
        let kept = spectrum.iter().enumerate().map(|(k, z)| z.conj() * f64::from(k.min(n - k) <= self.harmonics));
        values.iter_mut().zip(self.fourier.transform(kept)).for_each(|(x, z)| *x = z.re / n as f64);
        for end in &self.ends {
            let along: f64 = end.iter().zip(&*values).map(|(e, x)| e * x).sum();
            values.iter_mut().zip(end).for_each(|(x, e)| *x -= along * e);
        }
    }
}
