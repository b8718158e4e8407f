//! A second route to the fidelity, on nalgebra's dense complex matrices. It shares no propagation with the kernel, so
//! the two check each other.

use crate::document::{FreeZ, Kind};
use crate::math::z_rotations::{best_angles, fidelity_at};
use crate::math::{Matrix, Operator, Signal};
use crate::model::{Entry, FactorSet, Model, Role, Transfer, Waveform};
use crate::util::error::Result;
use crate::util::monitor::{Monitor, Stopped};
use num_complex::Complex64;

/// Generators up to this size are exponentiated. Larger ones would take minutes, so they get a series on the state.
const EXPONENTIATED_SIZE: usize = 40;

/// The equation x′ = Kx for kets, or ρ′ = Kρ + ρK† + Σ LρL† for density matrices, over one step of length 1. So K
/// includes Δt, and each L includes √(rate · Δt).
struct MasterEquation {
    k: Operator,
    jumps: Option<Vec<Operator>>,
}

impl MasterEquation {
    /// `sizes` holds each term's coefficient.
    fn new(model: &Model, sizes: &[f64]) -> Self {
        let mut entries = Vec::new();
        let mut jumps = Vec::new();
        for (term, &size) in model.terms.iter().zip(sizes) {
            if term.is_decay() {
                let jump = term.operator.map(|z| z * size.sqrt());
                entries.extend(jump.squared_modulus().map(|z| -0.5 * z).entries);
                if term.role == Role::Collapse {
                    jumps.push(jump);
                }
            } else {
                entries.extend(term.operator.map(|z| -Complex64::I * size * z).entries);
            }
        }
        Self {
            k: Operator::from_entries(model.dimension, entries.into_iter()),
            jumps: model.is_open().then_some(jumps),
        }
    }

    fn derivative(&self, x: &Matrix) -> Matrix {
        let Some(jumps) = &self.jumps else {
            return self.k.apply(x);
        };
        let times_adjoint = |x: &Matrix, a: &Operator| a.apply(&x.adjoint()).adjoint();
        let coherent = self.k.apply(x) + times_adjoint(x, &self.k);
        jumps
            .iter()
            .fold(coherent, |sum, jump| sum + times_adjoint(&jump.apply(x), jump))
    }

    fn advance(&self, states: &mut [Matrix], monitor: Monitor) -> Result<(), Stopped> {
        let d = self.k.dimension;
        monitor.check()?;
        match &self.jumps {
            None if d <= EXPONENTIATED_SIZE => {
                let propagator = self.k.dense().exp();
                for x in states {
                    *x = &propagator * &*x;
                }
            }
            Some(jumps) if d * d <= EXPONENTIATED_SIZE => {
                // On stacked columns, AρB is (Bᵀ ⊗ A) vec ρ.
                let one = Matrix::identity(d, d);
                let k = self.k.dense();
                let coherent = one.kronecker(&k) + k.conjugate().kronecker(&one);
                let jumps = jumps.iter().map(Operator::dense);
                let propagator = jumps
                    .fold(coherent, |sum, jump| sum + jump.conjugate().kronecker(&jump))
                    .exp();
                for rho in states {
                    let stacked = &propagator * Matrix::from_column_slice(d * d, 1, rho.as_slice());
                    rho.copy_from_slice(stacked.as_slice());
                }
            }
            _ => states.iter_mut().try_for_each(|x| self.sum_series(x, monitor))?,
        }
        Ok(())
    }

    fn sum_series(&self, x: &mut Matrix, monitor: Monitor) -> Result<(), Stopped> {
        let own = self.k.norm_bound(0.0);
        let of_jump = |jump: &Operator| jump.norm_bound(0.0).powi(2);
        let norm = self
            .jumps
            .as_ref()
            .map_or(own, |jumps| 2.0 * own + jumps.iter().map(of_jump).sum::<f64>());
        let steps = (norm / 2.0).ceil().max(1.0);
        for _ in 0..steps as usize {
            let mut term = x.clone();
            for order in 1..40 {
                monitor.check()?;
                term = self.derivative(&term).unscale(steps * f64::from(order));
                *x += &term;
                if term.norm() < 1e-18 {
                    break;
                }
            }
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct Simulation {
    /// The performance J.
    pub performance: f64,
    /// The fidelity F.
    pub fidelity: f64,
    /// For each running cost, the mean of its operator over the pulse.
    pub running_means: Vec<f64>,
    /// The final states of each entry of the target. They are its kets side by side, or its density matrix. For a gate
    /// with decay they are the image of |a⟩⟨b| for each pair of input kets.
    pub states: Vec<Vec<Matrix>>,
}

/// Simulates one sample under a pulse that [`Model::filtered`] gave. The factors are sampled `refinement` times in each
/// step.
pub fn simulate(
    model: &Model,
    pulse: &Waveform,
    point: &[Signal],
    set: FactorSet,
    refinement: usize,
    monitor: Monitor,
) -> Result<Simulation> {
    let entries = &model.target.entries;
    let factors = model.factors_under(pulse);
    let transfers = entries
        .iter()
        .map(|entry| entry.at(model, pulse, point))
        .collect::<Result<Vec<_>>>()?;
    let start = |(entry, transfer): (&Entry, &Transfer)| match entry.kind {
        _ if !model.is_open() => vec![transfer.inputs.clone()],
        Kind::Gate => outer_products(&transfer.inputs, entry.gate_levels()),
        _ => vec![transfer.density(&entry.signs)],
    };
    let mut all = Simulation {
        states: entries.iter().zip(&transfers).map(start).collect(),
        ..Simulation::default()
    };
    all.running_means = vec![0.0; model.costs.running().count()];
    let dt = pulse.dt() / refinement as f64;
    for part in 0..pulse.slices * refinement {
        let step = part / refinement;
        let from_middle = (part % refinement) as f64 + 0.5 - refinement as f64 / 2.0;
        let t = pulse.time(step) + pulse.arguments().direction(step) * from_middle * dt;
        let is_within_pulse = step < model.pulse_steps();
        let sizes = model.terms.iter().map(|term| {
            if term.is_decay() && !is_within_pulse {
                return Ok(0.0);
            }
            Ok(factors[term.factor(set)].at(model, point, step, t)? * term.amplitude(pulse, step) * dt)
        });
        let equation = MasterEquation::new(model, &sizes.collect::<Result<Vec<_>>>()?);
        for (states, entry) in all.states.iter_mut().zip(entries) {
            equation.advance(states, monitor.part(part, pulse.slices * refinement))?;
            if !is_within_pulse {
                continue;
            }
            for (mean, cost) in all.running_means.iter_mut().zip(model.costs.running()) {
                *mean += entry.weight * expectation(model, entry, &cost.operator.dense(), states) * dt / pulse.duration;
            }
        }
    }
    for ((entry, transfer), states) in entries.iter().zip(&transfers).zip(&all.states) {
        let outputs = &transfer.outputs;
        let overlap = || outputs.dotc(&states[0]) / outputs.ncols() as f64;
        let performance = match entry.kind {
            _ if entry.fixed_phase => overlap().re,
            Kind::Observable => expectation(model, entry, outputs, states),
            Kind::State => expectation(model, entry, &(outputs * outputs.adjoint()), states),
            Kind::Gate if entry.is_channel() => channel_fidelity(model, entry, transfer, states),
            Kind::Gate if !model.is_open() => overlap().norm_sqr(),
            Kind::Gate => {
                outer_products(outputs, entry.gate_levels())
                    .iter()
                    .zip(states)
                    .map(|(wanted, rho)| wanted.dotc(rho).re)
                    .sum::<f64>()
                    / states.len() as f64
            }
        };
        let root = if entry.fixed_phase {
            overlap().norm()
        } else {
            performance.max(0.0).sqrt()
        };
        all.performance += entry.weight * performance;
        all.fidelity += entry.weight * if entry.has_root() { root } else { performance };
    }
    Ok(all)
}

/// The operator |a⟩⟨b| for each pair among n kets, summed over the blocks of n.
fn outer_products(kets: &Matrix, n: usize) -> Vec<Matrix> {
    let in_every_block = |a: usize| kets.columns_with_step(a, kets.ncols() / n, n - 1);
    (0..n * n)
        .map(|at| in_every_block(at / n) * in_every_block(at % n).adjoint())
        .collect()
}

/// The process fidelity of the channel on a gate's qubits, from the partial trace of each image of |c⟩⟨d|.
fn channel_fidelity(model: &Model, entry: &Entry, transfer: &Transfer, states: &[Matrix]) -> f64 {
    let n = entry.gate_levels();
    let frames = entry.frames(transfer);
    let images = if model.is_open() {
        states.to_vec()
    } else {
        outer_products(&states[0], n)
    };
    let mut overlaps = Matrix::zeros(n, n);
    for (image, wanted) in images.iter().zip(outer_products(&entry.gate(transfer), n)) {
        for first in (0..frames.ncols()).step_by(n) {
            let frame = frames.columns(first, n);
            overlaps += (frame.adjoint() * image * frame).component_mul(&wanted.conjugate());
        }
    }
    overlaps.unscale_mut((n * n) as f64);
    if entry.free_z == Some(FreeZ::Each) {
        fidelity_at(&overlaps, &best_angles(&overlaps))
    } else {
        overlaps.sum().re
    }
}

/// The expectation value of an operator in an entry's states. For a gate it is the mean over the inputs.
fn expectation(model: &Model, entry: &Entry, operator: &Matrix, states: &[Matrix]) -> f64 {
    let n = entry.gate_levels();
    let sum: f64 = if model.is_open() {
        states.iter().step_by(n + 1).map(|rho| operator.dotc(rho).re).sum()
    } else {
        states[0]
            .column_iter()
            .zip(&entry.signs)
            .map(|(x, sign)| sign * x.dotc(&(operator * x)).re)
            .sum()
    };
    sum / n as f64
}

/// The fidelity F of a pulse before its filters.
#[cfg(test)]
pub fn fidelity(model: &Model, pulse: &Waveform, point: &[Signal], set: FactorSet, refinement: usize) -> Result<f64> {
    Ok(simulate(
        model,
        &model.filtered_at(pulse, point)?,
        point,
        set,
        refinement,
        Monitor::NONE,
    )?
    .fidelity)
}
