//! Takes one sample's ∂J/∂c back to the uncertainties, or to the controls, the parameters and the duration. The
//! coefficient of term k on step s is c[k][s] = Δt · f_k[s] · u_k[s].

use crate::expr::Symbol;
use crate::math::Signal;
use crate::math::vectors::dot;
use crate::model::{Factor, FactorSet, Model, Waveform};
use crate::sampling::DualPoint;
use std::sync::Arc;

/// Turns derivatives by each step into derivatives by each slice. The last `rest` entries belong to no step.
pub fn sum_substeps(gradient: &mut Vec<f64>, substeps: usize, rest: usize) {
    if substeps == 1 {
        return;
    }
    let (by_step, others) = gradient.split_at(gradient.len() - rest);
    let by_slice = by_step.chunks(substeps).map(|steps| steps.iter().sum());
    *gradient = by_slice.chain(others.iter().copied()).collect();
}

/// Adds the derivative by a parameter, or by the duration, to a gradient of the pulse.
pub fn add_slope(model: &Model, pulse: &Waveform, by: Symbol, slope: f64, gradient: &mut [f64]) {
    match by {
        Symbol::Parameter(k) => gradient[pulse.controls.len() + k] += slope,
        _ => model.duration.pull_back(pulse, slope, gradient),
    }
}

pub struct ChainRule<'a> {
    pub model: &'a Model,
    pub factors: &'a [Arc<Factor>],
    pub set: FactorSet,
    /// The filtered pulse, with one slice for each step.
    pub pulse: &'a Waveform,
    /// The derivatives ∂J/∂c, term after term.
    pub by_coefficient: &'a [f64],
}

impl ChainRule<'_> {
    /// The derivative ∂J/∂f = Σ ∂J/∂c[k] · Δt · u_k, summed over its terms, for each factor that passes the test.
    fn by_factor(&self, test: impl Fn(&Factor) -> bool) -> impl Iterator<Item = (&Factor, Vec<f64>)> {
        let mut sums = vec![Vec::new(); self.factors.len()];
        let steps = self.pulse.slices;
        let dt = self.pulse.dt();
        for (term, gradient) in self.model.terms.iter().zip(self.by_coefficient.chunks(steps)) {
            if test(&self.factors[term.factor(self.set)]) {
                let sums = &mut sums[term.factor(self.set)];
                sums.resize(steps, 0.0);
                for s in 0..steps {
                    sums[s] += gradient[s] * dt * term.amplitude(self.pulse, s);
                }
            }
        }
        self.factors
            .iter()
            .map(Arc::as_ref)
            .zip(sums)
            .filter(|(_, sums)| !sums.is_empty())
    }

    /// The derivative ∂J/∂θ[q], for each uncertainty θ and each of the problem's slices q.
    pub fn by_uncertainties(&self, point: &[Signal]) -> Vec<Vec<f64>> {
        let mut all = vec![vec![0.0; self.pulse.slices]; point.len()];
        for (factor, gradient) in self.by_factor(|factor| factor.formula.is_uncertain()) {
            for (k, sums) in all.iter_mut().enumerate() {
                if factor.symbols.contains(&Symbol::Uncertainty(k)) {
                    let derivative = factor.derivative(self.model, point, k);
                    for (s, sum) in sums.iter_mut().enumerate() {
                        *sum += gradient[s] * derivative[s];
                    }
                }
            }
        }
        for sums in &mut all {
            // A path stays at its last value while the lines settle.
            let while_settling: f64 = sums.drain(self.model.pulse_steps()..).sum();
            sums[self.model.pulse_steps() - 1] += while_settling;
            sum_substeps(sums, self.model.substeps, 0);
        }
        all
    }

    /// Adds the sample's derivatives to a gradient of the pulse. `values` holds the sample's factors. The controls are at
    /// rest on the steps that go back in time, so the entries for those steps mean nothing.
    pub fn add_by_pulse(&self, values: &[Signal], point: &DualPoint, gradient: &mut [f64]) {
        let pulse = self.pulse;
        let steps = self.pulse.slices;
        let mut by_duration = 0.0;
        for (term, by_coefficient) in self.model.terms.iter().zip(self.by_coefficient.chunks(steps)) {
            let factor = &values[term.factor(self.set)];
            if let Some(c) = term.control() {
                add_products(pulse.dt(), by_coefficient, factor, &mut gradient[c * steps..][..steps]);
            }
            if self.model.duration.is_trained() {
                by_duration += (0..steps)
                    .map(|s| by_coefficient[s] * factor.at(s) * term.amplitude(pulse, s))
                    .sum::<f64>()
                    / self.model.pulse_steps() as f64;
            }
        }
        for (factor, by_factor) in self.by_factor(|factor| factor.follows_pulse) {
            for (symbol, slope) in factor.slopes(self.model, point) {
                let total = || match &slope {
                    Signal::Steady(slope) => slope * by_factor.iter().sum::<f64>(),
                    Signal::Path(slopes) => dot(slopes, &by_factor),
                };
                match symbol {
                    Symbol::Control(c) => add_products(1.0, &by_factor, &slope, &mut gradient[c * steps..][..steps]),
                    Symbol::Parameter(k) => gradient[pulse.controls.len() + k] += total(),
                    _ => by_duration += total(),
                }
            }
        }
        self.model.duration.pull_back(pulse, by_duration, gradient);
    }
}

/// Adds scale · a[s] · b[s] to each sum.
fn add_products(scale: f64, a: &[f64], b: &Signal, sums: &mut [f64]) {
    for (s, (sum, a)) in sums.iter_mut().zip(a).enumerate() {
        *sum += scale * a * b.at(s);
    }
}
