//! The least value of a parameter at which training still reaches the goal: steps down from a pulse that does, and then
//! bisection. Each value is tried by training from the last pulse that succeeded, with the parameter held.

use super::attempt::{Effort, maximise, optimise};
use super::merit::unless_invalid;
use super::{Attempt, EnsembleObjective, Restoration, Stop};
use crate::util::error::Result;
use crate::variables::parameter_units;
use std::cell::{Cell, RefCell};

/// The first step, and the width at which bisection ends, as shares of the parameter's size.
const FIRST_STEP: f64 = 0.05;
const TOLERANCE: f64 = 1e-4;

const MAX_TRIALS: usize = 80;

/// If the guess does not reach the goal, this many larger values are tried.
const RUNGS: i32 = 3;

struct Search<'a> {
    ensemble: &'a EnsembleObjective<'a>,
    attempt: &'a RefCell<Attempt>,
    parameter: usize,
    iterations: usize,
    on_iteration: &'a dyn Fn(usize),
    trials: Cell<usize>,
}

impl Search<'_> {
    fn value(&self) -> f64 {
        self.attempt.borrow().pulse.parameters[self.parameter]
    }

    /// Progress goes a fixed share of the remaining way with each trial.
    fn report(&self, done: usize) {
        let left = 0.88_f64.powf(self.trials.get() as f64 + done as f64 / self.iterations as f64);
        (self.on_iteration)(((1.0 - left) * self.iterations as f64) as usize);
    }

    /// Trains at this value, and keeps the pulse if it reaches the goal or, while none has, if it is the best.
    async fn reaches_goal_at(&self, value: f64) -> Result<bool> {
        let model = self.ensemble.model();
        let held = [self.parameter];
        self.trials.set(self.trials.get() + 1);
        let mut pulse = self.attempt.borrow().pulse.clone();
        pulse.parameters[self.parameter] = value;
        // A control that multiplies an operator keeps its area.
        let ratio = pulse.duration / model.duration.at(&pulse.parameters);
        for c in model.terms.iter().filter_map(|term| term.control()) {
            pulse.controls[c * model.slices..][..model.slices]
                .iter_mut()
                .for_each(|u| *u *= ratio);
        }
        if !Restoration::new(model, pulse.duration).restore(&mut pulse, &held) || model.check_angle(&pulse).is_err() {
            return Ok(false);
        }
        let trial = RefCell::new(Attempt {
            method: self.attempt.borrow().method,
            ..Attempt::new(pulse)
        });
        let effort = Effort {
            iterations: self.iterations,
            on_iteration: &|done| self.report(done),
            held: Some(self.parameter),
        };
        unless_invalid(model, optimise(self.ensemble, &trial, effort).await)?;
        let mut trial = trial.into_inner();
        let own = &mut *self.attempt.borrow_mut();
        trial.minimum = (trial.stop == Some(Stop::Goal)).then_some(value);
        if trial.is_better_than(own) {
            own.performance.extend(trial.performance);
            own.method = own.method.or(trial.method);
            (own.pulse, own.metrics, own.minimum) = (trial.pulse, trial.metrics, trial.minimum);
        }
        Ok(trial.minimum.is_some())
    }

    /// Towards the upper bound, or without one by doubling.
    async fn climb(&self, size: f64) -> Result<()> {
        let start = self.value();
        let [_, high] = self.ensemble.model().parameters[self.parameter].bounds;
        let room = (high - start).min(f64::from(1 << RUNGS) * size);
        for rung in (0..RUNGS).rev().filter(|_| room > 0.0) {
            if self
                .reaches_goal_at((start + room / f64::from(1 << rung)).min(high))
                .await?
            {
                break;
            }
        }
        Ok(())
    }

    async fn descend(&self, unit: f64) -> Result<()> {
        let [low, _] = self.ensemble.model().parameters[self.parameter].bounds;
        let size = || self.value().abs().max(0.01 * unit);
        // The highest value that has failed, and how far that was from the pulse it started from.
        let mut step = FIRST_STEP * size().max(unit);
        let mut failed = None::<(f64, f64)>;
        while self.value() > low && self.trials.get() < MAX_TRIALS {
            let here = self.value();
            let tolerance = TOLERANCE * size();
            self.ensemble.least_minimum.update(|least| least.min(here));
            let value = match failed {
                // Another guess is far below a value at which this one has failed.
                Some((value, _)) if value > self.ensemble.least_minimum.get() + FIRST_STEP * size() => break,
                None => (here - step).max(low),
                Some((value, _)) if here - value > tolerance => (here + value) / 2.0,
                // A failure after a long step may be the fault of its start, so it is tried again from close by.
                Some((value, jump)) if jump > 16.0 * tolerance => value,
                Some(_) => break,
            };
            if !self.reaches_goal_at(value).await? {
                failed = Some((value, here - value));
            } else if let Some((_, jump)) = failed.take_if(|failed| failed.0 == value) {
                step = jump / 4.0;
            } else {
                step *= 1.5;
            }
        }
        Ok(())
    }
}

pub async fn train(
    ensemble: &EnsembleObjective<'_>,
    attempt: &RefCell<Attempt>,
    parameter: usize,
    iterations: usize,
    on_iteration: &dyn Fn(usize),
) -> Result<()> {
    let search = Search {
        ensemble,
        attempt,
        parameter,
        iterations,
        on_iteration,
        trials: Cell::new(0),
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
