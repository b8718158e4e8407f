//! Cuts jobs into blocks of samples, and joins the blocks' outputs in an order that does not depend on who did them.

use super::{Job, Output, Samples, Work};
use crate::kernel::lanes;
use crate::model::Model;
use crate::util::error::Result;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

const MAX_BLOCKS: usize = 32;

/// Each block of a gradient returns a whole pulse; together they hold at most this many numbers.
const MAX_GRADIENT_NUMBERS: usize = 4_000_000;

/// A batch that is estimated above this many seconds reports its progress on the way.
pub const LONG_BATCH: f64 = 0.05;

pub type Block = Result<Output>;

/// Sums the gradients of a job's `count` blocks in a fixed binary tree, into the leftmost block of each branch. Given
/// only the blocks from `first` on, it sums the branches that lie among them, which changes no bit of the total.
fn sum_gradients(blocks: &mut [Block], first: usize, count: usize) {
    for stride in (0..count.next_power_of_two().ilog2()).map(|level| 1 << level) {
        for left in (first.next_multiple_of(2 * stride)..count - stride).step_by(2 * stride) {
            if let Some([Ok(sum), rest @ ..]) = blocks.get_mut(left - first..count.min(left + 2 * stride) - first)
                && let Ok(part) = &mut rest[stride - 1]
            {
                sum.gradient
                    .iter_mut()
                    .zip(std::mem::take(&mut part.gradient))
                    .for_each(|(sum, part)| *sum += part);
            }
        }
    }
}

/// One job's output, from all its blocks.
pub(super) fn join(mut blocks: Vec<Block>) -> Option<Block> {
    let count = blocks.len();
    sum_gradients(&mut blocks, 0, count);
    blocks.into_iter().reduce(|all, next| {
        let mut all = all?;
        all.append(next?);
        Ok(all)
    })
}

/// Up to this many samples that take this many seconds each are cut into their columns.
const FEW_SAMPLES: usize = 8;
const HEAVY_SAMPLE: f64 = 5e-3;

impl Job {
    /// Into how many columns each sample should be cut.
    pub(super) fn best_columns(&self, model: &Model) -> usize {
        let pays = matches!(self.work, Work::Score | Work::Gradient { .. })
            && self.samples.count() <= FEW_SAMPLES
            && model.is_open()
            && model.is_plain()
            && model.sample_seconds(&self.pulse) > HEAVY_SAMPLE;
        if pays { model.columns() } else { 1 }
    }

    /// Whether the other job's pulse can join this one's in one pack. An even number of columns fills the lanes by itself.
    pub(super) fn has_room_for(&self, other: &Self, model: &Model) -> bool {
        let is_alike = match ((&self.work, &self.samples), (&other.work, &other.samples)) {
            (
                (Work::Gradient { weights: a }, Samples::Training(b)),
                (Work::Gradient { weights: c }, Samples::Training(d)),
            ) => a == c && b == d,
            _ => false,
        };
        (self.rivals.len() + 2) * self.samples.count() <= lanes()
            && is_alike
            && self.variant.as_ref().map(Arc::as_ptr) == other.variant.as_ref().map(Arc::as_ptr)
            && (self.columns, other.columns, model.columns() % 2) == (1, 1, 1)
            && model.dimension > 2
            && model.is_plain()
    }

    /// The samples of each block: whole packs, shared out evenly. A pack is as many samples as the kernel has lanes.
    pub(super) fn blocks(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let count = self.samples.count() * self.columns;
        let pack = if matches!(self.work, Work::Dense { .. }) {
            1
        } else {
            lanes()
        };
        let packs = count.div_ceil(pack);
        let most = if matches!(self.work, Work::Gradient { .. }) {
            MAX_GRADIENT_NUMBERS / self.pulse.gradient_length()
        } else {
            MAX_BLOCKS
        };
        let blocks = packs.min(most.clamp(1, MAX_BLOCKS));
        (0..blocks).map(move |block| block * packs / blocks * pack..((block + 1) * packs / blocks * pack).min(count))
    }

    fn seconds(&self, model: &Model) -> f64 {
        let model = self
            .variant
            .as_ref()
            .and_then(|variant| variant.model.as_deref())
            .unwrap_or(model);
        let passes = match self.work {
            Work::Deviation { smoothing } => {
                return model.trajectory_seconds(&self.pulse) * if smoothing.is_some() { 10.0 } else { 8.0 };
            }
            Work::Gradient { .. } | Work::Sensitivity => 3.0,
            Work::Residuals { with_jacobian: true } => model.jacobian_passes(),
            Work::Dense { refinement } => 30.0 * (refinement * model.dimension) as f64,
            _ => 1.0,
        };
        passes * self.samples.count() as f64 * model.sample_seconds(&self.pulse)
    }
}

/// The jobs that are waiting at one moment.
#[derive(Default, Serialize, Deserialize)]
pub struct Batch(pub(super) Vec<Job>);

impl Batch {
    pub fn blocks(&self) -> impl Iterator<Item = (&Job, Range<usize>)> {
        self.0
            .iter()
            .flat_map(|job| job.blocks().map(move |samples| (job, samples)))
    }

    /// Makes the blocks from `first` on shorter to send, by summing what can be summed already.
    pub fn sum_early(&self, mut first: usize, mut blocks: &mut [Block]) {
        for count in self.0.iter().map(|job| job.blocks().count()) {
            let own;
            (own, blocks) = blocks.split_at_mut(count.saturating_sub(first).min(blocks.len()));
            sum_gradients(own, first, count);
            first = first.saturating_sub(count);
        }
    }

    /// The estimated time on one browser worker.
    pub fn seconds(&self, model: &Model) -> f64 {
        self.0.iter().map(|job| job.seconds(model)).sum()
    }
}
