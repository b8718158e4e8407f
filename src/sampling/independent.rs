//! One uncertainty as a source of its own.

use super::random::normal_quantile;
use super::source::{Node, Numbers, Slices, Source};
use super::{DualPoint, noise};
use crate::math::{Dual, Matrix, Signal};
use crate::model::{Distribution, Uncertainty};
use itertools::Itertools;

impl Source for Uncertainty {
    fn nodes(&self) -> Vec<Node> {
        let node = |(value, weight)| Node {
            values: if self.is_noise() { None } else { Some(vec![value]) },
            weight,
        };
        grid_nodes(self).into_iter().map(node).collect()
    }

    fn draw(&self, numbers: &mut Numbers, slices: Slices, point: &mut DualPoint) {
        let quantile = numbers.quantile();
        let steady = |value: f64| Signal::Steady(Dual::from(value));
        point.push(match &self.distribution {
            Distribution::Uniform { min, max } => steady(min + quantile * (max - min)),
            Distribution::Normal { mean, sd } => steady(mean + sd * normal_quantile(quantile)),
            Distribution::Values { values, cumulative, .. } => {
                let total = cumulative[values.len() - 1];
                steady(values[cumulative.partition_point(|&sum| sum < quantile * total)])
            }
            Distribution::Noise {
                mean,
                sd,
                correlation,
                per,
            } => {
                let path = noise::path(
                    &mut numbers.stream,
                    correlation,
                    *per,
                    normal_quantile(quantile),
                    slices,
                );
                let scaled = |x: Dual<f64>| Dual {
                    value: mean + sd * x.value,
                    derivative: sd * x.derivative,
                };
                Signal::Path(path.into_iter().map(scaled).collect())
            }
        });
    }
}

/// The value and the weight of each node on the grid. The nodes of a noise are paths, which stand here at their mean.
pub fn grid_nodes(uncertainty: &Uncertainty) -> Vec<(f64, f64)> {
    quadrature(uncertainty, uncertainty.nodes)
}

/// The values and the weights of a rule with n nodes for the mean over an uncertainty. A list gives all its values.
pub fn quadrature(uncertainty: &Uncertainty, n: usize) -> Vec<(f64, f64)> {
    let equal = 1.0 / n as f64;
    match &uncertainty.distribution {
        Distribution::Uniform { min, max } => {
            let midpoint = |k: usize| min + (k as f64 + 0.5) * (max - min) / n as f64;
            (0..n).map(|k| (midpoint(k), equal)).collect()
        }
        Distribution::Normal { mean, sd } => gauss_hermite(n)
            .into_iter()
            .map(|(x, weight)| (mean + sd * x, weight))
            .collect(),
        Distribution::Noise { mean, .. } => vec![(*mean, equal); n],
        Distribution::Values { values, weights, .. } => values.iter().copied().zip(weights.iter().copied()).collect(),
    }
}

/// The Gauss rule of the standard normal distribution. Its nodes are the eigenvalues of the Jacobi matrix (Golub and
/// Welsch, 1969), and the weight at x is 1/Σₖ pₖ(x)², summed over the orthonormal Hermite polynomials.
pub(super) fn gauss_hermite(n: usize) -> Vec<(f64, f64)> {
    let entry = |j: usize, k: usize| {
        if j.abs_diff(k) == 1 {
            (j.max(k) as f64).sqrt()
        } else {
            0.0
        }
    };
    let jacobi = Matrix::from_fn(n, n, |j, k| entry(j, k).into());
    let roots = jacobi
        .symmetric_eigenvalues()
        .iter()
        .copied()
        .sorted_by(f64::total_cmp)
        .collect_vec();
    let node = |k: usize| {
        // The mean of a root and its mirror image makes the rule exactly symmetric.
        let x = (roots[k] - roots[n - 1 - k]) / 2.0;
        let mut previous = 0.0;
        let mut current = 1.0_f64;
        let mut sum = 0.0;
        for order in 0..n {
            sum += current * current;
            let next = (x * current - (order as f64).sqrt() * previous) / (order as f64 + 1.0).sqrt();
            previous = current;
            current = next;
        }
        (x, 1.0 / sum)
    };
    (0..n).map(node).collect()
}
