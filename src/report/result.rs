//! Writes the result document.

use super::sweep::EarlierPoint;
use super::{Rejection, Report, Sweep, Unfinished};
use crate::advice::RemedyTrial;
use crate::analysis::{Comparison, Findings, NamedPoint, Scores, Statistics, ZPhases};
use crate::checks::{Check, Doubt};
use crate::document::json::VERSION;
use crate::document::{Convention, Document, Method, Named};
use crate::expr::{Unit, shifted};
use crate::math::vectors::{dot, peak};
use crate::model::Model;
use crate::training::Stop;
use crate::util::escape::InertJson;
use crate::util::words::number;
use serde::{Serialize, Serializer};
use std::sync::Arc;

#[derive(Serialize)]
struct Written<'a> {
    version: u64,
    problem: &'a Document,
    pulse: Named<Vec<f64>>,
    parameters: Named<f64>,
    duration: f64,
    #[serde(skip_serializing_if = "Named::is_empty")]
    filtered: Named<Vec<f64>>,
    #[serde(skip_serializing_if = "Named::is_empty")]
    coefficients: Named<Vec<f64>>,
    power: Named<Power>,
    generator: Generator,
    training: Training<'a>,
    notices: Vec<String>,
    /// The test is absent when the run was stopped before a slow one.
    testing: Option<Testing<'a>>,
}

/// The program that wrote a result.
#[derive(Serialize)]
struct Generator {
    name: &'static str,
    version: &'static str,
}

/// What a control asks of its source.
#[derive(Serialize)]
struct Power {
    /// The largest |u|.
    peak: f64,
    /// ∫ u² dt over the pulse.
    energy: f64,
}

#[derive(Serialize)]
struct Training<'a> {
    method: Method,
    performance: &'a [f64],
    stop: String,
    stop_reason: Stop,
    advice: Vec<&'a str>,
    samples: usize,
    worst_performance: Option<f64>,
    /// The mean, worst case or CVaR, less the costs of `avoid` and the energy penalty.
    objective: Option<f64>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    restarts: &'a [f64],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    minima: &'a [Option<f64>],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    rejections: &'a [Rejection],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    trials: &'a [RemedyTrial],
    #[serde(skip_serializing_if = "Option::is_none")]
    unfinished: Option<&'a Unfinished>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    earlier_points: &'a [Arc<EarlierPoint>],
}

#[derive(Serialize)]
struct Testing<'a> {
    measure: &'static str,
    mean_fidelity: f64,
    min_fidelity: f64,
    convention: Convention,
    accepted: Option<bool>,
    checks: Vec<Check>,
    doubts: Vec<Doubt>,
    mean_performance: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    leakage: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    average_gate_fidelity: Option<f64>,
    #[serde(flatten)]
    phases: &'a ZPhases,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    avoided: &'a [f64],
    statistics: &'a Statistics,
    #[serde(flatten)]
    findings: &'a Findings,
    #[serde(skip_serializing_if = "Option::is_none")]
    sweep: Option<&'a Sweep>,
    /// These two lists end the file, so that a result past the size limit can be read without them.
    points: Points<'a>,
    fidelities: &'a [f64],
}

/// The test points, made from their seeds while they are written.
struct Points<'a>(&'a Arc<Model>, &'a Scores);

impl Serialize for Points<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(model, scores) = *self;
        serializer
            .collect_seq((0..scores.fidelities.len()).map(|index| NamedPoint::new(model, scores.point(model, index))))
    }
}

impl Report {
    pub fn stop(&self) -> Stop {
        self.attempt.stop.unwrap_or(Stop::Cancelled)
    }

    /// Returns the method that ran. For `auto` it is least squares if that took any step.
    pub fn method(&self) -> Method {
        match self.document.training.method {
            Some(Method::Auto) | None => self.attempt.method.unwrap_or(Method::Lbfgs),
            Some(method) => method,
        }
    }

    pub fn all_notices(&self) -> Vec<String> {
        let mut all = self.notices.clone();
        all.extend(self.off_grid());
        if let Some(comparison) = self.findings.get::<Comparison>() {
            all.extend_from_slice(&comparison.left_out);
        }
        all
    }

    pub fn stop_words(&self) -> String {
        let (Some(k), Stop::Goal) = (self.model.training.minimise, self.stop()) else {
            return self.stop().words().into();
        };
        let parameter = &self.model.parameters[k];
        let value = self.attempt.pulse.parameters[k];
        let which = if value <= parameter.bounds[0] {
            "its lower bound"
        } else {
            "the least value at which a pulse was found"
        };
        format!("The goal was met at {} = {}, {which}.", parameter.name, number(value))
    }

    /// Says why training ended, and what to try.
    pub fn stop_in_words(&self) -> String {
        std::iter::once(self.stop_words())
            .chain(self.advice.iter().map(|advice| advice.text.clone()))
            .collect::<Vec<_>>()
            .join(" ")
    }

    fn power(&self) -> Named<Power> {
        let pulse = &self.attempt.pulse;
        let power = |values: &[f64]| Power {
            peak: peak(values),
            energy: dot(values, values) * pulse.dt(),
        };
        let names = self.model.controls.iter().map(|control| control.name.clone());
        names.zip(pulse.each_control().map(power)).collect()
    }

    /// Says so if the problem names an instrument that cannot play the pulse as it is.
    fn off_grid(&self) -> Option<String> {
        let instrument = self.model.document.instrument?;
        let pulse = &self.attempt.pulse;
        let time = self.model.labels().time_unit().and_then(Unit::time)?;
        let fits = instrument
            .clock()
            .ok()?
            .plays_exactly(shifted(pulse.duration, time), pulse.slices);
        (!fits).then(|| {
            format!(
                "The duration and the slices are not on the grid of \"{}\", so an export will resample or pad the \
                 pulse. Choose the instrument again to put them there.",
                instrument.name.label()
            )
        })
    }

    pub fn write_json(&self, writer: &mut dyn std::io::Write) -> std::io::Result<()> {
        let metrics = self.attempt.metrics;
        let written = Written {
            version: VERSION,
            problem: &self.document,
            pulse: self.model.labels().named_pulse(&self.attempt.pulse),
            parameters: self.model.labels().named_parameters(&self.attempt.pulse),
            duration: self.attempt.pulse.duration,
            filtered: self.model.labels().named_filtered(&self.attempt.pulse),
            coefficients: self.model.basis_coefficients(&self.attempt.pulse),
            power: self.power(),
            generator: Generator {
                name: env!("CARGO_PKG_NAME"),
                version: env!("CARGO_PKG_VERSION"),
            },
            training: Training {
                method: self.method(),
                performance: &self.attempt.performance,
                stop: self.stop_in_words(),
                stop_reason: self.stop(),
                advice: self.advice.iter().map(|advice| &*advice.text).collect(),
                samples: self.training_samples(),
                worst_performance: metrics.map(|metrics| metrics.worst),
                objective: metrics.map(|metrics| metrics.objective),
                restarts: &self.restarts,
                minima: &self.minima,
                rejections: &self.rejections,
                trials: &self.trials,
                unfinished: self.unfinished.as_ref(),
                earlier_points: &self.earlier_sweep.points,
            },
            testing: self.scores.as_deref().map(|scores| Testing {
                measure: self.model.target.measure(),
                mean_fidelity: scores.mean_fidelity,
                min_fidelity: scores.min_fidelity,
                convention: self.model.testing.convention,
                accepted: self.accepted(),
                checks: self.all_checks(),
                doubts: self.doubts(),
                mean_performance: scores.mean_performance,
                leakage: scores.gate.map(|gate| gate.leakage),
                average_gate_fidelity: scores.gate.map(|gate| gate.average_fidelity),
                phases: &scores.phases,
                avoided: &scores.avoided,
                statistics: &scores.statistics,
                points: Points(&self.model, scores),
                fidelities: &scores.fidelities,
                findings: &self.findings,
                sweep: self.sweep.as_deref(),
            }),
            notices: self.all_notices(),
        };
        written.serialize(&mut serde_json::Serializer::with_formatter(&mut *writer, InertJson))?;
        writer.write_all(b"\n")
    }

    pub fn to_json(&self) -> String {
        let mut bytes = Vec::new();
        // Writing to memory cannot fail.
        let _ = self.write_json(&mut bytes);
        String::from_utf8(bytes).unwrap_or_default()
    }
}
