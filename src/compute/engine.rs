//! The meeting point between the `async` code that asks and the driver that answers.

use super::job::join;
use super::{Batch, Block, Job, Output, Samples, Work};
use crate::error::Result;
use crate::problem::Model;
use serde::Serialize;
use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::rc::Rc;
use std::sync::Arc;
use std::task::Poll;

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

type Answer = Rc<Cell<Option<Block>>>;

pub struct Engine {
    pub model: Arc<Model>,
    asked: RefCell<Batch>,
    /// For each job that awaits its answer: where that goes, and how many blocks it has.
    waiting: RefCell<Vec<(Answer, usize)>>,
    progress: Cell<Progress>,
}

impl Engine {
    pub fn new(model: Arc<Model>) -> Self {
        let progress = Cell::new(Progress { stage: "training", done: 0, total: model.training.iterations });
        Self { model, asked: RefCell::default(), waiting: RefCell::default(), progress }
    }

    pub async fn compute(&self, pulse: &[f64], samples: Samples, work: Work) -> Result<Output> {
        if samples.count() == 0 {
            return Ok(Output::default());
        }
        let (job, answer) = (Job { pulse: pulse.to_vec(), samples, work }, Answer::default());
        self.waiting.borrow_mut().push((answer.clone(), job.blocks().count()));
        self.asked.borrow_mut().0.push(job);
        poll_fn(|_| answer.take().map_or(Poll::Pending, Poll::Ready)).await
    }

    pub fn take_batch(&self) -> Batch {
        self.asked.take()
    }

    /// Answers the last batch with all its blocks, in order. With none, it forgets the batch.
    pub fn tell(&self, blocks: Vec<Block>) {
        let mut blocks = blocks.into_iter();
        for (answer, count) in self.waiting.take() {
            answer.set(join(blocks.by_ref().take(count).collect()));
        }
    }

    pub fn progress(&self) -> Progress {
        self.progress.get()
    }

    pub fn report(&self, stage: &'static str, done: usize, total: usize) {
        self.progress.set(Progress { stage, done, total });
    }
}

/// Runs the tasks side by side, so that their jobs share a batch. Nothing here sleeps, so no waker is needed.
pub async fn together<F: Future<Output = Result<()>>>(tasks: impl IntoIterator<Item = F>) -> Result<()> {
    let mut tasks: Vec<_> = tasks.into_iter().map(Box::pin).collect();
    let mut outcome = Ok(());
    poll_fn(|context| {
        tasks.retain_mut(|task| match task.as_mut().poll(context) {
            Poll::Pending => true,
            Poll::Ready(result) => {
                outcome = outcome.clone().and(result);
                false
            }
        });
        if tasks.is_empty() || outcome.is_err() { Poll::Ready(outcome.clone()) } else { Poll::Pending }
    })
    .await
}
