//! The controls: their limits, their shapes, the lines that carry them, and the drive that a pair of them makes.

mod basis;
pub mod bounds;
mod coefficients;
pub mod constraints;
pub mod digital;
pub mod drive;
pub mod filter;
pub mod frozen;
mod line;
pub mod rotation;
pub mod settle;
pub mod shape;

use super::compile::reader::{Reader, only};
use super::{Constraints, Filter, Form, Uncertainty};
use crate::document;
use crate::expr::Arguments;
use crate::util::error::Result;

#[derive(Debug)]
pub struct Control {
    pub name: String,
    /// The guess on each slice, if the document has one.
    pub guess: Option<Vec<f64>>,
    /// The constant amplitude that turns the state by about one radian in the whole duration. Training measures the
    /// control in this unit, so the problem's own units do not matter.
    pub unit: f64,
    /// The amplitude over which the factors that name this control change most, if they are periodic or level off.
    pub period: Option<f64>,
    pub form: Form,
    pub filter: Option<Filter>,
    /// The value before 0 and after T.
    pub rest: f64,
    pub frozen_conditions: frozen::KnownConditions,
}

impl Control {
    /// Reads all but the guess, the unit and the period, which need the rest of the model.
    pub(super) fn read(
        reader: &Reader,
        written: &document::Control,
        c: usize,
        steps: Arguments,
        constraints: &Constraints,
        uncertainties: &[Uncertainty],
    ) -> Result<Self> {
        let place = &format!("controls[{c}]");
        if written.operator.is_none() {
            let present = [
                ("factor", written.factor.is_some()),
                ("training_factor", written.training_factor.is_some()),
            ];
            only(&present, &[], place, "a control without an `operator`")?;
        }
        let form = Form::read(
            reader,
            written.shape.as_ref(),
            constraints.slices,
            constraints.frozen_slices(c),
            &format!("{place}.shape"),
        )?;

        let filter = match &written.filter {
            Some(filter) => Some(Filter::read(
                reader,
                filter,
                steps,
                uncertainties,
                &format!("{place}.filter"),
            )?),
            None => None,
        };
        Ok(Self {
            name: written.name.clone(),
            guess: None,
            unit: 1.0,
            period: None,
            form,
            filter,
            rest: constraints.rests[c],
            frozen_conditions: frozen::KnownConditions::default(),
        })
    }
}
