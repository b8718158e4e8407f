//! The crate's public API.

use crate::compute::Progress;
use crate::document::json::Source;
use crate::model::Model;
use crate::plan;
use crate::report::Report;
use crate::run::Run;
use crate::util::error::Error;
use std::sync::Arc;

/// A problem that has passed its checks.
#[derive(Debug, Clone)]
pub struct Problem(Start);

#[derive(Debug, Clone)]
enum Start {
    Guess(Arc<Model>),
    Result(Box<Report>),
}

impl Problem {
    /// Reads a problem document, or the problem within a result. Comments and trailing commas are allowed.
    /// A run starts from the problem's guess, and not from a result's pulse; see [`Problem::resume_from_json`].
    ///
    /// # Errors
    /// If the document breaks a rule or a limit of the format.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        plan::read_to_run(text).map(|model| Self(Start::Guess(Arc::new(model))))
    }

    /// Reads a result, whose run then goes on. A run that was stopped does what it had left to do, and a finished one
    /// trains on for its `iterations`.
    ///
    /// # Errors
    /// If the text is not a result.
    pub fn resume_from_json(result: &str) -> Result<Self, Error> {
        Ok(Self(Start::Result(Report::read(&Source::new(result)?)?.into())))
    }

    pub(crate) fn start(&self) -> Result<Run, Error> {
        match &self.0 {
            Start::Guess(model) => Ok(Run::new(model.clone())),
            Start::Result(report) => Run::resume((**report).clone()),
        }
    }

    /// Trains and tests a pulse, on all cores.
    ///
    /// # Errors
    /// If a sample gives a factor that is not allowed, such as a negative decay rate.
    pub fn run(&self) -> Result<Outcome, Error> {
        self.run_with(|_| true)
    }

    /// Trains and tests a pulse, and reports the progress to `watch`. When that returns `false`, the run stops and the
    /// outcome holds the pulse so far.
    ///
    /// # Errors
    /// The errors are those of [`Problem::run`].
    pub fn run_with(&self, mut watch: impl FnMut(Progress) -> bool) -> Result<Outcome, Error> {
        finish(self.start()?, None, &mut watch).map(Outcome)
    }
}

/// Drives a run to its end, on this many threads or on all cores. `watch` may return false to stop it.
#[cfg(not(target_arch = "wasm32"))]
pub(super) fn finish(
    mut run: Run,
    threads: Option<usize>,
    watch: &mut dyn FnMut(Progress) -> bool,
) -> Result<Report, Error> {
    crate::run::Threads::new(run.model().clone(), threads)?.drive(&mut run, &mut |_, progress| watch(progress))?;
    Ok(run.report())
}

/// Drives a run to its end on the one thread that WebAssembly has. `watch` may return false to stop it.
#[cfg(target_arch = "wasm32")]
pub(super) fn finish(
    mut run: Run,
    _threads: Option<usize>,
    watch: &mut dyn FnMut(Progress) -> bool,
) -> Result<Report, Error> {
    run.drive_alone(watch)?;
    Ok(run.report())
}

/// A pulse and its test. [`Outcome::to_json`] has everything; the other methods give the most wanted parts.
#[derive(Debug, Clone)]
pub struct Outcome(Report);

impl Outcome {
    /// The value of the named control on each slice.
    pub fn pulse(&self, control: &str) -> Option<&[f64]> {
        let model = &self.0.model;
        let index = model.controls.iter().position(|other| other.name == control)?;
        Some(self.0.attempt.pulse.control(index))
    }

    /// The trained value of the named parameter.
    pub fn parameter(&self, name: &str) -> Option<f64> {
        self.0
            .model
            .labels()
            .named_parameters(&self.0.attempt.pulse)
            .get(name)
            .copied()
    }

    /// The length of the pulse.
    pub fn duration(&self) -> f64 {
        self.0.attempt.pulse.duration
    }

    /// The mean performance J over the training samples: of the guess, then after each iteration.
    pub fn performance(&self) -> &[f64] {
        &self.0.attempt.performance
    }

    /// The mean fidelity F over the test samples, unless the run was stopped before its test.
    pub fn mean_fidelity(&self) -> Option<f64> {
        self.0.scores.as_ref().map(|scores| scores.mean_fidelity)
    }

    /// Whether the mean fidelity reached `testing.accept`, if the problem has one. See also [`Outcome::doubts`].
    pub fn accepted(&self) -> Option<bool> {
        self.0.accepted()
    }

    /// Each reason why the test's fidelity may not hold, with its cure, in words. A sound result has none.
    pub fn doubts(&self) -> Vec<String> {
        self.0.doubts().into_iter().map(|doubt| doubt.text).collect()
    }

    /// The result document.
    pub fn to_json(&self) -> String {
        self.0.to_json()
    }
}
