//! One leg of a search: the iterations that share a parametrisation. Most searches have only one.

use super::Search;
use super::best::{BestPulse, Judgement};
use super::early_stop::EarlyStop;
use super::harmonics::highest_harmonic;
use super::least_squares::LeastSquares;
use super::merit::MeritFunction;
use super::outer_loop::{OuterLoop, Smoothing};
use super::quasi_newton::QuasiNewton;
use super::schedule::StepMethod;
use super::stepper::{Point, Step, Stepper};
use crate::document::Method;
use crate::model::{Risk, Waveform};
use crate::training::Stop;
use crate::training::lagrangian::AugmentedLagrangian;
use crate::util::error::Result;
use crate::variables::Parametrisation;

/// An error below this is rounding, so a method that stalls there does not hand over to the other.
const ROUNDING_ERROR: f64 = 1e-10;

pub enum LegEnd {
    /// The whole search is over.
    Stop(Stop),
    /// The bandwidth allows other harmonics at this pulse's duration, so the next leg starts from it.
    HarmonicsChanged(Waveform),
}

struct Leg<'a, 's> {
    search: &'a mut Search<'s>,
    point: Point,
    merit: MeritFunction<'a>,
    quasi_newton: QuasiNewton,
    least_squares: LeastSquares,
    best: BestPulse<'a>,
    early_stop: EarlyStop<'a>,
    /// The outer loop is `None` if the merit function has neither multipliers nor a smoothed risk to update.
    outer_loop: Option<OuterLoop>,
    smoothing: Smoothing,
    /// The highest harmonic that the parametrisation was built for.
    highest_harmonic: Option<usize>,
}

/// Iterates from `start` until the search is over, or needs another parametrisation.
pub async fn run(search: &mut Search<'_>, parametrisation: &Parametrisation<'_>, start: &Waveform) -> Result<LegEnd> {
    let Some(best) = BestPulse::new(search.ensemble, search.attempt, start.duration) else {
        return Ok(LegEnd::Stop(Stop::Untrained));
    };
    let mut leg = Leg::new(search, parametrisation, start, best);
    if let Some(stop) = leg.begin().await? {
        return Ok(LegEnd::Stop(stop));
    }
    while leg.iterations_left() > 0 {
        let end = match leg.step().await? {
            Step::Taken => leg.after_step().await?,
            Step::Stalled => leg.after_stall().await?,
        };
        if let Some(end) = end {
            return Ok(end);
        }
        leg.update_merit_if_due();
    }
    Ok(LegEnd::Stop(Stop::IterationLimit))
}

impl<'a, 's> Leg<'a, 's> {
    fn new(
        search: &'a mut Search<'s>,
        parametrisation: &'a Parametrisation<'a>,
        start: &Waveform,
        best: BestPulse<'a>,
    ) -> Self {
        let ensemble = search.ensemble;
        let model = ensemble.model();
        let iterations = search.budget.iterations;
        let x = parametrisation.variables(start);
        let point = Point {
            pulse: parametrisation.waveform(&x),
            x,
            metrics: best.metrics(),
            tangent: None,
        };
        let smoothing = Smoothing::new(iterations);
        let merit = MeritFunction {
            ensemble: search.ladder.ensemble(),
            parametrisation,
            lagrangian: AugmentedLagrangian::new(model, parametrisation, &point.pulse),
            temperature: ensemble.temperature(&point.metrics, smoothing.progress()),
        };
        let needs_updates = !merit.lagrangian.is_empty() || ensemble.risk() != Risk::Mean;
        Self {
            point,
            merit,
            quasi_newton: QuasiNewton::new(model, parametrisation),
            least_squares: LeastSquares::default(),
            best,
            early_stop: EarlyStop::new(ensemble, search.goal, search.budget),
            outer_loop: needs_updates.then(|| OuterLoop::new(iterations)),
            smoothing,
            highest_harmonic: highest_harmonic(model, start),
            search,
        }
    }

    fn iterations_left(&self) -> usize {
        self.search.budget.iterations - self.search.done
    }

    fn meets_goal(&self) -> bool {
        self.search.goal.is_some_and(|goal| self.best.metrics().risk >= goal)
    }

    /// Returns whether the parametrisation still fits the point's duration.
    fn keeps_harmonics(&self) -> bool {
        highest_harmonic(self.search.ensemble.model(), &self.point.pulse) == self.highest_harmonic
    }

    /// Returns how far the point's mean performance is from the best possible.
    fn error(&self) -> f64 {
        self.search.ensemble.model().shortfall(self.point.metrics.performance)
    }

    /// Evaluates the first point. Returns the reason to stop there, if there is one.
    async fn begin(&mut self) -> Result<Option<Stop>> {
        let first = self.merit.at(&self.point.x, &self.point.pulse).await?;
        self.point.tangent = Some(first.tangent);
        if self.meets_goal() {
            return Ok(Some(Stop::Goal));
        }
        if first.is_stationary && self.search.ladder.is_on_true_model() {
            return Ok(Some(Stop::ZeroGradient));
        }
        Ok(None)
    }

    async fn step(&mut self) -> Result<Step> {
        match self.search.schedule.method() {
            StepMethod::QuasiNewton => self.quasi_newton.step(&self.merit, &mut self.point).await,
            StepMethod::LeastSquares => self.least_squares.step(&self.merit, &mut self.point).await,
        }
    }

    /// Records a step, and lets each policy react to it. Returns the leg's end, if it has come.
    async fn after_step(&mut self) -> Result<Option<LegEnd>> {
        self.search.done += 1;
        if self.search.schedule.method() == StepMethod::LeastSquares {
            self.search.attempt.borrow_mut().method = Some(Method::LeastSquares);
        }
        if let Some(outer_loop) = &mut self.outer_loop {
            outer_loop.record_step();
        }
        let judgement = self.judge_point().await?;
        (self.search.budget.on_iteration)(self.search.done);
        if self.meets_goal() {
            return Ok(Some(LegEnd::Stop(Stop::Goal)));
        }
        if !self.keeps_harmonics() {
            return Ok(Some(LegEnd::HarmonicsChanged(self.point.pulse.clone())));
        }
        let error = self.error();
        self.search.schedule.record(error);
        if self.search.ladder.is_on_true_model() {
            let left = self.iterations_left();
            let is_hopeless = self
                .early_stop
                .should_stop(self.point.metrics, self.best.metrics(), left);
            if is_hopeless && !self.search.schedule.awaits_trial(left) {
                return Ok(Some(LegEnd::Stop(Stop::Stalled)));
            }
        } else if judgement == Judgement::Worse {
            self.abandon_surrogate().await?;
        } else if self.search.ladder.is_rung_finished(self.search.done) {
            self.climb();
        }
        Ok(None)
    }

    /// Looks for a way on from a stall: a better model, the other method, or an update of the merit function. Returns
    /// the leg's end if there is none.
    async fn after_stall(&mut self) -> Result<Option<LegEnd>> {
        if !self.search.ladder.is_on_true_model() {
            self.abandon_surrogate().await?;
            return Ok(None);
        }
        let goes_on = if let Some(outer_loop) = &mut self.outer_loop {
            outer_loop.record_stall();
            if !outer_loop.is_exhausted() && self.search.schedule.method() == StepMethod::LeastSquares {
                self.search.schedule.hand_over();
            }
            !outer_loop.is_exhausted()
        } else {
            self.error() > ROUNDING_ERROR && self.search.schedule.hand_over()
        };
        Ok(if goes_on {
            None
        } else {
            Some(LegEnd::Stop(Stop::Stalled))
        })
    }

    /// Moves a copy of the point's pulse within the constraints, and offers it as the best.
    async fn judge_point(&mut self) -> Result<Judgement> {
        let ladder = &self.search.ladder;
        let candidate = if ladder.is_check_due(self.search.done) {
            self.best.restored(self.merit.parametrisation, &self.point.pulse)
        } else {
            None
        };
        let Some(candidate) = candidate else {
            self.best.repeat();
            return Ok(Judgement::Unscored);
        };
        // Where the parametrisation keeps every constraint, restoring changes nothing but rounding.
        let is_unchanged =
            candidate == self.point.pulse || (self.merit.lagrangian.is_empty() && self.keeps_harmonics());
        let is_scored = is_unchanged && ladder.is_on_true_model();
        self.best
            .offer(candidate, is_scored.then_some(self.point.metrics))
            .await
    }

    /// Moves up to the next model. The steppers keep what they have learnt, since it nearly holds for that model too.
    fn climb(&mut self) {
        self.search.ladder.climb();
        self.merit.ensemble = self.search.ladder.ensemble();
        self.point.tangent = None;
    }

    /// Moves up from a surrogate that has stalled or led astray. The search goes back to the best pulse if the true
    /// model prefers that to the point.
    async fn abandon_surrogate(&mut self) -> Result<()> {
        self.climb();
        let here = self.search.ensemble.metrics(&self.point.pulse).await?;
        if here.objective < self.best.metrics().objective {
            self.point.x = self.merit.parametrisation.variables(&self.best.pulse());
            self.point.pulse = self.merit.parametrisation.waveform(&self.point.x);
        }
        Ok(())
    }

    /// Updates the multipliers and sharpens the risk, when the outer loop asks for it.
    fn update_merit_if_due(&mut self) {
        let Some(outer_loop) = &self.outer_loop else { return };
        if !outer_loop.is_update_due(self.search.done, self.search.schedule.method()) {
            return;
        }
        self.merit.lagrangian.update(&self.point.pulse);
        if outer_loop.is_stalled() {
            self.smoothing.hasten();
        }
        self.smoothing.advance_to(self.search.done);
        let progress = self.smoothing.progress();
        self.merit.temperature = self.search.ensemble.temperature(&self.point.metrics, progress);
        self.point.tangent = None;
    }
}
