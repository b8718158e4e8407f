//! The real number that multiplies a term: its value on every step, its derivative and its range.

use super::enclosure::Enclosure;
use super::{Cell, Model};
use crate::error::{Error, Result};
use crate::expr::{Dual, Formula, Jet, Signal, Symbol, Tabulated};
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
    /// Its key in the document.
    pub place: String,
    pub is_rate: bool,
    pub enclosure: Enclosure,
}

impl Factor {
    fn allows(&self, x: f64) -> bool {
        x.abs() < 1e150 && (x >= 0.0 || !self.is_rate)
    }

    /// The value at the middle of each step.
    pub fn evaluate(&self, model: &Model, point: &[Signal]) -> Result<Signal> {
        let signal = self.tabulated.evaluate(|k| point[k].subdivided(model.substeps));
        // A fold without early exit, so that it is vectorised.
        if signal.values().iter().fold(true, |all, &x| all & self.allows(x)) {
            return Ok(signal);
        }
        let on_step = |step: usize| self.at(model, point, step / model.substeps, model.step_time(step));
        match signal {
            Signal::Steady(_) if !self.formula.uses(Symbol::Time) => on_step(0).map(Signal::Steady),
            _ => (0..model.steps()).map(on_step).collect::<Result<_>>().map(Signal::Path),
        }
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

    /// ∂f/∂θ on each step, for the uncertainty θ of this index. It is always finite.
    ///
    /// √θ has an infinite derivative at θ = 0, and |θ| has none. A search must still be able to leave such an end of
    /// its range, so there the derivative is taken a millionth of the range further inside.
    pub fn derivative(&self, model: &Model, point: &[Signal], by: usize) -> Vec<f64> {
        let seed = |k: usize| f64::from(k == by);
        let point: Vec<Signal> = point.iter().map(|signal| signal.subdivided(model.substeps)).collect();
        let duals = self.tabulated.evaluate(|k| point[k].map(|value| Dual { value, derivative: seed(k) }));
        let [low, high] = model.uncertainties[by].range();
        let is_usable = |q: usize, derivative: f64| {
            derivative.is_finite() && (derivative != 0.0 || (low < point[by].at(q) && point[by].at(q) < high))
        };
        let on_step = |q: usize| {
            let Dual { value, derivative } = duals.at(q);
            if value.is_finite() && is_usable(q, derivative) {
                return derivative;
            }
            let shifted = |shift: f64| {
                let dual = |k: usize| Dual::<Complex64> {
                    value: (point[k].at(q) + shift * seed(k)).into(),
                    derivative: seed(k).into(),
                };
                self.formula.at(model.step_time(q), dual).derivative.re
            };
            let inwards = (1e-6 * (high - low)).copysign((low + high) / 2.0 - point[by].at(q));
            [0.0, inwards].into_iter().map(shifted).find(|&derivative| is_usable(q, derivative)).unwrap_or(0.0)
        };
        (0..model.steps()).map(on_step).collect()
    }

    /// The ends between which the factor stays on each step while the uncertainties stay in the cell, if interval
    /// arithmetic finds any.
    pub fn bounds_on(&self, cell: &Cell) -> Option<Signal<[f64; 2]>> {
        let intervals = self.tabulated.evaluate(|k| Signal::Steady(cell.interval(k)));
        let is_known = intervals.values().iter().all(|interval| interval.ends().is_some());
        is_known.then(|| intervals.map(|interval| interval.ends().unwrap_or_default()))
    }

    /// Intervals that hold f, ∂f/∂θ and ∂²f/∂θ² on each step and on the whole cell, for the uncertainty θ of this index.
    pub fn jets_on(&self, cell: &Cell, by: usize) -> Signal<Jet> {
        self.tabulated.evaluate(|k| Signal::Steady(Jet::new(cell.interval(k), k == by)))
    }
}
