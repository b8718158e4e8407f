//! Sweeps one quantity, and trains a pulse for each of its values.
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

/// The run that was made for one value, and its entry in the sweep.
#[derive(Clone)]
struct Trained {
    report: Report,
    point: Arc<SweepPoint>,
}

/// The state of a sweep while its points are trained.
struct Sweeping<'a> {
    state: &'a RunState,
    settings: &'a Model,
    sweep: SweepSettings,
    /// The best run so far for each value.
    best: RefCell<Vec<Option<Trained>>>,
}

impl Sweeping<'_> {
    fn objective(&self, k: usize) -> f64 {
        self.best
            .borrow()
            .get(k)
            .and_then(Option::as_ref)
            .map_or(f64::NEG_INFINITY, |best| best.report.attempt.objective())
    }

    /// Trains the point `k` from the pulse of `from`. The objective in training decides which pulse is kept, and the
    /// test has no say.
    async fn train_point(&self, k: usize, from: &Report) -> Result<()> {
        let value = self.sweep.values[k];
        let problem = from.warm_start(self.sweep.problem_at(self.settings, value))?;
        let variant = self.state.engine.silent().variant(problem)?;
        let start = initial_report(variant.model.clone());
        let run = RunState::on(variant, start, true);
        run.train().await?;
        if let Some(best) = &self.best.borrow()[k]
            && !run.snapshot().attempt.is_better_than(&best.report.attempt)
        {
            return Ok(());
        }
        run.test().await?;
        let report = run.snapshot();
        let point = SweepPoint::new(value, &report).map(Arc::new);
        self.best.borrow_mut()[k] = point.map(|point| Trained { report, point });
        self.publish();
        Ok(())
    }

    fn publish(&self) {
        let quantity = &self.sweep.quantity;
        let points = self
            .best
            .borrow()
            .iter()
            .flatten()
            .map(|best| best.point.clone())
            .collect();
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
                .map_err(|error| self.sweep.refusal(self.sweep.values[*k], &error))?;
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

    /// Returns `k` with the report of its better neighbour, if that neighbour is clearly better than `k` itself.
    fn better_neighbour(&self, k: usize) -> Option<(usize, Report)> {
        let neighbour = if self.objective(k + 1) >= self.objective(k.wrapping_sub(1)) {
            k + 1
        } else {
            k - 1
        };
        let error = |k: usize| self.settings.shortfall(self.objective(k));
        let Trained { report, .. } = self.best.borrow().get(neighbour)?.clone()?;
        (error(neighbour) < ERROR_RATIO * error(k)).then_some((k, report))
    }
}

impl RunState {
    /// Makes the sweep that `settings` asks for, if any, from the run's pulse. A stop keeps the points that are done.
    pub async fn sweep(&self, settings: &Model) -> Result<()> {
        let Some(sweep) = SweepSettings::read(settings)? else {
            return Ok(());
        };
        Arc::make_mut(&mut self.report.borrow_mut().document)
            .testing
            .sweep
            .clone_from(&settings.document.testing.sweep);
        let count = sweep.values.len();
        let own = self.snapshot();
        let sweeping = Sweeping {
            state: self,
            settings,
            sweep,
            best: RefCell::new(vec![None; count]),
        };
        sweeping.publish();
        let starts: Vec<_> = (0..count).map(|k| (k, own.clone())).collect();
        sweeping.train_points(&starts, Activity::Sweeping).await?;
        if settings.training.iterations == 0 {
            return Ok(());
        }
        let again: Vec<_> = (0..count).filter_map(|k| sweeping.better_neighbour(k)).collect();
        sweeping.train_points(&again, Activity::RefiningSweep).await
    }
}
