//! The angle ‖H‖Δt by which a slice turns the state, and the limit on it.

use super::{FactorSet, Model, Role, Term, Waveform};
use crate::math::{Matrix, Operator};
use crate::util::error::{Result, require};
use crate::util::words::{count, number};
use num_complex::Complex64;

/// The largest ‖H‖Δt.
pub const MAX_ANGLE: f64 = 1e4;

/// Past this angle of the drift alone, a Taylor series would cut each step into parts.
const GAP_ANGLE: f64 = 3.5;

impl Model {
    /// ‖G‖ of the drift on one step. A density matrix turns twice as fast as a ket.
    pub(super) fn drift_angle(&self) -> f64 {
        let speed: f64 = self
            .terms
            .iter()
            .filter(|term| term.role == Role::Drift)
            .map(|term| term.typical_speed)
            .sum();
        speed * self.initial_duration() / self.steps() as f64 * if self.is_open() { 2.0 } else { 1.0 }
    }

    pub fn has_gaps(&self) -> bool {
        self.drift_angle() > GAP_ANGLE
    }

    /// The angle on each slice, with every factor at its typical size.
    pub fn angles(&self, pulse: &Waveform) -> Vec<f64> {
        self.sum_of_norms(pulse, &self.sizes(pulse, false))
    }

    /// Each term's typical speed, or norm. A factor that follows the pulse counts with no less than its nominal peak.
    fn sizes(&self, pulse: &Waveform, with_identity: bool) -> Vec<f64> {
        let mut sizes: Vec<f64> = self
            .terms
            .iter()
            .map(|term| {
                if with_identity {
                    term.typical_norm
                } else {
                    term.typical_speed
                }
            })
            .collect();
        if self.factors_follow_pulse() {
            let factors = self.factors_under(&pulse.subdivided(self.steps() / pulse.slices));
            let nominal = self.nominal();
            for (size, term) in sizes.iter_mut().zip(&self.terms) {
                let factor = &factors[term.factor(FactorSet::Testing)];
                if factor.follows_pulse {
                    let norm = if with_identity { term.norm() } else { term.speed() };
                    *size = size.max(norm * factor.unchecked(self, &nominal).peak());
                }
            }
        }
        sizes
    }

    /// Σ size · |u| · Δt on each slice, which bounds the norm of the sum.
    fn sum_of_norms(&self, pulse: &Waveform, sizes: &[f64]) -> Vec<f64> {
        let terms = || self.terms.iter().map(Term::control).zip(sizes);
        let steady: f64 = terms()
            .filter(|(control, _)| control.is_none())
            .map(|(_, size)| size)
            .sum();
        let mut angles = vec![steady * pulse.dt(); pulse.slices];
        for (c, size) in terms().filter_map(|(control, size)| Some((control?, size))) {
            let scale = size * pulse.dt();
            angles
                .iter_mut()
                .zip(pulse.control(c))
                .for_each(|(angle, u)| *angle += scale * u.abs());
        }
        angles
    }

    pub fn check_angle(&self, pulse: &Waveform) -> Result<()> {
        let sizes = self.sizes(pulse, true);
        let angles = self.sum_of_norms(pulse, &sizes);
        let slice = (0..self.slices).fold(0, |worst, q| {
            if angles[q] > angles[worst] || angles[q].is_nan() {
                q
            } else {
                worst
            }
        });
        // The sum of the norms can be much too large, so near the limit the norm of the sum decides.
        let near = angles[slice] > MAX_ANGLE && angles[slice] < 16.0 * MAX_ANGLE;
        let angle = if near {
            self.largest_norm(pulse, &sizes, slice)? * pulse.dt()
        } else {
            angles[slice]
        };
        let share = |k: usize| sizes[k] * self.terms[k].amplitude(pulse, slice).abs();
        let largest_term = (0..self.terms.len()).fold(0, |worst, k| if share(k) > share(worst) { k } else { worst });
        require!(
            angle <= MAX_ANGLE * (1.0 + 1e-9),
            self.place_of(largest_term),
            "‖H‖Δt must be at most {}, found {}; the units are probably wrong (ħ = 1, so H is in radians per unit of `duration`)",
            count(MAX_ANGLE),
            if angle.is_finite() {
                number(angle)
            } else {
                "more than 1e308".into()
            }
        );
        Ok(())
    }

    /// ‖H‖ on one slice by power iteration, with every factor at its typical size, plus the decay rates.
    fn largest_norm(&self, pulse: &Waveform, sizes: &[f64], slice: usize) -> Result<f64> {
        let mut entries = Vec::new();
        let mut decay = 0.0;
        let factors = self.factors_under(&self.filtered(pulse));
        for (term, size) in self.terms.iter().zip(sizes) {
            if term.is_decay() {
                decay += size;
                continue;
            }
            let sign = factors[term.factor(FactorSet::Testing)]
                .at(self, &self.nominal(), slice * self.substeps, pulse.time(slice))?
                .signum();
            let peak = size / term.norm().max(f64::MIN_POSITIVE);
            let weight = sign * peak * term.amplitude(pulse, slice);
            entries.extend(term.operator.entries.iter().map(|&(j, k, z)| (j, k, z * weight)));
        }
        let hamiltonian = Operator::from_entries(self.dimension, entries.into_iter());
        let mut vector = Matrix::from_fn(self.dimension, 1, |j, _| Complex64::cis((j * j) as f64 + 1.0));
        for _ in 0..50 {
            vector = hamiltonian.apply(&vector.unscale(vector.norm().max(f64::MIN_POSITIVE)));
        }
        Ok(vector.norm() + decay)
    }
}
