//! Reads and writes the part of a result that cannot be computed again: the problem, the pulse and the record of
//! training.
//!
//! Any result reads as one. Its test figures are not trusted; they follow from the pulse, and are made afresh.

use super::sweep::EarlierSweep;
use super::{Rejection, Report, Unfinished, initial_report};
use crate::advice::RemedyTrial;
use crate::document::json::{Source, VERSION, compact, typed};
use crate::document::{Count, Document, Method, Named};
use crate::model::{self, Model, Parameter, Waveform, angle};
use crate::plan;
use crate::training::{Stop, feasible_guess};
use crate::util::error::{Error, Result, require};
use crate::util::words::quoted;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Debug, Serialize, Deserialize)]
pub struct Saved {
    version: Count,
    pub problem: Document,
    pub pulse: Named<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Named::is_empty")]
    pub parameters: Named<f64>,
    #[serde(default)]
    training: Record,
    /// The points of the result's sweep. They are read, but a link or a pin leaves them out.
    #[serde(skip)]
    earlier_sweep: EarlierSweep,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct Record {
    #[serde(skip_serializing_if = "Option::is_none")]
    method: Option<Method>,
    performance: Vec<f64>,
    stop_reason: Option<Stop>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    restarts: Vec<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    minima: Vec<Option<f64>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    rejections: Vec<Rejection>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    trials: Vec<RemedyTrial>,
    #[serde(skip_serializing)]
    unfinished: Option<Unfinished>,
}

impl Report {
    /// Reads a result, without its test.
    pub fn read(source: &Source) -> Result<Self> {
        Saved::read(source)?.into_report()
    }
}

impl Saved {
    pub fn new(report: &Report) -> Self {
        let attempt = &report.attempt;
        Self {
            version: Count(VERSION),
            problem: (*report.document).clone(),
            pulse: report.model.labels().named_pulse(&attempt.pulse),
            parameters: report.model.labels().named_parameters(&attempt.pulse),
            training: Record {
                method: attempt.method,
                performance: attempt.performance.clone(),
                stop_reason: Some(report.stop()),
                restarts: report.restarts.clone(),
                minima: report.minima.clone(),
                rejections: report.rejections.clone(),
                trials: report.trials.clone(),
                unfinished: None,
            },
            earlier_sweep: EarlierSweep::default(),
        }
    }

    pub fn to_json(&self) -> String {
        compact(self)
    }

    pub fn read(source: &Source) -> Result<Self> {
        require!(
            source.is_result,
            "",
            "expected a result, which has `problem` and `pulse`, but found a problem alone"
        );
        let mut saved: Self = typed(&source.text)?;
        if saved.problem.testing.sweep.is_some() {
            saved.earlier_sweep = EarlierSweep::read(source, !saved.is_unfinished());
        }
        Ok(saved)
    }

    /// Whether the run that wrote this did not reach its end.
    pub fn is_unfinished(&self) -> bool {
        self.training.unfinished.is_some() || self.training.stop_reason == Some(Stop::Cancelled)
    }

    /// The mean performance of the guess, and then after each iteration.
    pub fn performance(&self) -> &[f64] {
        &self.training.performance
    }

    pub fn into_report(self) -> Result<Report> {
        let model = plan::compile(self.problem.clone()).map_err(|error| error.within("problem."))?;
        self.into_report_of(Arc::new(model))
    }

    /// Makes the report for a model that was compiled from this problem.
    pub fn into_report_of(self, model: Arc<Model>) -> Result<Report> {
        let pulse = read_pulse(&model, &self.pulse, &self.parameters)?;
        let Record {
            method,
            performance,
            stop_reason,
            restarts,
            minima,
            rejections,
            trials,
            unfinished,
        } = self.training;
        check_rejections(&rejections)?;
        let mut report = initial_report(model.clone());
        // The first of the best restarts won, and its guess follows from its number.
        let rank = |k: usize| (minima.get(k).copied().flatten().map(|value| -value), restarts[k]);
        let winner = (0..restarts.len()).fold(0, |best, k| if rank(k) > rank(best) { k } else { best });
        if winner > 0 {
            report.attempt.guess = feasible_guess(&model, winner);
        }

        report.attempt.pulse = pulse;
        report.attempt.performance = clamped_performance(&model, performance);
        report.attempt.stop = stop_reason.or(Some(Stop::Untrained));
        report.attempt.method = method.filter(|&method| method == Method::LeastSquares);
        report.restarts = restarts;
        report.minima = minima;
        report.rejections = rejections;
        report.trials = trials;
        report.unfinished = unfinished;
        if model.document.testing.sweep.is_some() {
            report.earlier_sweep = self.earlier_sweep;
        }
        report.notices.extend(
            model::fault(&model).map(|fault| format!("{fault}. The problem cannot be run again until that is mended.")),
        );
        Ok(report)
    }
}

/// Keeps a stored history within the values that J can take.
pub(super) fn clamped_performance(model: &Model, performance: Vec<f64>) -> Vec<f64> {
    let [least, most] = model.performance_limits;
    performance.into_iter().map(|j| j.clamp(least, most)).collect()
}

/// Checks the stored controls and parameters against the problem, and joins them into a pulse.
pub(super) fn read_pulse(model: &Model, controls: &Named<Vec<f64>>, parameters: &Named<f64>) -> Result<Waveform> {
    let mut pulse = Vec::new();
    for control in &model.controls {
        let missing = || {
            Error::new(
                "pulse",
                format!("must have the control {}, but it is missing", quoted(&control.name)),
            )
        };
        let values = controls.get(&control.name).ok_or_else(missing)?;
        require!(
            values.len() == model.slices,
            "pulse",
            "must have {} numbers for {}, found {}",
            model.slices,
            quoted(&control.name),
            values.len()
        );
        pulse.extend(values);
    }
    let stored = |parameter: &Parameter| {
        let missing = || {
            Error::new(
                "parameters",
                format!("must have {}, but it is missing", quoted(&parameter.name)),
            )
        };
        parameters.get(&parameter.name).copied().ok_or_else(missing)
    };
    let pulse = model.waveform_with(pulse, model.parameters.iter().map(stored).collect::<Result<_>>()?);
    require!(
        pulse.duration > 1e-150 && pulse.duration < 1e150,
        "parameters",
        "must give a duration above 0, but do not"
    );
    angle::check(model, &pulse)?;
    Ok(pulse)
}

/// Refuses a record of retraining that no run could have written.
fn check_rejections(rejections: &[Rejection]) -> Result<()> {
    let added: usize = rejections.iter().map(|rejection| rejection.added.len()).sum();
    require!(
        added <= 100_000,
        "training.rejections",
        "must add at most 100,000 samples, found {added}"
    );
    let is_weight = |weight: &f64| (0.0..=1e5).contains(weight);
    require!(
        rejections
            .iter()
            .flat_map(|rejection| &rejection.weights)
            .all(is_weight),
        "training.rejections",
        "must have weights from 0 to 100,000, found another"
    );
    Ok(())
}
