//! The meeting place of the `async` code that asks for jobs and the driver that has them done.

use super::chain_rule::sum_substeps;
use super::job::Variant;
use super::queue::Queue;
use super::tasks::{ByColumns, Differentiated, Gradient, Scored, Scoring};
use super::wire::{AnyAnswer, AnyTask, Listed};
use super::{Activity, Batch, Block, Job, Progress, Samples};
use crate::document::Document;
use crate::document::json::compact;
use crate::model::{Model, Waveform};
use crate::plan;
use crate::util::error::{Error, Result};
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

pub struct Engine {
    pub model: Arc<Model>,
    /// The problem as other workers get it, if it is not the run's own.
    variant: Option<Arc<Variant>>,
    /// Whether reports of progress are ignored.
    is_silent: bool,
    shared: Rc<Shared>,
}

/// What all engines of one run share.
struct Shared {
    queue: RefCell<Queue>,
    progress: Cell<Progress>,
    /// The fraction of that progress when the last batch was taken.
    fraction_before: Cell<f64>,
}

impl Engine {
    pub fn new(model: Arc<Model>) -> Self {
        let shared = Shared {
            queue: RefCell::default(),
            progress: Cell::new(Progress::new(Activity::Training, 0, model.training.iterations)),
            fraction_before: Cell::default(),
        };
        Self {
            model,
            variant: None,
            is_silent: false,
            shared: Rc::new(shared),
        }
    }

    /// An engine for a changed problem, whose jobs join the same queue.
    pub fn variant(&self, document: Document) -> Result<Self> {
        let model = Arc::new(plan::compile(document)?);
        let variant = Variant {
            text: compact(&model.document),
            model: Some(model.clone()),
        };
        Ok(Self {
            model,
            variant: Some(Arc::new(variant)),
            is_silent: self.is_silent,
            shared: self.shared.clone(),
        })
    }

    /// An engine that ignores reports of progress, for a part of a stage that reports its own.
    pub fn silent(&self) -> Self {
        Self {
            model: self.model.clone(),
            variant: self.variant.clone(),
            is_silent: true,
            shared: self.shared.clone(),
        }
    }

    /// Waits for the answer to a task. Gradients are by the pulse as it is given, before any filter.
    pub async fn compute<T: Listed>(&self, pulse: &Waveform, samples: Samples, task: T) -> Result<T::Answer> {
        if samples.count() == 0 {
            return Ok(T::Answer::default());
        }
        self.compute_any(pulse, samples, task.into()).await.map(T::answer)
    }

    /// Answers [`Scoring`], by columns where that pays.
    pub async fn scores(&self, pulse: &Waveform, samples: Samples) -> Result<Scored> {
        if !ByColumns::pays(&self.model, pulse, &samples) {
            return self.compute(pulse, samples, Scoring).await;
        }
        let columns = self.compute(pulse, samples, ByColumns::new(&self.model, None)).await?;
        Ok(columns.score(&self.model).scored)
    }

    /// Answers [`Gradient`], by columns where that pays.
    pub async fn gradient(&self, pulse: &Waveform, samples: Samples, weights: Vec<f64>) -> Result<Differentiated> {
        if !ByColumns::pays(&self.model, pulse, &samples) {
            return self.compute(pulse, samples, Gradient { weights }).await;
        }
        let columns = self
            .compute(pulse, samples, ByColumns::new(&self.model, Some(weights)))
            .await?;
        Ok(columns.score(&self.model))
    }

    async fn compute_any(&self, pulse: &Waveform, samples: Samples, task: AnyTask) -> Result<AnyAnswer> {
        let model = &*self.model;
        // Filters are applied here, once, unless each sample has its own.
        let filters_here = model.has_filters() && !model.has_uncertain_filters();
        let filtered = if filters_here {
            model.filtered(pulse).into_owned()
        } else {
            pulse.clone()
        };
        let job = Job {
            pulse: filtered,
            samples,
            task,
            variant: self.variant.clone(),
        };
        let pending = self.shared.queue.borrow_mut().push(job, model);
        let mut answer = pending
            .await
            .map_err(|_| Error::new("", "the work was abandoned before its answer came"))??;
        if filters_here {
            answer.for_each_gradient(&mut |gradient| {
                model.pull_back_filters(pulse, &model.nominal(), gradient);
                sum_substeps(gradient, model.substeps, pulse.parameters.len());
            });
        }
        Ok(answer)
    }

    pub fn take_batch(&self) -> Batch {
        self.shared.fraction_before.set(self.progress().fraction);
        self.shared.queue.borrow_mut().take_batch()
    }

    /// Answers the last batch with all its blocks, in order. Given no blocks, it forgets that batch.
    pub fn tell(&self, blocks: Vec<Block>) {
        self.shared.queue.borrow_mut().answer(blocks);
    }

    pub fn progress(&self) -> Progress {
        self.shared.progress.get()
    }

    /// Says that `done` of the activity's `total` steps are finished. Saying the same again keeps the share within a
    /// step.
    pub fn report(&self, activity: Activity, done: usize, total: usize) {
        let last = self.progress();
        if !self.is_silent && (activity, done, total) != (last.activity, last.done, last.total) {
            self.shared.progress.set(Progress::new(activity, done, total));
        }
    }

    /// Says how much of the last batch is done. A step may take several batches, so each gets nine tenths of what is
    /// left of the step.
    pub fn report_share(&self, share: f64) {
        let last = self.progress();
        let before = self.shared.fraction_before.get();
        let end_of_step = ((last.done + 1) as f64 / last.total.max(1) as f64).min(1.0);
        let fraction = last.fraction.max(before + 0.9 * share * (end_of_step - before));
        self.shared.progress.set(Progress { fraction, ..last });
    }
}
