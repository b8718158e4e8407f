//! Seeded random values that are the same on every platform.

use super::noise;
use crate::math::{Dual, Signal};
use crate::model::{Distribution, Model, Point};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use serde::{Deserialize, Serialize};
use statrs::function::erf::erfc_inv;

/// Each purpose has its own key, so that training and testing never share a draw, even under one seed.
#[derive(Clone, Copy)]
pub enum Purpose {
    Test = 0,
    Training = 1,
    GridNoise = 2,
    Guess = 3,
    Search = 4,
    Strata = 5,
}

/// A point, with each value's derivative by the duration. Only a noise path has one.
pub type DualPoint = Vec<Signal<Dual<f64>>>;

pub fn values(point: &DualPoint) -> Point {
    point.iter().map(|signal| signal.map(|dual| dual.value)).collect()
}

pub struct RandomStream(ChaCha8Rng);

impl RandomStream {
    pub fn new(seed: u64, purpose: Purpose, group: usize, index: usize) -> Self {
        let mut key = [0; 32];
        for (bytes, word) in key
            .chunks_mut(8)
            .zip([seed, purpose as u64, group as u64, index as u64])
        {
            bytes.copy_from_slice(&word.to_le_bytes());
        }
        Self(ChaCha8Rng::from_seed(key))
    }

    /// Strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
    }

    pub fn normal(&mut self) -> f64 {
        normal_quantile(self.uniform())
    }

    /// The value at a quantile of the distribution. A noise path takes its first random number from there.
    pub fn draw(
        &mut self,
        model: &Model,
        duration: f64,
        distribution: &Distribution,
        quantile: f64,
    ) -> Signal<Dual<f64>> {
        Signal::Steady(Dual::from(match distribution {
            Distribution::Uniform { min, max } => min + quantile * (max - min),
            Distribution::Normal { mean, sd } => mean + sd * normal_quantile(quantile),
            Distribution::Values { values, cumulative, .. } => {
                let total = cumulative[values.len() - 1];
                values[cumulative.partition_point(|&sum| sum < quantile * total)]
            }
            Distribution::Noise { mean, sd, correlation } => {
                let path = noise::path(self, correlation, normal_quantile(quantile), duration, model.slices);
                return Signal::Path(
                    path.into_iter()
                        .map(|x| Dual {
                            value: mean + sd * x.value,
                            derivative: sd * x.derivative,
                        })
                        .collect(),
                );
            }
        }))
    }

    pub fn point(&mut self, model: &Model, duration: f64) -> DualPoint {
        let draw = |uncertainty: &crate::model::Uncertainty| {
            let quantile = self.uniform();
            self.draw(model, duration, &uncertainty.distribution, quantile)
        };
        model.uncertainties.iter().map(draw).collect()
    }
}

fn normal_quantile(p: f64) -> f64 {
    -std::f64::consts::SQRT_2 * erfc_inv(2.0 * p)
}

/// Every round of the outer loop has samples of its own. Those from index `MAX_TEST_SAMPLES` on are for validation: no
/// test reaches them, so they alone may be trained on or decide anything.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct TestSample {
    pub round: usize,
    pub index: usize,
}

impl TestSample {
    pub fn point(self, model: &Model, duration: f64) -> DualPoint {
        RandomStream::new(model.testing.seed, Purpose::Test, self.round, self.index).point(model, duration)
    }
}

/// For a pulse of this duration.
pub fn test_point(model: &Model, duration: f64, sample: TestSample) -> Point {
    values(&sample.point(model, duration))
}
