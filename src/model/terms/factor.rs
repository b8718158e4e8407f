//! The real number that multiplies a term: its value on every step, its derivative and its range.

use super::enclosure::Enclosure;
use crate::expr::{Arguments, Formula, Slopes, Symbol, Tabulated};
use crate::math::{Dual, Jet, Rounded, Signal};
use crate::model::{Cell, Model, Waveform};
use crate::util::error::{Error, Result};
use crate::util::words::{complex, number};
use num_complex::Complex64;
use std::sync::{Arc, OnceLock};

/// Which of a term's two factors applies: `training_factor` or `factor`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FactorSet {
    Training,
    Testing,
}

/// A factor under one pulse.
#[derive(Debug)]
pub struct Factor {
    pub formula: Arc<Formula>,
    pub symbols: Vec<Symbol>,
    /// The key of the factor in the document.
    pub place: String,
    pub is_rate: bool,
    /// Whether another pulse can give the factor other values.
    pub follows_pulse: bool,
    /// The filtered pulse, with one slice for each step.
    pulse: Arc<Waveform>,
    tabulated: Tabulated,
    /// The formula with its derivatives by the trained symbols.
    slopes: OnceLock<Tabulated<Slopes>>,
    enclosure: OnceLock<Enclosure>,
}

impl Model {
    pub fn factors_follow_pulse(&self) -> bool {
        self.factors.iter().any(|factor| factor.follows_pulse)
    }

    /// The factors under another pulse, which must be one that [`Model::filtered`] gave.
    pub fn factors_under(&self, pulse: &Waveform) -> Vec<Arc<Factor>> {
        let shared = OnceLock::new();
        let under = |factor: &Arc<Factor>| {
            if !factor.follows_pulse {
                return factor.clone();
            }
            let pulse = Arc::clone(shared.get_or_init(|| Arc::new(pulse.clone())));
            Factor::new(
                self,
                factor.formula.clone(),
                factor.place.clone(),
                factor.is_rate,
                pulse,
            )
            .into()
        };
        self.factors.iter().map(under).collect()
    }
}

impl Factor {
    pub fn new(model: &Model, formula: Arc<Formula>, place: String, is_rate: bool, pulse: Arc<Waveform>) -> Self {
        let symbols = formula.symbols();
        let follows_pulse = symbols
            .iter()
            .any(|&symbol| symbol.is_trained() || stretches(model, symbol));
        let tabulated = Tabulated::new(&formula, arguments(&pulse, is_rate));
        Self {
            formula,
            symbols,
            place,
            is_rate,
            follows_pulse,
            pulse,
            tabulated,
            slopes: OnceLock::new(),
            enclosure: OnceLock::new(),
        }
    }

    fn arguments(&self) -> Arguments<'_> {
        arguments(&self.pulse, self.is_rate)
    }

    pub fn enclosure(&self, model: &Model) -> &Enclosure {
        self.enclosure.get_or_init(|| Enclosure::new(model, self))
    }

    /// Whether it can differ from step to step while the uncertainties are steady.
    pub fn changes_in_time(&self) -> bool {
        self.symbols
            .iter()
            .any(|symbol| matches!(symbol, Symbol::Time | Symbol::Control(_)))
    }

    /// Whether its values under the guess are known. They are not if it names a control whose guess will be random.
    pub fn has_guess(&self, model: &Model) -> bool {
        let is_random = |&symbol: &Symbol| matches!(symbol, Symbol::Control(c) if model.controls[c].guess.is_none());
        !self.symbols.iter().any(is_random)
    }

    fn allows(&self, x: f64) -> bool {
        x.abs() < 1e150 && (x >= 0.0 || !self.is_rate)
    }

    /// The values in real arithmetic and without any check. They are NaN on a step where that has no answer.
    pub fn unchecked(&self, model: &Model, point: &[Signal]) -> Signal {
        self.tabulated.evaluate(|k| model.on_steps(&point[k]))
    }

    /// The value at the middle of each step.
    pub fn evaluate(&self, model: &Model, point: &[Signal]) -> Result<Signal> {
        let signal = self.unchecked(model, point);
        // This fold has no early exit, so that it is vectorised.
        if signal.values().iter().fold(true, |all, &x| all & self.allows(x)) {
            return Ok(signal);
        }
        let on_step = |step: usize| self.at(model, point, step, self.arguments().time(step));
        match signal {
            Signal::Steady(_) if !self.changes_in_time() => on_step(0).map(Signal::Steady),
            _ => (0..model.steps()).map(on_step).collect::<Result<_>>().map(Signal::Path),
        }
    }

    /// The value at any time t within a step.
    pub fn at(&self, model: &Model, point: &[Signal], step: usize, t: f64) -> Result<f64> {
        let value = |symbol: Symbol| match symbol {
            Symbol::Time => t,
            Symbol::Uncertainty(k) => model.on_step(&point[k], step),
            _ => self.arguments().value(symbol, step),
        };
        let z: Complex64 = self.formula.at(|symbol| value(symbol).into());
        let is_constant = matches!(*self.formula, Formula::Leaf(Symbol::Constant(_)));
        let imaginary_slack = if is_constant { 0.0 } else { 1e-15 };
        let rule = if !z.is_finite() || z.re.abs() >= 1e150 {
            "must be finite, but is not".into()
        } else if z.im.abs() > 1e-12 * z.re.abs() + imaginary_slack {
            format!("must be real, found {}", complex(z))
        } else if !self.allows(z.re) {
            format!("must not be negative, found {}", number(z.re))
        } else {
            return Ok(z.re);
        };
        let is_trained = self.symbols.iter().any(|symbol| symbol.is_trained());
        let hint = if is_trained {
            "; give `bounds` that rule this out"
        } else {
            ""
        };
        Err(Error::new(
            &self.place,
            rule + &model.labels().describe_symbols(&self.symbols, value) + hint,
        ))
    }

    /// The derivative ∂f/∂θ on each step, for the uncertainty θ with this index. It is always finite.
    ///
    /// √θ has an infinite derivative at θ = 0, and |θ| has none. A search must still be able to leave such an end of
    /// its range, so there the derivative is taken a millionth of the range further inside.
    pub fn derivative(&self, model: &Model, point: &[Signal], by: usize) -> Vec<f64> {
        let seed = |k: usize| f64::from(k == by);
        let point: Vec<Signal> = point.iter().map(|signal| model.on_steps(signal)).collect();
        let duals = self.tabulated.evaluate(|k| {
            point[k].map(|value| Dual {
                value,
                derivative: seed(k),
            })
        });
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
                let dual = |symbol: Symbol| match symbol {
                    Symbol::Uncertainty(k) => Dual {
                        value: point[k].at(q) + shift * seed(k),
                        derivative: seed(k),
                    },
                    _ => self.arguments().value(symbol, q).into(),
                };
                self.formula.at(|symbol| dual(symbol).complex()).derivative.re
            };
            let inwards = (1e-6 * (high - low)).copysign((low + high) / 2.0 - point[by].at(q));
            [0.0, inwards]
                .into_iter()
                .map(shifted)
                .find(|&derivative| is_usable(q, derivative))
                .unwrap_or(0.0)
        };
        (0..model.steps()).map(on_step).collect()
    }

    /// The derivative ∂f/∂x on each step, for each parameter or control x that the factor names, and for T if the
    /// factor changes with it. `point` holds each uncertainty's derivative by T.
    ///
    /// Where a derivative is infinite, as that of √u is at 0, it is taken at a slightly higher x, so that training can
    /// leave that point.
    pub fn slopes(&self, model: &Model, point: &[Signal<Dual<f64>>]) -> Vec<(Symbol, Signal)> {
        let arguments = self.arguments();
        let stretch = model.duration.is_trained();
        let uncertainty = |k: usize| {
            let duals = model.on_steps(&point[k]);
            let own = Slopes::constant(duals.map(|dual| dual.value));
            if stretches(model, Symbol::Uncertainty(k)) {
                own.with_slope(Symbol::Duration, duals.map(|dual| dual.derivative))
            } else {
                own
            }
        };
        let tables = self
            .slopes
            .get_or_init(|| Tabulated::with_slopes(&self.formula, arguments, stretch));
        let real = tables.slopes(uncertainty);
        if real.is_finite() {
            return real.into_each().collect();
        }
        let complex = self.formula.slopes(&|symbol| match symbol {
            Symbol::Uncertainty(k) => uncertainty(k),
            _ => arguments.slopes(symbol, stretch),
        });
        let mended = |(by, slope): (Symbol, Signal)| {
            let on_step = |step: usize| match slope.at(step) {
                slope if slope.is_finite() => slope,
                _ => self.nearby_slope(model, point, step, by),
            };
            (by, Signal::Path((0..self.pulse.slices).map(on_step).collect()))
        };
        complex.into_each().map(mended).collect()
    }

    /// The slope on one step at a slightly higher value of the symbol. If there is none there either, it counts as 0.
    fn nearby_slope(&self, model: &Model, point: &[Signal<Dual<f64>>], step: usize, by: Symbol) -> f64 {
        let unit = if let Symbol::Control(c) = by {
            model.controls[c].unit
        } else {
            1.0
        };
        let dual = |symbol: Symbol| match symbol {
            Symbol::Uncertainty(k) if by == Symbol::Duration => model.on_step(&point[k], step),
            Symbol::Uncertainty(k) => model.on_step(&point[k], step).value.into(),
            _ => {
                let x = self.arguments().dual(symbol, step, by);
                Dual {
                    value: x.value + 1e-6 * unit * x.derivative,
                    ..x
                }
            }
        };
        let slope = self.formula.at(|symbol| dual(symbol).complex()).derivative.re;
        if slope.is_finite() { slope } else { 0.0 }
    }

    /// The ends between which the factor stays on each step while the uncertainties stay in the cell, if interval
    /// arithmetic finds any.
    pub fn bounds_on(&self, cell: &Cell) -> Option<Signal<[f64; 2]>> {
        let intervals = self.tabulated.evaluate(|k| Signal::Steady(cell.interval(k)));
        let is_known = intervals.values().iter().all(|interval| interval.ends().is_some());
        is_known.then(|| intervals.map(|interval| interval.ends().unwrap_or_default()))
    }

    /// A bound on each step on how far f in floating point lies from its exact value, anywhere in the cell.
    pub fn rounding_on(&self, cell: &Cell, takes_steps_as_computed: bool) -> Signal {
        let argument = |k: usize| Signal::Steady(Rounded::exact(cell.interval(k), takes_steps_as_computed));
        self.tabulated.evaluate(argument).map(|rounded| rounded.error)
    }

    /// Intervals that hold f, ∂f/∂θ and ∂²f/∂θ² on each step and on the whole cell, for the uncertainty θ of this
    /// index.
    pub fn jets_on(&self, cell: &Cell, by: usize) -> Signal<Jet> {
        self.tabulated
            .evaluate(|k| Signal::Steady(Jet::new(cell.interval(k), k == by)))
    }
}

/// No decay is counted after T, so a rate need not be valid at any later time.
fn arguments(pulse: &Waveform, is_rate: bool) -> Arguments<'_> {
    let mut arguments = pulse.arguments();
    if is_rate {
        arguments.settling.used = 0;
    }
    arguments
}

/// Whether a symbol's values on the steps change with a trained duration, as those of t and of a noise path do.
fn stretches(model: &Model, symbol: Symbol) -> bool {
    model.duration.is_trained()
        && match symbol {
            Symbol::Uncertainty(k) => model.uncertainties[k].is_noise(),
            other => other == Symbol::Time,
        }
}
