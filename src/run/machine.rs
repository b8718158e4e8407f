//! Drives the script by "ask for a batch, tell its blocks". To pause, ask later; to stop, cancel.

use super::script::{Desk, opening};
use super::{Analysis, Report};
use crate::compute::{Batch, Block, Engine, Progress};
use crate::error::Result;
use crate::problem::document::View;
use crate::problem::{Document, Model};
use crate::training::Stop;
use std::cell::RefCell;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

/// A stopped run still tests its pulse when that takes less than this many seconds.
const QUICK_TEST: f64 = 0.05;

pub struct Run {
    desk: Rc<Desk>,
    task: Option<Pin<Box<dyn Future<Output = Result<()>>>>>,
}

impl Run {
    fn idle(report: Report) -> Self {
        let engine = Engine::new(report.model.clone());
        Self {
            desk: Rc::new(Desk { engine, report: RefCell::new(report), live: RefCell::new(Rc::new([])) }),
            task: None,
        }
    }

    fn begin(&mut self, task: impl AsyncFnOnce(&Desk) -> Result<()> + 'static) {
        self.abandon();
        let desk = self.desk.clone();
        self.task = Some(Box::pin(async move { task(&desk).await }));
    }

    fn abandon(&mut self) {
        self.task = None;
        self.desk.engine.take_batch();
        self.desk.engine.tell(Vec::new());
        self.desk.settle();
        self.desk.report.borrow_mut().attempt.stop.get_or_insert(Stop::Cancelled);
    }

    pub fn new(model: Arc<Model>) -> Self {
        let mut run = Self::idle(opening(model));
        run.begin(async |desk| {
            desk.report.borrow_mut().attempt.stop = None;
            desk.run().await
        });
        run
    }

    /// Takes up a trained pulse: tests it and makes the analyses that its problem lists, without training.
    pub fn reopen(report: Report) -> Self {
        let mut run = Self::idle(report);
        run.begin(async |desk| {
            desk.test().await?;
            desk.analyse_as_planned().await
        });
        run
    }

    /// Tests the pulse if that is still to do, then adds analyses. `settings` is the problem with the map's axes and
    /// the pulses to compare; the result's problem records all this, so that it gives the same result again.
    pub fn analyse(&mut self, analyses: Vec<Analysis>, settings: Arc<Model>) {
        self.begin(async move |desk| {
            desk.test().await?;
            for analysis in analyses {
                desk.analyse(analysis, &settings).await?;
                record(Arc::make_mut(&mut desk.report.borrow_mut().document), analysis, &settings.document);
            }
            Ok(())
        });
    }

    /// The next work to do, or `None` when the run is at its end. After an error the pulse so far is kept.
    pub fn ask(&mut self) -> Result<Option<Batch>> {
        let Some(task) = &mut self.task else { return Ok(None) };
        match task.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Pending => Ok(Some(self.desk.engine.take_batch())),
            Poll::Ready(outcome) => {
                self.abandon();
                outcome.map(|()| None)
            }
        }
    }

    pub fn tell(&mut self, blocks: Vec<Block>) {
        self.desk.engine.tell(blocks);
    }

    /// Keeps the pulse so far. A batch that was asked for must not be told any more.
    pub fn cancel(&mut self) {
        self.abandon();
        let Report { model, attempt, .. } = self.report();
        let samples = model.testing.samples + if attempt.marks.is_none() { model.training.samples } else { 0 };
        if samples as f64 * model.sample_seconds(&attempt.pulse) < QUICK_TEST {
            self.begin(async |desk| desk.test().await);
        }
    }

    /// Runs to the end on this thread. `watch` hears the progress, and may return false to stop.
    #[cfg(any(target_arch = "wasm32", test))]
    pub fn drive_alone(&mut self, watch: &mut dyn FnMut(Progress) -> bool) -> Result<()> {
        let (mut evaluator, mut stopped) = (crate::compute::Evaluator::new(self.model().clone()), false);
        while let Some(batch) = self.ask()? {
            if !stopped && !watch(self.progress()) {
                stopped = true;
                self.cancel();
            } else {
                self.tell(batch.blocks().map(|(job, samples)| evaluator.evaluate(job, samples)).collect());
            }
        }
        Ok(())
    }

    pub fn add_notices(&mut self, notices: Vec<String>) {
        self.desk.report.borrow_mut().notices.extend(notices);
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.desk.engine.model
    }

    pub fn progress(&self) -> Progress {
        self.desk.engine.progress()
    }

    pub fn report(&self) -> Report {
        self.desk.snapshot()
    }
}

fn record(document: &mut Document, analysis: Analysis, settings: &Document) {
    let testing = &mut document.testing;
    let view = match analysis {
        Analysis::WorstCase => return testing.worst_case = Some(true),
        Analysis::Adversary => return testing.adversary = Some(true),
        Analysis::Map => {
            testing.map_axes.clone_from(&settings.testing.map_axes);
            View::Map
        }
        Analysis::Comparison => {
            testing.compare.clone_from(&settings.testing.compare);
            View::Comparison
        }
        Analysis::Frequency => View::Frequency,
        Analysis::Dynamics => View::Dynamics,
        Analysis::Spectrum => View::Spectrum,
        Analysis::SelfCheck => View::SelfCheck,
    };
    let views = testing.views.get_or_insert_default();
    if !views.contains(&view) {
        views.push(view);
    }
}
