//! A job is a task with the pulse and the samples that it is about.

use super::wire::AnyTask;
use crate::model::{FactorSet, Model, Point, Waveform};
use crate::sampling::Origin;
use crate::util::work::Work;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

#[derive(Serialize, Deserialize)]
pub struct Job {
    /// If the problem has filters, they have been applied, unless one of them is uncertain.
    pub pulse: Waveform,
    pub samples: Samples,
    pub task: AnyTask,
    /// The problem to simulate in place of the run's own.
    pub variant: Option<Arc<Variant>>,
}

impl Job {
    /// The items of each block. A block holds whole packs, and the packs are shared out evenly.
    pub(super) fn blocks(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let cut = self.task.cut(&self.pulse, self.samples.count());
        let packs = cut.items.div_ceil(cut.items_per_pack);
        let blocks = packs.min(cut.max_blocks);
        let start = move |block: usize| block * packs / blocks * cut.items_per_pack;
        (0..blocks).map(move |block| start(block)..start(block + 1).min(cut.items))
    }

    /// `model` is the run's own.
    pub(super) fn work(&self, model: &Model) -> Work {
        let variant = self.variant.as_ref().and_then(|variant| variant.model.as_deref());
        self.task
            .work(variant.unwrap_or(model), &self.pulse, self.samples.count())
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
    /// These points are simulated with the factors of testing.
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
