//! The time after T in which the lines ring down.

use crate::document::Document;
use crate::expr::{Arguments, Settling};
use crate::model::MAX_STEPS;
use crate::model::compile::reader::Reader;
use crate::model::parameters::Duration;
use crate::util::error::{Result, require};
use crate::util::words::{count, number};

#[derive(Debug, Clone, Copy, Default)]
pub struct Settle {
    /// The time is 0 without a filter, since the idle evolution is then all that there is to undo.
    pub time: f64,
    /// The number of steps that it takes at the shortest duration.
    pub steps: usize,
}

/// The time in whole steps, rounded up. Rounding errors add no step.
fn whole_steps(time: f64, dt: f64) -> f64 {
    (time / dt * (1.0 - 1e-9)).ceil()
}

impl Settle {
    pub fn read(reader: &Reader, document: &Document, duration: &Duration, pulse_steps: usize) -> Result<Self> {
        let Some(written) = &document.settle else {
            return Ok(Self::default());
        };
        let time = reader.not_negative(written, "settle")?;
        if document.controls.iter().all(|control| control.filter.is_none()) {
            return Ok(Self::default());
        }
        let steps = whole_steps(time, duration.range[0] / pulse_steps as f64);
        let most = (MAX_STEPS - pulse_steps) / 2;
        let hint = if duration.is_trained() {
            " at the shortest duration; raise its lower bound"
        } else {
            ""
        };
        require!(
            steps <= most as f64,
            "settle",
            "must last at most {} time steps, found {}{hint}",
            count(most),
            number(steps)
        );
        Ok(Self {
            time,
            steps: steps as usize,
        })
    }

    /// The steps of a pulse, followed by those in which it settles. The result holds no controls.
    pub fn after<'a>(self, pulse_steps: Arguments<'a>) -> Arguments<'a> {
        let settling = Settling {
            reserved: self.steps,
            used: (whole_steps(self.time, pulse_steps.dt()) as usize).min(self.steps),
        };
        Arguments {
            steps: pulse_steps.steps + 2 * self.steps,
            settling,
            controls: &[],
            ..pulse_steps
        }
    }
}
