//! `slc._core`, which the Python package in python/slc wraps. Documents cross as JSON text.

mod batch;
mod errands;

use super::api::Problem;
use super::disk::{Output, Schedule};
use crate::compute::Progress;
use crate::document::json::{Source, readable, typed};
use crate::formats::{self, Format, Options, link};
use crate::math::Signal;
use crate::model::{FactorSet, Model, Role};
use crate::plot::{self, View};
use crate::report::{Report, STARTED_AFRESH, Saved};
use crate::run::{Pace, Run, Threads};
use crate::templates;
use crate::util::error::{Error, Result};
use crate::util::escape::inert;
use crate::util::words::find_name;
use errands::Dispatcher;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use std::path::PathBuf;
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

/// A term as Python gets it: its kind, its entries as (row, column, re, im), and its coefficient on each time step.
type Term = (&'static str, Vec<(usize, usize, f64, f64)>, Vec<f64>);

#[pyclass(frozen)]
struct Outcome {
    report: Report,
    /// The error or the exception that ended the run after it had trained a pulse.
    error: Option<PyErr>,
}

/// Reports the progress to Python now and then, and learns there whether to go on.
struct Watcher<'a> {
    callback: Option<&'a Py<PyAny>>,
    began: Instant,
    pace: Pace,
    /// The time of the next call into Python, in seconds since the start.
    due: f64,
    /// The exception that stopped the run, unless that was Ctrl-C.
    raised: Option<PyErr>,
}

impl Watcher<'_> {
    fn goes_on(&mut self, progress: Progress) -> bool {
        let now = self.began.elapsed().as_secs_f64();
        let seconds_left = self.pace.seconds_left(progress, now);
        if now < self.due {
            return true;
        }
        self.due = now + INTERVAL;
        Python::attach(|py| match self.ask(py, progress, seconds_left) {
            Ok(goes_on) => goes_on,
            Err(error) => self.stop_for(py, error),
        })
    }

    /// Records the exception that stops the run, and returns that it does not go on.
    fn stop_for(&mut self, py: Python, error: PyErr) -> bool {
        if !error.is_instance_of::<PyKeyboardInterrupt>(py) {
            self.raised = Some(error);
        }
        false
    }

    fn ask(&self, py: Python, progress: Progress, seconds_left: Option<f64>) -> PyResult<bool> {
        py.check_signals()?;
        let Some(callback) = self.callback else { return Ok(true) };
        let fields = (
            progress.stage,
            progress.done,
            progress.total,
            progress.fraction,
            seconds_left,
        );
        callback.call1(py, fields)?.is_truthy(py)
    }
}

/// Drives a run without the GIL. It stops when `callback` returns False or raises an exception, and on Ctrl-C.
fn drive(
    py: Python,
    make: impl FnOnce() -> Result<Run> + Send,
    callback: Option<&Py<PyAny>>,
    threads: Option<usize>,
    checkpoint: Option<PathBuf>,
    futures: Option<&Py<PyAny>>,
) -> PyResult<Outcome> {
    py.detach(|| {
        let mut output = checkpoint.map(|path| Output::open(Some(&path))).transpose()?;
        let mut schedule = Schedule::default();
        let mut run = make()?;
        let mut watcher = Watcher {
            callback,
            began: Instant::now(),
            pace: Pace::default(),
            due: 0.0,
            raised: None,
        };
        let mut dispatcher = None;
        if let Some(futures) = futures {
            if run.model().document.testing.sweep.is_none() {
                let rule =
                    "must not be given without `testing.sweep`, since one training cannot be spread over an executor";
                return Err(Error::new("executor", rule).into());
            }
            dispatcher = Some(Dispatcher::new(futures, &run));
        }
        let mut watch = |run: &Run, progress| {
            if let Some(Err(error)) = dispatcher.as_mut().map(|dispatcher| dispatcher.serve(run)) {
                return Python::attach(|py| watcher.stop_for(py, error));
            }
            if let Some(output) = &mut output
                && schedule.is_due()
            {
                schedule.save(output, &run.checkpoint());
            }
            watcher.goes_on(progress)
        };
        let outcome = Threads::new(run.model().clone(), threads)?.drive(&mut run, &mut watch);
        let report = run.report();
        let mut error = watcher.raised.or(outcome.err().map(PyErr::from));
        if !report.has_trained()
            && let Some(error) = error
        {
            return Err(error);
        }
        if let Some(mut output) = output {
            let written = output.write_or_rescue(&|target| report.write_json(target));
            error = error.or(written.err().map(PyErr::from));
        }
        Ok(Outcome { report, error })
    })
}

/// Trains a problem, or with `resumes` goes on from a result. `futures` takes the points of its sweep.
#[pyfunction]
fn run(
    py: Python,
    text: &str,
    resumes: bool,
    watch: Py<PyAny>,
    threads: Option<usize>,
    checkpoint: Option<PathBuf>,
    futures: Option<Py<PyAny>>,
) -> PyResult<Outcome> {
    let make = || {
        if resumes {
            return Problem::resume_from_json(text)?.start();
        }
        let mut run = Problem::from_json(text)?.start()?;
        if Source::new(text)?.is_result {
            run.add_notices(vec![STARTED_AFRESH.into()]);
        }
        Ok(run)
    };
    drive(py, make, Some(&watch), threads, checkpoint, futures.as_ref())
}

/// Tests the pulse of a result again.
#[pyfunction]
fn load(py: Python, text: &str, watch: Py<PyAny>, threads: Option<usize>) -> PyResult<Outcome> {
    let make = || Ok(Run::reopen(Report::read(&Source::new(text)?)?));
    drive(py, make, Some(&watch), threads, None, None)
}

/// Reads a result, and simulates nothing.
#[pyfunction]
fn read(text: &str) -> Result<Outcome> {
    let report = Report::read(&Source::new(text)?)?;
    Ok(Outcome { report, error: None })
}

#[pyfunction]
fn decode(bytes: &[u8]) -> Result<String> {
    formats::decode(bytes)
}

/// Writes a file either whole or not at all.
#[pyfunction]
fn write(path: PathBuf, text: &str) -> Result<()> {
    Output::open(Some(&path))?.write(text)
}

/// Returns the problem on an instrument's grid, and notes for the user. `instrument` is JSON.
#[pyfunction]
fn choose_instrument(problem: &str, instrument: &str) -> Result<(String, Vec<String>)> {
    let mut document = Source::new(problem)?.document()?;
    let notes = formats::choose_instrument(&mut document, typed(instrument)?)?;
    Ok((readable(&document), notes))
}

/// Returns the problem with the pulse in a file for its guess, and notes for the user. `options` is JSON.
#[pyfunction]
fn import_pulse(problem: &str, file: &str, options: &str) -> Result<(String, Vec<String>)> {
    let source = Source::new(problem)?;
    let mut document = source.document()?;
    if source.is_result {
        document.set_parameter_guesses(&Saved::read(&source)?.parameters);
    }
    let notes = formats::import_over(
        &mut document,
        file,
        &typed(options)?,
        source.is_result.then_some(problem),
    )?;
    Ok((readable(&document), notes.iter().map(|note| inert(note)).collect()))
}

/// Returns the text of a template's problem, for pairs of a key and its answer.
#[pyfunction]
fn template(name: &str, answers: Vec<(String, String)>) -> Result<String> {
    Ok(readable(&templates::find(name)?.checked_problem(&answers)?))
}

#[pyfunction]
fn version() -> &'static str {
    env!("CARGO_PKG_VERSION")
}

#[pymethods]
impl Outcome {
    fn json(&self) -> String {
        self.report.to_json()
    }

    fn raise_error(&self, py: Python) -> PyResult<()> {
        self.error.as_ref().map_or(Ok(()), |error| Err(error.clone_ref(py)))
    }

    /// Returns the verdict's lines, its facts, and the doubts and notes.
    fn summary(&self) -> (Vec<String>, Vec<(String, String)>, Vec<String>) {
        let report = &self.report;
        let lines = std::iter::once(report.verdict())
            .chain(report.proved())
            .chain([report.history()]);
        let fact = |(label, value): (String, String)| (inert(&label), inert(&value));
        (
            lines.map(|line| inert(&line)).collect(),
            report.facts().into_iter().map(fact).collect(),
            report.notes().into_iter().map(|note| inert(&note.text)).collect(),
        )
    }

    /// Returns each figure's name, summary and SVG.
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

    /// Returns a pulse file's text, and notes for the user. `format` and `options` are JSON.
    fn export(&self, py: Python, format: &str, options: &str) -> PyResult<(String, Vec<String>)> {
        let options: Options = typed(options)?;
        let format = typed::<Option<Format>>(format)?.or(options.format_of_instrument(&self.report.document));
        let mut export = formats::export(&self.report, format.unwrap_or(Format::Csv), &options)?;
        py.detach(|| export.test(&self.report, |run| super::api::finish(run, None, &mut |_| true)))?;
        Ok((export.text, export.notes.iter().map(|note| inert(note)).collect()))
    }

    fn methods(&self) -> String {
        self.report.methods()
    }

    /// Returns the label and the problem of each cure.
    fn cures(&self) -> Vec<(String, String)> {
        let cures = self.report.cures().into_iter();
        cures
            .map(|cure| (cure.label, crate::document::json::compact(&*cure.problem)))
            .collect()
    }

    /// Returns the terms as they are tested, at these values of the uncertainties.
    fn terms(&self, values: Vec<(String, Vec<f64>)>) -> Result<Vec<Term>> {
        let model = &*self.report.model;
        let point = point_at(model, values)?;
        let filtered = model.filtered_at(&self.report.attempt.pulse, &point)?;
        let factors = model.factors_under(&filtered);
        let mut terms = Vec::new();
        for term in &model.terms {
            let kind = match term.role {
                Role::Collapse => "collapse",
                Role::Loss => "lost",
                Role::Drift | Role::Control(_) => "hamiltonian",
            };
            let entries = term.operator.entries.iter().map(|&(j, k, z)| (j, k, z.re, z.im));
            let factor = factors[term.factor(FactorSet::Testing)].evaluate(model, &point)?;
            let coefficients = (0..filtered.slices).map(|step| factor.at(step) * term.amplitude(&filtered, step));
            terms.push((kind, entries.collect(), coefficients.collect()));
        }
        Ok(terms)
    }
}

/// Returns the point with these values of the named uncertainties, and with the others at their means.
/// An uncertainty that varies in time has a value for each slice, or for each step.
fn point_at(model: &Model, values: Vec<(String, Vec<f64>)>) -> Result<Vec<Signal>> {
    let mut point = model.nominal();
    for (name, value) in values {
        let names = model.uncertainties.iter().map(|uncertainty| uncertainty.name.as_str());
        let unknown = |found| Error::new("", format!("expected an uncertainty, found {found}"));
        let index = find_name(&name, names).map_err(unknown)?;
        point[index] = match value[..] {
            [steady] => Signal::Steady(steady),
            _ if [model.slices, model.pulse_steps()].contains(&value.len()) => Signal::Path(value),
            _ => {
                let message = format!("must be one number, or {}, found {}", model.slices, value.len());
                return Err(Error::new(name, message));
            }
        };
    }
    Ok(point)
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::batch::{Delivery, plan_batch};
    #[pymodule_export]
    use super::errands::train;
    #[pymodule_export]
    use super::{Outcome, choose_instrument, decode, import_pulse, load, read, run, template, version, write};
}
