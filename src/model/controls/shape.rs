//! The shapes that a control may be held to: a formula in parameters, or the span of a basis.

use crate::document::{self, Basis, Shape};
use crate::expr::{Formula, Symbol, Variables};
use crate::math::vectors::{dot, orthogonalise, projection};
use crate::model::compile::reader::{Reader, within};
use crate::model::{Model, Waveform};
use crate::util::error::{Result, require};
use crate::util::words::count;
use std::f64::consts::PI;

const MAX_FUNCTIONS: usize = 1_000;

/// A basis holds at most this many numbers.
const MAX_NUMBERS: usize = 5_000_000;

#[derive(Debug)]
pub enum Form {
    /// Each slice is trained.
    Free,
    Formula(Formula),
    /// An orthonormal basis of the pulses that are allowed, and the frozen slices whose values replace theirs.
    Span(Vec<Vec<f64>>, Vec<(usize, f64)>),
}

impl document::Control {
    pub fn has_formula(&self) -> bool {
        matches!(self.shape, Some(Shape::Formula(_)))
    }
}

impl Form {
    pub fn read(
        reader: &Reader,
        written: Option<&Shape>,
        slices: usize,
        frozen: Vec<(usize, f64)>,
        place: &str,
    ) -> Result<Self> {
        let (key, size, least) = match written {
            None => return Ok(Self::Free),
            Some(Shape::Formula(expr)) => {
                let formula = reader.formula(expr, Variables::Shape, place)?;
                return reader
                    .charge(&formula, 10 * slices, place)
                    .map(|()| Self::Formula(formula));
            }
            Some(Shape::Basis(Basis::Spline(n))) => ("spline", n, 4),
            Some(Shape::Basis(Basis::Fourier(n))) => ("fourier", n, 1),
        };
        let place = format!("{place}.{key}");
        let n = within(*size, least, MAX_FUNCTIONS, &place)?;
        require!(
            n <= slices,
            place,
            "must be at most `slices`, which is {}, found {}",
            count(slices),
            count(n)
        );
        require!(
            n * slices <= MAX_NUMBERS,
            place,
            "must be at most {} with these slices, found {}",
            count(MAX_NUMBERS / slices),
            count(n)
        );
        // Each frozen slice takes one sine's freedom. Where that would leave under half, it replaces the sines' values.
        let pinned = if key == "spline" && frozen.len() < slices {
            frozen.len()
        } else {
            0
        };
        require!(
            pinned.saturating_mul(n * slices) <= 200 * MAX_NUMBERS,
            place,
            "must be lower with {} frozen slices, which take too long to fit",
            count(pinned)
        );
        let replaced = if key == "fourier" && 2 * frozen.len() > n {
            frozen
        } else {
            Vec::new()
        };
        let overlapping = if replaced.is_empty() { 3 } else { n };
        reader
            .scope
            .spend((24 + overlapping / 2) * n * slices)
            .map_err(|error| error.within(&place))?;
        let middle = |q: usize| (q as f64 + 0.5) / slices as f64;
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for k in 0..n {
            let value = |x: f64| {
                if key == "spline" {
                    b_spline(n, k, 3, x)
                } else {
                    ((k + 1) as f64 * PI * x).sin()
                }
            };
            let mut function: Vec<f64> = (0..slices).map(|q| value(middle(q))).collect();
            replaced.iter().for_each(|&(q, _)| function[q] = 0.0);
            // Gram–Schmidt. Whole sines are orthogonal already, and a spline overlaps only the three before it.
            (0..2).for_each(|_| orthogonalise(&basis[basis.len().saturating_sub(overlapping)..], &mut function));
            let norm = dot(&function, &function).sqrt();
            require!(
                norm > 1e-3 || !replaced.is_empty(),
                place,
                "must be lower, since {} slices cannot tell {n} splines apart",
                count(slices)
            );
            basis.extend((norm > 1e-6).then(|| function.iter().map(|x| x / norm).collect()));
        }
        Ok(Self::Span(basis, replaced))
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
            replaced.iter().for_each(|&(q, value)| values[q] = value);
        }
    }
}

/// The k-th of n clamped uniform cubic B-splines on [0, 1), by the recursion of Cox and de Boor from this degree.
fn b_spline(n: usize, k: usize, degree: usize, x: f64) -> f64 {
    let knot = |j: usize| (j.clamp(3, n) - 3) as f64 / (n - 3) as f64;
    if !(knot(k)..knot(k + degree + 1)).contains(&x) {
        return 0.0;
    }
    if degree == 0 {
        return 1.0;
    }
    let rise = |j: usize| (x - knot(j)) / (knot(j + degree) - knot(j)).max(1e-9);
    rise(k) * b_spline(n, k, degree - 1, x) + (1.0 - rise(k + 1)) * b_spline(n, k + 1, degree - 1, x)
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
            for (q, u) in pulse.controls[c * self.slices..][..self.slices].iter_mut().enumerate() {
                *u = self.constraints.frozen(c, q).unwrap_or(values.at(q));
            }
        }
    }

    /// The transpose: the derivatives by such controls become derivatives by the parameters.
    pub fn pull_back_formulas(&self, pulse: &Waveform, gradient: &mut [f64]) {
        for (c, formula) in self.formula_shapes() {
            let span = c * self.slices..(c + 1) * self.slices;
            let by_control = gradient[span.clone()].to_vec();
            gradient[span].fill(0.0);
            let parameters = formula
                .symbols()
                .into_iter()
                .filter(|symbol| matches!(symbol, Symbol::Parameter(_)));
            for by in parameters.chain(self.duration.is_trained().then_some(Symbol::Duration)) {
                let terms =
                    formula.terms_with(&|&symbol| symbol == by || (symbol, by) == (Symbol::Time, Symbol::Duration));
                let duals = terms.dual_table(pulse.arguments(), by);
                let free = (0..self.slices).filter(|&q| self.constraints.frozen(c, q).is_none());
                let slope = free
                    .map(|q| by_control[q] * duals.at(q).derivative)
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
