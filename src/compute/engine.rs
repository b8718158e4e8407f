//! The queue between the `async` code that asks for jobs and the driver that has them done.

use super::batch::join;
use super::chain_rule::sum_substeps;
use super::job::Variant;
use super::{Batch, Block, Job, Output, Samples, Work};
use crate::error::{Error, Result};
use crate::problem::json::compact;
use crate::problem::{Document, Model, Waveform};
use futures_channel::oneshot;
use serde::Serialize;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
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
    variant: Option<Arc<Variant>>,
    is_silent: bool,
    queue: Rc<Queue>,
}

struct Queue {
    asked: RefCell<Batch>,
    /// For each job that awaits its answer: where that goes, and how many blocks it has.
    waiting: RefCell<Vec<(oneshot::Sender<Block>, usize)>>,
    progress: Cell<Progress>,
}

impl Engine {
    pub fn new(model: Arc<Model>) -> Self {
        let progress = Cell::new(Progress { stage: "training", done: 0, total: model.training.iterations });
        Self {
            model,
            variant: None,
            is_silent: false,
            queue: Rc::new(Queue { asked: RefCell::default(), waiting: RefCell::default(), progress }),
        }
    }

    /// An engine for a changed problem, whose jobs join the same queue.
    pub fn variant(&self, document: Document) -> Result<Self> {
        let model = Arc::new(Model::new(document)?);
        let variant = Variant { text: compact(&model.document), model: Some(model.clone()) };
        Ok(Self { model, variant: Some(Arc::new(variant)), is_silent: self.is_silent, queue: self.queue.clone() })
    }

    /// The same engine, but deaf to reports of progress, for a part of a stage that reports its own.
    pub fn silent(&self) -> Self {
        Self { model: self.model.clone(), variant: self.variant.clone(), is_silent: true, queue: self.queue.clone() }
    }

    pub async fn compute(&self, pulse: &Waveform, samples: Samples, work: Work) -> Result<Output> {
        if samples.count() == 0 {
            return Ok(Output::default());
        }
        // Filters are applied here, once, and not in every block.
        let (model, has_filters) = (&*self.model, self.model.filters().next().is_some());
        let felt = if has_filters { model.filtered(pulse).into_owned() } else { pulse.clone() };
        let (job, (sender, answer)) =
            (Job { pulse: felt, samples, work, variant: self.variant.clone() }, oneshot::channel());
        self.queue.waiting.borrow_mut().push((sender, job.blocks().count()));
        self.queue.asked.borrow_mut().0.push(job);
        let mut output =
            answer.await.map_err(|_| Error::new("", "the work was abandoned before its answer came"))??;
        if has_filters && !output.gradient.is_empty() {
            model.pull_back_filters(pulse, &mut output.gradient);
            output.gradient = sum_substeps(output.gradient, model.substeps, pulse.parameters.len());
        }
        Ok(output)
    }

    pub fn take_batch(&self) -> Batch {
        self.queue.asked.take()
    }

    /// Answers the last batch with all its blocks, in order. With none, it forgets the batch.
    pub fn tell(&self, blocks: Vec<Block>) {
        let mut blocks = blocks.into_iter();
        for (sender, count) in self.queue.waiting.take() {
            if let Some(output) = join(blocks.by_ref().take(count).collect()) {
                // If the task was dropped, nobody needs the output.
                let _ = sender.send(output);
            }
        }
    }

    pub fn progress(&self) -> Progress {
        self.queue.progress.get()
    }

    pub fn report(&self, stage: &'static str, done: usize, total: usize) {
        if !self.is_silent {
            self.queue.progress.set(Progress { stage, done, total });
        }
    }
}
