//! A problem's own training nodes and their weights: the paper's grid, random points, or Owen-scrambled Sobol points
//! (Burley, J. Comput. Graph. Tech. 9(4), 2020).

use super::draws::{DualPoint, Purpose, RandomStream};
use crate::document::Sampling;
use crate::math::Signal;
use crate::model::{Distribution, Model, Uncertainty};
use itertools::Itertools;

/// The generator's sequences have this many points; longer sets go on with a new scrambling.
const SOBOL_LENGTH: usize = 1 << 16;

pub struct Nodes {
    /// Each uncertainty's nodes and weights, when sampling is on the grid.
    axes: Vec<Vec<(f64, f64)>>,
}

impl Nodes {
    pub fn new(model: &Model) -> Self {
        let on_grid = model.training.sampling == Sampling::Grid;
        Self {
            axes: model.uncertainties.iter().filter(|_| on_grid).map(grid_nodes).collect(),
        }
    }

    /// The node of each uncertainty; the last one changes fastest.
    fn digits(&self, index: usize) -> impl Iterator<Item = usize> {
        let stride = |k: usize| self.axes[k + 1..].iter().map(Vec::len).product::<usize>();
        (0..self.axes.len()).map(move |k| index / stride(k) % self.axes[k].len())
    }

    pub fn weight(&self, model: &Model, index: usize) -> f64 {
        match model.training.sampling {
            Sampling::Grid => self
                .digits(index)
                .zip(&self.axes)
                .map(|(node, axis)| axis[node].1)
                .product(),
            _ => 1.0 / model.training.samples as f64,
        }
    }

    pub fn point(&self, model: &Model, duration: f64, index: usize) -> DualPoint {
        let seed = model.training.seed;
        let distributions = model
            .uncertainties
            .iter()
            .map(|uncertainty| &uncertainty.distribution)
            .enumerate();
        match model.training.sampling {
            Sampling::Grid => {
                let signal = |((k, distribution), node): ((usize, &Distribution), usize)| match distribution {
                    Distribution::Noise { .. } => {
                        let mut stream = RandomStream::new(seed, Purpose::GridNoise, k, node);
                        let start = stream.uniform();
                        stream.draw(model, duration, distribution, start)
                    }
                    _ => Signal::Steady(self.axes[k][node].0.into()),
                };
                distributions.zip(self.digits(index)).map(signal).collect()
            }
            Sampling::Random => RandomStream::new(seed, Purpose::Training, 0, index).point(model, duration),
            Sampling::Sobol => {
                let mut stream = RandomStream::new(seed, Purpose::Training, 0, index);
                let scrambling = ((seed ^ (seed >> 32)) as u32)
                    .wrapping_mul(2)
                    .wrapping_add((index / SOBOL_LENGTH) as u32);
                // The generator gives multiples of 2⁻²³ from 0; half a step keeps a normal's quantile finite.
                let quantile = |k: usize| {
                    f64::from(sobol_burley::sample(
                        (index % SOBOL_LENGTH) as u32,
                        k as u32,
                        scrambling,
                    )) + 0.5_f64.powi(24)
                };
                distributions
                    .map(|(k, distribution)| stream.draw(model, duration, distribution, quantile(k)))
                    .collect()
            }
        }
    }
}

/// Values and weights. Noise has paths for nodes, which stand here at their mean.
pub fn grid_nodes(uncertainty: &Uncertainty) -> Vec<(f64, f64)> {
    let n = uncertainty.nodes;
    let equal = 1.0 / n as f64;
    match &uncertainty.distribution {
        Distribution::Uniform { min, max } => (0..n)
            .map(|k| (min + (k as f64 + 0.5) * (max - min) / n as f64, equal))
            .collect(),
        Distribution::Normal { mean, sd } => gauss_hermite(n)
            .into_iter()
            .map(|(x, weight)| (mean + sd * x, weight))
            .collect(),
        Distribution::Noise { mean, .. } => vec![(*mean, equal); n],
        Distribution::Values { values, weights, .. } => values.iter().copied().zip(weights.iter().copied()).collect(),
    }
}

/// For the standard normal. The nodes are the eigenvalues of the Jacobi matrix (Golub and Welsch, 1969), and the
/// weight at x is 1/Σₖ pₖ(x)² over the orthonormal Hermite polynomials.
fn gauss_hermite(n: usize) -> Vec<(f64, f64)> {
    let jacobi = crate::math::Matrix::from_fn(n, n, |j, k| {
        if j.abs_diff(k) == 1 {
            (j.max(k) as f64).sqrt()
        } else {
            0.0
        }
        .into()
    });
    let roots = jacobi
        .symmetric_eigenvalues()
        .iter()
        .copied()
        .sorted_by(f64::total_cmp)
        .collect_vec();
    let node = |k: usize| {
        let x = (roots[k] - roots[n - 1 - k]) / 2.0;
        let mut previous = 0.0;
        let mut current = 1.0_f64;
        let mut sum = 0.0;
        for order in 0..n {
            sum += current * current;
            (previous, current) = (
                current,
                (x * current - (order as f64).sqrt() * previous) / (order as f64 + 1.0).sqrt(),
            );
        }
        (x, 1.0 / sum)
    };
    (0..n).map(node).collect()
}
