//! Drives a run on this machine's threads.

use super::Run;
use crate::compute::{Batch, Block, Evaluator, LONG_BATCH, Progress};
use crate::model::Model;
use crate::plan::memory;
use crate::util::error::{Error, Result};
use crate::util::monitor::Monitor;
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// Waking other threads costs more than it saves on a batch that is estimated below this many seconds.
const WORTH_SHARING: f64 = 2e-4;

const WATCH_INTERVAL: Duration = Duration::from_millis(50);

pub struct Threads {
    pool: rayon::ThreadPool,
    /// Each thread has an evaluator, which is made when that thread first needs it.
    evaluators: Vec<Mutex<Option<Evaluator>>>,
    model: Arc<Model>,
}

impl Threads {
    /// Starts `count` threads, or else as many as the machine has. Memory may allow fewer.
    pub fn new(model: Arc<Model>, count: Option<usize>) -> Result<Self> {
        let wanted = count.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let count = wanted.min(memory::max_workers(&model)).clamp(1, 256);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build();
        let pool = pool.map_err(|error| Error::new("", format!("threads could not be started: {error}")))?;
        Ok(Self {
            pool,
            evaluators: (0..count).map(|_| Mutex::default()).collect(),
            model,
        })
    }

    /// `on_share` is told a block's index and how much of it is done, and returns whether to go on.
    fn evaluate(&self, batch: &Batch, is_shared: bool, on_share: &(dyn Fn(usize, f64) -> bool + Sync)) -> Vec<Block> {
        let evaluate = |(index, (job, samples))| {
            let slot = &self.evaluators[self.pool.current_thread_index().unwrap_or(0)];
            let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
            let evaluator = slot.get_or_insert_with(|| Evaluator::new(self.model.clone()));
            let block = evaluator.evaluate(job, samples, Monitor::new(&|share| on_share(index, share)));
            on_share(index, 1.0);
            block
        };
        let blocks: Vec<_> = batch.blocks().enumerate().collect();
        if self.evaluators.len() == 1 || blocks.len() == 1 || !is_shared {
            return blocks.into_iter().map(evaluate).collect();
        }
        self.pool.install(|| blocks.into_par_iter().map(evaluate).collect())
    }

    /// Leaves the batch to the pool, while this thread tells `watch` how much of it is done. Returns `None` if `watch`
    /// said to stop.
    fn evaluate_watched(&self, batch: &Batch, watch: &mut dyn FnMut(f64) -> bool) -> Option<Vec<Block>> {
        let shares: Vec<AtomicU64> = batch.blocks().map(|_| AtomicU64::default()).collect();
        let goes_on = AtomicBool::new(true);
        let (sender, answer) = channel();
        let on_share = |index: usize, share: f64| {
            shares[index].store(share.to_bits(), Relaxed);
            goes_on.load(Relaxed)
        };
        self.pool.in_place_scope(|scope| {
            let on_share = &on_share;
            scope.spawn(move |_| drop(sender.send(self.evaluate(batch, true, on_share))));
            loop {
                let received = answer.recv_timeout(WATCH_INTERVAL);
                let each = shares.iter().map(|share| f64::from_bits(share.load(Relaxed)));
                let share = each.sum::<f64>() / shares.len() as f64;
                if !matches!(received, Err(RecvTimeoutError::Timeout)) || !watch(share) {
                    goes_on.store(false, Relaxed);
                    return received.ok();
                }
            }
        })
    }

    /// Runs to the end. `watch` is shown the run and its progress, also within a long batch, and may return false to
    /// stop.
    pub fn drive(&self, run: &mut Run, watch: &mut dyn FnMut(&Run, Progress) -> bool) -> Result<()> {
        run.set_workers(self.evaluators.len());
        while let Some(batch) = run.ask()? {
            let seconds = batch.seconds(&self.model);
            let blocks = if !watch(run, run.progress()) {
                None
            } else if seconds > LONG_BATCH {
                self.evaluate_watched(&batch, &mut |share| watch(run, run.advance(share)))
            } else {
                Some(self.evaluate(&batch, seconds >= WORTH_SHARING, &|_, _| true))
            };
            let Some(blocks) = blocks else {
                run.cancel();
                return self.drive(run, &mut |_, _| true);
            };
            run.tell(blocks);
        }
        Ok(())
    }
}
