//! What the symbols of a formula stand for on each of some equal time steps. The uncertainties come from elsewhere.

use crate::expr::Symbol;
use crate::math::{Dual, Signal};

#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    pub duration: f64,
    pub steps: usize,
    pub parameters: &'a [f64],
    /// The controls' values, in one row of `steps` values for each control.
    pub controls: &'a [f64],
}

impl Arguments<'_> {
    /// Makes the arguments for a formula in t and T alone.
    pub fn times(duration: f64, steps: usize) -> Self {
        Self {
            duration,
            steps,
            parameters: &[],
            controls: &[],
        }
    }

    /// The time at the middle of a step.
    pub fn time(&self, step: usize) -> f64 {
        (step as f64 + 0.5) * (self.duration / self.steps as f64)
    }

    /// Returns a symbol's value on a step. It is NaN for an uncertainty, and for a constant that is not real.
    pub fn value(&self, symbol: Symbol, step: usize) -> f64 {
        match symbol {
            Symbol::Constant(z) if z.im == 0.0 => z.re,
            Symbol::Constant(_) | Symbol::Uncertainty(_) => f64::NAN,
            Symbol::Time => self.time(step),
            Symbol::Duration => self.duration,
            Symbol::Parameter(k) => self.parameters[k],
            Symbol::Control(c) => self.controls[c * self.steps + step],
        }
    }

    /// Returns a symbol's value with its derivative by another symbol. The steps stretch with the duration, so
    /// ∂t/∂T = t/T.
    pub fn dual(&self, symbol: Symbol, step: usize, by: Symbol) -> Dual<f64> {
        let value = self.value(symbol, step);
        let stretches = (symbol, by) == (Symbol::Time, Symbol::Duration);
        Dual {
            value,
            derivative: if stretches {
                value / self.duration
            } else {
                f64::from(symbol == by)
            },
        }
    }

    /// Calls `on_step` for each step, or only once if the symbol is the same on all.
    pub(super) fn signal<N>(&self, symbol: Symbol, on_step: impl Fn(usize) -> N) -> Signal<N> {
        match symbol {
            Symbol::Time | Symbol::Control(_) => Signal::Path((0..self.steps).map(on_step).collect()),
            _ => Signal::Steady(on_step(0)),
        }
    }
}
