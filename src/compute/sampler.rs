//! A job's samples → their points, and the values of the factors there.

use super::Samples;
use crate::error::Result;
use crate::expr::Level;
use crate::problem::{Model, Point};
use crate::sampling::{TestSample, TrainingSet, test_point};
use std::sync::Arc;

/// The factors of training nodes are the same in every iteration, so they are kept, up to this many bytes.
const KEPT_BYTES: usize = 4_000_000;

pub struct Sampler {
    model: Arc<Model>,
    training: TrainingSet,
    /// By node.
    kept: Vec<Option<Arc<[Level]>>>,
    kept_bytes: usize,
}

impl Sampler {
    pub fn new(model: Arc<Model>) -> Self {
        Self { training: TrainingSet::new(&model), kept: vec![None; model.training.samples], kept_bytes: 0, model }
    }

    pub fn point(&self, samples: &Samples, index: usize) -> Point {
        let nodes = self.model.training.samples;
        match samples {
            Samples::Training { picks, .. } if picks[index] < nodes => self.training.point(&self.model, picks[index]),
            Samples::Training { picks, added } => test_point(&self.model, added[picks[index] - nodes]),
            Samples::Test { round, indices } => {
                test_point(&self.model, TestSample { round: *round, index: indices.start + index })
            }
            Samples::Listed { points, .. } => points[index].clone(),
        }
    }

    /// A factor that the samples' stage does not use is 0.
    pub fn factors(&mut self, samples: &Samples, index: usize) -> Result<Arc<[Level]>> {
        let node = if let Samples::Training { picks, .. } = samples { picks[index] } else { usize::MAX };
        if let Some(Some(levels)) = self.kept.get(node) {
            return Ok(levels.clone());
        }
        let (model, point) = (&*self.model, self.point(samples, index));
        let level = |factor: usize| {
            let used = model.terms.iter().any(|term| term.factor(samples.stage()) == factor);
            if used { model.factors[factor].evaluate(model, &point) } else { Ok(Level::Steady(0.0)) }
        };
        let levels: Arc<[Level]> = (0..model.factors.len()).map(level).collect::<Result<Vec<_>>>()?.into();
        if let Some(slot) = self.kept.get_mut(node) {
            let bytes: usize = levels.iter().map(|level| size_of_val(level) + size_of_val(level.values())).sum();
            if self.kept_bytes + bytes <= KEPT_BYTES {
                (*slot, self.kept_bytes) = (Some(levels.clone()), self.kept_bytes + bytes);
            }
        }
        Ok(levels)
    }
}
