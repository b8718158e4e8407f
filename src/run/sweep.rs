//! Fidelity against one quantity, with a pulse trained for each of its values.
//!
//! All points start from the run's pulse. Each then starts again from its better neighbour, if that is clearly better.
//! Points train side by side, so that a batch has work for every worker, and no number depends on how many there are.

use super::pipeline::RunState;
use crate::compute::Activity;
use crate::model::Model;
use crate::model::rewrites::sweep::SweepSettings;
use crate::plan::memory;
use crate::report::sweep::{Sweep, SweepPoint};
use crate::report::{Report, initial_report};
use crate::util::error::Result;
use futures_util::future::try_join_all;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

/// A neighbour is clearly better if it has less than this share of a point's error.
const ERROR_RATIO: f64 = 0.7;

type Trained = (Report, Arc<SweepPoint>);

/// A sweep on its way.
struct Sweeping<'a> {
    state: &'a RunState,
    settings: &'a Model,
    plan: SweepSettings,
    /// For each value, the best so far.
    best: RefCell<Vec<Option<Trained>>>,
}

impl Sweeping<'_> {
    fn objective(&self, k: usize) -> f64 {
        self.best
            .borrow()
            .get(k)
            .and_then(Option::as_ref)
            .map_or(f64::NEG_INFINITY, |best| best.0.attempt.objective())
    }

    /// A pulse is kept for its objective in training. The test has no say.
    async fn train_point(&self, k: usize, from: &Report) -> Result<()> {
        let value = self.plan.values[k];
        let engine = self
            .state
            .engine
            .silent()
            .variant(from.warm_start(self.plan.problem_at(self.settings, value))?)?;
        let report = initial_report(engine.model.clone());
        let point = RunState::on(engine, report, true);
        point.train().await?;
        if self.best.borrow()[k]
            .as_ref()
            .is_some_and(|best| !point.snapshot().attempt.is_better_than(&best.0.attempt))
        {
            return Ok(());
        }
        point.test().await?;
        let report = point.snapshot();
        self.best.borrow_mut()[k] = SweepPoint::new(value, &report).map(|point| (report, Arc::new(point)));
        self.publish();
        Ok(())
    }

    fn publish(&self) {
        let quantity = &self.plan.quantity;
        let points = self.best.borrow().iter().flatten().map(|best| best.1.clone()).collect();
        let sweep = Sweep {
            over: quantity.name.clone(),
            label: quantity.label.clone(),
            unit: quantity.unit.clone(),
            points,
        };
        self.state.report.borrow_mut().sweep = Some(Arc::new(sweep));
    }

    async fn train_points(&self, starts: &[(usize, Report)], activity: Activity) -> Result<()> {
        let done = &Cell::new(0);
        let train = async |(k, from): &(usize, Report)| -> Result<()> {
            self.train_point(*k, from)
                .await
                .map_err(|error| self.plan.refusal(self.plan.values[*k], &error))?;
            done.set(done.get() + 1);
            self.state.engine.report(activity, done.get(), starts.len());
            Ok(())
        };
        self.state.engine.report(activity, 0, starts.len());
        for group in starts.chunks(memory::concurrent_variants(self.settings)) {
            try_join_all(group.iter().map(&train)).await?;
        }
        Ok(())
    }

    fn better_neighbour(&self, k: usize) -> Option<(usize, Report)> {
        let neighbour = if self.objective(k + 1) >= self.objective(k.wrapping_sub(1)) {
            k + 1
        } else {
            k - 1
        };
        let error = |k: usize| self.settings.shortfall(self.objective(k));
        let (report, _) = self.best.borrow().get(neighbour)?.clone()?;
        (error(neighbour) < ERROR_RATIO * error(k)).then_some((k, report))
    }
}

impl RunState {
    /// Makes the sweep that `settings` asks for, if any, from the run's pulse. A stop keeps the points that are done.
    pub async fn sweep(&self, settings: &Model) -> Result<()> {
        let Some(plan) = SweepSettings::read(settings)? else {
            return Ok(());
        };
        Arc::make_mut(&mut self.report.borrow_mut().document)
            .testing
            .sweep
            .clone_from(&settings.document.testing.sweep);
        let count = plan.values.len();
        let own = self.snapshot();
        let sweeping = Sweeping {
            state: self,
            settings,
            plan,
            best: RefCell::new(vec![None; count]),
        };
        sweeping.publish();
        sweeping
            .train_points(
                &(0..count).map(|k| (k, own.clone())).collect::<Vec<_>>(),
                Activity::Sweeping,
            )
            .await?;
        if settings.training.iterations == 0 {
            return Ok(());
        }
        let again: Vec<_> = (0..count).filter_map(|k| sweeping.better_neighbour(k)).collect();
        sweeping.train_points(&again, Activity::RefiningSweep).await
    }
}
