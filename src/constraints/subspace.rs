//! The pulses of one control that lie within a bandwidth or in the span of a shape, and keep their frozen slices.

use crate::math::fourier::Fourier;
use crate::math::vectors::{dot, orthogonalise, projection};
use crate::model::{Constraints, Form, Model};

/// A frozen slice that adds less than this to those before it follows from them.
const DEPENDENT: f64 = 1e-12;

pub struct Subspace<'a> {
    span: Span<'a>,
    /// Orthonormal vectors within the span, whose products with a pulse are fixed by its frozen slices.
    normals: Vec<Vec<f64>>,
    /// The least pulse in the span that has the frozen values.
    offset: Vec<f64>,
    /// Whether every slice is frozen.
    is_point: bool,
}

enum Span<'a> {
    /// Sums of sinusoids with k/T cycles per unit time, for k up to this.
    Band(Fourier, usize),
    Shape(&'a Form),
}

impl<'a> Subspace<'a> {
    /// `None` for a control that is held to neither.
    pub fn new(model: &'a Model, constraints: &Constraints, control: usize) -> Option<Self> {
        let form = &model.controls[control].form;
        let slices = model.slices;
        let (span, size) = match form {
            Form::Span(basis, _) => (Span::Shape(form), basis.len()),
            _ => constraints
                .harmonics
                .map(|k| (Span::Band(Fourier::new(slices), k), 2 * k + 1))?,
        };
        let mut subspace = Self {
            span,
            normals: Vec::new(),
            offset: vec![0.0; slices],
            is_point: false,
        };
        let frozen = constraints.frozen_slices(control);
        if frozen.len() == slices {
            subspace.offset = frozen.into_iter().map(|(_, value)| value).collect();
            subspace.is_point = true;
            return Some(subspace);
        }
        for (q, value) in frozen {
            if matches!(form, Form::Span(_, replaced) if !replaced.is_empty()) {
                subspace.offset[q] = value;
                continue;
            }
            let mut normal = vec![0.0; slices];
            normal[q] = 1.0;
            // Gram–Schmidt twice, since a short remainder has lost digits.
            let mut lengths = [0.0; 2];
            for length in &mut lengths {
                subspace.project_change(&mut normal);
                *length = dot(&normal, &normal).sqrt().max(f64::MIN_POSITIVE);
                normal.iter_mut().for_each(|x| *x /= *length);
            }
            if lengths[0] * lengths[1] > DEPENDENT && subspace.normals.len() < size {
                let step = (value - subspace.offset[q]) / normal[q];
                subspace
                    .offset
                    .iter_mut()
                    .zip(&normal)
                    .for_each(|(x, n)| *x += step * n);
                subspace.normals.push(normal);
            }
        }
        Some(subspace)
    }

    /// The orthogonal projection onto the span alone.
    pub fn fit(&self, values: &mut [f64]) {
        match &self.span {
            Span::Shape(form) => form.fit(values),
            Span::Band(fourier, harmonics) => {
                let n = values.len();
                let spectrum = fourier.transform(values.iter().map(|&x| x.into()));
                // For a real signal, transforming the conjugate spectrum again gives Q times the signal.
                let kept = spectrum
                    .iter()
                    .enumerate()
                    .map(|(k, z)| z.conj() * f64::from(k.min(n - k) <= *harmonics));
                values
                    .iter_mut()
                    .zip(fourier.transform(kept))
                    .for_each(|(x, z)| *x = z.re / n as f64);
            }
        }
    }

    /// The orthogonal projection onto the changes that stay in the span and leave the frozen slices.
    pub fn project_change(&self, values: &mut [f64]) {
        if self.is_point {
            return values.fill(0.0);
        }
        match self.span {
            Span::Shape(Form::Span(basis, _)) => values.copy_from_slice(&projection(basis, values)),
            _ => self.fit(values),
        }
        orthogonalise(&self.normals, values);
    }

    /// The nearest pulse in the subspace.
    pub fn project(&self, values: &mut [f64]) {
        self.project_change(values);
        values.iter_mut().zip(&self.offset).for_each(|(x, offset)| *x += offset);
    }
}
