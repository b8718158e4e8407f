//! One number from the samples' performances: the mean, the worst, or the mean of the worst share (CVaR).

use crate::order::sorted_by;
use crate::problem::Aim;

fn worst(performances: &[f64]) -> f64 {
    performances.iter().copied().fold(f64::INFINITY, f64::min)
}

/// The weights are positive and sum to 1.
pub fn exact_risk(aim: Aim, performances: &[f64], weights: &[f64]) -> f64 {
    match aim {
        Aim::Mean => performances.iter().zip(weights).map(|(j, w)| j * w).sum(),
        Aim::Worst => worst(performances),
        Aim::Tail(share) => {
            let samples = sorted_by(performances.iter().copied().zip(weights.iter().copied()), |sample| sample.0);
            let take = |(sum, left): (f64, f64), &(j, w): &(f64, f64)| (sum + w.min(left) * j, (left - w).max(0.0));
            samples.iter().fold((0.0, share), take).0 / share
        }
    }
}

/// A differentiable stand-in that tends to [`exact_risk`] as the temperature τ falls, with its derivative by each Jₙ.
///
/// Worst: −τ ln Σ exp(−Jₙ/τ). CVaR: the maximum over ν of ν − (τ/α) Σ wₙ ln(1 + exp((ν − Jₙ)/τ)).
pub fn smooth_risk(aim: Aim, performances: &[f64], weights: &[f64], temperature: f64) -> (f64, Vec<f64>) {
    let lowest = worst(performances);
    let heights = || performances.iter().map(|j| (j - lowest) / temperature);
    match aim {
        Aim::Mean => (exact_risk(aim, performances, weights), weights.to_vec()),
        Aim::Worst => {
            let total: f64 = heights().map(|h| (-h).exp()).sum();
            (lowest - temperature * total.ln(), heights().map(|h| (-h).exp() / total).collect())
        }
        Aim::Tail(share) => {
            let slopes = |level: f64| heights().zip(weights).map(move |(h, w)| w / share / (1.0 + (h - level).exp()));
            let (mut low, mut high) = (share.ln() - 1.0, heights().fold(0.0, f64::max) + 40.0);
            for _ in 0..64 {
                let middle = (low + high) / 2.0;
                *(if slopes(middle).sum::<f64>() < 1.0 { &mut low } else { &mut high }) = middle;
            }
            let softplus = |x: f64| x.max(0.0) + (-x.abs()).exp().ln_1p();
            let excess: f64 = heights().zip(weights).map(|(h, w)| w * softplus(low - h)).sum();
            (lowest + temperature * (low - excess / share), slopes(low).collect())
        }
    }
}
