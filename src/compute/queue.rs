//! The jobs that have been asked for, and the callers that wait for their answers.

use super::batch::join;
use super::tasks::BatchedGradients;
use super::wire::AnyAnswer;
use super::{Batch, Block, Job};
use crate::model::Model;
use futures_channel::oneshot::{self, Receiver, Sender};

#[derive(Default)]
pub struct Queue {
    /// The jobs that no driver has taken yet.
    asked: Batch,
    /// One entry for each job that has no answer yet, in order.
    waiting: Vec<Waiting>,
}

struct Waiting {
    blocks: usize,
    /// A job that has taken in the pulses of other jobs has one caller for each pulse.
    callers: Vec<Sender<Block>>,
}

impl Queue {
    /// Adds a job for this model, or lets the last job take in its pulse.
    pub fn push(&mut self, job: Job, model: &Model) -> Receiver<Block> {
        let (caller, answer) = oneshot::channel();
        if let Some((host, waiting)) = self.asked.0.last_mut().zip(self.waiting.last_mut())
            && BatchedGradients::has_room(host, &job, model)
        {
            BatchedGradients::add_pulse(host, job.pulse);
            waiting.callers.push(caller);
        } else {
            self.waiting.push(Waiting {
                blocks: job.blocks().count(),
                callers: vec![caller],
            });
            self.asked.0.push(job);
        }
        answer
    }

    pub fn take_batch(&mut self) -> Batch {
        std::mem::take(&mut self.asked)
    }

    /// Answers the last batch with all its blocks, in order. Given no blocks, it forgets that batch.
    pub fn answer(&mut self, blocks: Vec<Block>) {
        let mut blocks = blocks.into_iter();
        for Waiting { blocks: count, callers } in self.waiting.drain(..) {
            let answers = match join(blocks.by_ref().take(count).collect()) {
                None => continue,
                Some(Ok(AnyAnswer::BatchedGradients(each))) => each
                    .0
                    .into_iter()
                    .map(|answer| Ok(AnyAnswer::Gradient(answer)))
                    .collect(),
                Some(Ok(answer)) => vec![Ok(answer)],
                Some(Err(error)) => callers.iter().map(|_| Err(error.clone())).collect(),
            };
            for (caller, answer) in callers.into_iter().zip(answers) {
                // If the caller was dropped, nobody needs the answer.
                let _ = caller.send(answer);
            }
        }
    }
}
