//! Bounds how far the result inside a cell can fall below its corners.
//!
//! The quantity that is bounded is the state ψ for a state or a gate without decay, and p otherwise. With
//! L ≥ ∫ ‖∂G/∂θ‖ dt and M ≥ ∫ ‖∂²G/∂θ²‖ dt for the generator G, Dyson's series bounds the state's first derivative by
//! L and its second by L² + M. Interpolating along a side h is then off by at most h²(L² + M)/8, and by hL/2.

use crate::expr::Symbol;
use crate::math::{Eigensystem, Operator, Signal};
use crate::model::{Cell, Factor, FactorSet, Initial, Model, Term, Waveform};
use crate::util::work::Work;
use std::sync::Arc;

/// Up to this many levels, a term's norm comes from its eigenvalues.
const MAX_DIAGONALISED: usize = 64;

/// A rate may reach below 0 by this much in ∫ 2|γ|‖L‖² dt, since intervals overshoot where it touches 0. The evolution
/// then stretches the trace norm by at most the exponential of that.
pub const NEGATIVE_RATES: f64 = 1e-9;

/// This factor covers that stretch, and the rounding of the sums here.
const MARGIN: f64 = 1.0 + 1e-8;

/// The bounds [L, M] for each uncertainty. They are infinite where a factor has no such derivative.
pub type Derivatives = Vec<[f64; 2]>;

pub struct Curvature {
    /// Each factor that an uncertainty enters, with Σ ‖G_k‖ |u_k| Δt over its terms on each step.
    factors: Vec<(Arc<Factor>, Signal)>,
    /// A change of the state, times this, bounds the change of the bounded quantity.
    scale: f64,
    /// Whether the bounded quantity is the state ψ, and not the probability p.
    pub bounds_amplitude: bool,
}

/// Returns the least ‖H − c‖ over all numbers c, or ‖H‖ where the phase counts, or ‖L‖² for a collapse term.
fn norm(term: &Term, phase_counts: bool) -> f64 {
    if term.is_decay() || term.operator.dimension > MAX_DIAGONALISED {
        return if phase_counts { term.norm() } else { term.speed() };
    }
    let centre = if phase_counts { 0.0 } else { term.operator.centre() };
    let [low, high] = term.operator.shifted(centre).spectrum_ends();
    if phase_counts {
        high.max(-low)
    } else {
        (high - low) / 2.0
    }
}

/// Returns how many times as fast as a probability the quantity p can change. A traceless ρ is s times the difference
/// of two states, and each moves ⟨O⟩ by the span of its eigenvalues times such a probability.
pub fn sensitivity(model: &Model) -> f64 {
    let entry = &model.target.entries[0];
    let [low, high] = model.performance_range;
    if entry.initial != Initial::Deviation || high <= low {
        return 1.0;
    }
    let size: f64 = Eigensystem::new(&entry.nominal.density(&entry.signs))
        .values
        .iter()
        .map(|x| x.abs())
        .sum();
    let [lowest, highest] = Operator::new(&entry.nominal.outputs).spectrum_ends();
    size * (highest.max(0.0) - lowest.min(0.0)) / (high - low)
}

impl Curvature {
    pub fn new(model: &Model, pulse: &Waveform) -> Self {
        let pulse = model.filtered(pulse);
        let entry = &model.target.entries[0];
        let phase_counts = entry.fixed_phase && !entry.has_root();
        let bounds_amplitude = !model.decays() && !model.target.is_observable();
        let mut weights = vec![Vec::new(); model.factors.len()];
        for term in &model.terms {
            let index = term.factor(FactorSet::Testing);
            if model.factors[index].formula.is_uncertain() {
                // On a density matrix, in the trace norm, a term has twice that norm.
                let sides = if bounds_amplitude || phase_counts { 1.0 } else { 2.0 };
                let size = MARGIN * norm(term, phase_counts) * pulse.dt() * sides;
                weights[index].resize(pulse.slices, 0.0);
                for (step, sum) in weights[index].iter_mut().enumerate() {
                    *sum += size * term.amplitude(&pulse, step).abs();
                }
            }
        }
        let summed = |(factor, weights): (Arc<Factor>, Vec<f64>)| {
            let weights = if factor.changes_in_time() {
                Signal::Path(weights)
            } else {
                Signal::Steady(weights.iter().sum())
            };
            (factor, weights)
        };
        let factors = model
            .factors_under(&pulse)
            .into_iter()
            .zip(weights)
            .filter(|(_, weights)| !weights.is_empty())
            .map(summed)
            .collect();
        // p is the mean of an operator between 0 and 1, and a change of ρ has no trace. Where the phase counts,
        // p = (1 + Re⟨v|ψ⟩)/2, and without loss √(1 − p) = ‖ψ − v‖/2.
        let scale = if bounds_amplitude && !phase_counts {
            1.0
        } else {
            0.5 * sensitivity(model)
        };
        Self {
            factors,
            scale,
            bounds_amplitude,
        }
    }

    /// The work of [`Curvature::derivatives`] for each uncertainty.
    pub fn work(&self) -> Work {
        self.factors
            .iter()
            .map(|(factor, weights)| Work::new(400.0) * (factor.formula.size() * weights.values().len()))
            .sum()
    }

    /// Returns a factor that has no bounds on the cell, or a rate that may be negative there.
    pub fn invalid_factor(&self, cell: &Cell) -> Option<&Factor> {
        let allowed = NEGATIVE_RATES / self.factors.len() as f64;
        let is_valid = |factor: &Factor, weights: &Signal| match factor.bounds_on(cell) {
            Some(bounds) => !factor.is_rate || weighted_sum(weights, |step| (-bounds.at(step)[0]).max(0.0)) <= allowed,
            None => false,
        };
        let invalid = self.factors.iter().find(|(factor, weights)| !is_valid(factor, weights));
        invalid.map(|(factor, _)| &**factor)
    }

    /// Whether some factor may jump as this uncertainty changes.
    pub fn may_jump(&self, k: usize) -> bool {
        let mut factors = self.factors.iter();
        factors.any(|(factor, _)| factor.formula.may_jump_with(Symbol::Uncertainty(k)))
    }

    /// Bounds the derivatives of the generator on a cell, by interval arithmetic.
    pub fn derivatives(&self, cell: &Cell) -> Derivatives {
        let along = |k: usize| {
            if cell.side(k) > 0.0 {
                self.derivatives_along(cell, k)
            } else {
                [0.0; 2]
            }
        };
        (0..cell.0.len()).map(along).collect()
    }

    pub fn derivatives_along(&self, cell: &Cell, k: usize) -> [f64; 2] {
        let mut derivatives = [0.0; 2];
        for (factor, weights) in &self.factors {
            if factor.formula.uses(Symbol::Uncertainty(k)) {
                let jets = factor.jets_on(cell, k);
                derivatives[0] += weighted_sum(weights, |step| jets.at(step).first.magnitude());
                derivatives[1] += weighted_sum(weights, |step| jets.at(step).second.magnitude());
            }
        }
        derivatives
    }

    /// Bounds what the rounding of the factors adds. The derivatives are those of the exact formulas, but the corners
    /// and any other point are simulated in floating point, so it counts twice.
    pub fn rounding(&self, cell: &Cell, takes_steps_as_computed: bool) -> f64 {
        let of_factor = |(factor, weights): &(Arc<Factor>, Signal)| {
            let errors = factor.rounding_on(cell, takes_steps_as_computed);
            weighted_sum(weights, |step| errors.at(step))
        };
        2.0 * self.scale * self.factors.iter().map(of_factor).sum::<f64>()
    }

    /// Bounds the error of interpolation along each side of the cell.
    pub fn errors(&self, cell: &Cell, derivatives: &Derivatives) -> Vec<f64> {
        let along = |(k, &[first, second]): (usize, &[f64; 2])| match cell.side(k) {
            0.0 => 0.0,
            h => self.scale * (h * h * (first * first + second) / 8.0).min(h * first / 2.0),
        };
        derivatives.iter().enumerate().map(along).collect()
    }

    /// Bounds the difference between any two points of the cell, from the spread of the factors alone. This needs no
    /// derivative, so it serves at a jump or a root.
    pub fn spread(&self, cell: &Cell) -> f64 {
        let of_factor = |(factor, weights): &(Arc<Factor>, Signal)| {
            let Some(bounds) = factor.bounds_on(cell) else {
                return f64::INFINITY;
            };
            weighted_sum(weights, |step| bounds.at(step)[1] - bounds.at(step)[0])
        };
        self.scale * self.factors.iter().map(of_factor).sum::<f64>()
    }
}

/// Returns Σ weight · size over the steps. A step without weight adds nothing, even if its size is infinite.
fn weighted_sum(weights: &Signal, size: impl Fn(usize) -> f64) -> f64 {
    let steps = weights
        .values()
        .iter()
        .enumerate()
        .filter(|(_, weight)| **weight != 0.0);
    steps.map(|(step, weight)| weight * size(step)).sum()
}
