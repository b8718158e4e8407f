//! A second route to the fidelity, on nalgebra's dense complex matrices. It shares no code with the kernel, so the
//! two check each other.

use crate::error::Result;
use crate::expr::{Matrix, Signal};
use crate::problem::{FactorSet, Model, Role, Target, Waveform};
use num_complex::Complex64;

/// Generators up to this size are exponentiated. Larger ones would take minutes, so they get a series on the state.
const EXPONENTIATED_SIZE: usize = 40;

/// x′ = Kx for kets; ρ′ = Kρ + ρK† + Σ LρL† for density matrices, over one step of length 1: K includes Δt,
/// and each L includes √(rate · Δt).
struct MasterEquation {
    k: Matrix,
    jumps: Option<Vec<Matrix>>,
}

impl MasterEquation {
    fn new(
        model: &Model,
        pulse: &Waveform,
        point: &[Signal],
        set: FactorSet,
        slice: usize,
        t: f64,
        dt: f64,
    ) -> Result<Self> {
        let (mut k, mut jumps) = (Matrix::zeros(model.dimension, model.dimension), Vec::new());
        for term in &model.terms {
            let size = model.factors[term.factor(set)].at(model, point, slice, t)? * term.amplitude(pulse, slice) * dt;
            if term.role == Role::Collapse {
                let jump = term.operator.dense().scale(size.sqrt());
                k -= jump.ad_mul(&jump).scale(0.5);
                jumps.push(jump);
            } else {
                term.operator.entries.iter().for_each(|&(row, column, z)| k[(row, column)] -= Complex64::I * size * z);
            }
        }
        Ok(Self { k, jumps: model.is_open().then_some(jumps) })
    }

    fn derivative(&self, x: &Matrix) -> Matrix {
        let Some(jumps) = &self.jumps else { return &self.k * x };
        jumps.iter().fold(&self.k * x + x * self.k.adjoint(), |sum, jump| sum + jump * x * jump.adjoint())
    }

    fn advance(&self, states: &mut [Matrix]) {
        let d = self.k.nrows();
        match &self.jumps {
            None if d <= EXPONENTIATED_SIZE => states[0] = self.k.exp() * &states[0],
            Some(jumps) if d * d <= EXPONENTIATED_SIZE => {
                // On stacked columns, AρB is (Bᵀ ⊗ A) vec ρ.
                let one = Matrix::identity(d, d);
                let coherent = one.kronecker(&self.k) + self.k.conjugate().kronecker(&one);
                let propagator = jumps.iter().fold(coherent, |sum, jump| sum + jump.conjugate().kronecker(jump)).exp();
                for rho in states {
                    let stacked = &propagator * Matrix::from_column_slice(d * d, 1, rho.as_slice());
                    rho.copy_from_slice(stacked.as_slice());
                }
            }
            _ => states.iter_mut().for_each(|x| self.sum_series(x)),
        }
    }

    fn sum_series(&self, x: &mut Matrix) {
        let row_sum = self.k.row_iter().map(|row| row.iter().map(|z| z.l1_norm()).sum::<f64>()).fold(0.0, f64::max);
        let norm = self
            .jumps
            .as_ref()
            .map_or(row_sum, |jumps| 2.0 * row_sum + jumps.iter().map(Matrix::norm_squared).sum::<f64>());
        let steps = (norm / 2.0).ceil().max(1.0);
        for _ in 0..steps as usize {
            let mut term = x.clone();
            for order in 1..40 {
                term = self.derivative(&term).unscale(steps * f64::from(order));
                *x += &term;
                if term.norm() < 1e-18 {
                    break;
                }
            }
        }
    }
}

/// The final kets side by side; for an open system, the image of |a⟩⟨b| for each pair of input kets.
pub fn propagate(
    model: &Model,
    pulse: &Waveform,
    point: &[Signal],
    set: FactorSet,
    refinement: usize,
) -> Result<Vec<Matrix>> {
    let inputs = model.target.inputs(model.dimension);
    let mut states = if model.is_open() { outer_products(&inputs) } else { vec![inputs] };
    let refinement = refinement * model.substeps;
    let dt = pulse.dt() / refinement as f64;
    for step in 0..model.slices * refinement {
        MasterEquation::new(model, pulse, point, set, step / refinement, (step as f64 + 0.5) * dt, dt)?
            .advance(&mut states);
    }
    Ok(states)
}

fn outer_products(kets: &Matrix) -> Vec<Matrix> {
    let n = kets.ncols();
    (0..n * n).map(|at| kets.columns(at / n, 1) * kets.columns(at % n, 1).adjoint()).collect()
}

/// F, with the factors sampled `refinement` times in each step.
pub fn fidelity(model: &Model, pulse: &Waveform, point: &[Signal], set: FactorSet, refinement: usize) -> Result<f64> {
    let states = propagate(model, pulse, point, set, refinement)?;
    Ok(match (&model.target, model.target.outputs(model.dimension)) {
        (Target::Observable { operator, .. }, _) if model.is_open() => operator.dense().dotc(&states[0]).re,
        (Target::Observable { operator, .. }, _) => states[0].dotc(&(operator.dense() * &states[0])).re,
        (_, Some(wanted)) if model.is_open() => {
            let overlap: f64 =
                outer_products(&wanted).iter().zip(&states).map(|(wanted, rho)| wanted.dotc(rho).re).sum();
            overlap.max(0.0).sqrt() / wanted.ncols() as f64
        }
        (_, wanted) => wanted.map_or(0.0, |wanted| wanted.dotc(&states[0]).norm() / wanted.ncols() as f64),
    })
}
