//! Computes the standard deviation Δ of δH = Σ δf · A_f in one state, where A_f sums the terms that share the factor f.
//!
//! Δ² = δfᵀ C δf, with the covariance C_fg = Re⟨A_f y|A_g x⟩ − m_f m_g and the means m_f = Re⟨y|A_f x⟩. For kets y = x.
//! For a density matrix x, y is the identity.

use super::ReferenceSystem;
use crate::math::{Matrix, Operator};
use crate::model::Term;
use nalgebra::{DMatrix, DVector};

/// A group of factors on one step, whose corners are tried together.
pub struct Group<'a> {
    pub reference: &'a ReferenceSystem<'a>,
    pub step: usize,
    pub factors: &'a [usize],
}

impl Group<'_> {
    fn terms(&self, f: usize) -> impl Iterator<Item = (&Term, &Operator)> {
        let ReferenceSystem {
            model, operators, set, ..
        } = self.reference;
        model
            .terms
            .iter()
            .zip(operators)
            .filter(move |(term, _)| term.factor(*set) == self.factors[f])
    }

    /// Adds scale · A_f x.
    fn add_product(&self, f: usize, scale: f64, x: &Matrix, sum: &mut Matrix) {
        for (term, operator) in self.terms(f) {
            operator.add_product((scale * term.amplitude(self.reference.pulse, self.step)).into(), x, sum);
        }
    }

    /// Returns A_f x for each factor.
    fn images(&self, x: &Matrix) -> Vec<Matrix> {
        let image = |f: usize| {
            let mut image = Matrix::zeros(x.nrows(), x.ncols());
            self.add_product(f, 1.0, x, &mut image);
            image
        };
        (0..self.factors.len()).map(image).collect()
    }

    /// Yields δf at each corner of the factors' bounds. Bit f of a corner's number picks the end of factor f.
    fn corners(&self) -> impl Iterator<Item = DVector<f64>> {
        let n = self.factors.len();
        let changes = &self.reference.changes;
        (0..1 << n)
            .map(move |ends: usize| DVector::from_fn(n, |f, _| changes[self.factors[f]].at(self.step)[ends >> f & 1]))
    }
}

/// The spread of one group of factors in one state.
pub struct Spread<'a> {
    group: Group<'a>,
    y: Matrix,
    /// The image A_f y for each factor.
    images: Vec<Matrix>,
    means: DVector<f64>,
    /// The change δf and the variance Δ² at each corner.
    variances: Vec<(DVector<f64>, f64)>,
}

impl<'a> Spread<'a> {
    pub fn new(group: Group<'a>, x: &Matrix) -> Self {
        let n = group.factors.len();
        let is_open = group.reference.model.decays();
        let right = group.images(x);
        let y = if is_open {
            Matrix::identity(x.nrows(), x.nrows())
        } else {
            x.clone()
        };
        let images = if is_open { group.images(&y) } else { right.clone() };
        let means = DVector::from_fn(n, |f, _| y.dotc(&right[f]).re);
        let covariance = DMatrix::from_fn(n, n, |f, g| images[f].dotc(&right[g]).re - means[f] * means[g]);
        let with_variance = |corner: DVector<f64>| {
            let variance = corner.dot(&(&covariance * &corner)).max(0.0);
            (corner, variance)
        };
        Self {
            variances: group.corners().map(with_variance).collect(),
            group,
            y,
            images,
            means,
        }
    }

    /// Returns the largest Δ among the corners.
    pub fn largest(&self) -> f64 {
        self.variances
            .iter()
            .fold(0.0, |largest: f64, (_, variance)| largest.max(*variance))
            .sqrt()
    }

    /// Returns the soft maximum ε ln Σ exp(√(Δ² + ε²)/ε) over the corners. Adds `weight` times its derivatives by the
    /// state x to the costate, and by the controls to the gradient.
    pub fn pull_back(&self, epsilon: f64, weight: f64, x: &Matrix, costate: &mut Matrix, gradient: &mut [f64]) -> f64 {
        let Group {
            reference,
            step,
            factors,
        } = &self.group;
        let top = self.largest().hypot(epsilon);
        // `slopes` holds S = ∂(soft maximum)/∂C.
        let mut slopes = DMatrix::zeros(factors.len(), factors.len());
        let mut total = 0.0;
        for (corner, variance) in &self.variances {
            let smooth = (variance + epsilon * epsilon).sqrt();
            let share = ((smooth - top) / epsilon).exp();
            slopes.ger(share / (2.0 * smooth), corner, corner, 1.0);
            total += share;
        }
        slopes *= weight / total;
        let mean_slopes = &slopes * &self.means;
        let sides = if reference.model.decays() { 1.0 } else { 2.0 };
        for f in 0..factors.len() {
            // `combined` is B_f − μ_f y, with B_f = Σ S_fg A_g y and μ_f = Σ S_fg m_g.
            let combined = (0..factors.len()).fold(self.y.scale(-mean_slopes[f]), |sum, g| {
                sum + self.images[g].scale(slopes[(f, g)])
            });
            self.group
                .add_product(f, sides, &(&combined - self.y.scale(mean_slopes[f])), costate);
            for (term, operator) in self.group.terms(f) {
                let Some(c) = term.control() else { continue };
                gradient[c * reference.pulse.slices + step] += 2.0 * operator.between(&combined, x).re;
            }
        }
        top + epsilon * total.ln()
    }
}
