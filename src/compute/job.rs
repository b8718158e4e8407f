//! What is asked of the workers, and what they return.

use crate::deviation::Deviation;
use crate::model::{FactorSet, Model, Point, Waveform};
use crate::objective::Score;
use crate::sampling::Origin;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

#[derive(Serialize, Deserialize)]
pub struct Job {
    /// With filters, as the system feels it.
    pub pulse: Waveform,
    pub samples: Samples,
    pub work: Work,
    /// The problem to simulate in place of the run's own.
    pub variant: Option<Arc<Variant>>,
    /// Above 1, each sample counts as this many, one for each of its density matrices.
    pub columns: usize,
    /// Further pulses with the same samples and work, for the lanes that would idle.
    pub rivals: Vec<Waveform>,
}

impl Job {
    pub fn new(pulse: Waveform, samples: Samples, work: Work) -> Self {
        Self {
            pulse,
            samples,
            work,
            variant: None,
            columns: 1,
            rivals: Vec::new(),
        }
    }
}

/// A changed problem. Another worker is sent its text, and compiles that.
#[derive(Serialize, Deserialize)]
pub struct Variant {
    pub text: String,
    #[serde(skip)]
    pub model: Option<Arc<Model>>,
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
        if matches!(self, Self::Training(_)) {
            FactorSet::Training
        } else {
            FactorSet::Testing
        }
    }
}

/// Each kind names the parts of the [`Output`] that it fills.
#[derive(Serialize, Deserialize)]
pub enum Work {
    /// `scores`
    Score,
    /// `scores`, which are NaN where a factor has no valid value.
    Probe,
    /// `scores`, and the `gradient` for these weights wₙ.
    Gradient { weights: Vec<f64> },
    /// `scores` and `residuals`, and if asked for their `jacobian`.
    Residuals { with_jacobian: bool },
    /// `scores` and `sensitivities`
    Sensitivity,
    /// `traces`, with an observation after each of these numbers of slices.
    Trace { stops: Vec<usize> },
    /// `fidelities` by the dense route, with the factors sampled this many times in each step.
    Dense { refinement: usize },
    /// The `deviation` from the one sample's state. With a smoothing, also the `gradient` of its smooth form.
    Deviation { smoothing: Option<f64> },
}

/// All but the gradient, `avoided` and the deviation go sample by sample.
#[derive(Default, Serialize, Deserialize)]
pub struct Output {
    pub scores: Vec<Score>,
    pub fidelities: Vec<f64>,
    /// The mean of each of `constraints.avoid` over the pulse, summed over the samples.
    pub avoided: Vec<f64>,
    /// The derivatives of Σ wₙ (Jₙ − costₙ). See [`Waveform::gradient_length`].
    #[serde(with = "crate::util::bytes")]
    pub gradient: Vec<f64>,
    /// r, with ‖r‖² = 1 − J for each sample's part of it.
    #[serde(with = "crate::util::bytes")]
    pub residuals: Vec<f64>,
    /// The gradient of each residual, or for a job with rivals that of each pulse.
    pub jacobian: Vec<Row>,
    /// For a job that goes by columns: x(T), in place of the scores.
    #[serde(with = "crate::util::bytes")]
    pub states: Vec<f64>,
    /// ∂F²/∂θ[q], or ∂F/∂θ[q] where F is no root, by uncertainty θ and slice q.
    pub sensitivities: Vec<Vec<Vec<f64>>>,
    pub traces: Vec<Vec<Observation>>,
    pub deviation: Option<Deviation>,
}

#[derive(Serialize, Deserialize)]
pub struct Row(#[serde(with = "crate::util::bytes")] pub Vec<f64>);

/// The state at one time: that of the first target, and for a gate that of its first input.
#[derive(Serialize, Deserialize)]
pub struct Observation {
    /// One for each level.
    pub populations: Vec<f64>,
    /// The same, averaged over all the kets that go in.
    pub mean_populations: Vec<f64>,
    /// As in [`Score`], over all columns.
    pub leakage: f64,
    /// ⟨X⟩, ⟨Y⟩ and ⟨Z⟩, for two levels.
    pub bloch: Option<[f64; 3]>,
}

impl Output {
    /// All that is laid out like a gradient of the pulse.
    pub fn gradients(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        self.jacobian
            .iter_mut()
            .map(|row| &mut row.0)
            .chain([&mut self.gradient])
            .filter(|gradient| !gradient.is_empty())
    }

    /// Adds the entries of later samples. The gradient stays as it is.
    pub fn append(&mut self, later: Self) {
        self.avoided
            .iter_mut()
            .zip(later.avoided)
            .for_each(|(sum, part)| *sum += part);
        self.scores.extend(later.scores);
        self.fidelities.extend(later.fidelities);
        self.sensitivities.extend(later.sensitivities);
        self.residuals.extend(later.residuals);
        self.jacobian.extend(later.jacobian);
        self.states.extend(later.states);
        self.traces.extend(later.traces);
    }
}
