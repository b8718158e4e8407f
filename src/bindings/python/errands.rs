//! Hands the points of a sweep to a Python executor, and their pulses back to the run.

use crate::bindings::api::finish;
use crate::document::json::Source;
use crate::plan;
use crate::report::Saved;
use crate::run::{Errand, Run};
use crate::util::error::{Error, Result};
use pyo3::prelude::*;
use std::collections::HashMap;
use std::sync::Arc;

/// The seconds for which a run that has nothing else to do waits for a point.
const PATIENCE: f64 = 0.05;

/// What Python says of an errand that has ended: its number, and the trained pulse or else the reason for none.
type Ended = (usize, Option<String>, String);

/// Trains one point of a sweep on one thread. This is what the executor's workers run.
#[pyfunction]
pub fn train(py: Python, problem: &str) -> Result<String> {
    py.detach(|| {
        let model = Arc::new(plan::compile(Source::new(problem)?.document()?)?);
        Ok(Saved::new(&finish(Run::train_only(model), Some(1), &mut |_| true)?).to_json())
    })
}

pub struct Dispatcher<'a> {
    /// An object with the methods `submit` and `collect`.
    futures: &'a Py<PyAny>,
    waiting: HashMap<usize, Errand>,
}

impl<'a> Dispatcher<'a> {
    pub fn new(futures: &'a Py<PyAny>, run: &Run) -> Self {
        run.send_errands();
        Self {
            futures,
            waiting: HashMap::new(),
        }
    }

    /// Submits the run's new errands. If the run has nothing else to do, it also waits a little for some to end.
    pub fn serve(&mut self, run: &Run) -> PyResult<()> {
        for errand in run.take_errands() {
            let submit = |py: Python| self.futures.call_method1(py, "submit", (&errand.problem,))?.extract(py);
            self.waiting.insert(Python::attach(submit)?, errand);
        }
        if !run.only_waits() {
            return Ok(());
        }
        // Each point that comes back is tested here, so no more are taken at once than fit in memory.
        let most = plan::memory::concurrent_variants(run.model());
        let ended: Vec<Ended> =
            Python::attach(|py| self.futures.call_method1(py, "collect", (PATIENCE, most))?.extract(py))?;
        for (number, saved, reason) in ended {
            if let Some(errand) = self.waiting.remove(&number) {
                errand.answer(saved.ok_or_else(|| Error::new("", reason)));
            }
        }
        Ok(())
    }
}
