//! Drives a run on this machine's threads.

use super::Run;
use crate::compute::{Batch, Block, Evaluator, Progress};
use crate::error::{Error, Result};
use crate::problem::Model;
use rayon::prelude::*;
use std::sync::{Arc, Mutex, PoisonError};

/// Waking other threads costs more than it saves on a batch that is estimated below this many seconds.
const WORTH_SHARING: f64 = 2e-4;

pub struct Threads {
    pool: rayon::ThreadPool,
    /// One for each thread, made when that thread first needs it.
    evaluators: Vec<Mutex<Option<Evaluator>>>,
    model: Arc<Model>,
}

impl Threads {
    /// Without a count, as many as the machine has. Memory may allow fewer.
    pub fn new(model: Arc<Model>, count: Option<usize>) -> Result<Self> {
        let wanted = count.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let count = wanted.min(model.max_workers()).clamp(1, 256);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build();
        let pool = pool.map_err(|error| Error::new("", format!("threads could not be started: {error}")))?;
        Ok(Self { pool, evaluators: (0..count).map(|_| Mutex::default()).collect(), model })
    }

    /// `None` if `interrupted` came true on the way.
    fn evaluate(&self, batch: &Batch, interrupted: &(dyn Fn() -> bool + Sync)) -> Option<Vec<Block>> {
        let evaluate = |(job, samples)| {
            let slot = &self.evaluators[self.pool.current_thread_index().unwrap_or(0)];
            let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
            (!interrupted())
                .then(|| slot.get_or_insert_with(|| Evaluator::new(self.model.clone())).evaluate(job, samples))
        };
        let blocks: Vec<_> = batch.blocks().collect();
        if self.evaluators.len() == 1 || blocks.len() == 1 || batch.seconds(&self.model) < WORTH_SHARING {
            return blocks.into_iter().map(evaluate).collect();
        }
        self.pool.install(|| blocks.into_par_iter().map(evaluate).collect())
    }

    /// Runs to the end. `watch` is told the progress and may return false to stop; so may `interrupted`, within a
    /// batch.
    pub fn drive(
        &self,
        run: &mut Run,
        watch: &mut dyn FnMut(Progress) -> bool,
        interrupted: &(dyn Fn() -> bool + Sync),
    ) -> Result<()> {
        while let Some(batch) = run.ask()? {
            match watch(run.progress()).then(|| self.evaluate(&batch, interrupted)).flatten() {
                Some(blocks) => run.tell(blocks),
                None => {
                    run.cancel();
                    return self.drive(run, &mut |_| true, &|| false);
                }
            }
        }
        Ok(())
    }
}
