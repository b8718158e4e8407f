//! The queue between the `async` code that asks for jobs and the driver that has them done.

use super::batch::join;
use super::{Batch, Block, Job, Output, Samples, Work};
use crate::error::{Error, Result};
use crate::problem::{Model, Waveform};
use futures_channel::oneshot;
use serde::Serialize;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

/// What a run is doing, and how far it has come with that.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Progress {
    /// In words, as "training" or "testing".
    pub stage: &'static str,
    /// The steps that are finished.
    pub done: usize,
    /// The most steps that the stage takes.
    pub total: usize,
}

pub struct Engine {
    pub model: Arc<Model>,
    asked: RefCell<Batch>,
    /// For each job that awaits its answer: where that goes, and how many blocks it has.
    waiting: RefCell<Vec<(oneshot::Sender<Block>, usize)>>,
    progress: Cell<Progress>,
}

impl Engine {
    pub fn new(model: Arc<Model>) -> Self {
        let progress = Cell::new(Progress { stage: "training", done: 0, total: model.training.iterations });
        Self { model, asked: RefCell::default(), waiting: RefCell::default(), progress }
    }

    pub async fn compute(&self, pulse: &Waveform, samples: Samples, work: Work) -> Result<Output> {
        if samples.count() == 0 {
            return Ok(Output::default());
        }
        let (job, (sender, answer)) = (Job { pulse: pulse.clone(), samples, work }, oneshot::channel());
        self.waiting.borrow_mut().push((sender, job.blocks().count()));
        self.asked.borrow_mut().0.push(job);
        answer.await.map_err(|_| Error::new("", "the work was abandoned before its answer came"))?
    }

    pub fn take_batch(&self) -> Batch {
        self.asked.take()
    }

    /// Answers the last batch with all its blocks, in order. With none, it forgets the batch.
    pub fn tell(&self, blocks: Vec<Block>) {
        let mut blocks = blocks.into_iter();
        for (sender, count) in self.waiting.take() {
            if let Some(output) = join(blocks.by_ref().take(count).collect()) {
                // If the task was dropped, nobody needs the output.
                let _ = sender.send(output);
            }
        }
    }

    pub fn progress(&self) -> Progress {
        self.progress.get()
    }

    pub fn report(&self, stage: &'static str, done: usize, total: usize) {
        self.progress.set(Progress { stage, done, total });
    }
}
