//! The real number that multiplies a term, on every slice.

use super::Model;
use crate::error::{Error, Result};
use crate::expr::{Formula, Level, Series};
use crate::words::{complex, number};
use serde::{Deserialize, Serialize};

/// Which of a term's two factors applies.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Stage {
    Training,
    Testing,
}

#[derive(Debug)]
pub struct Factor {
    pub formula: Formula,
    pub(super) series: Series,
    pub(super) place: String,
    pub(super) is_rate: bool,
}

impl Factor {
    fn allows(&self, x: f64) -> bool {
        x.abs() < 1e150 && (x >= 0.0 || !self.is_rate)
    }

    pub fn evaluate(&self, model: &Model, point: &[Level]) -> Result<Level> {
        let level = self.series.evaluate(point);
        // A fold without early exit, so that it is vectorised.
        if level.values().iter().fold(true, |all, &x| all & self.allows(x)) {
            return Ok(level);
        }
        (0..model.slices).map(|q| self.at(model, point, q, model.time(q))).collect::<Result<_>>().map(Level::Path)
    }

    /// The value at any time t within a slice.
    pub fn at(&self, model: &Model, point: &[Level], slice: usize, t: f64) -> Result<f64> {
        let z = self.formula.at(t, &|index| point[index].at(slice));
        let rule = if !z.is_finite() || z.re.abs() >= 1e150 {
            "must be finite, but is not".into()
        } else if z.im.abs() > 1e-12 * z.re.abs() + 1e-15 * f64::from(!matches!(self.formula, Formula::Constant(_))) {
            format!("must be real, found {}", complex(z))
        } else if !self.allows(z.re) {
            format!("must not be negative, found {}", number(z.re))
        } else {
            return Ok(z.re);
        };
        let used = model.uncertainties.iter().enumerate().filter(|(k, _)| self.formula.uses(&Formula::Uncertainty(*k)));
        let mut values: Vec<_> =
            used.map(|(k, used)| format!("{} = {}", used.name, number(point[k].at(slice)))).collect();
        values.extend(self.formula.uses(&Formula::Time).then(|| format!("t = {}", number(t))));
        Err(Error::new(&self.place, if values.is_empty() { rule } else { format!("{rule} at {}", values.join(", ")) }))
    }
}
