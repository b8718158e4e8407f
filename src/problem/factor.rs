//! The real number that multiplies a term: its value on every slice, its derivative and its range.

use super::Model;
use crate::error::{Error, Result};
use crate::expr::{Dual, Formula, Interval, Signal, Symbol, Tabulated};
use crate::words::{complex, number};
use num_complex::Complex64;

/// Which of a term's two factors applies: `training_factor` or `factor`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FactorSet {
    Training,
    Testing,
}

#[derive(Debug)]
pub struct Factor {
    pub formula: Formula,
    pub(super) tabulated: Tabulated,
    pub(super) place: String,
    pub(super) is_rate: bool,
}

impl Factor {
    fn allows(&self, x: f64) -> bool {
        x.abs() < 1e150 && (x >= 0.0 || !self.is_rate)
    }

    /// The value at the middle of each slice.
    pub fn evaluate(&self, model: &Model, point: &[Signal]) -> Result<Signal> {
        let signal = self.tabulated.evaluate(|k| point[k].clone());
        // A fold without early exit, so that it is vectorised.
        if signal.values().iter().fold(true, |all, &x| all & self.allows(x)) {
            return Ok(signal);
        }
        (0..model.slices).map(|q| self.at(model, point, q, model.time(q))).collect::<Result<_>>().map(Signal::Path)
    }

    /// The value at any time t within a slice.
    pub fn at(&self, model: &Model, point: &[Signal], slice: usize, t: f64) -> Result<f64> {
        let z: Complex64 = self.formula.at(t, |k| point[k].at(slice).into());
        let is_constant = matches!(self.formula, Formula::Leaf(Symbol::Constant(_)));
        let rule = if !z.is_finite() || z.re.abs() >= 1e150 {
            "must be finite, but is not".into()
        } else if z.im.abs() > 1e-12 * z.re.abs() + 1e-15 * f64::from(!is_constant) {
            format!("must be real, found {}", complex(z))
        } else if !self.allows(z.re) {
            format!("must not be negative, found {}", number(z.re))
        } else {
            return Ok(z.re);
        };
        let used = model.uncertainties.iter().enumerate().filter(|(k, _)| self.formula.uses(Symbol::Uncertainty(*k)));
        let mut values: Vec<_> =
            used.map(|(k, used)| format!("{} = {}", used.name, number(point[k].at(slice)))).collect();
        values.extend(self.formula.uses(Symbol::Time).then(|| format!("t = {}", number(t))));
        Err(Error::new(&self.place, if values.is_empty() { rule } else { format!("{rule} at {}", values.join(", ")) }))
    }

    /// ∂f/∂θ on each slice, for the uncertainty θ of this index. It is always finite.
    ///
    /// √θ has an infinite derivative at θ = 0, and |θ| has none. A search must still be able to leave such an end of
    /// its range, so there the derivative is taken a millionth of the range further inside.
    pub fn derivative(&self, model: &Model, point: &[Signal], by: usize) -> Vec<f64> {
        let seed = |k: usize| f64::from(k == by);
        let duals = self.tabulated.evaluate(|k| point[k].map(|value| Dual { value, derivative: seed(k) }));
        let [low, high] = model.uncertainties[by].range();
        let is_usable = |q: usize, derivative: f64| {
            derivative.is_finite() && (derivative != 0.0 || (low < point[by].at(q) && point[by].at(q) < high))
        };
        let on_slice = |q: usize| {
            let Dual { value, derivative } = duals.at(q);
            if value.is_finite() && is_usable(q, derivative) {
                return derivative;
            }
            let shifted = |shift: f64| {
                let dual = |k: usize| Dual::<Complex64> {
                    value: (point[k].at(q) + shift * seed(k)).into(),
                    derivative: seed(k).into(),
                };
                self.formula.at(model.time(q), dual).derivative.re
            };
            let inwards = (1e-6 * (high - low)).copysign((low + high) / 2.0 - point[by].at(q));
            [0.0, inwards].into_iter().map(shifted).find(|&derivative| is_usable(q, derivative)).unwrap_or(0.0)
        };
        (0..model.slices).map(on_slice).collect()
    }

    /// An upper bound on |f| on every slice and for all values within the uncertainties' ranges, if interval arithmetic
    /// finds one.
    pub fn bound(&self, model: &Model) -> Option<f64> {
        let ranges = self.tabulated.evaluate(|k| Signal::Steady(Interval::hull(model.uncertainties[k].range())));
        ranges
            .values()
            .iter()
            .try_fold(0.0, |bound: f64, range| range.ends().map(|[low, high]| bound.max(high).max(-low)))
    }
}
