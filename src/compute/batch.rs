//! The jobs that wait at one moment, and the joining of their blocks in an order that does not depend on who did them.

use super::Job;
use super::wire::AnyAnswer;
use crate::model::Model;
use crate::plan::clock::estimated_seconds;
use crate::util::error::Result;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A batch that is estimated above this many seconds reports its progress on the way.
pub const LONG_BATCH: f64 = 0.05;

/// The answer for one block of a job.
pub type Block = Result<AnyAnswer>;

#[derive(Default, Serialize, Deserialize)]
pub struct Batch(pub(super) Vec<Job>);

impl Batch {
    /// Every block of every job, with its items.
    pub fn blocks(&self) -> impl Iterator<Item = (&Job, Range<usize>)> {
        self.0
            .iter()
            .flat_map(|job| job.blocks().map(move |items| (job, items)))
    }

    /// Makes the blocks from `first` on shorter to send, by summing the gradients that can be summed already.
    pub fn sum_early(&self, mut first: usize, mut blocks: &mut [Block]) {
        for count in self.0.iter().map(|job| job.blocks().count()) {
            let (own, later) = blocks.split_at_mut(count.saturating_sub(first).min(blocks.len()));
            sum_gradients(own, first, count);
            blocks = later;
            first = first.saturating_sub(count);
        }
    }

    /// The estimated time on one worker of a browser. It serves only to share the blocks out and to report progress.
    pub fn seconds(&self, model: &Model) -> f64 {
        estimated_seconds(self.0.iter().map(|job| job.work(model)).sum())
    }
}

/// Makes one job's answer from all its blocks.
pub(super) fn join(mut blocks: Vec<Block>) -> Option<Block> {
    let count = blocks.len();
    sum_gradients(&mut blocks, 0, count);
    blocks.into_iter().reduce(|all, next| {
        let mut all = all?;
        all.append(next?);
        Ok(all)
    })
}

/// Sums the gradients of a job's `count` blocks in a fixed binary tree, into the leftmost block of each branch. Given
/// only the blocks from `first` on, it sums the branches that lie among them, which changes no bit of the total.
fn sum_gradients(blocks: &mut [Block], first: usize, count: usize) {
    for level in 0..count.next_power_of_two().ilog2() {
        let stride = 1 << level;
        for left in (first.next_multiple_of(2 * stride)..count - stride).step_by(2 * stride) {
            let branch = left - first..count.min(left + 2 * stride) - first;
            if let Some([Ok(leftmost), rest @ ..]) = blocks.get_mut(branch)
                && let Ok(right) = &mut rest[stride - 1]
                && let Some((sums, parts)) = leftmost.summed_gradient().zip(right.summed_gradient())
            {
                for (sum, part) in sums.iter_mut().zip(std::mem::take(parts)) {
                    *sum += part;
                }
            }
        }
    }
}
