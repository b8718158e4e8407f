//! The queue between the `async` code that asks for jobs and the driver that has them done.

use super::batch::join;
use super::chain_rule::sum_substeps;
use super::job::Variant;
use super::{Activity, Batch, Block, Job, Output, Progress, Samples, Work};
use crate::document::Document;
use crate::document::json::compact;
use crate::model::{Model, Waveform};
use crate::objective::{Of, Readout};
use crate::util::error::{Error, Result};
use futures_channel::oneshot;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

pub struct Engine {
    pub model: Arc<Model>,
    variant: Option<Arc<Variant>>,
    is_silent: bool,
    queue: Rc<Queue>,
}

struct Queue {
    asked: RefCell<Batch>,
    /// For each job that awaits its answer: where that goes for each of its pulses, and how many blocks it has.
    waiting: RefCell<Vec<(Vec<oneshot::Sender<Block>>, usize)>>,
    progress: Cell<Progress>,
    /// Its fraction when the last batch was taken.
    fraction_before: Cell<f64>,
}

impl Queue {
    fn push(&self, job: Job, sender: oneshot::Sender<Block>, model: &Model) {
        let Batch(jobs) = &mut *self.asked.borrow_mut();
        let waiting = &mut *self.waiting.borrow_mut();
        if let Some((host, (senders, _))) = jobs
            .last_mut()
            .filter(|host| host.has_room_for(&job, model))
            .zip(waiting.last_mut())
        {
            host.rivals.push(job.pulse);
            senders.push(sender);
        } else {
            waiting.push((vec![sender], job.blocks().count()));
            jobs.push(job);
        }
    }
}

/// The answer for each of a job's pulses.
fn split(block: Block, pulses: usize) -> Vec<Block> {
    match block {
        Ok(Output { scores, jacobian, .. }) if pulses > 1 => {
            let each = scores.chunks(scores.len() / pulses).zip(jacobian);
            each.map(|(scores, row)| {
                Ok(Output {
                    scores: scores.to_vec(),
                    gradient: row.0,
                    ..Output::default()
                })
            })
            .collect()
        }
        Ok(output) => vec![Ok(output)],
        Err(error) => (0..pulses).map(|_| Err(error.clone())).collect(),
    }
}

impl Engine {
    pub fn new(model: Arc<Model>) -> Self {
        let progress = Cell::new(Progress::new(Activity::Training, 0, model.training.iterations));
        Self {
            model,
            variant: None,
            is_silent: false,
            queue: Rc::new(Queue {
                asked: RefCell::default(),
                waiting: RefCell::default(),
                progress,
                fraction_before: Cell::default(),
            }),
        }
    }

    /// An engine for a changed problem, whose jobs join the same queue.
    pub fn variant(&self, document: Document) -> Result<Self> {
        let model = Arc::new(Model::new(document)?);
        let variant = Variant {
            text: compact(&model.document),
            model: Some(model.clone()),
        };
        Ok(Self {
            model,
            variant: Some(Arc::new(variant)),
            is_silent: self.is_silent,
            queue: self.queue.clone(),
        })
    }

    /// The same engine, but deaf to reports of progress, for a part of a stage that reports its own.
    pub fn silent(&self) -> Self {
        Self {
            model: self.model.clone(),
            variant: self.variant.clone(),
            is_silent: true,
            queue: self.queue.clone(),
        }
    }

    pub async fn compute(&self, pulse: &Waveform, samples: Samples, work: Work) -> Result<Output> {
        if samples.count() == 0 {
            return Ok(Output::default());
        }
        // Filters are applied here, once, and not in every block.
        let model = &*self.model;
        let has_filters = self.model.filters().next().is_some();
        let felt = if has_filters {
            model.filtered(pulse).into_owned()
        } else {
            pulse.clone()
        };
        let mut job = Job {
            variant: self.variant.clone(),
            ..Job::new(felt, samples, work)
        };
        let (sender, answer) = oneshot::channel();
        job.columns = job.best_columns(model);
        self.queue.push(job, sender, model);
        let mut output = answer
            .await
            .map_err(|_| Error::new("", "the work was abandoned before its answer came"))??;
        if !output.states.is_empty() {
            let readout = Readout::new(model);
            let length = readout.initial.len();
            let mut unused = readout.initial.clone();
            let states = std::mem::take(&mut output.states);
            output.scores = states
                .chunks(length)
                .map(|state| readout.score(model, state, Of::Performance, &mut unused))
                .collect();
        }
        for gradient in output.gradients().filter(|_| has_filters) {
            model.pull_back_filters(pulse, gradient);
            *gradient = sum_substeps(std::mem::take(gradient), model.substeps, pulse.parameters.len());
        }
        Ok(output)
    }

    pub fn take_batch(&self) -> Batch {
        self.queue.fraction_before.set(self.progress().fraction);
        self.queue.asked.take()
    }

    /// Answers the last batch with all its blocks, in order. With none, it forgets the batch.
    pub fn tell(&self, blocks: Vec<Block>) {
        let mut blocks = blocks.into_iter();
        for (senders, count) in self.queue.waiting.take() {
            let Some(joined) = join(blocks.by_ref().take(count).collect()) else {
                continue;
            };
            for (output, sender) in split(joined, senders.len()).into_iter().zip(senders) {
                // If the task was dropped, nobody needs the output.
                let _ = sender.send(output);
            }
        }
    }

    pub fn progress(&self) -> Progress {
        self.queue.progress.get()
    }

    /// Says that `done` of the activity's `total` steps are finished. Saying the same again keeps the share within a step.
    pub fn report(&self, activity: Activity, done: usize, total: usize) {
        let last = self.progress();
        if !self.is_silent && (activity, done, total) != (last.activity, last.done, last.total) {
            self.queue.progress.set(Progress::new(activity, done, total));
        }
    }

    /// Tells how much of the last batch is done. A step may take several batches, so each gets most of what is left of it.
    pub fn report_share(&self, share: f64) {
        let last = self.progress();
        let before = self.queue.fraction_before.get();
        let end = ((last.done + 1) as f64 / last.total.max(1) as f64).min(1.0);
        self.queue.progress.set(Progress {
            fraction: last.fraction.max(before + 0.9 * share * (end - before)),
            ..last
        });
    }
}
