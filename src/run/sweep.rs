//! Sweeps one quantity, and trains a pulse for each of its values.
//!
//! All points start from the run's pulse. Each then starts again from its better neighbour, if that is clearly better.
//! Points train side by side, so that a batch has work for every worker, and no number depends on how many there are.

use super::state::RunState;
use crate::compute::Activity;
use crate::model::Model;
use crate::model::rewrites::sweep::SweepSettings;
use crate::plan::{Workload, memory};
use crate::report::sweep::{Sweep, SweepPoint};
use crate::report::{Report, Saved, initial_report};
use crate::training::Rank;
use crate::util::error::Result;
use crate::util::shelf::Shelf;
use crate::util::words::number;
use crate::util::work::Work;
use futures_util::future::join_all;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

/// A neighbour is clearly better if it has less than this share of a point's error.
const ERROR_RATIO: f64 = 0.7;

/// Points that train side by side also end together, and a stop loses them all. So points that take more work than this
/// train only as many at once as there are workers.
const LONG_POINT: Work = Work::new(4e8);

/// A point that is done, and how its training compares with another.
#[derive(Clone)]
struct Trained {
    point: Arc<SweepPoint>,
    rank: Rank,
}

/// The pulse that the training of a point starts from.
enum Start<'a> {
    Own(&'a Report),
    Neighbour(Arc<SweepPoint>),
}

/// The state of a sweep while its points are trained.
struct Sweeping<'a> {
    state: &'a RunState,
    settings: &'a Model,
    sweep: SweepSettings,
    /// The best run so far for each value.
    best: RefCell<Vec<Option<Trained>>>,
    shelf: Shelf,
    /// How many points train at once.
    side_by_side: usize,
}

impl Sweeping<'_> {
    fn best_at(&self, k: usize) -> Option<Trained> {
        self.best.borrow().get(k)?.clone()
    }

    fn objective(&self, k: usize) -> f64 {
        self.best_at(k).map_or(f64::NEG_INFINITY, |best| best.rank.objective)
    }

    /// Trains the point `k`. The objective in training decides which pulse is kept, and the test has no say.
    async fn train_point(&self, k: usize, start: &Start<'_>) -> Result<()> {
        let problem = self.sweep.problem_at(self.settings, self.sweep.values[k]);
        let problem = match start {
            Start::Own(report) => report.warm_start(problem)?,
            Start::Neighbour(point) => point.result.saved()?.into_report()?.warm_start(problem)?,
        };
        let run = if self.state.sends_errands() {
            self.taken_up(self.state.trained_elsewhere(&problem).await?).await?
        } else {
            let variant = self.state.engine.silent().variant(problem)?;
            let start = initial_report(variant.model.clone());
            let run = RunState::on(variant, start, true);
            run.begin_guesses(0);
            run.train().await?;
            run
        };
        let rank = run.report.borrow().attempt.rank();
        if self.best_at(k).is_none_or(|best| rank > best.rank) {
            self.keep(k, &run).await?;
        }
        Ok(())
    }

    /// Takes up the pulse that an earlier run trained for the point `k`, if there is one for this problem.
    async fn take_up_point(&self, k: usize) -> Result<()> {
        let value = self.sweep.values[k];
        let earlier = self.state.report.borrow().earlier_sweep.points.clone();
        let Some(point) = earlier.iter().find(|point| point.value == value) else {
            return Ok(());
        };
        let mut saved = point.result.saved()?;
        if !self.sweep.is_problem_at(self.settings, value, &saved.problem) {
            return Ok(());
        }
        let seen = saved.problem.testing.seen.take();
        saved.problem.testing = self.sweep.problem_at(self.settings, value).testing;
        saved.problem.testing.seen = seen;
        self.keep(k, &self.taken_up(saved).await?).await
    }

    /// Returns the run of a pulse that was trained already, with its score on the training samples.
    async fn taken_up(&self, saved: Saved) -> Result<RunState> {
        let variant = self.state.engine.silent().variant(saved.problem.clone())?;
        let report = saved.into_report_of(variant.model.clone())?;
        let run = RunState::on(variant, report, false);
        run.score_finished_guess().await?;
        Ok(run)
    }

    /// Tests a run's pulse, and makes it the point `k`.
    async fn keep(&self, k: usize, run: &RunState) -> Result<()> {
        run.test().await?;
        let value = self.sweep.values[k];
        let report = run.report.borrow();
        self.best.borrow_mut()[k] = SweepPoint::new(value, &report, &self.shelf).map(|point| Trained {
            point: Arc::new(point),
            rank: report.attempt.rank(),
        });
        self.publish();
        let earlier = &mut self.state.report.borrow_mut().earlier_sweep.points;
        earlier.retain(|point| point.value != value);
        Ok(())
    }

    fn publish(&self) {
        let quantity = &self.sweep.quantity;
        let best = self.best.borrow();
        let sweep = Sweep {
            over: quantity.name.clone(),
            label: quantity.label.clone(),
            unit: quantity.unit.clone(),
            points: best.iter().flatten().map(|best| best.point.clone()).collect(),
        };
        self.state.report.borrow_mut().sweep = Some(Arc::new(sweep));
    }

    /// Does `work` for each of `count` items, in several `places`. Each takes the next when its own has ended.
    async fn share_out(&self, count: usize, places: usize, activity: Activity, work: impl AsyncFn(usize)) {
        let waiting = RefCell::new(0..count);
        let next = || waiting.borrow_mut().next();
        let done = Cell::new(0);
        self.state.engine.report(activity, 0, count);
        let take_items = async || {
            while let Some(item) = next() {
                work(item).await;
                done.set(done.get() + 1);
                self.state.engine.report(activity, done.get(), count);
            }
        };
        join_all((0..places).map(|_| take_items())).await;
    }

    /// Trains these points. One that fails leaves a notice, and does not cost the others.
    async fn train_points(&self, starts: &[(usize, Start<'_>)], activity: Activity) {
        let outcomes = RefCell::new(vec![Ok(()); starts.len()]);
        let train = async |item: usize| {
            let (k, start) = &starts[item];
            let outcome = self.train_point(*k, start).await;
            outcomes.borrow_mut()[item] = outcome;
        };
        // A point that trains elsewhere takes neither this machine's memory nor its workers.
        let places = if self.state.sends_errands() {
            starts.len()
        } else {
            self.side_by_side
        };
        self.share_out(starts.len(), places, activity, train).await;
        for ((k, _), outcome) in starts.iter().zip(outcomes.into_inner()) {
            if self.best_at(*k).is_none() {
                let what = format!("The sweep's point at {}", number(self.sweep.values[*k]));
                self.state.note_failure(&what, outcome);
            }
        }
    }

    /// Returns `k` with its better neighbour, if that neighbour is clearly better than `k` itself.
    fn better_neighbour(&self, k: usize) -> Option<(usize, Start<'static>)> {
        let before = k.wrapping_sub(1);
        let neighbour = if self.objective(k + 1) >= self.objective(before) {
            k + 1
        } else {
            before
        };
        let error = |k: usize| self.settings.shortfall(self.objective(k));
        let point = self.best_at(neighbour)?.point;
        (error(neighbour) < ERROR_RATIO * error(k)).then_some((k, Start::Neighbour(point)))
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
            shelf: Shelf::default(),
            side_by_side: self.points_side_by_side(settings, &own),
        };
        sweeping.publish();
        if !own.earlier_sweep.points.is_empty() {
            // An earlier point that is damaged is trained again.
            let take_up = async |k| sweeping.take_up_point(k).await.unwrap_or_default();
            sweeping
                .share_out(count, sweeping.side_by_side, Activity::Sweeping, take_up)
                .await;
            self.report.borrow_mut().earlier_sweep.points.clear();
        }
        let missing = (0..count).filter(|&k| sweeping.best_at(k).is_none());
        let starts: Vec<_> = missing.map(|k| (k, Start::Own(&own))).collect();
        sweeping.train_points(&starts, Activity::Sweeping).await;
        let is_refined = starts.is_empty() && own.earlier_sweep.is_refined;
        if settings.training.iterations > 0 && !is_refined {
            let again: Vec<_> = (0..count).filter_map(|k| sweeping.better_neighbour(k)).collect();
            sweeping.train_points(&again, Activity::RefiningSweep).await;
        }
        Ok(())
    }

    fn points_side_by_side(&self, settings: &Model, own: &Report) -> usize {
        let by_memory = memory::concurrent_variants(settings);
        let iterations = settings.training.iterations;
        let work = Workload::new(&own.model, &own.attempt.pulse).mean_iteration(iterations) * iterations;
        match self.workers.get() {
            Some(workers) if work > LONG_POINT => by_memory.min(workers),
            _ => by_memory,
        }
    }
}
