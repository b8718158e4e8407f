//! How fast each term moves the state, and the limit on ‖H‖Δt.

use super::{Model, Point, Role, Stage, Term};
use crate::error::{Result, require};
use crate::expr::{Formula, Level, Matrix};
use crate::words::{count, number};
use num_complex::Complex64;

/// The largest ‖H‖Δt.
pub const MAX_ANGLE: f64 = 1e4;

impl Model {
    /// Tries every factor across the ranges, so that a bad one is found before training and not after it.
    pub(super) fn measure_strengths(&mut self) -> Result<()> {
        let mut peaks = Vec::new();
        for factor in &self.factors {
            let mut peak: f64 = 0.0;
            for point in self.probes(&factor.formula) {
                peak = factor.evaluate(self, &point)?.values().iter().fold(peak, |peak, x| peak.max(x.abs()));
            }
            peaks.push(peak);
        }
        for term in &mut self.terms {
            let norm = match term.role {
                Role::Collapse => term.operator.norm_bound(0.0).powi(2),
                _ => term.operator.norm_bound(term.operator.centre()),
            };
            let peak = peaks[term.factors[0]].max(peaks[term.factors[1]]);
            term.strength = norm * peak;
            term.size = if term.role == Role::Collapse { norm } else { term.operator.norm_bound(0.0) } * peak;
            if let Role::Control(c) = term.role {
                let turn = if norm > 0.0 { term.strength } else { term.size } * self.duration;
                self.controls[c].unit = if (1e-150..1e150).contains(&turn) { turn.recip() } else { 1.0 };
            }
        }
        let guess = |c: usize| self.controls[c].guess.clone().unwrap_or_else(|| vec![self.limits.rest(c); self.slices]);
        self.check_angle(&(0..self.controls.len()).flat_map(guess).collect::<Vec<_>>())
    }

    /// The nominal point, and each used uncertainty at either end of its range, alone and with the others.
    fn probes(&self, formula: &Formula) -> Vec<Point> {
        let used: Vec<usize> =
            (0..self.uncertainties.len()).filter(|&k| formula.uses(&Formula::Uncertainty(k))).collect();
        let moved = |which: &[usize], end: usize| {
            let mut point = self.nominal();
            which.iter().for_each(|&k| point[k] = Level::Steady(self.uncertainties[k].range()[end]));
            point
        };
        let groups = used.chunks(1).chain((used.len() > 1).then_some(&used[..]));
        std::iter::once(self.nominal()).chain(groups.flat_map(|group| [moved(group, 0), moved(group, 1)])).collect()
    }

    /// A bound on the angle by which each slice turns the state.
    pub fn angles(&self, pulse: &[f64]) -> Vec<f64> {
        self.summed(pulse, |term| term.strength)
    }

    /// Σ norm · |u| · Δt on each slice, which bounds the norm of the sum.
    fn summed(&self, pulse: &[f64], norm: fn(&Term) -> f64) -> Vec<f64> {
        let steady: f64 = self.terms.iter().filter(|term| !matches!(term.role, Role::Control(_))).map(norm).sum();
        let mut angles = vec![steady * self.dt(); self.slices];
        let controls = self.terms.iter().filter(|term| matches!(term.role, Role::Control(_)));
        for (term, values) in controls.zip(pulse.chunks(self.slices)) {
            let scale = norm(term) * self.dt();
            angles.iter_mut().zip(values).for_each(|(angle, u)| *angle += scale * u.abs());
        }
        angles
    }

    pub fn check_angle(&self, pulse: &[f64]) -> Result<()> {
        let angles = self.summed(pulse, |term| term.size);
        let slice = (0..self.slices)
            .fold(0, |worst, q| if angles[q] > angles[worst] || angles[q].is_nan() { q } else { worst });
        // The bound can be loose, so within reach of the limit the norm itself decides.
        let near = angles[slice] > MAX_ANGLE && angles[slice] < 16.0 * MAX_ANGLE;
        let angle = if near { self.largest_norm(pulse, slice)? * self.dt() } else { angles[slice] };
        let share = |k: usize| self.terms[k].size * self.terms[k].drive(pulse, self.slices, slice).abs();
        let culprit = (0..self.terms.len()).fold(0, |worst, k| if share(k) > share(worst) { k } else { worst });
        require!(
            angle <= MAX_ANGLE * (1.0 + 1e-9),
            self.place_of(culprit),
            "‖H‖Δt must be at most {}, found {}; the units are probably wrong (ħ = 1, so H is in radians per unit of `duration`)",
            count(MAX_ANGLE),
            if angle.is_finite() { number(angle) } else { "more than 1e308".into() }
        );
        Ok(())
    }

    pub fn place_of(&self, term: usize) -> String {
        match self.terms[term].role {
            Role::Drift => format!("drift[{term}]"),
            Role::Control(c) => format!("controls[{c}]"),
            Role::Collapse => {
                format!("collapse[{}]", self.terms[..term].iter().filter(|other| other.role == Role::Collapse).count())
            }
        }
    }

    /// ‖H‖ on one slice by power iteration, with every factor at the largest size it reaches, plus the decay rates.
    fn largest_norm(&self, pulse: &[f64], slice: usize) -> Result<f64> {
        let (mut hamiltonian, mut decay) = (Matrix::zeros(self.dimension, self.dimension), 0.0);
        for term in &self.terms {
            if term.role == Role::Collapse {
                decay += term.strength;
                continue;
            }
            let sign =
                self.factors[term.factor(Stage::Testing)].at(self, &self.nominal(), slice, self.time(slice))?.signum();
            let peak = term.size / term.operator.norm_bound(0.0).max(f64::MIN_POSITIVE);
            let weight = sign * peak * term.drive(pulse, self.slices, slice);
            term.operator.entries.iter().for_each(|&(j, k, z)| hamiltonian[(j, k)] += z * weight);
        }
        let mut vector = Matrix::from_fn(self.dimension, 1, |j, _| Complex64::cis((j * j) as f64 + 1.0));
        for _ in 0..50 {
            vector = &hamiltonian * vector.unscale(vector.norm().max(f64::MIN_POSITIVE));
        }
        Ok(vector.norm() + decay)
    }
}
