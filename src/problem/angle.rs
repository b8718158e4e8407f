//! The angle ‖H‖Δt by which a slice turns the state, and the limit on it.

use super::{FactorSet, Model, Role, Term, Waveform};
use crate::error::{Result, require};
use crate::expr::Matrix;
use crate::words::{count, number};
use num_complex::Complex64;

/// The largest ‖H‖Δt.
pub const MAX_ANGLE: f64 = 1e4;

impl Model {
    /// The angle on each slice, with every factor at its typical size.
    pub fn angles(&self, pulse: &Waveform) -> Vec<f64> {
        self.sum_of_norms(pulse, |term| term.typical_speed)
    }

    /// Σ norm · |u| · Δt on each slice, which bounds the norm of the sum.
    fn sum_of_norms(&self, pulse: &Waveform, norm: fn(&Term) -> f64) -> Vec<f64> {
        let steady: f64 = self.terms.iter().filter(|term| !matches!(term.role, Role::Control(_))).map(norm).sum();
        let mut angles = vec![steady * pulse.dt(); self.slices];
        let controls = self.terms.iter().filter(|term| matches!(term.role, Role::Control(_)));
        for (term, values) in controls.zip(pulse.each_control()) {
            let scale = norm(term) * pulse.dt();
            angles.iter_mut().zip(values).for_each(|(angle, u)| *angle += scale * u.abs());
        }
        angles
    }

    pub fn check_angle(&self, pulse: &Waveform) -> Result<()> {
        let angles = self.sum_of_norms(pulse, |term| term.typical_norm);
        let slice = (0..self.slices)
            .fold(0, |worst, q| if angles[q] > angles[worst] || angles[q].is_nan() { q } else { worst });
        // The sum of the norms can be much too large, so near the limit the norm of the sum decides.
        let near = angles[slice] > MAX_ANGLE && angles[slice] < 16.0 * MAX_ANGLE;
        let angle = if near { self.largest_norm(pulse, slice)? * pulse.dt() } else { angles[slice] };
        let share = |k: usize| self.terms[k].typical_norm * self.terms[k].amplitude(pulse, slice).abs();
        let largest_term = (0..self.terms.len()).fold(0, |worst, k| if share(k) > share(worst) { k } else { worst });
        require!(
            angle <= MAX_ANGLE * (1.0 + 1e-9),
            self.place_of(largest_term),
            "‖H‖Δt must be at most {}, found {}; the units are probably wrong (ħ = 1, so H is in radians per unit of `duration`)",
            count(MAX_ANGLE),
            if angle.is_finite() { number(angle) } else { "more than 1e308".into() }
        );
        Ok(())
    }

    /// ‖H‖ on one slice by power iteration, with every factor at its typical size, plus the decay rates.
    fn largest_norm(&self, pulse: &Waveform, slice: usize) -> Result<f64> {
        let (mut hamiltonian, mut decay) = (Matrix::zeros(self.dimension, self.dimension), 0.0);
        for term in &self.terms {
            if term.role == Role::Collapse {
                decay += term.typical_speed;
                continue;
            }
            let sign = self.factors[term.factor(FactorSet::Testing)]
                .at(self, &self.nominal(), slice, self.time(slice))?
                .signum();
            let peak = term.typical_norm / term.operator.norm_bound(0.0).max(f64::MIN_POSITIVE);
            let weight = sign * peak * term.amplitude(pulse, slice);
            term.operator.entries.iter().for_each(|&(j, k, z)| hamiltonian[(j, k)] += z * weight);
        }
        let mut vector = Matrix::from_fn(self.dimension, 1, |j, _| Complex64::cis((j * j) as f64 + 1.0));
        for _ in 0..50 {
            vector = &hamiltonian * vector.unscale(vector.norm().max(f64::MIN_POSITIVE));
        }
        Ok(vector.norm() + decay)
    }
}
