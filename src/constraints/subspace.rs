//! The pulses of one control that lie within a bandwidth or in the span of a shape, and keep their frozen slices.

use crate::math::fourier::Fourier;
use crate::math::vectors::{dot, orthogonalise, projection};
use crate::model::{Constraints, Form, FrozenConditions, Model};
use std::sync::Arc;

/// A frozen slice that adds less than this to those before it follows from them.
const DEPENDENT: f64 = 1e-12;

pub struct Subspace<'a> {
    span: Span<'a>,
    conditions: Arc<FrozenConditions>,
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
        let frozen = constraints.frozen_slices(control);
        let is_point = frozen.len() == slices;
        let build = || {
            let mut conditions = FrozenConditions {
                normals: Vec::new(),
                offset: vec![0.0; slices],
            };
            // A shape that replaces its frozen slices is 0 on them already, so they need no conditions.
            let replaces_slices = matches!(form, Form::Span(_, replaced) if !replaced.is_empty());
            for (q, value) in frozen {
                if is_point || replaces_slices {
                    conditions.offset[q] = value;
                } else if conditions.normals.len() < dimension {
                    span.freeze(&mut conditions, q, value);
                }
            }
            conditions
        };
        let conditions = model.controls[control].frozen_conditions.get_or_build(dimension, build);
        Some(Self {
            span,
            conditions,
            is_point,
        })
    }

    /// Projects the values orthogonally onto the span, without regard to frozen slices.
    pub fn fit(&self, values: &mut [f64]) {
        self.span.fit(values);
    }

    /// Projects a change orthogonally onto those that stay in the span and leave the frozen slices as they are.
    pub fn project_change(&self, values: &mut [f64]) {
        if self.is_point {
            values.fill(0.0);
            return;
        }
        self.span.project_change(&self.conditions.normals, values);
    }

    /// Replaces the values by the nearest pulse in the subspace.
    pub fn project(&self, values: &mut [f64]) {
        self.project_change(values);
        for (x, offset) in values.iter_mut().zip(&self.conditions.offset) {
            *x += offset;
        }
    }
}

impl Span<'_> {
    /// Adds the condition that slice `q` has this value, unless the earlier conditions already fix that slice.
    fn freeze(&self, conditions: &mut FrozenConditions, q: usize, value: f64) {
        let mut normal = vec![0.0; conditions.offset.len()];
        normal[q] = 1.0;
        // Gram–Schmidt runs twice, since a short remainder has lost digits.
        let mut remainder = 1.0;
        for _ in 0..2 {
            self.project_change(&conditions.normals, &mut normal);
            let length = dot(&normal, &normal).sqrt().max(f64::MIN_POSITIVE);
            for x in &mut normal {
                *x /= length;
            }
            remainder *= length;
        }
        if remainder > DEPENDENT {
            let step = (value - conditions.offset[q]) / normal[q];
            for (x, direction) in conditions.offset.iter_mut().zip(&normal) {
                *x += step * direction;
            }
            conditions.normals.push(normal);
        }
    }

    fn fit(&self, values: &mut [f64]) {
        match self {
            Self::Shape(form) => form.fit(values),
            Self::Harmonics { fourier, highest } => {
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

    /// Projects a change orthogonally onto those in the span that have no part along the normals.
    fn project_change(&self, normals: &[Vec<f64>], values: &mut [f64]) {
        match self {
            Self::Shape(Form::Span(basis, _)) => values.copy_from_slice(&projection(basis, values)),
            _ => self.fit(values),
        }
        orthogonalise(normals, values);
    }
}
