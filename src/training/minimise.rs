//! Finds the least value of a parameter at which training still reaches the goal. It steps down from a pulse that does,
//! and then bisects. Each value is probed by training from the last pulse that succeeded, with the parameter held.

use super::attempt::{Budget, maximise, optimise};
use super::invalid::unless_invalid;
use super::{Attempt, EnsembleObjective, Restoration, Stop};
use crate::model::Waveform;
use crate::model::angle;
use crate::util::error::Result;
use crate::variables::parameter_units;
use std::cell::{Cell, RefCell};

/// The first step down is this share of the parameter's size.
const FIRST_STEP: f64 = 0.05;

/// Bisection ends at this share of the parameter's size.
const TOLERANCE: f64 = 1e-4;

const MAX_PROBES: usize = 80;

/// The number of probes is not known beforehand, so each leaves this share of the progress that was still to be made.
const PROGRESS_LEFT: f64 = 0.88;

/// If the guess does not reach the goal, this many larger values are probed.
const LARGER_VALUES: i32 = 3;

/// The highest value at which the goal was missed.
#[derive(Clone, Copy)]
struct Failure {
    value: f64,
    /// How far that value was below the one of the pulse that the probe started from.
    jump: f64,
}

struct Minimisation<'a> {
    ensemble: &'a EnsembleObjective<'a>,
    attempt: &'a RefCell<Attempt>,
    parameter: usize,
    iterations: usize,
    on_iteration: &'a dyn Fn(usize),
    /// The number of probes so far.
    probes: Cell<usize>,
}

impl Minimisation<'_> {
    fn value(&self) -> f64 {
        self.attempt.borrow().pulse.parameters[self.parameter]
    }

    /// Reports progress, when `done` iterations of the present probe are over.
    fn report(&self, done: usize) {
        let left = PROGRESS_LEFT.powf(self.probes.get() as f64 + done as f64 / self.iterations as f64);
        (self.on_iteration)(((1.0 - left) * self.iterations as f64) as usize);
    }

    /// Returns the attempt's pulse at another value of the parameter, or `None` if it cannot be trained from there.
    fn start_at(&self, value: f64) -> Option<Waveform> {
        let model = self.ensemble.model();
        let mut pulse = self.attempt.borrow().pulse.clone();
        pulse.parameters[self.parameter] = value;
        // A control that multiplies an operator keeps its area.
        let ratio = pulse.duration / model.duration.at(&pulse.parameters);
        for c in model.terms.iter().filter_map(|term| term.control()) {
            for u in &mut pulse.controls[c * model.slices..][..model.slices] {
                *u *= ratio;
            }
        }
        let is_feasible = Restoration::new(model, pulse.duration).restore(&mut pulse, &[self.parameter]);
        (is_feasible && angle::check(model, &pulse).is_ok()).then_some(pulse)
    }

    /// Trains at this value, and keeps the pulse if it reaches the goal or, while none has, if it is the best.
    async fn reaches_goal_at(&self, value: f64) -> Result<bool> {
        self.probes.update(|probes| probes + 1);
        let Some(start) = self.start_at(value) else {
            return Ok(false);
        };
        let probe = RefCell::new(Attempt {
            method: self.attempt.borrow().method,
            ..Attempt::new(start)
        });
        let budget = Budget {
            iterations: self.iterations,
            on_iteration: &|done| self.report(done),
            held: Some(self.parameter),
        };
        unless_invalid(self.ensemble.model(), optimise(self.ensemble, &probe, budget).await)?;
        let mut probe = probe.into_inner();
        let reaches_goal = probe.stop == Some(Stop::Goal);
        probe.minimum = reaches_goal.then_some(value);
        let own = &mut *self.attempt.borrow_mut();
        if probe.is_better_than(own) {
            own.performance.extend(probe.performance);
            own.method = own.method.or(probe.method);
            own.pulse = probe.pulse;
            own.metrics = probe.metrics;
            own.minimum = probe.minimum;
        }
        Ok(reaches_goal)
    }

    /// Probes larger values until one reaches the goal. Each is twice as far from the start as the one before, and the
    /// last is at the upper bound if that is near.
    async fn climb(&self, size: f64) -> Result<()> {
        let start = self.value();
        let [_, high] = self.ensemble.model().parameters[self.parameter].bounds;
        let room = (high - start).min(f64::from(1 << LARGER_VALUES) * size);
        if room > 0.0 {
            for halvings in (0..LARGER_VALUES).rev() {
                let value = (start + room / f64::from(1 << halvings)).min(high);
                if self.reaches_goal_at(value).await? {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Lowers the value in growing steps until a probe fails, and then bisects.
    async fn descend(&self, unit: f64) -> Result<()> {
        let [low, _] = self.ensemble.model().parameters[self.parameter].bounds;
        let size = || self.value().abs().max(0.01 * unit);
        let mut step = FIRST_STEP * size().max(unit);
        let mut failed = None::<Failure>;
        while self.value() > low && self.probes.get() < MAX_PROBES {
            let here = self.value();
            let tolerance = TOLERANCE * size();
            self.ensemble.least_minimum.update(|least| least.min(here));
            let value = match failed {
                // Another guess is far below a value at which this one has failed.
                Some(Failure { value, .. }) if value > self.ensemble.least_minimum.get() + FIRST_STEP * size() => break,
                None => (here - step).max(low),
                Some(Failure { value, .. }) if here - value > tolerance => (here + value) / 2.0,
                // A failure after a long step may be the fault of its start, so it is tried again from close by.
                Some(Failure { value, jump }) if jump > 16.0 * tolerance => value,
                Some(_) => break,
            };
            if !self.reaches_goal_at(value).await? {
                failed = Some(Failure {
                    value,
                    jump: here - value,
                });
            } else if let Some(overcome) = failed.take_if(|failure| failure.value == value) {
                step = overcome.jump / 4.0;
            } else {
                step *= 1.5;
            }
        }
        Ok(())
    }
}

/// Trains to the goal, and then lowers the parameter as far as the goal allows.
pub async fn train(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    parameter: usize,
    iterations: usize,
    on_iteration: &dyn Fn(usize),
) -> Result<()> {
    let search = Minimisation {
        ensemble,
        attempt,
        parameter,
        iterations,
        on_iteration,
        probes: Cell::new(0),
    };
    attempt.borrow_mut().minimum = None;
    maximise(ensemble, attempt, iterations, &|done| search.report(done)).await?;
    let unit = parameter_units(ensemble.model(), &attempt.borrow().pulse)[parameter];
    if attempt.borrow_mut().stop.take() == Some(Stop::Goal) {
        let value = search.value();
        attempt.borrow_mut().minimum = Some(value);
    } else {
        search.climb(search.value().abs().max(unit)).await?;
    }
    let has_reached = attempt.borrow().minimum.is_some();
    if has_reached {
        search.descend(unit).await?;
    }
    attempt.borrow_mut().stop = Some(if has_reached { Stop::Goal } else { Stop::GoalNotReached });
    Ok(())
}
