//! One number from the samples' performances: the mean, the worst, or the mean of the worst share (CVaR).

use crate::model::Risk;
use itertools::Itertools;

fn worst(performances: &[f64]) -> f64 {
    performances.iter().copied().fold(f64::INFINITY, f64::min)
}

/// The risk measure of the performances. Their weights must be positive, and sum to 1.
pub fn exact_risk(risk: Risk, performances: &[f64], weights: &[f64]) -> f64 {
    match risk {
        Risk::Mean => performances.iter().zip(weights).map(|(j, w)| j * w).sum(),
        Risk::Worst | Risk::Adversary => worst(performances),
        Risk::Cvar(share) => {
            let worst_first = performances.iter().zip(weights).sorted_by(|a, b| a.0.total_cmp(b.0));
            let mut sum = 0.0;
            let mut share_left = share;
            for (performance, &weight) in worst_first {
                sum += weight.min(share_left) * performance;
                share_left = (share_left - weight).max(0.0);
            }
            sum / share
        }
    }
}

/// A smooth form that tends to [`exact_risk`] as the temperature τ falls, with its derivative by each Jₙ.
///
/// The worst case becomes the soft minimum −τ ln Σ exp(−Jₙ/τ). CVaR follows the formula of Rockafellar and Uryasev (J.
/// Risk 2, 21, 2000), with softplus in place of its hinge. That is the maximum over ν of ν − (τ/α) Σ wₙ ln(1 + exp((ν −
/// Jₙ)/τ)).
pub fn smooth_risk(risk: Risk, performances: &[f64], weights: &[f64], temperature: f64) -> (f64, Vec<f64>) {
    let lowest = worst(performances);
    let heights = || performances.iter().map(|j| (j - lowest) / temperature);
    match risk {
        Risk::Mean => (exact_risk(risk, performances, weights), weights.to_vec()),
        Risk::Worst | Risk::Adversary => {
            let total: f64 = heights().map(|h| (-h).exp()).sum();
            (
                lowest - temperature * total.ln(),
                heights().map(|h| (-h).exp() / total).collect(),
            )
        }
        Risk::Cvar(share) => {
            let gradients = |nu: f64| {
                heights()
                    .zip(weights)
                    .map(move |(h, w)| w / share / (1.0 + (h - nu).exp()))
            };
            // At the best ν the derivatives sum to 1. Bisection finds it.
            let mut low = share.ln() - 1.0;
            let mut high = heights().fold(0.0, f64::max) + 40.0;
            for _ in 0..64 {
                let middle = (low + high) / 2.0;
                if gradients(middle).sum::<f64>() < 1.0 {
                    low = middle;
                } else {
                    high = middle;
                }
            }
            let softplus = |x: f64| x.max(0.0) + (-x.abs()).exp().ln_1p();
            let excess: f64 = heights().zip(weights).map(|(h, w)| w * softplus(low - h)).sum();
            (lowest + temperature * (low - excess / share), gradients(low).collect())
        }
    }
}
