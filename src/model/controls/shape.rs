//! The shapes that a control may be held to: a formula in parameters, or the span of a basis.

use super::basis;
use crate::document::{Basis, Shape};
use crate::expr::{Formula, Slopes, Symbol, Variables};
use crate::math::vectors::projection;
use crate::model::compile::reader::Reader;
use crate::model::{Model, Waveform};
use crate::util::error::Result;

#[derive(Debug)]
pub enum Form {
    /// Each slice is trained.
    Free,
    Formula(Formula),
    /// The pulses that an orthonormal basis spans. The second list has the frozen slices whose values replace those of
    /// the basis.
    Span(Vec<Vec<f64>>, Vec<(usize, f64)>),
}

impl Form {
    /// `frozen` lists the control's frozen slices, with their values.
    pub fn read(
        reader: &Reader,
        written: Option<&Shape>,
        slices: usize,
        frozen: Vec<(usize, f64)>,
        place: &str,
    ) -> Result<Self> {
        match written {
            None => Ok(Self::Free),
            Some(Shape::Formula(expr)) => {
                let formula = reader.formula(expr, Variables::Shape, place)?;
                reader.charge(&formula, 10 * slices, place)?;
                Ok(Self::Formula(formula))
            }
            Some(Shape::Basis(Basis::Spline(size))) => {
                basis::splines(reader, *size, slices, frozen.len(), &format!("{place}.spline"))
            }
            Some(Shape::Basis(Basis::Fourier(size))) => {
                basis::sines(reader, *size, slices, frozen, &format!("{place}.fourier"))
            }
        }
    }

    /// How many numbers a basis holds, or how many nodes a formula evaluates on the slices.
    pub fn size(&self, slices: usize) -> usize {
        match self {
            Self::Free => 0,
            Self::Formula(formula) => formula.size() * slices,
            Self::Span(basis, _) => basis.len() * slices,
        }
    }

    /// Replaces the values by their least-squares fit within a span.
    pub fn fit(&self, values: &mut [f64]) {
        if let Self::Span(basis, replaced) = self {
            values.copy_from_slice(&projection(basis, values));
            for &(q, value) in replaced {
                values[q] = value;
            }
        }
    }
}

impl Model {
    /// Each control that has a formula, by its index.
    pub fn formula_shapes(&self) -> impl Iterator<Item = (usize, &Formula)> {
        let controls = self.controls.iter().enumerate();
        controls.filter_map(|(c, control)| {
            if let Form::Formula(formula) = &control.form {
                Some((c, formula))
            } else {
                None
            }
        })
    }

    pub fn shapes_size(&self) -> usize {
        self.controls.iter().map(|control| control.form.size(self.slices)).sum()
    }

    /// Sets what follows from the parameters: the duration, and each control that has a formula. Frozen slices and zero
    /// ends take the place of the formula's values.
    pub fn follow_parameters(&self, pulse: &mut Waveform) {
        if self.duration.is_trained() {
            pulse.duration = self.duration.at(&pulse.parameters);
        }
        for (c, formula) in self.formula_shapes() {
            let values = formula.table(pulse.arguments());
            for (q, u) in pulse.control_mut(c).iter_mut().enumerate() {
                *u = self.constraints.frozen(c, q).unwrap_or(values.at(q));
            }
        }
    }

    /// A shape's formula on each slice, with its derivatives by the parameters and by a trained duration.
    pub fn slopes_of_shape(&self, formula: &Formula, pulse: &Waveform) -> Slopes {
        formula.slopes(&|symbol| pulse.arguments().slopes(symbol, self.duration.is_trained()))
    }

    /// The transpose of [`Model::follow_parameters`]. It turns the derivatives by controls that have a formula into
    /// derivatives by the parameters.
    pub fn pull_back_formulas(&self, pulse: &Waveform, gradient: &mut [f64]) {
        for (c, formula) in self.formula_shapes() {
            let span = c * self.slices..(c + 1) * self.slices;
            let by_control = gradient[span.clone()].to_vec();
            gradient[span].fill(0.0);
            for (by, slopes) in self.slopes_of_shape(formula, pulse).into_each() {
                let free = (0..self.slices).filter(|&q| self.constraints.frozen(c, q).is_none());
                let slope = free
                    .map(|q| by_control[q] * slopes.at(q))
                    .filter(|x| x.is_finite())
                    .sum();
                match by {
                    Symbol::Parameter(k) => gradient[pulse.controls.len() + k] += slope,
                    _ => self.duration.pull_back(pulse, slope, gradient),
                }
            }
        }
    }
}
