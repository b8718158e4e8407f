//! The problems of a sweep: this one, at each value of one quantity.

use super::{Model, Quantity};
use crate::document::Document;
use crate::util::error::{Error, Result, require};
use crate::util::words::number;

pub const MAX_SWEEP_POINTS: usize = 100;

pub struct SweepPlan {
    pub quantity: Quantity,
    /// In rising order, and distinct.
    pub values: Vec<f64>,
}

impl Model {
    pub fn sweep_plan(&self) -> Result<Option<SweepPlan>> {
        let Some(written) = &self.document.testing.sweep else {
            return Ok(None);
        };
        let mut values = written.values.clone();
        require!(
            (1..=MAX_SWEEP_POINTS).contains(&values.len()),
            "testing.sweep.values",
            "must have from 1 to {MAX_SWEEP_POINTS} entries, found {}",
            values.len()
        );
        values.sort_by(f64::total_cmp);
        values.dedup();
        Ok(Some(SweepPlan {
            quantity: self.quantity(&written.over, "testing.sweep.over")?,
            values,
        }))
    }

    /// Refuses a value at which there is no valid problem, before anything is trained.
    pub(super) fn check_sweep(&self) -> Result<()> {
        let Some(plan) = self.sweep_plan()? else { return Ok(()) };
        for &value in &plan.values {
            Self::to_run(plan.problem_at(self, value)).map_err(|error| plan.refusal(value, &error))?;
        }
        Ok(())
    }
}

impl SweepPlan {
    /// It trains once, from whatever guess it is given, and makes no analysis.
    pub fn problem_at(&self, model: &Model, value: f64) -> Document {
        let mut document = model.document.clone();
        self.quantity.set(&mut document, value);
        document.drop_analyses();
        document.training.rounds = None;
        document
    }

    pub fn refusal(&self, value: f64, error: &Error) -> Error {
        Error::new(
            "testing.sweep.values",
            format!("must each give a valid problem, but at {}: {error}", number(value)),
        )
    }
}
