//! How far the result inside a cell can fall below its corners.
//!
//! The quantity that is bounded is the state ψ for a state or a gate without decay, and p otherwise. With
//! L ≥ ∫ ‖∂G/∂θ‖ dt and M ≥ ∫ ‖∂²G/∂θ²‖ dt for the generator G, Dyson's series bounds the state's first derivative by
//! L and its second by L² + M. Interpolating along a side h is then off by at most h²(L² + M)/8, and by hL/2.

use crate::expr::{Signal, Symbol};
use crate::problem::{Cell, Factor, FactorSet, Model, Role, Term, Waveform};

/// Up to this many levels, a term's norm comes from its eigenvalues.
const MAX_DIAGONALISED: usize = 64;

/// Covers the rounding of the sums here, and of the intervals' ends.
const MARGIN: f64 = 1.0 + 1e-8;

/// [L, M] for each uncertainty. They are infinite where a factor has no such derivative.
pub type Derivatives = Vec<[f64; 2]>;

pub struct Curvature<'a> {
    /// Each factor that an uncertainty enters, with Σ ‖G_k‖ |u_k| Δt over its terms on each step.
    factors: Vec<(&'a Factor, Signal)>,
    /// The state's change times this bounds that of the quantity.
    scale: f64,
    pub bounds_amplitude: bool,
}

/// The least ‖H − c‖ over all numbers c, or ‖L‖².
fn norm(term: &Term) -> f64 {
    if term.role == Role::Collapse || term.operator.dimension > MAX_DIAGONALISED {
        return term.speed();
    }
    let [low, high] = term.operator.shifted(term.operator.centre()).spectrum_ends();
    (high - low) / 2.0
}

impl<'a> Curvature<'a> {
    pub fn new(model: &'a Model, pulse: &Waveform) -> Self {
        let (pulse, bounds_amplitude) =
            (pulse.subdivided(model.substeps), !model.is_open() && !model.target.is_observable());
        let mut weights = vec![Vec::new(); model.factors.len()];
        for term in &model.terms {
            let index = term.factor(FactorSet::Testing);
            if model.factors[index].formula.any_leaf(&|symbol| matches!(symbol, Symbol::Uncertainty(_))) {
                // On a density matrix, in the trace norm, a term has twice that norm.
                let size = MARGIN * norm(term) * pulse.dt() * if bounds_amplitude { 1.0 } else { 2.0 };
                weights[index].resize(pulse.slices, 0.0);
                weights[index]
                    .iter_mut()
                    .enumerate()
                    .for_each(|(step, sum)| *sum += size * term.amplitude(&pulse, step).abs());
            }
        }
        let summed = |(factor, weights): (&'a Factor, Vec<f64>)| {
            let is_steady = !factor.formula.uses(Symbol::Time);
            (factor, if is_steady { Signal::Steady(weights.iter().sum()) } else { Signal::Path(weights) })
        };
        let factors =
            model.factors.iter().zip(weights).filter(|(_, weights)| !weights.is_empty()).map(summed).collect();
        // p is the mean of an operator between 0 and 1, and a change of ρ has no trace.
        Self { factors, scale: if bounds_amplitude { 1.0 } else { 0.5 }, bounds_amplitude }
    }

    /// The estimated time of [`Curvature::derivatives`] for each uncertainty.
    pub fn seconds(&self) -> f64 {
        self.factors
            .iter()
            .map(|(factor, weights)| 1e-7 * (factor.formula.size() * weights.values().len()) as f64)
            .sum()
    }

    /// Whether all factors are bounded on the cell, and no rate can be negative there.
    pub fn is_valid_on(&self, cell: &Cell) -> bool {
        self.factors.iter().all(|(factor, _)| {
            factor
                .bounds_on(cell)
                .is_some_and(|bounds| !factor.is_rate || bounds.values().iter().all(|ends| ends[0] >= 0.0))
        })
    }

    pub fn derivatives(&self, cell: &Cell) -> Derivatives {
        let mut derivatives = vec![[0.0; 2]; cell.0.len()];
        for k in cell.axes() {
            for (factor, weights) in
                self.factors.iter().filter(|(factor, _)| factor.formula.uses(Symbol::Uncertainty(k)))
            {
                let jets = factor.jets_on(cell, k);
                for (step, weight) in weights.values().iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
                    derivatives[k][0] += weight * jets.at(step).first.magnitude();
                    derivatives[k][1] += weight * jets.at(step).second.magnitude();
                }
            }
        }
        derivatives
    }

    /// The error of interpolation along each side.
    pub fn errors(&self, cell: &Cell, derivatives: &Derivatives) -> Vec<f64> {
        let along = |(k, &[first, second]): (usize, &[f64; 2])| match cell.side(k) {
            0.0 => 0.0,
            h => self.scale * (h * h * (first * first + second) / 8.0).min(h * first / 2.0),
        };
        derivatives.iter().enumerate().map(along).collect()
    }

    /// The most by which any two points of the cell differ, from the spread of the factors alone. It needs no
    /// derivative, so it serves at a jump or a root.
    pub fn spread(&self, cell: &Cell) -> f64 {
        let of_factor = |(factor, weights): &(&Factor, Signal)| {
            let Some(bounds) = factor.bounds_on(cell) else { return f64::INFINITY };
            weights
                .values()
                .iter()
                .enumerate()
                .map(|(step, weight)| weight * (bounds.at(step)[1] - bounds.at(step)[0]))
                .sum()
        };
        self.scale * self.factors.iter().map(of_factor).sum::<f64>()
    }
}
