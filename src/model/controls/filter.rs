//! What the line does to a control. The system feels v[s] = Σ h[k] w[s − k], where w is the pulse on the time steps and
//! h is the response.

use crate::document::{self};
use crate::expr::{Arguments, Formula, Symbol, Variables};
use crate::math::fourier::convolve;
use crate::math::vectors::dot;
use crate::model::compile::reader::Reader;
use crate::model::{Model, Waveform};
use crate::util::error::{Result, require};
use crate::util::words::number;
use std::borrow::Cow;

/// A response counts as summing to zero if its sum is less than this share of Σ|h|.
const CANCELLATION: f64 = 1e-9;

#[derive(Debug)]
pub enum Filter {
    Taps(Vec<f64>),
    Impulse(Formula),
}

impl Filter {
    pub fn read(reader: &Reader, written: &document::Filter, steps: Arguments, place: &str) -> Result<Self> {
        let (filter, response, place) = match written {
            document::Filter::Taps(taps) => {
                let place = format!("{place}.taps");
                require!(!taps.is_empty(), place, "must have at least one number, found none");
                let taps = reader.reals(taps, &place)?;
                (Self::Taps(taps.clone()), taps, place)
            }
            document::Filter::Impulse(expr) => {
                let place = format!("{place}.impulse");
                let formula = reader.formula(expr, Variables::Time, &place)?;
                let response = reader.tabulate(&formula, steps, &place)?;
                (Self::Impulse(formula), response, place)
            }
        };
        let sum = response.iter().sum::<f64>();
        let size = response.iter().map(|h| h.abs()).sum::<f64>();
        let hint = if size == 0.0 && matches!(filter, Self::Impulse(_)) {
            "; if it is shorter than a step, raise `substeps`"
        } else {
            ""
        };
        require!(
            sum.abs() > CANCELLATION * size,
            place,
            "must not sum to zero, found {}{hint}",
            number(sum + 0.0)
        );
        Ok(filter)
    }

    /// The response h on the steps. That of an impulse is scaled to sum to 1.
    pub fn response(&self, steps: Arguments) -> Cow<'_, [f64]> {
        match self {
            Self::Taps(taps) => taps[..taps.len().min(steps.steps)].into(),
            Self::Impulse(formula) => {
                let table = formula.table(steps);
                let sum = table.mean() * steps.steps as f64;
                (0..steps.steps).map(|k| table.at(k) / sum).collect()
            }
        }
    }

    /// The derivative ∂h/∂T, if h depends on the duration. With h = g/Σg it is (g′ − h Σg′)/Σg.
    fn response_slope(&self, steps: Arguments) -> Option<Vec<f64>> {
        let Self::Impulse(formula) = self else { return None };
        let duals = formula.dual_table(steps, Symbol::Duration);
        let each = || (0..steps.steps).map(|k| duals.at(k));
        let sum = each().map(|g| g.value).sum::<f64>();
        let slope = each().map(|g| g.derivative).sum::<f64>();
        Some(each().map(|g| (g.derivative - g.value / sum * slope) / sum).collect())
    }
}

impl Model {
    /// Each filter, with the index of its control.
    pub fn filters(&self) -> impl Iterator<Item = (usize, &Filter)> {
        self.controls
            .iter()
            .enumerate()
            .filter_map(|(c, control)| Some((c, control.filter.as_ref()?)))
    }

    pub fn has_filters(&self) -> bool {
        self.filters().next().is_some()
    }

    /// The pulse as the system feels it, with one slice for each step.
    pub fn filtered<'a>(&self, pulse: &'a Waveform) -> Cow<'a, Waveform> {
        let mut filtered = pulse.subdivided(self.substeps);
        for (c, filter) in self.filters() {
            let values = convolve(&filter.response(filtered.arguments()), filtered.control(c));
            filtered.to_mut().control_mut(c).copy_from_slice(&values);
        }
        filtered
    }

    /// Turns a gradient by the filtered pulse into the gradient by the pulse on the steps, before the filters.
    pub fn pull_back_filters(&self, pulse: &Waveform, gradient: &mut [f64]) {
        let pulse = pulse.subdivided(self.substeps);
        let steps = self.steps();
        for (c, filter) in self.filters() {
            let span = c * steps..(c + 1) * steps;
            if self.duration.is_trained()
                && let Some(slope) = filter.response_slope(pulse.arguments())
            {
                let by_duration = dot(&gradient[span.clone()], &convolve(&slope, pulse.control(c)));
                self.duration.pull_back(&pulse, by_duration, gradient);
            }
            // The transpose is the same convolution, backwards in time.
            let by_step = &mut gradient[span];
            by_step.reverse();
            by_step.copy_from_slice(&convolve(&filter.response(pulse.arguments()), by_step));
            by_step.reverse();
        }
    }
}
