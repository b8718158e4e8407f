//! The parts of a batch that Python's executors do not cover: the rows' problems, their files and the summary.

use super::Outcome;
use crate::bindings::batch::{self, Plan, Subject, Table};
use crate::document::json::{compact, typed};
use crate::util::error::Result;
use pyo3::prelude::*;

/// Returns the plan as JSON. `table` is a table's text, or with `is_split` the JSON of its header and its rows.
#[pyfunction]
pub fn plan_batch(py: Python, subject: &str, table: &str, is_split: bool, instrument: &str) -> Result<String> {
    py.detach(|| {
        let subject = Subject::read(subject)?;
        let table = if is_split {
            typed(table)?
        } else {
            Table::read(table, &subject)?
        };
        let instrument = typed(instrument)?;
        Ok(compact(&Plan::new(&subject, &table, instrument, &Ok)?))
    })
}

/// Writes the pulse files and the summary of a batch.
#[pyclass]
pub struct Delivery {
    plan: Plan,
    delivery: batch::Delivery,
    outcomes: Vec<batch::Outcome>,
}

#[pymethods]
impl Delivery {
    /// All three are JSON.
    #[new]
    fn new(plan: &str, format: &str, options: &str) -> Result<Self> {
        let plan: Plan = typed(plan)?;
        Ok(Self {
            delivery: batch::Delivery::new(&plan, typed(format)?, typed(options)?)?,
            outcomes: vec![batch::Outcome::default(); plan.rows.len()],
            plan,
        })
    }

    fn path(&self, row: usize) -> String {
        self.delivery.path_of(&self.plan.rows[row])
    }

    /// Records a row's result. Returns the text of its pulse file if it has one, and why not if the export failed.
    fn conclude(&mut self, py: Python, row: usize, result: &Outcome) -> (Option<String>, Option<String>) {
        let (outcome, text) = py.detach(|| self.delivery.conclude(&self.plan.rows[row], &result.report));
        let failure = (outcome.status == batch::Status::Failed).then(|| outcome.notes.join(" "));
        self.outcomes[row] = outcome;
        (text, failure)
    }

    fn fail(&mut self, row: usize, reason: &str) {
        self.outcomes[row] = batch::Outcome::failed(reason);
    }

    fn summary(&self) -> String {
        batch::summary(&self.plan, &self.outcomes)
    }
}
