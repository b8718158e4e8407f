//! What the symbols of a formula stand for on each of some equal time steps. The uncertainties come from elsewhere.

use crate::expr::Symbol;
use crate::math::{Dual, Signal};
use serde::{Deserialize, Serialize};

/// The steps that follow the pulse. In the first `reserved` of them the lines ring down. As many again then go back in
/// time to T with the controls at rest, which undoes the idle evolution.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Settling {
    /// A trained duration needs the most steps when it is shortest, and that many are always there.
    pub reserved: usize,
    /// How many of them this duration uses. Nothing happens in the others.
    pub used: usize,
}

#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    pub duration: f64,
    /// The number of all steps, with those of `settling`.
    pub steps: usize,
    pub settling: Settling,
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
            settling: Settling::default(),
            parameters: &[],
            controls: &[],
        }
    }

    /// The number of steps from 0 to T.
    pub fn pulse_steps(&self) -> usize {
        self.steps - 2 * self.settling.reserved
    }

    /// The number of steps from 0 to the end of the settling time.
    pub fn forward_steps(&self) -> usize {
        self.pulse_steps() + self.settling.used
    }

    /// The length of a step.
    pub fn dt(&self) -> f64 {
        self.duration / self.pulse_steps() as f64
    }

    /// The time at the middle of a step. A step that is not used has the time of the last one that is.
    pub fn time(&self, step: usize) -> f64 {
        (self.place_in_time(step).min(self.forward_steps() - 1) as f64 + 0.5) * self.dt()
    }

    /// Is 1 for a step that goes forward in time, −1 for one that goes back, and 0 for one that is not used.
    pub fn direction(&self, step: usize) -> f64 {
        let place = self.place_in_time(step);
        if place >= self.forward_steps() {
            0.0
        } else if place == step {
            1.0
        } else {
            -1.0
        }
    }

    /// The step forward that covers the same times as this one.
    fn place_in_time(&self, step: usize) -> usize {
        let turn = self.steps - self.settling.reserved;
        if step < turn { step } else { 2 * turn - 1 - step }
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
