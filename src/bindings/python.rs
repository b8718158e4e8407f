//! `slc._core`, which the Python package in python/slc wraps. Documents cross as JSON text.

use crate::compute::Progress;
use crate::document::json::{Source, typed};
use crate::formats::{self, link};
use crate::math::Signal;
use crate::model::{FactorSet, Model, Role};
use crate::plot::{self, View};
use crate::report::Report;
use crate::run::{Pace, Run, Saved, Threads};
use crate::util::error::{Error, Result};
use crate::util::words::find_name;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use std::time::Instant;

/// The seconds between two calls into Python, which look for Ctrl-C and report the progress.
const INTERVAL: f64 = 0.1;

mod raised {
    pyo3::import_exception!(slc, Error);
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        raised::Error::new_err((error.to_string(), error.place().to_owned()))
    }
}

/// A term: its kind, its entries as (row, column, re, im), and its coefficient on each time step.
type Term = (&'static str, Vec<(usize, usize, f64, f64)>, Vec<f64>);

#[pyclass(frozen)]
struct Outcome {
    report: Report,
    /// What ended the run after it had trained a pulse.
    error: Option<Error>,
}

/// Drives a run without the GIL. `watch` may return False to stop it, and so does Ctrl-C. Any other exception is raised.
fn drive(
    py: Python,
    make: impl FnOnce() -> Result<Run> + Send,
    watch: Option<&Py<PyAny>>,
    threads: Option<usize>,
) -> PyResult<Outcome> {
    py.detach(|| {
        let mut run = make()?;
        let began = Instant::now();
        let mut pace = Pace::default();
        let mut due = 0.0;
        let mut raised = None;
        let mut goes_on = |progress @ Progress {
                               stage,
                               done,
                               total,
                               fraction,
                               ..
                           }| {
            let now = began.elapsed().as_secs_f64();
            let left = pace.seconds_left(progress, now);
            if now < due {
                return true;
            }
            due = now + INTERVAL;
            Python::attach(|py| {
                let call = |watch: &Py<PyAny>| watch.call1(py, (stage, done, total, fraction, left))?.is_truthy(py);
                py.check_signals()
                    .and_then(|()| watch.map_or(Ok(true), call))
                    .unwrap_or_else(|error| {
                        raised = Some(error).filter(|error| !error.is_instance_of::<PyKeyboardInterrupt>(py));
                        false
                    })
            })
        };
        let error = Threads::new(run.model().clone(), threads)?
            .drive(&mut run, &mut goes_on)
            .err();
        match (raised, error, run.report()) {
            (Some(raised), ..) => Err(raised),
            (_, Some(error), report) if report.attempt.performance.len() < 2 => Err(error.into()),
            (_, error, report) => Ok(Outcome { report, error }),
        }
    })
}

/// Trains a problem, or without `trains` tests the pulse of a result again.
#[pyfunction]
fn run(py: Python, text: &str, trains: bool, watch: Py<PyAny>, threads: Option<usize>) -> PyResult<Outcome> {
    let make = || {
        Ok(if trains {
            Run::new(Model::from_json(text)?.into())
        } else {
            Run::reopen(Report::read(&Source::new(text)?)?)
        })
    };
    drive(py, make, Some(&watch), threads)
}

#[pyfunction]
fn decode(bytes: &[u8]) -> Result<String> {
    formats::decode(bytes)
}

#[pymethods]
impl Outcome {
    fn json(&self) -> String {
        self.report.to_json()
    }

    fn raise_error(&self) -> Result<()> {
        self.error.clone().map_or(Ok(()), Err)
    }

    /// The verdict's lines, its facts, and the doubts and notes.
    fn summary(&self) -> (Vec<String>, Vec<(String, String)>, Vec<String>) {
        let report = &self.report;
        let lines = std::iter::once(report.verdict())
            .chain(report.proved())
            .chain([report.history()]);
        (
            lines.collect(),
            report.facts(),
            report.notes().into_iter().map(|note| note.text).collect(),
        )
    }

    /// Each one's name, summary and SVG.
    fn figures(&self) -> Vec<(String, String, String)> {
        let figures = self.report.panels().into_values().flat_map(|panel| panel.figures);
        figures
            .map(|figure| {
                (
                    figure.id.to_string(),
                    figure.summary.clone(),
                    plot::svg(&figure, &View::default()),
                )
            })
            .collect()
    }

    fn fragment(&self) -> Result<String> {
        link::pack(&Saved::new(&self.report).to_json())
    }

    /// The file's text, and notes. `format` and `options` are JSON.
    fn export(&self, py: Python, format: &str, options: &str) -> PyResult<(String, Vec<String>)> {
        let formats::Export {
            text,
            mut notes,
            as_written,
        } = formats::export(&self.report, typed(format)?, &typed(options)?)?;
        if let Some(as_written) = as_written {
            let written = drive(py, || Ok(Run::retest(as_written)), None, None)?;
            notes.push(written.report.describe_export(&self.report));
        }
        Ok((text, notes))
    }

    /// As tested, with these values of the uncertainties and the others at their means. A path has a value for each slice.
    fn terms(&self, values: Vec<(String, Vec<f64>)>) -> Result<Vec<Term>> {
        let model = &*self.report.model;
        let mut point = self.report.model.nominal();
        for (name, value) in values {
            let k = find_name(
                &name,
                model.uncertainties.iter().map(|uncertainty| uncertainty.name.as_str()),
            )
            .map_err(|found| Error::new("", format!("expected an uncertainty, found {found}")))?;
            point[k] = match value[..] {
                [steady] => Signal::Steady(steady),
                _ if value.len() == model.slices => Signal::Path(value),
                _ => {
                    return Err(Error::new(
                        name,
                        format!("must be one number, or {}, found {}", model.slices, value.len()),
                    ));
                }
            };
        }
        let felt = model.filtered(&self.report.attempt.pulse);
        let factors = model.factors_under(&felt);
        let term = |term: &crate::model::Term| {
            let factor = factors[term.factor(FactorSet::Testing)].evaluate(model, &point)?;
            let kind = match term.role {
                Role::Collapse => "collapse",
                Role::Loss => "lost",
                Role::Drift | Role::Control(_) => "hamiltonian",
            };
            let entries = term
                .operator
                .entries
                .iter()
                .map(|&(j, k, z)| (j, k, z.re, z.im))
                .collect();
            Ok((
                kind,
                entries,
                (0..felt.slices)
                    .map(|s| factor.at(s) * term.amplitude(&felt, s))
                    .collect(),
            ))
        };
        model.terms.iter().map(term).collect()
    }
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::{Outcome, decode, run};
}
