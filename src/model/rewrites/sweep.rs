//! The problems of a sweep: the model's own, at each value of one quantity.

use super::quantities::Quantity;
use crate::document::{Document, Expr};
use crate::model::Model;
use crate::util::error::{Error, Result, require};
use crate::util::words::number;

pub const MAX_SWEEP_POINTS: usize = 100;

pub struct SweepSettings {
    pub quantity: Quantity,
    /// The values are distinct, and in rising order.
    pub values: Vec<f64>,
}

impl SweepSettings {
    /// Reads `testing.sweep`, if the problem has it.
    pub fn read(model: &Model) -> Result<Option<Self>> {
        let Some(written) = &model.document.testing.sweep else {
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
        let quantity = Quantity::named(model, &written.over, "testing.sweep.over")?;
        Ok(Some(Self { quantity, values }))
    }

    /// The problem at one value. It trains once, from whatever guess it is given, and makes no analysis.
    pub fn problem_at(&self, model: &Model, value: f64) -> Document {
        let mut document = model.document.clone();
        self.quantity.set(&mut document, value);
        document.drop_analyses();
        document.training.rounds = None;
        document
    }

    /// Whether `other` is the problem at this value, whatever pulse it started from and however it is tested.
    pub fn is_problem_at(&self, model: &Model, value: f64, other: &Document) -> bool {
        let without_start = |mut document: Document| {
            for control in &mut document.controls {
                control.guess = None;
            }
            for parameter in document.parameters.iter_mut().flatten() {
                parameter.guess = Expr::Number(0.0);
            }
            document.training.start = None;
            document.training.restarts = None;
            document.testing = model.document.testing.clone();
            document
        };
        without_start(self.problem_at(model, value)) == without_start(other.clone())
    }

    pub fn refusal(&self, value: f64, error: &Error) -> Error {
        Error::new(
            "testing.sweep.values",
            format!("must each give a valid problem, but at {}: {error}", number(value)),
        )
    }
}
