//! What the figures show of a state: its populations, and the Bloch vector of two levels.

use crate::model::Model;
use num_complex::Complex64;

/// The population of a level, summed over the first columns with these weights.
pub fn population(model: &Model, state: &[f64], weights: &[f64], level: usize) -> f64 {
    let is_open = model.is_open();
    let of = |x: &[f64]| {
        if is_open {
            x[level * (model.dimension + 1)]
        } else {
            x[2 * level].powi(2) + x[2 * level + 1].powi(2)
        }
    };
    state
        .chunks(model.width())
        .zip(weights)
        .map(|(column, weight)| weight * of(column))
        .sum()
}

/// The vector of ⟨X⟩, ⟨Y⟩ and ⟨Z⟩ of two levels, summed over the first columns with these weights.
pub fn bloch(model: &Model, state: &[f64], weights: &[f64]) -> [f64; 3] {
    let coherence = |x: &[f64]| {
        if model.is_open() {
            std::f64::consts::SQRT_2 * Complex64::new(x[1], -x[2])
        } else {
            2.0 * Complex64::new(x[0], -x[1]) * Complex64::new(x[2], x[3])
        }
    };
    let sum: Complex64 = state
        .chunks(model.width())
        .zip(weights)
        .map(|(column, weight)| weight * coherence(column))
        .sum();
    [
        sum.re,
        sum.im,
        population(model, state, weights, 0) - population(model, state, weights, 1),
    ]
}
