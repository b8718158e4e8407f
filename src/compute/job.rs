//! What is asked of the workers, and what they return.

use crate::objective::Score;
use crate::problem::{FactorSet, Point, Waveform};
use crate::sampling::Origin;
use serde::{Deserialize, Serialize};
use std::ops::Range;

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub pulse: Waveform,
    pub samples: Samples,
    pub work: Work,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Samples {
    Training(Vec<Origin>),
    Test {
        round: usize,
        indices: Range<usize>,
    },
    /// Any points, with the factors of testing.
    Listed(Vec<Point>),
}

impl Samples {
    pub fn count(&self) -> usize {
        match self {
            Self::Training(origins) => origins.len(),
            Self::Test { indices, .. } => indices.len(),
            Self::Listed(points) => points.len(),
        }
    }

    pub fn factor_set(&self) -> FactorSet {
        if matches!(self, Self::Training(_)) { FactorSet::Training } else { FactorSet::Testing }
    }
}

/// Each kind names the parts of the [`Output`] that it fills.
#[derive(Serialize, Deserialize)]
pub enum Work {
    /// `scores`
    Score,
    /// `fidelities`, with NaN where a factor has no valid value.
    Fidelity,
    /// `scores`, and the `gradient` for these weights wₙ.
    Gradient { weights: Vec<f64> },
    /// `scores` and `sensitivities`
    Sensitivity,
    /// `traces`, with an observation after each of these numbers of slices.
    Trace { stops: Vec<usize> },
    /// `fidelities` by the dense route, with the factors sampled this many times in each slice.
    Dense { refinement: usize },
}

/// All but the gradient have one entry for each sample.
#[derive(Default, Serialize, Deserialize)]
pub struct Output {
    pub scores: Vec<Score>,
    pub fidelities: Vec<f64>,
    /// ∂(Σ wₙ Jₙ)/∂u, laid out like the waveform's controls.
    #[serde(with = "crate::bytes")]
    pub gradient: Vec<f64>,
    /// ∂F²/∂θ[q], or ∂F/∂θ[q] for an observable, by uncertainty θ and slice q.
    pub sensitivities: Vec<Vec<Vec<f64>>>,
    pub traces: Vec<Vec<Observation>>,
}

/// The first column's state at one time.
#[derive(Serialize, Deserialize)]
pub struct Observation {
    /// One for each level.
    pub populations: Vec<f64>,
    /// As in [`Score`], over all columns.
    pub leakage: f64,
    /// ⟨X⟩, ⟨Y⟩ and ⟨Z⟩, for two levels.
    pub bloch: Option<[f64; 3]>,
}

impl Output {
    /// Adds the entries of later samples. The gradient stays as it is.
    pub(super) fn append(&mut self, later: Self) {
        self.scores.extend(later.scores);
        self.fidelities.extend(later.fidelities);
        self.sensitivities.extend(later.sensitivities);
        self.traces.extend(later.traces);
    }
}
