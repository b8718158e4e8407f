//! The best pulse so far that meets every constraint, as the true model scores it. It lives in the attempt, so that a
//! run can be stopped at any moment.

use crate::model::Waveform;
use crate::training::ensemble::Metrics;
use crate::training::invalid::unless_invalid;
use crate::training::{Attempt, EnsembleObjective, Restoration};
use crate::util::error::Result;
use crate::variables::Parametrisation;
use std::cell::RefCell;

/// What the true model says of an iteration's pulse.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Judgement {
    /// It is at least as good as every pulse before it.
    Best,
    /// It is worse than an earlier pulse, or invalid.
    Worse,
    /// It was not scored, since no check was due or it could not be moved within the constraints.
    Unscored,
}

pub struct BestPulse<'a> {
    /// The objective on the true model.
    ensemble: &'a EnsembleObjective<'a>,
    attempt: &'a RefCell<Attempt>,
    restoration: Restoration<'a>,
    metrics: Metrics,
}

impl<'a> BestPulse<'a> {
    /// Starts from the attempt's pulse, and prepares for candidates of about this duration. Returns `None` if that
    /// pulse has not been scored.
    pub fn new(ensemble: &'a EnsembleObjective<'a>, attempt: &'a RefCell<Attempt>, duration: f64) -> Option<Self> {
        let metrics = attempt.borrow().metrics?;
        Some(Self {
            ensemble,
            attempt,
            restoration: Restoration::new(ensemble.model(), duration),
            metrics,
        })
    }

    pub fn metrics(&self) -> Metrics {
        self.metrics
    }

    pub fn pulse(&self) -> Waveform {
        self.attempt.borrow().pulse.clone()
    }

    /// Returns a pulse near this one that meets every constraint, if one is found.
    pub fn restored(&mut self, parametrisation: &Parametrisation, pulse: &Waveform) -> Option<Waveform> {
        let mut candidate = pulse.clone();
        let is_feasible = self.restoration.restore_within(parametrisation, &mut candidate);
        is_feasible.then_some(candidate)
    }

    /// Records an iteration that gave a feasible pulse, and keeps the pulse if it is the best. The true model scores
    /// it, unless its metrics there are already `known`.
    pub async fn offer(&mut self, candidate: Waveform, known: Option<Metrics>) -> Result<Judgement> {
        let metrics = match known {
            Some(metrics) => Some(metrics),
            None => unless_invalid(self.ensemble.model(), self.ensemble.metrics(&candidate).await)?,
        };
        if let Some(metrics) = metrics
            && metrics.objective >= self.metrics.objective
        {
            self.metrics = metrics;
            self.attempt.borrow_mut().advance(candidate, metrics);
            return Ok(Judgement::Best);
        }
        self.repeat();
        Ok(Judgement::Worse)
    }

    /// Records an iteration that leaves the best pulse as it is.
    pub fn repeat(&self) {
        self.attempt.borrow_mut().performance.push(self.metrics.performance);
    }
}
