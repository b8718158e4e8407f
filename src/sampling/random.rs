//! Seeded random numbers that are the same on every platform.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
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
    Balanced = 6,
    FineNoise = 7,
}

pub struct RandomStream(ChaCha8Rng);

impl RandomStream {
    /// Every combination of the four arguments gives an independent stream.
    pub fn new(seed: u64, purpose: Purpose, group: usize, index: usize) -> Self {
        let words = [seed, purpose as u64, group as u64, index as u64];
        let mut key = [0; 32];
        for (bytes, word) in key.chunks_mut(8).zip(words) {
            bytes.copy_from_slice(&word.to_le_bytes());
        }
        Self(ChaCha8Rng::from_seed(key))
    }

    /// A uniform number strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
    }

    /// A standard normal number.
    pub fn normal(&mut self) -> f64 {
        normal_quantile(self.uniform())
    }
}

/// The value below which a standard normal number lies with the probability p.
pub fn normal_quantile(p: f64) -> f64 {
    -std::f64::consts::SQRT_2 * erfc_inv(2.0 * p)
}
