//! Approximates exp(G)x by a polynomial that interpolates the exponential only where G has eigenvalues, in Newton's
//! form at Leja points (Caliari, Vianello and Bergamaschi, J. Comput. Appl. Math. 172, 79, 2004). Its degree grows with
//! the number and the widths of the clusters of eigenvalues, and not with the gaps between them.
//!
//! G is built on K = −iH − ½ Σ γ L†L, as a sparse d × d matrix. It acts on kets or on density matrices.

mod clusters;
mod density;
mod effective;
mod kets;
mod polynomial;

pub use density::{Densities, is_sparse_jump};
pub use effective::Effective;
pub use kets::Kets;

use crate::kernel::System;
use crate::kernel::propagation::{Generator, MAX_ORDER, PART_NORM, Truncation, taylor_products};
use crate::kernel::simd::{Lanes, Scalar};
use clusters::Clusters;
use polynomial::{Polynomial, Weights};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Up to this ‖G‖ the Taylor series is as short.
const TAYLOR_NORM: f64 = 1.0;

/// Where no polynomial serves for the whole step, it is cut into parts of this ‖G‖, which take about 65 products each.
const WIDE_NORM: f64 = 24.0;

/// The most products in one part.
const MAX_PRODUCTS: usize = 255;

/// A tape without room for this many products leaves only the Taylor series.
pub const MIN_TAPED_PRODUCTS: usize = 96;

/// The most polynomials that are cached.
const MAX_KNOWN: usize = 512;

/// About how many products with G a step with this ‖G‖ takes, of which the drift gives `drift_norm`. It is the least of
/// three counts: the Taylor series, one cluster over the whole spectrum, and narrow clusters with the drift's gaps
/// between them. A ket is taken to have √d such clusters, and a density matrix d.
pub fn interpolation_products(dimension: usize, on_densities: bool, norm: f64, drift_norm: f64) -> f64 {
    let clusters = (dimension as f64).powf(if on_densities { 1.0 } else { 0.5 });
    let one_cluster = 14.0 + 2.7 * norm;
    let narrow_clusters = clusters * (12.0 + 2.7 * (norm - drift_norm).max(0.0));
    taylor_products(norm).min(one_cluster).min(narrow_clusters)
}

/// The products with G on one column.
pub trait Action<V>: Send + 'static {
    /// Whether the frequencies of G are the differences of the energies, and not the energies themselves.
    const ON_DENSITIES: bool;

    fn effective(&self) -> &Effective;

    /// Changes a column into the coordinates that the products use, or back. The map is symmetric and orthogonal.
    fn convert(&self, _column: &mut [V]) {}

    /// Adds scale · Gy to `out`.
    fn add_product(&mut self, entries: &[V], scale: f64, y: &[V], out: &mut [V]);

    /// Adds scale · Gᵀλ to `out`, and scale · ∂(λ · Gy)/∂entries to `gradients`.
    fn add_adjoint(&mut self, entries: &[V], scale: f64, lambda_and_y: [&[V]; 2], out: &mut [V], gradients: &mut [V]);
}

pub struct Leja<V, A> {
    action: A,
    clusters: Clusters<V>,
    /// The most products that the tape has room for in one part.
    max_order: usize,
    /// The polynomials found so far, by their clusters. Each follows from its clusters alone, so the cache changes no
    /// result.
    known: BTreeMap<Vec<[i64; 2]>, Option<Arc<Polynomial>>>,
    /// The polynomial for the step that is loaded. Without one, the Taylor series serves.
    interpolant: Option<Arc<Polynomial>>,
    taylor: Polynomial,
    /// Room for three columns.
    scratch: [Vec<V>; 3],
}

impl<V: Lanes, A: Action<V>> Leja<V, A> {
    pub fn new(system: &System, action: A) -> Self {
        let width = system.dimension * if A::ON_DENSITIES { system.dimension } else { 2 };
        Self {
            action,
            clusters: Clusters::new(system.dimension, A::ON_DENSITIES),
            max_order: (system.tape_length / (width * system.columns)).min(MAX_PRODUCTS),
            known: BTreeMap::new(),
            interpolant: None,
            taylor: Polynomial::taylor(),
            scratch: [(); 3].map(|()| vec![V::splat(0.0); width]),
        }
    }

    #[inline(never)]
    fn interpolate(&mut self) -> Option<Arc<Polynomial>> {
        let clusters = self.clusters.find()?;
        if let Some(known) = self.known.get(clusters) {
            return known.clone();
        }
        if self.known.len() == MAX_KNOWN {
            self.known.clear();
        }
        let frequencies = clusters::frequencies(clusters);
        let found = Polynomial::interpolate(&frequencies, self.max_order, V::Scalar::EPSILON).map(Arc::new);
        self.known.entry(clusters.to_vec()).or_insert(found).clone()
    }
}

/// Sets `out` to a·x + b·y.
#[inline(always)]
fn combine<V: Lanes>(out: &mut [V], a: f64, x: &[V], b: f64, y: &[V]) {
    for ((out, &x), &y) in out.iter_mut().zip(x).zip(y) {
        *out = (V::splat(a) * x).add_product(V::splat(b), y);
    }
}

impl<V: Lanes, A: Action<V>> Generator<V> for Leja<V, A> {
    #[inline(always)]
    fn load(&mut self, entries: &[V]) -> f64 {
        let norm = self.clusters.load(self.action.effective(), entries);
        let is_wanted = norm > TAYLOR_NORM && norm.is_finite() && self.max_order >= MIN_TAPED_PRODUCTS;
        self.interpolant = if is_wanted { self.interpolate() } else { None };
        // An interpolant is dropped if the Taylor series is shorter.
        self.interpolant
            .take_if(|polynomial| norm <= PART_NORM && polynomial.order() > V::Scalar::PART_ORDER);
        norm * norm
    }

    fn choose(&self, norm_squared: f64, truncation: &Truncation<V::Scalar>, previous: usize) -> (usize, usize) {
        let (order, parts) = truncation.choose(norm_squared, previous.min(MAX_ORDER));
        match &self.interpolant {
            Some(polynomial) => (polynomial.order(), 1),
            None if self.max_order < MIN_TAPED_PRODUCTS => (order, parts),
            None => {
                let wide = (norm_squared.sqrt() / WIDE_NORM).max(self.clusters.decay_parts());
                (order, parts.min((wide.ceil() as usize).max(2)))
            }
        }
    }

    fn order_of_part(&self, norm_squared: f64) -> Option<usize> {
        match &self.interpolant {
            Some(polynomial) => Some(polynomial.order()),
            None if norm_squared.sqrt() <= PART_NORM * (1.0 + 1e-9) => Some(V::Scalar::PART_ORDER),
            None => None,
        }
    }

    #[inline(always)]
    fn forward(&mut self, entries: &[V], order: usize, state: &mut [V], tape: &mut [V]) {
        let weights = &self.interpolant.as_deref().unwrap_or(&self.taylor).weights;
        let result = &mut self.scratch[0];
        let n = result.len();
        for (x, tape) in state.chunks_exact_mut(n).zip(tape.chunks_exact_mut(n * order)) {
            self.action.convert(x);
            for (k, &Weights { c, g, h }) in weights[..=order].iter().enumerate().rev() {
                let (earlier, later) = tape.split_at_mut(k * n);
                let next = if k == 0 {
                    &mut result[..]
                } else {
                    &mut earlier[(k - 1) * n..]
                };
                if k + 2 <= order {
                    combine(next, c, x, h, &later[n..]);
                } else {
                    combine(next, c, x, 0.0, x);
                }
                if k < order {
                    self.action.add_product(entries, g, &later[..n], next);
                }
            }
            x.copy_from_slice(result);
            self.action.convert(x);
        }
    }

    /// The adjoint recurrence is λ₀ = χ, λ_{k+1} = g_k Gᵀλ_k + h_{k−1} λ_{k−1}, and χ ← Σ c_k λ_k.
    #[inline(always)]
    fn backward(&mut self, entries: &[V], order: usize, costate: &mut [V], tape: &[V], gradients: &mut [V]) {
        let weights = &self.interpolant.as_deref().unwrap_or(&self.taylor).weights;
        let [mut before, mut lambda, mut next] = self.scratch.each_mut();
        let n = lambda.len();
        gradients.fill(V::splat(0.0));
        for (chi, tape) in costate.chunks_exact_mut(n).zip(tape.chunks_exact(n * order)) {
            self.action.convert(chi);
            lambda.copy_from_slice(chi);
            combine(chi, weights[0].c, lambda, 0.0, lambda);
            for (k, y) in tape.chunks_exact(n).enumerate() {
                if k % 2 == 1 {
                    combine(next, weights[k - 1].h, before, 0.0, before);
                } else {
                    next.fill(V::splat(0.0));
                }
                self.action
                    .add_adjoint(entries, weights[k].g, [lambda, y], next, gradients);
                for (chi, &next) in chi.iter_mut().zip(&*next) {
                    *chi = chi.add_product(V::splat(weights[k + 1].c), next);
                }
                (before, lambda, next) = (lambda, next, before);
            }
            self.action.convert(chi);
        }
    }
}
