//! The lowest and the highest performance that the target admits, and the check that it is valid within the ranges.

use super::{Entry, Initial, Transfer};
use crate::document::Kind;
use crate::expr::Symbol;
use crate::math::{Eigensystem, Operator, Signal};
use crate::model::compile::scales::trial_points;
use crate::model::{Model, Waveform};
use crate::util::error::{Result, require};
use crate::util::words::quoted;

impl Entry {
    fn range(&self, model: &Model, transfer: &Transfer) -> [f64; 2] {
        if self.kind != Kind::Observable {
            return [if self.fixed_phase { -1.0 } else { 0.0 }, 1.0];
        }
        let [low, high] = Operator::new(&transfer.outputs).spectrum_ends();
        // Population that is lost counts with the value 0.
        let [low, high] = if model.has_loss() {
            [low.min(0.0), high.max(0.0)]
        } else {
            [low, high]
        };
        if self.initial != Initial::Deviation {
            return [low, high];
        }
        let weights = Eigensystem::new(&transfer.density(&self.signs)).values;
        if model.decays() {
            let reach = (high - low) * weights.iter().map(|weight| weight.max(0.0)).sum::<f64>();
            return [-reach, reach];
        }
        // A unitary can at best pair the eigenvalues of ρ and O in order (von Neumann's trace inequality).
        let values = Eigensystem::new(&transfer.outputs).values;
        let lowest = weights
            .iter()
            .rev()
            .zip(&values)
            .map(|(weight, value)| weight * value)
            .sum();
        [
            lowest,
            weights.iter().zip(&values).map(|(weight, value)| weight * value).sum(),
        ]
    }
}

/// Sets the performance's range. An entry that varies is tried at several values, and refused if it is invalid there.
pub fn measure(model: &mut Model, guess: &Waveform) -> Result<()> {
    let mut moved = guess.clone();
    for (value, parameter) in moved.parameters.iter_mut().zip(&model.parameters) {
        let step = 0.0618 * if *value == 0.0 { 1.0 } else { value.abs() };
        *value = parameter.nearest(if *value + step <= parameter.bounds[1] {
            *value + step
        } else {
            *value - step
        });
    }
    moved.duration = model.duration.at(&moved.parameters);
    let mut sums = [0.0; 2];
    let mut is_certain = true;
    for entry in &model.target.entries {
        for &symbol in &entry.symbols {
            let Symbol::Uncertainty(k) = symbol else { continue };
            let uncertainty = &model.uncertainties[k];
            require!(
                !uncertainty.is_noise(),
                &entry.place,
                "must not depend on {}, which is a noise path",
                quoted(&uncertainty.name)
            );
        }
        let mut range = entry.range(model, &entry.nominal);
        if !entry.symbols.is_empty() {
            let points: Vec<Vec<Signal>> = trial_points(model, &entry.symbols);
            for (pulse, point) in points.iter().map(|point| (guess, point)).chain([(&moved, &points[0])]) {
                let [low, high] = entry.range(model, &entry.at(model, pulse, point)?);
                range = [range[0].min(low), range[1].max(high)];
            }
            is_certain &= entry.kind != Kind::Observable;
        }
        sums = [0, 1].map(|end| sums[end] + entry.weight * range[end]);
    }
    // The weights sum to 1 only up to rounding.
    model.performance_range = if model.target.is_observable() {
        sums
    } else {
        [sums[0].max(-1.0), 1.0]
    };
    model.performance_limits = if is_certain {
        model.performance_range
    } else {
        [f64::NEG_INFINITY, f64::INFINITY]
    };
    Ok(())
}
