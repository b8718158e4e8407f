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
    /// The sums of sinusoids with k/T cycles per unit time, for k up to `highest`.
    Harmonics {
        fourier: Fourier,
        highest: usize,
    },
    Shape(&'a Form),
}

impl<'a> Subspace<'a> {
    /// Returns `None` for a control that has neither a bandwidth nor a basis.
    pub fn new(model: &'a Model, constraints: &Constraints, control: usize) -> Option<Self> {
        let form = &model.controls[control].form;
        let slices = model.slices;
        let (span, dimension) = if let Form::Span(basis, _) = form {
            (Span::Shape(form), basis.len())
        } else {
            let highest = constraints.harmonics?;
            let fourier = Fourier::new(slices);
            (Span::Harmonics { fourier, highest }, 2 * highest + 1)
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
        // A shape that replaces its frozen slices is 0 on them already, so they need no conditions.
        let replaces_slices = matches!(form, Form::Span(_, replaced) if !replaced.is_empty());
        for (q, value) in frozen {
            if replaces_slices {
                subspace.offset[q] = value;
            } else if subspace.normals.len() < dimension {
                subspace.freeze(q, value);
            }
        }
        Some(subspace)
    }

    /// Adds the condition that slice `q` has this value, unless the earlier conditions already fix that slice.
    fn freeze(&mut self, q: usize, value: f64) {
        let mut normal = vec![0.0; self.offset.len()];
        normal[q] = 1.0;
        // Gram–Schmidt runs twice, since a short remainder has lost digits.
        let mut remainder = 1.0;
        for _ in 0..2 {
            self.project_change(&mut normal);
            let length = dot(&normal, &normal).sqrt().max(f64::MIN_POSITIVE);
            for x in &mut normal {
                *x /= length;
            }
            remainder *= length;
        }
        if remainder > DEPENDENT {
            let step = (value - self.offset[q]) / normal[q];
            for (x, direction) in self.offset.iter_mut().zip(&normal) {
                *x += step * direction;
            }
            self.normals.push(normal);
        }
    }

    /// Projects the values orthogonally onto the span, without regard to frozen slices.
    pub fn fit(&self, values: &mut [f64]) {
        match &self.span {
            Span::Shape(form) => form.fit(values),
            Span::Harmonics { fourier, highest } => {
                let n = values.len();
                let spectrum = fourier.transform(values.iter().map(|&x| x.into()));
                // For a real signal, transforming the conjugate spectrum again gives Q times the signal.
                let kept = spectrum
                    .iter()
                    .enumerate()
                    .map(|(k, z)| z.conj() * f64::from(k.min(n - k) <= *highest));
                for (x, z) in values.iter_mut().zip(fourier.transform(kept)) {
                    *x = z.re / n as f64;
                }
            }
        }
    }

    /// Projects a change orthogonally onto those that stay in the span and leave the frozen slices as they are.
    pub fn project_change(&self, values: &mut [f64]) {
        if self.is_point {
            values.fill(0.0);
            return;
        }
        match self.span {
            Span::Shape(Form::Span(basis, _)) => values.copy_from_slice(&projection(basis, values)),
            _ => self.fit(values),
        }
        orthogonalise(&self.normals, values);
    }

    /// Replaces the values by the nearest pulse in the subspace.
    pub fn project(&self, values: &mut [f64]) {
        self.project_change(values);
        for (x, offset) in values.iter_mut().zip(&self.offset) {
            *x += offset;
        }
    }
}
