//! The polynomials p(G) that stand for exp(G), as the coefficients of a recurrence.
//!
//! On an eigenvalue −iz, exp(G) = cos z + G sinc z. Both are functions of z² = −G², and are interpolated in it:
//! p(G) = Σ (a_k + b_k G) ω_k, with ω₀ = 1 and ω_{k+1} = s_k (z_k² + G²) ω_k. So all coefficients are real.

use crate::kernel::propagation::{INVERSE_FACTORIALS, MAX_ORDER};
use std::f64::consts::PI;

/// The error allowed, in units of the scalar's epsilon times the highest frequency, or times 4 if that is more.
/// Rounding G's own entries costs a quarter of this.
const TOLERANCE: f64 = 4.0;

/// The weights in the recurrence y_k = c x + g G y_{k+1} + h y_{k+2}, which ends with p(G)x = y₀. Only the even k have
/// an h.
#[derive(Clone, Copy)]
pub struct Weights {
    pub c: f64,
    pub g: f64,
    pub h: f64,
}

pub struct Polynomial {
    pub weights: Vec<Weights>,
}

/// A frequency z at which the error is watched, and which may become a node.
struct Point {
    z: f64,
    cluster: usize,
    /// What is still missing of cos z and of sinc z.
    left: [f64; 2],
    /// The value ω_k(z).
    basis: f64,
}

impl Polynomial {
    /// Returns the Taylor series, which may be truncated at any order.
    pub fn taylor() -> Self {
        Self {
            weights: INVERSE_FACTORIALS[..=MAX_ORDER]
                .iter()
                .map(|&c| Weights { c, g: 1.0, h: 0.0 })
                .collect(),
        }
    }

    /// The number of products with G.
    pub fn order(&self) -> usize {
        self.weights.len() - 1
    }

    /// Interpolates on these clusters of frequencies, which must be in rising order, to the precision `epsilon`. Each
    /// node is the point at which ω_k is largest, which makes this Gaussian elimination with pivoting. Returns `None`
    /// if it takes more than `max_order` products.
    ///
    /// A cluster has Chebyshev points, and at most half of them become nodes. So the error between the points stays
    /// near that at the points (Ehlich and Zeller, Math. Z. 86, 41, 1964).
    pub fn interpolate(clusters: &[[f64; 2]], max_order: usize, epsilon: f64) -> Option<Self> {
        if clusters.iter().map(|[low, high]| high - low + 8.0).sum::<f64>() > max_order as f64 {
            return None;
        }
        let counts: Vec<usize> = clusters
            .iter()
            .map(|[low, high]| 40 + (1.5 * (high - low)) as usize)
            .collect();
        let mut points = Vec::new();
        for (cluster, (&[low, high], &count)) in clusters.iter().zip(&counts).enumerate() {
            points.extend((0..=count).map(|k| {
                let z = low + (high - low) * (1.0 - (PI * k as f64 / count as f64).cos()) / 2.0;
                Point {
                    z,
                    cluster,
                    left: [z.cos(), if z > 0.0 { z.sin() / z } else { 1.0 }],
                    basis: 1.0,
                }
            }));
        }
        let allowed = TOLERANCE * epsilon * clusters.last()?[1].max(4.0);
        // Each cluster counts the nodes that it has given.
        let mut nodes = vec![0; clusters.len()];
        let mut weights = Vec::new();
        let mut node = 0;
        while weights.len() < max_order && 2 * nodes[points[node].cluster] < counts[points[node].cluster] {
            let Point {
                z,
                cluster,
                left,
                basis,
            } = points[node];
            let [a, b] = left.map(|left| left / basis);
            let mut error = 0.0_f64;
            nodes[cluster] += 1;
            for point in &mut points {
                point.left = [point.left[0] - a * point.basis, point.left[1] - b * point.basis];
                error = error.max(point.left[0].abs().max(point.z * point.left[1].abs()));
                point.basis *= (z - point.z) * (z + point.z);
            }
            node = (0..points.len()).max_by(|&j, &k| points[j].basis.abs().total_cmp(&points[k].basis.abs()))?;
            let scale = points[node].basis.abs().recip();
            for point in &mut points {
                point.basis *= scale;
            }
            weights.extend([
                Weights {
                    c: a,
                    g: 1.0,
                    h: scale * z * z,
                },
                Weights { c: b, g: scale, h: 0.0 },
            ]);
            if error <= allowed {
                return Some(Self { weights });
            }
        }
        None
    }
}
