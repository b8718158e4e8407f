//! One entry of the target in the kernel's real coordinates, and the function of its final state that J is made of.

use super::channel::Channel;
use crate::document::Kind;
use crate::kernel::{Expectation, hermitian};
use crate::math::vectors::dot;
use crate::math::{Matrix, Operator};
use crate::model::{Entry, Initial, Model, Transfer};
use num_complex::Complex64;

pub struct EntryReadout {
    /// The initial state x(0), column after column.
    pub initial: Vec<f64>,
    /// Each column's weight in a mean over the states that go in.
    pub weights: Vec<f64>,
    wanted: Wanted,
    /// The population outside a gate's subspace is this number plus the mean of this operator.
    leakage: Option<(f64, Expectation)>,
}

enum Wanted {
    /// The wanted kets V, scaled so that their product with the final kets is τ = Tr(V†U)/n.
    Kets(Vec<f64>),
    /// J is the product of this with the final density matrices.
    Densities(Vec<f64>),
    /// J is the mean of this over the final kets.
    Observable(Operator),
    /// J is the process fidelity of a gate that traces subsystems out, or that fits its Z phases to each sample.
    Channel(Channel),
}

/// What an entry makes of a final state.
pub struct Reading {
    /// The performance J.
    pub performance: f64,
    /// The fidelity F.
    pub fidelity: f64,
    /// The square F², or |τ|² for a gate with a fixed phase.
    pub squared: f64,
}

pub fn ket_coordinates(kets: &Matrix) -> Vec<f64> {
    kets.iter().flat_map(|z| [z.re, z.im]).collect()
}

/// The coordinates of Σ W B W† for each matrix B of the Hermitian basis on n levels. The sum is over the blocks W of n
/// kets.
pub fn density_coordinates(kets: &Matrix, n: usize) -> Vec<f64> {
    let d = kets.nrows();
    let mut all = Vec::with_capacity((n * d).pow(2));
    for coordinate in 0..n * n {
        let mut matrix = Matrix::zeros(d, d);
        for (a, b, z) in hermitian::basis(n, coordinate) {
            for first in (0..kets.ncols()).step_by(n) {
                matrix.gerc(z, &kets.column(first + a), &kets.column(first + b), Complex64::ONE);
            }
        }
        all.extend(hermitian::coordinates(&matrix));
    }
    all
}

pub fn amplitudes(state: &[f64]) -> impl Iterator<Item = Complex64> {
    state.as_chunks::<2>().0.iter().map(|&[re, im]| Complex64::new(re, im))
}

impl EntryReadout {
    pub fn new(model: &Model, entry: &Entry, transfer: &Transfer) -> Self {
        let Transfer { inputs, outputs } = transfer;
        let is_open = model.is_open();
        let d = model.dimension;
        let n = entry.gate_levels();
        let columns = entry.columns(is_open);
        let scaled = |coordinates: Vec<f64>| coordinates.iter().map(|x| x / columns as f64).collect();
        let wanted = match entry.kind {
            _ if entry.is_channel() => Wanted::Channel(Channel::new(model, entry, transfer)),
            Kind::Observable if is_open => Wanted::Densities(hermitian::coordinates(outputs).collect()),
            Kind::Observable => Wanted::Observable(Operator::new(outputs)),
            _ if is_open => Wanted::Densities(scaled(density_coordinates(outputs, n))),
            _ if entry.initial == Initial::Kets => Wanted::Kets(scaled(ket_coordinates(outputs))),
            _ => Wanted::Observable(Operator::new(&(outputs * outputs.adjoint()))),
        };
        let (initial, weights) = match (entry.kind, is_open) {
            (Kind::Gate, true) => (
                density_coordinates(inputs, n),
                (0..n * n).map(|c| f64::from(c % (n + 1) == 0) / n as f64).collect(),
            ),
            (Kind::Gate, false) => (ket_coordinates(inputs), vec![1.0 / n as f64; columns]),
            (_, true) => (
                hermitian::coordinates(&transfer.density(&entry.signs)).collect(),
                vec![1.0],
            ),
            (_, false) => (ket_coordinates(inputs), entry.signs.clone()),
        };
        let can_leak = n * entry.other_levels() < d || model.has_loss();
        let leakage = (entry.kind == Kind::Gate && can_leak).then(|| {
            // The form 1 − ⟨P⟩ counts what is lost too. Without loss, the form ⟨1 − P⟩ keeps more digits.
            let constant = f64::from(model.has_loss());
            let frames = entry.frames(transfer);
            let operator = Matrix::identity(d, d).scale(1.0 - constant) - &frames * frames.adjoint();
            (
                constant,
                Expectation::new(&Operator::new(&operator), is_open, f64::from),
            )
        });
        Self {
            initial,
            weights,
            wanted,
            leakage,
        }
    }

    /// Reads a final state, and writes ∂J/∂state. With `of_fidelity` it writes the derivative of F² if F is a root.
    pub fn read(&self, entry: &Entry, state: &[f64], of_fidelity: bool, gradient: &mut [f64]) -> Reading {
        let performance = match &self.wanted {
            Wanted::Kets(wanted) => {
                let overlap: Complex64 = amplitudes(wanted)
                    .zip(amplitudes(state))
                    .map(|(v, x)| v.conj() * x)
                    .sum();
                let is_linear = entry.fixed_phase && !(of_fidelity && entry.has_root());
                let scale = if is_linear { Complex64::ONE } else { 2.0 * overlap };
                for (out, v) in gradient.as_chunks_mut::<2>().0.iter_mut().zip(amplitudes(wanted)) {
                    *out = [(scale * v).re, (scale * v).im];
                }
                let squared = overlap.norm_sqr();
                return Reading {
                    performance: if entry.fixed_phase { overlap.re } else { squared },
                    fidelity: if entry.has_root() { squared.sqrt() } else { overlap.re },
                    squared,
                };
            }
            Wanted::Densities(wanted) => {
                gradient.copy_from_slice(wanted);
                dot(wanted, state)
            }
            Wanted::Channel(channel) => channel.read(state, gradient),
            Wanted::Observable(operator) => {
                gradient.fill(0.0);
                let width = 2 * operator.dimension;
                for ((x, gradient), weight) in state.chunks(width).zip(gradient.chunks_mut(width)).zip(&self.weights) {
                    for &(j, k, z) in &operator.entries {
                        let term = 2.0 * weight * z * Complex64::new(x[2 * k], x[2 * k + 1]);
                        gradient[2 * j] += term.re;
                        gradient[2 * j + 1] += term.im;
                    }
                }
                dot(gradient, state) / 2.0
            }
        };
        let fidelity = if entry.has_root() {
            performance.max(0.0).sqrt()
        } else {
            performance
        };
        Reading {
            performance,
            fidelity,
            squared: if entry.has_root() {
                performance
            } else {
                performance.powi(2)
            },
        }
    }

    /// The wanted kets V/n, if J is made of the overlap with them.
    pub fn wanted_kets(&self) -> Option<&[f64]> {
        if let Wanted::Kets(wanted) = &self.wanted {
            Some(wanted)
        } else {
            None
        }
    }

    pub fn leakage(&self, state: &[f64]) -> f64 {
        let Some((constant, operator)) = &self.leakage else {
            return 0.0;
        };
        let columns = state
            .chunks(state.len() / self.weights.len())
            .zip(&self.weights)
            .filter(|(_, weight)| **weight > 0.0);
        let mean: f64 = columns.map(|(x, weight)| weight * operator.add_to(0.0, x)).sum();
        // Adding 0 turns −0 into 0.
        (constant + mean).clamp(0.0, 1.0) + 0.0
    }
}
