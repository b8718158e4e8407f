//! Summarises a set of test fidelities.

use crate::document::Named;
use crate::plot::LOG_FLOOR;
use itertools::Itertools;
use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

pub const CONFIDENCE: f64 = 0.95;
const PERCENTILES: [u8; 7] = [1, 5, 25, 50, 75, 95, 99];

#[derive(Debug, Clone, Serialize)]
pub struct Statistics {
    pub mean: f64,
    pub confidence: f64,
    /// The confidence interval of the mean. A single sample has none.
    pub interval: Option<[f64; 2]>,
    pub min: f64,
    pub max: f64,
    pub percentiles: Named<f64>,
    /// The share of the samples at or above `accept`.
    pub share_above: Option<f64>,
    /// Whether `accept` lies within the interval, so that the verdict could go either way.
    pub straddles: Option<bool>,
    pub histogram: Histogram,
}

/// A histogram of log₁₀(1 − F).
#[derive(Debug, Clone, Serialize)]
pub struct Histogram {
    pub edges: Vec<f64>,
    pub counts: Vec<usize>,
}

impl Statistics {
    pub fn new(fidelities: &[f64], range: [f64; 2], accept: Option<f64>) -> Self {
        let sorted = fidelities.iter().copied().sorted_by(f64::total_cmp).collect_vec();
        let n = sorted.len();
        let min = sorted[0];
        let max = sorted[sorted.len() - 1];
        // Summing the distances from the maximum keeps the digits that matter near 1.
        let mean = (max - sorted.iter().rev().map(|f| max - f).sum::<f64>() / n as f64).max(min);
        let percentile = |percent: u8| {
            let place = f64::from(percent) / 100.0 * (n - 1) as f64;
            let below = sorted[place as usize];
            let above = sorted[place.ceil() as usize];
            (percent.to_string(), below + place.fract() * (above - below))
        };
        let interval =
            interval(&sorted, mean).map(|ends| ends.map(|end| end.clamp(range[0].min(min), range[1].max(max))));
        Self {
            mean,
            confidence: CONFIDENCE,
            interval,
            min,
            max,
            percentiles: PERCENTILES.into_iter().map(percentile).collect(),
            share_above: accept.map(|accept| (n - sorted.partition_point(|&f| f < accept)) as f64 / n as f64),
            straddles: accept
                .zip(interval)
                .map(|(accept, [low, high])| low < accept && accept <= high),
            histogram: Histogram::new(&sorted, range),
        }
    }
}

/// Returns Student's interval with Hall's correction for skew (J. R. Stat. Soc. B 54, 221, 1992). Errors have a long
/// tail, which a symmetric interval misses too often.
fn interval(values: &[f64], mean: f64) -> Option<[f64; 2]> {
    let n = values.len() as f64;
    // Past a thousand samples the quantile no longer changes in its third digit.
    let quantile = StudentsT::new(0.0, 1.0, (n - 1.0).min(1000.0))
        .ok()?
        .inverse_cdf((1.0 + CONFIDENCE) / 2.0);
    let sd = (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (n - 1.0)).sqrt();
    let skew = values.iter().map(|x| ((x - mean) / sd).powi(3)).sum::<f64>() / n;
    let end = |t: f64| {
        let w = t / n.sqrt() - skew / (6.0 * n);
        let corrected = if skew.abs() > 1e-6 {
            3.0 / skew * ((1.0 + skew * w).cbrt() - 1.0)
        } else {
            t / n.sqrt()
        };
        mean - sd * corrected
    };
    Some([end(quantile), end(-quantile)])
}

impl Histogram {
    fn new(sorted: &[f64], [low, high]: [f64; 2]) -> Self {
        let level = |f: f64| (high - f).max(LOG_FLOOR * (high - low)).max(f64::MIN_POSITIVE).log10();
        let least = level(sorted[sorted.len() - 1]);
        let most = level(sorted[0]);
        let wanted = (2.0 * (sorted.len() as f64).sqrt()).clamp(8.0, 60.0);
        let per_decade = [100.0, 50.0, 20.0, 10.0, 5.0, 2.0]
            .into_iter()
            .find(|per_decade| (most - least) * per_decade <= wanted)
            .unwrap_or(1.0);
        let bin = |level: f64| (level * per_decade).floor() as i32;
        let mut counts = vec![0; (bin(most) - bin(least) + 1) as usize];
        for &f in sorted {
            let own = bin(level(f)).clamp(bin(least), bin(most));
            counts[(own - bin(least)) as usize] += 1;
        }
        Self {
            edges: (bin(least)..=bin(most) + 1)
                .map(|edge| f64::from(edge) / per_decade)
                .collect(),
            counts,
        }
    }
}
