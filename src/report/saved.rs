//! Reads and writes the part of a result that cannot be computed again: the problem, the pulse and the record of
//! training.
//!
//! Any result reads as one. Its test figures are not trusted; they follow from the pulse, and are made afresh.

use super::{Rejection, Report, initial_report};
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
}

impl Report {
    /// Reads a result, without its test.
    pub fn read(source: &Source) -> Result<Self> {
        Saved::read(source)?.into_report()
    }
}

impl Saved {
    pub fn new(report: &Report) -> Self {
        let Report {
            attempt,
            restarts,
            minima,
            rejections,
            trials,
            ..
        } = report.clone();
        Self {
            version: Count(VERSION),
            problem: (*report.document).clone(),
            pulse: report.model.labels().named_pulse(&attempt.pulse),
            parameters: report.model.labels().named_parameters(&attempt.pulse),
            training: Record {
                method: attempt.method,
                performance: attempt.performance,
                stop_reason: Some(report.stop()),
                restarts,
                minima,
                rejections,
                trials,
            },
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
        typed(&source.text)
    }

    pub fn into_report(self) -> Result<Report> {
        let model = Arc::new(plan::compile(self.problem).map_err(|error| error.within("problem."))?);
        let pulse = read_pulse(&model, &self.pulse, &self.parameters)?;
        let Record {
            method,
            performance,
            stop_reason,
            restarts,
            minima,
            rejections,
            trials,
        } = self.training;
        check_rejections(&rejections)?;
        let mut report = initial_report(model.clone());
        // The first of the best restarts won, and its guess follows from its number.
        let rank = |k: usize| (minima.get(k).copied().flatten().map(|value| -value), restarts[k]);
        let winner = (0..restarts.len()).fold(0, |best, k| if rank(k) > rank(best) { k } else { best });
        if winner > 0 {
            report.attempt.guess = feasible_guess(&model, winner);
        }
        let performance = performance
            .into_iter()
            .map(|j| j.clamp(model.performance_limits[0], model.performance_limits[1]))
            .collect();
        report.attempt.pulse = pulse;
        report.attempt.performance = performance;
        report.attempt.stop = stop_reason.or(Some(Stop::Untrained));
        report.attempt.method = method.filter(|&method| method == Method::LeastSquares);
        report.restarts = restarts;
        report.minima = minima;
        report.rejections = rejections;
        report.trials = trials;
        report.notices.extend(
            model::fault(&model).map(|fault| format!("{fault}. The problem cannot be run again until that is mended.")),
        );
        Ok(report)
    }
}

/// Checks the stored controls and parameters against the problem, and joins them into a pulse.
fn read_pulse(model: &Model, controls: &Named<Vec<f64>>, parameters: &Named<f64>) -> Result<Waveform> {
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
