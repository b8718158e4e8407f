//! Drives the pipeline without an async runtime: ask for a batch, then tell its blocks. A run is paused for as long as
//! nobody asks.

use super::state::RunState;
use crate::checks;
use crate::compute::{Batch, Block, Progress};
use crate::document::Analysis;
use crate::model::Model;
use crate::plan::Workload;
use crate::report::sweep::EarlierSweep;
use crate::report::{Report, Sweep, Unfinished, initial_report};
use crate::util::error::Result;
use crate::util::work::Work;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

/// A stopped run still tests its pulse when that takes less than this much work.
const QUICK_TEST: Work = Work::new(2e8);

pub struct Run {
    pub(super) state: Rc<RunState>,
    /// Whether the last batch was empty, as it is while the run only waits for errands.
    only_waits: bool,
    task: Option<Pin<Box<dyn Future<Output = Result<()>>>>>,
}

impl Run {
    fn start(state: RunState, task: impl AsyncFnOnce(&RunState) -> Result<()> + 'static) -> Self {
        let mut run = Self {
            state: Rc::new(state),
            only_waits: false,
            task: None,
        };
        run.spawn(task);
        run
    }

    fn spawn(&mut self, task: impl AsyncFnOnce(&RunState) -> Result<()> + 'static) {
        let state = self.state.clone();
        self.task = Some(Box::pin(async move { task(&state).await }));
    }

    /// Drops the task and any batch that it waits for, and keeps the pulse so far.
    fn abandon(&mut self) {
        self.task = None;
        self.state.engine.take_batch();
        self.state.engine.tell(Vec::new());
        self.state.interrupt();
    }

    pub fn new(model: Arc<Model>) -> Self {
        let report = Report {
            unfinished: Some(Unfinished::default()),
            ..initial_report(model)
        };
        let state = RunState::new(report, true);
        state.begin_guesses(0);
        Self::start(state, async |state| state.run().await)
    }

    /// Trains a pulse as a sweep does for one of its points, without a test.
    pub fn train_only(model: Arc<Model>) -> Self {
        let state = RunState::new(initial_report(model), true);
        state.begin_guesses(0);
        Self::start(state, async |state| state.train().await)
    }

    /// Goes on from a checkpoint with what its run had left to do. A finished result trains on for its `iterations`.
    pub fn resume(report: Report) -> Result<Self> {
        Ok(Self::start(RunState::resumed(report)?, async |state| state.run().await))
    }

    /// Takes up a trained pulse: tests it and makes the analyses that its problem lists, without training.
    pub fn reopen(report: Report) -> Self {
        Self::start(RunState::new(report, false), async |state| state.judge(false).await)
    }

    /// Gives a pulse its test scores and nothing else, as for comparing an export with the original.
    pub fn retest(report: Report) -> Self {
        Self::start(RunState::new(report, false), async |state| {
            let scores = state.score().await?;
            state.report.borrow_mut().scores = Some(scores);
            Ok(())
        })
    }

    /// Drops the current task, tests the pulse if that is still to do, and then does `task`.
    fn follow_test_with(&mut self, task: impl AsyncFnOnce(&RunState) -> Result<()> + 'static) {
        self.abandon();
        self.spawn(async move |state| {
            state.test().await?;
            task(state).await
        });
    }

    /// Tests the pulse if that is still to do, then adds analyses. `settings` is the problem with the map's axes and
    /// the pulses to compare; the result's problem records all this, so that it gives the same result again.
    pub fn analyse(&mut self, analyses: Vec<Analysis>, settings: Arc<Model>) {
        self.follow_test_with(async move |state| {
            for analysis in analyses {
                state.analyse(analysis, &settings).await?;
                let document = &mut state.report.borrow_mut().document;
                analysis.request(&mut Arc::make_mut(document).testing, &settings.document.testing);
            }
            Ok(())
        });
    }

    /// Tests the pulse if that is still to do, then makes the sweep that `settings` asks for.
    pub fn sweep(&mut self, settings: Arc<Model>) {
        self.follow_test_with(async move |state| state.sweep(&settings).await);
    }

    /// Returns the next batch to compute, or `None` when the run is at its end. After an error the pulse so far is
    /// kept.
    pub fn ask(&mut self) -> Result<Option<Batch>> {
        let Some(task) = &mut self.task else { return Ok(None) };
        match task.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Pending => {
                let batch = self.state.engine.take_batch();
                self.only_waits = batch.blocks().next().is_none();
                Ok(Some(batch))
            }
            Poll::Ready(outcome) => {
                self.abandon();
                outcome.map(|()| None)
            }
        }
    }

    pub fn only_waits(&self) -> bool {
        self.only_waits
    }

    pub fn tell(&mut self, blocks: Vec<Block>) {
        self.state.engine.tell(blocks);
    }

    /// Stops the run and keeps the pulse so far. A batch that was asked for must not be told any more.
    pub fn cancel(&mut self) {
        self.abandon();
        let Report { model, attempt, .. } = self.report();
        let mut samples = model.testing.samples + checks::least_cost(&model);
        if attempt.metrics.is_none() {
            samples += model.training.samples;
        }
        if Workload::new(&model, &attempt.pulse).sample() * samples < QUICK_TEST {
            self.spawn(async |state| state.test().await);
        }
    }

    /// Runs to the end on this thread. `watch` is told the progress, and may return false to stop.
    #[cfg(any(target_arch = "wasm32", test))]
    pub fn drive_alone(&mut self, watch: &mut dyn FnMut(Progress) -> bool) -> Result<()> {
        use crate::util::monitor::Monitor;
        use std::cell::{Cell, RefCell};
        /// Within a long batch, `watch` is called about this often, in estimated seconds.
        const INTERVAL: f64 = 0.05;
        let mut evaluator = crate::compute::Evaluator::new(self.model().clone());
        let watch = RefCell::new(watch);
        self.set_workers(1);
        while let Some(batch) = self.ask()? {
            let seconds = batch.seconds(self.model());
            let due = Cell::new(INTERVAL);
            let goes_on = Cell::new(watch.borrow_mut()(self.progress()));
            let on_share = |share: f64| {
                if goes_on.get() && share * seconds >= due.get() {
                    due.set(share * seconds + INTERVAL);
                    goes_on.set(watch.borrow_mut()(self.advance(share)));
                }
                goes_on.get()
            };
            let blocks = evaluator.evaluate_blocks(&batch, 0..batch.blocks().count(), Monitor::new(&on_share));
            if !goes_on.get() {
                self.cancel();
                return self.drive_alone(&mut |_| true);
            }
            self.tell(blocks);
        }
        Ok(())
    }

    /// Records the share of the last batch that is done, and returns the progress.
    pub fn advance(&self, share: f64) -> Progress {
        self.state.engine.report_share(share);
        self.progress()
    }

    pub fn add_notices(&mut self, notices: Vec<String>) {
        self.state.report.borrow_mut().notices.extend(notices);
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.state.engine.model
    }

    pub fn progress(&self) -> Progress {
        self.state.engine.progress()
    }

    pub fn report(&self) -> Report {
        self.state.snapshot()
    }

    /// Returns the result that a stop at this moment would leave, without a test if that is still to come.
    pub fn checkpoint(&self) -> Report {
        self.state.checkpoint()
    }

    /// Returns the points of the sweep that are done. It is another `Arc` whenever a point has ended.
    pub fn sweep_so_far(&self) -> Option<Arc<Sweep>> {
        self.state.report.borrow().sweep.clone()
    }

    /// Gives the sweep points that it need not train.
    pub fn set_earlier_sweep(&mut self, earlier: EarlierSweep) {
        self.state.report.borrow_mut().earlier_sweep = earlier;
    }

    /// Says how many workers the driver has, so that no more points of a sweep train at once than keep them busy.
    pub fn set_workers(&self, count: usize) {
        self.state.workers.set(Some(count));
    }
}
