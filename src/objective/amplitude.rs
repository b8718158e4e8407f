//! The error amplitude of one sample, as real residuals r with ‖r‖² = 1 − J. Unlike J, it is close to linear in the
//! pulse.
//!
//! An entry's n final kets are stacked into ψ, and the wanted ones into V. Both have norm 1, and τ = ⟨V|ψ⟩. With a free
//! phase, r holds (ψ − τV)/(τ/|τ|) in an orthonormal basis of the space orthogonal to V. With a fixed phase it holds (ψ
//! − V)/√2.

use super::Readout;
use super::entry::amplitudes;
use crate::expr::Symbol;
use crate::math::Signal;
use crate::model::{Entry, Model, Waveform};
use crate::util::error::Result;
use itertools::Itertools;
use num_complex::Complex64;
use std::ops::Range;

pub struct ErrorAmplitude {
    parts: Vec<Part>,
    /// The residuals r.
    pub residuals: Vec<f64>,
}

/// One entry of the target.
struct Part {
    /// The entry's place in the state.
    span: Range<usize>,
    /// The overlap τ. With a fixed phase it is 1.
    overlap: Complex64,
    /// This factor holds the root of the entry's weight, its normalisation and its phase.
    scale: Complex64,
    /// The vector u of a Householder reflection 1 − uu†, and the axis to which that takes V. The axis has no residual.
    /// An entry with a fixed phase has no reflection.
    reflection: Option<(Vec<Complex64>, usize)>,
}

impl Part {
    fn reflect(&self, x: &mut [Complex64]) {
        if let Some((u, _)) = &self.reflection {
            let along: Complex64 = u.iter().zip(&*x).map(|(u, x)| u.conj() * x).sum();
            for (x, u) in x.iter_mut().zip(u) {
                *x -= along * u;
            }
        }
    }

    fn axes(&self) -> impl Iterator<Item = usize> {
        (0..self.span.len() / 2).filter(|&j| self.reflection.as_ref().is_none_or(|(_, pivot)| j != *pivot))
    }

    /// The linear map from a change of the entry's kets to the change of its residuals.
    fn residuals_of(&self, mut x: Vec<Complex64>) -> impl Iterator<Item = f64> {
        self.reflect(&mut x);
        self.axes().map(move |j| self.scale * x[j]).flat_map(|z| [z.re, z.im])
    }
}

impl ErrorAmplitude {
    /// The number of residuals of one sample. A free phase removes one complex number from each entry.
    pub fn length(model: &Model) -> usize {
        let of_entry = |entry: &Entry| 2 * (entry.nominal.inputs.len() - usize::from(!entry.fixed_phase));
        model.target.entries.iter().map(of_entry).sum()
    }

    /// The model must be one that least squares can serve.
    pub fn new(model: &Model, readout: &Readout, state: &[f64]) -> Self {
        let mut parts = Vec::new();
        let mut residuals = Vec::new();
        for ((wanted, span), entry) in readout.wanted_kets().zip(&model.target.entries) {
            let n = entry.columns(false) as f64;
            let kets = || amplitudes(&state[span.clone()]);
            let mut overlap = Complex64::ONE;
            let mut scale = Complex64::from((entry.weight / (2.0 * n)).sqrt());
            let mut reflection = None;
            if !entry.fixed_phase {
                overlap = amplitudes(wanted).zip(kets()).map(|(v, x)| v.conj() * x).sum();
                scale = Complex64::from_polar((entry.weight / n).sqrt(), -overlap.arg());
                // The axis is the same under every pulse, so that the basis changes smoothly with the target.
                let pivot = entry
                    .nominal
                    .outputs
                    .iter()
                    .map(|z| z.norm_sqr())
                    .position_max_by(f64::total_cmp)
                    .unwrap_or(0);
                let mut u = amplitudes(wanted).map(|v| v * n.sqrt()).collect_vec();
                let length = (1.0 + u[pivot].norm()).sqrt();
                u[pivot] = Complex64::from_polar(length * length, u[pivot].arg());
                reflection = Some((u.into_iter().map(|z| z / length).collect(), pivot));
            }
            let part = Part {
                span: span.clone(),
                overlap,
                scale,
                reflection,
            };
            let error = kets().zip(amplitudes(wanted)).map(|(x, v)| x - overlap * n * v);
            residuals.extend(part.residuals_of(error.collect()));
            parts.push(part);
        }
        Self { parts, residuals }
    }

    /// Writes the derivative of one residual by the final state. It leaves out the turn of all residuals with the phase
    /// of τ, which does not change ‖r‖.
    pub fn costate(&self, residual: usize, out: &mut [f64]) {
        out.fill(0.0);
        let mut axes = self.parts.iter().flat_map(|part| part.axes().map(move |j| (part, j)));
        let Some((part, j)) = axes.nth(residual / 2) else {
            return;
        };
        let mut x = vec![Complex64::ZERO; part.span.len() / 2];
        let is_real_part = residual.is_multiple_of(2);
        x[j] = part.scale.conj() * if is_real_part { Complex64::ONE } else { Complex64::I };
        part.reflect(&mut x);
        for (out, z) in out[part.span.clone()].as_chunks_mut().0.iter_mut().zip(x) {
            *out = [z.re, z.im];
        }
    }

    /// The derivatives by a symbol in the target: first that of each residual, through what should come out, and then
    /// that of the initial state x(0).
    pub fn slopes(&self, model: &Model, pulse: &Waveform, point: &[Signal], by: Symbol) -> Result<[Vec<f64>; 2]> {
        let mut of_residuals = Vec::new();
        let mut of_initial = Vec::new();
        for (part, entry) in self.parts.iter().zip(&model.target.entries) {
            let tangent = entry.tangent(pulse, point, by)?;
            of_residuals.extend(part.residuals_of(tangent.outputs.iter().map(|v| -part.overlap * v).collect()));
            of_initial.extend(tangent.inputs.iter().flat_map(|z| [z.re, z.im]));
        }
        Ok([of_residuals, of_initial])
    }
}
