//! The distribution of each uncertainty.

use crate::document::Per;
use crate::model::Spectrum;
use itertools::Itertools;
use std::f64::consts::TAU;

pub const MAX_TRAINING_SAMPLES: usize = 100_000;

/// Searches and proofs cover this many standard deviations on either side of a mean.
pub const REACH: f64 = 3.0;

#[derive(Debug)]
pub struct Uncertainty {
    pub name: String,
    /// For a name of a joint distribution, this is its marginal.
    pub distribution: Distribution,
    /// How many nodes it has on the training grid. Of a joint distribution, the first name has them all.
    pub nodes: usize,
    /// The index of its entry in the document, which the names of a joint distribution share.
    pub entry: usize,
    /// A normal distribution's range reaches this many standard deviations from its mean.
    pub reach: f64,
}

#[derive(Debug)]
pub enum Distribution {
    Uniform {
        min: f64,
        max: f64,
    },
    Normal {
        mean: f64,
        sd: f64,
    },
    /// A stationary Gaussian path.
    Noise {
        mean: f64,
        sd: f64,
        correlation: Correlation,
        per: Per,
    },
    /// A list of values. The weights sum to 1, and `cumulative` holds their running sum.
    Values {
        values: Vec<f64>,
        weights: Vec<f64>,
        cumulative: Vec<f64>,
        /// The distinct values that have any weight, in rising order.
        support: Vec<f64>,
    },
}

#[derive(Debug)]
pub enum Correlation {
    /// The correlation time of an Ornstein–Uhlenbeck process.
    Time(f64),
    Spectrum(Spectrum),
}

impl Distribution {
    /// The weights sum to 1.
    pub fn listed(values: Vec<f64>, weights: Vec<f64>) -> Self {
        let mut sum = 0.0;
        let mut cumulative = Vec::new();
        for weight in &weights {
            sum += weight;
            cumulative.push(sum);
        }
        let possible = values
            .iter()
            .zip(&weights)
            .filter(|(_, weight)| **weight > 0.0)
            .map(|(x, _)| *x);
        let support = possible.sorted_by(f64::total_cmp).dedup().collect();
        Self::Values {
            values,
            weights,
            cumulative,
            support,
        }
    }
}

impl Correlation {
    /// The one-sided power spectral density at the frequency f, for a noise of variance 1.
    pub fn density(&self, f: f64) -> f64 {
        match self {
            Self::Time(time) => 4.0 * time / (1.0 + (TAU * f * time).powi(2)),
            Self::Spectrum(spectrum) => spectrum.density(f),
        }
    }
}

impl Uncertainty {
    /// The distribution's mean.
    pub fn nominal(&self) -> f64 {
        match &self.distribution {
            Distribution::Uniform { min, max } => (min + max) / 2.0,
            Distribution::Normal { mean, .. } | Distribution::Noise { mean, .. } => *mean,
            Distribution::Values { values, weights, .. } => {
                let mean: f64 = values.iter().zip(weights).map(|(x, w)| x * w).sum();
                // Rounding must not take the mean past the values.
                let [low, high] = self.range();
                mean.clamp(low, high)
            }
        }
    }

    /// The range in which worst cases are sought. For a normal distribution it is ±3 sd, or for a joint one the
    /// least range that holds ±3 sd along each principal axis.
    pub fn range(&self) -> [f64; 2] {
        match &self.distribution {
            Distribution::Uniform { min, max } => [*min, *max],
            Distribution::Normal { mean, sd } | Distribution::Noise { mean, sd, .. } => {
                [mean - self.reach * sd, mean + self.reach * sd]
            }
            Distribution::Values { support, .. } => [support[0], support[support.len() - 1]],
        }
    }

    pub fn is_noise(&self) -> bool {
        matches!(self.distribution, Distribution::Noise { .. })
    }

    pub fn spectrum(&self) -> Option<&Spectrum> {
        match &self.distribution {
            Distribution::Noise {
                correlation: Correlation::Spectrum(spectrum),
                ..
            } => Some(spectrum),
            _ => None,
        }
    }

    /// The values that a listed uncertainty can take, in rising order.
    pub fn listed(&self) -> Option<&[f64]> {
        if let Distribution::Values { support, .. } = &self.distribution {
            Some(support)
        } else {
            None
        }
    }

    /// The value nearest to x that the uncertainty can take within its range.
    pub fn nearest(&self, x: f64) -> f64 {
        let Some(values) = self.listed() else {
            return x.clamp(self.range()[0], self.range()[1]);
        };
        let above = values.partition_point(|&value| value < x).min(values.len() - 1);
        let low = values[above.saturating_sub(1)];
        let high = values[above];
        if x - low <= high - x { low } else { high }
    }
}
