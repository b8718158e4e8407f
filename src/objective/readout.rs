//! A target in the kernel's real coordinates: the states that go in, and the score of those that come out.

use crate::dynamics::hermitian;
use crate::expr::Matrix;
use crate::problem::{Model, Target};
use crate::vectors::dot;
use num_complex::Complex64;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Score {
    /// J, which training raises.
    pub performance: f64,
    /// F, which testing reports.
    pub fidelity: f64,
    /// The population outside a gate's subspace, averaged over the inputs.
    pub leakage: f64,
}

impl Score {
    /// For a point at which a factor has no valid value.
    pub const INVALID: Self = Self { performance: f64::NAN, fidelity: f64::NAN, leakage: f64::NAN };

    /// The fidelity in the problem's convention.
    pub fn shown(&self, model: &Model) -> f64 {
        model.shown(self.fidelity, self.leakage)
    }
}

pub struct Readout {
    /// x(0), column after column.
    pub initial: Vec<f64>,
    /// The target V, scaled so that its product with the final state is τ = Tr(V†U)/n when closed, and J when open.
    wanted: Vec<f64>,
}

fn ket_coordinates(kets: &Matrix) -> Vec<f64> {
    kets.iter().flat_map(|z| [z.re, z.im]).collect()
}

/// W B W† for each matrix B of the Hermitian basis on the span of the columns of W.
fn density_coordinates(kets: &Matrix) -> Vec<f64> {
    let (d, n) = kets.shape();
    let mut all = Vec::with_capacity((n * d).pow(2));
    for coordinate in 0..n * n {
        let mut matrix = Matrix::zeros(d, d);
        for (a, b, z) in hermitian::basis(n, coordinate) {
            matrix.gerc(z, &kets.column(a), &kets.column(b), Complex64::ONE);
        }
        all.extend(hermitian::coordinates(&matrix));
    }
    all
}

fn amplitudes(state: &[f64]) -> impl Iterator<Item = Complex64> {
    state.as_chunks::<2>().0.iter().map(|&[re, im]| Complex64::new(re, im))
}

impl Readout {
    pub fn new(model: &Model) -> Self {
        let coordinates = if model.is_open() { density_coordinates } else { ket_coordinates };
        let wanted = match (&model.target, model.target.outputs(model.dimension)) {
            (Target::Observable { operator, .. }, _) if model.is_open() => {
                hermitian::coordinates(&operator.dense()).collect()
            }
            (_, outputs) => outputs.iter().flat_map(coordinates).map(|x| x / model.columns() as f64).collect(),
        };
        Self { initial: coordinates(&model.target.inputs(model.dimension)), wanted }
    }

    /// Scores a final state, and writes ∂J/∂state. With `of_fidelity`, a fixed phase is ignored, so that the
    /// gradient is that of F², or of F for an observable.
    pub fn score(&self, model: &Model, state: &[f64], of_fidelity: bool, gradient: &mut [f64]) -> Score {
        let (performance, fidelity) = match &model.target {
            target if model.is_open() => {
                gradient.copy_from_slice(&self.wanted);
                let j = dot(&self.wanted, state);
                (j, if matches!(target, Target::Observable { .. }) { j } else { j.max(0.0).sqrt() })
            }
            Target::Observable { operator, .. } => {
                gradient.fill(0.0);
                for &(j, k, z) in &operator.entries {
                    let term = 2.0 * z * Complex64::new(state[2 * k], state[2 * k + 1]);
                    gradient[2 * j] += term.re;
                    gradient[2 * j + 1] += term.im;
                }
                (dot(gradient, state) / 2.0, dot(gradient, state) / 2.0)
            }
            target => {
                let overlap: Complex64 =
                    amplitudes(&self.wanted).zip(amplitudes(state)).map(|(v, x)| v.conj() * x).sum();
                let fixed = matches!(target, Target::State { fixed_phase: true, .. });
                let scale = if fixed && !of_fidelity { Complex64::ONE } else { 2.0 * overlap };
                for (out, v) in gradient.as_chunks_mut::<2>().0.iter_mut().zip(amplitudes(&self.wanted)) {
                    *out = [(scale * v).re, (scale * v).im];
                }
                (if fixed { overlap.re } else { overlap.norm_sqr() }, overlap.norm_sqr().sqrt())
            }
        };
        // Rounding must not lift a score past what is possible.
        let [low, high] = model.performance_range;
        Score {
            performance: performance.clamp(low, high),
            fidelity: fidelity.clamp(low, high),
            leakage: Self::leakage(model, state),
        }
    }

    pub fn population(model: &Model, column: &[f64], level: usize) -> f64 {
        if model.is_open() {
            column[level * (model.dimension + 1)]
        } else {
            column[2 * level].powi(2) + column[2 * level + 1].powi(2)
        }
    }

    /// ⟨X⟩, ⟨Y⟩ and ⟨Z⟩ of a two-level column.
    pub fn bloch(model: &Model, column: &[f64]) -> [f64; 3] {
        let z = Self::population(model, column, 0) - Self::population(model, column, 1);
        if model.is_open() {
            return [std::f64::consts::SQRT_2 * column[1], -std::f64::consts::SQRT_2 * column[2], z];
        }
        let product = 2.0 * Complex64::new(column[0], -column[1]) * Complex64::new(column[2], column[3]);
        [product.re, product.im, z]
    }

    /// Averaged over the kets that go in.
    pub fn mean_population(model: &Model, state: &[f64], level: usize) -> f64 {
        let n = if let Target::Gate { subspace, .. } = &model.target { subspace.len() } else { 1 };
        let inputs = state.chunks(model.width()).step_by(if model.is_open() { n + 1 } else { 1 });
        inputs.map(|column| Self::population(model, column, level)).sum::<f64>() / n as f64
    }

    pub fn leakage(model: &Model, state: &[f64]) -> f64 {
        let Target::Gate { subspace, .. } = &model.target else { return 0.0 };
        let outside = (0..model.dimension).filter(|level| !subspace.contains(level));
        outside.map(|level| Self::mean_population(model, state, level)).sum::<f64>().clamp(0.0, 1.0) + 0.0
    }
}
