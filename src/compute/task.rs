//! What every task and every answer must provide.

use super::Samples;
use super::simulator::Simulator;
use crate::kernel::lanes;
use crate::model::{Model, Waveform};
use crate::util::error::Result;
use crate::util::monitor::Monitor;
use crate::util::work::Work;
use std::ops::Range;

const MAX_BLOCKS: usize = 32;

/// Each block of a gradient returns a whole pulse. Together they hold at most this many numbers.
const MAX_GRADIENT_NUMBERS: usize = 4_000_000;

/// Something that can be asked about one pulse on some samples.
pub trait Task {
    type Answer: Answer;

    /// Whether the pulse is an optimiser's trial, which may pass a control's bounds.
    const IS_TRIAL: bool = false;

    /// Answers for one block of the job.
    fn run(&self, simulator: &mut Simulator, portion: &Portion) -> Result<Self::Answer>;

    /// The work of the whole job.
    fn work(&self, model: &Model, pulse: &Waveform, samples: usize) -> Work;

    fn cut(&self, _pulse: &Waveform, samples: usize) -> Cut {
        Cut::new(samples)
    }
}

/// The default of an answer is the answer for no samples.
pub trait Answer: Default {
    /// Adds the answer for later samples, apart from its [`Answer::summed_gradient`].
    fn append(&mut self, later: Self);

    /// The gradient that is a sum over the samples, if there is one. Blocks add theirs up in a fixed tree.
    fn summed_gradient(&mut self) -> Option<&mut Vec<f64>> {
        None
    }

    /// Visits every gradient of the pulse, so that it can be taken back through substeps and filters.
    fn for_each_gradient(&mut self, visit: &mut dyn FnMut(&mut Vec<f64>)) {
        if let Some(gradient) = self.summed_gradient() {
            visit(gradient);
        }
    }
}

/// The plainest answer has one entry for each sample.
impl<T> Answer for Vec<T> {
    fn append(&mut self, later: Self) {
        self.extend(later);
    }
}

/// How a job is cut into blocks.
#[derive(Clone, Copy)]
pub struct Cut {
    /// The number of things to share out. They are the samples, unless the task says otherwise.
    pub items: usize,
    pub items_per_pack: usize,
    pub max_blocks: usize,
}

impl Cut {
    /// A pack has as many items as the kernel has lanes.
    pub fn new(items: usize) -> Self {
        Self {
            items,
            items_per_pack: lanes(),
            max_blocks: MAX_BLOCKS,
        }
    }

    /// The cut for a task of which each block returns a gradient of this pulse.
    pub fn with_gradient(items: usize, pulse: &Waveform) -> Self {
        let max_blocks = (MAX_GRADIENT_NUMBERS / pulse.gradient_length()).clamp(1, MAX_BLOCKS);
        Self {
            max_blocks,
            ..Self::new(items)
        }
    }
}

/// A part of a job that is being done: a block, or one pack of a block.
#[derive(Clone)]
pub struct Portion<'a> {
    /// The filtered pulse, with one slice for each step.
    pub pulse: &'a Waveform,
    /// The job's own pulse. It is the one that is sent only if a filter is uncertain, or if there is none.
    pub sent: &'a Waveform,
    /// All samples of the job.
    pub samples: &'a Samples,
    /// The items of the job that this portion has.
    pub items: Range<usize>,
    pub monitor: Monitor<'a>,
}

impl Portion<'_> {
    /// The same items, for the part of the work between two shares.
    pub fn between(&self, from: f64, to: f64) -> Self {
        Self {
            monitor: self.monitor.between(from, to),
            ..self.clone()
        }
    }

    /// Cuts the portion into packs of at most `size` items.
    pub fn packs(&self, size: usize) -> impl Iterator<Item = Self> {
        let share = |item: usize| (item - self.items.start) as f64 / self.items.len() as f64;
        self.items.clone().step_by(size).map(move |first| {
            let end = self.items.end.min(first + size);
            Self {
                items: first..end,
                ..self.between(share(first), share(end))
            }
        })
    }
}
