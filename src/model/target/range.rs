//! The lowest and the highest performance that the target admits, and the check that it is valid within the ranges.

use super::{Entry, Initial, Transfer};
use crate::document::Kind;
use crate::expr::Symbol;
use crate::math::{Eigensystem, Operator};
use crate::model::compile::scales::trial_points;
use crate::model::{Model, Waveform};
use crate::util::error::{Result, require};
use crate::util::words::quoted;

impl Entry {
    /// The widest range that the entry has at the guess, at the ends of the uncertainties' ranges, and near the guess.
    fn found_range(&self, model: &Model, guess: &Waveform) -> Result<[f64; 2]> {
        let mut range = self.range(model, &self.nominal);
        if self.symbols.is_empty() {
            return Ok(range);
        }
        for &symbol in &self.symbols {
            let Symbol::Uncertainty(k) = symbol else { continue };
            let uncertainty = &model.uncertainties[k];
            require!(
                !uncertainty.is_noise(),
                &self.place,
                "must not depend on {}, which is a noise path",
                quoted(&uncertainty.name)
            );
        }
        let points = trial_points(model, &self.symbols);
        let moved = with_moved_parameters(model, guess);
        for (pulse, point) in points.iter().map(|point| (guess, point)).chain([(&moved, &points[0])]) {
            let [low, high] = self.range(model, &self.at(model, pulse, point)?);
            range = [range[0].min(low), range[1].max(high)];
        }
        Ok(range)
    }

    /// The range of the performance for one transfer.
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

/// Sets the range of the performance. An entry that varies is tried at several values, and refused if it is invalid
/// there.
pub fn measure(model: &mut Model, guess: &Waveform) -> Result<()> {
    let mut lowest = 0.0;
    let mut highest = 0.0;
    for entry in &model.target.entries {
        let [low, high] = entry.found_range(model, guess)?;
        lowest += entry.weight * low;
        highest += entry.weight * high;
    }
    // The weights sum to 1 only up to rounding.
    model.performance_range = if model.target.is_observable() {
        [lowest, highest]
    } else {
        [lowest.max(-1.0), 1.0]
    };
    let is_varying_observable = |entry: &Entry| entry.kind == Kind::Observable && !entry.symbols.is_empty();
    let is_proven = !model.target.entries.iter().any(is_varying_observable);
    model.performance_limits = if is_proven {
        model.performance_range
    } else {
        [f64::NEG_INFINITY, f64::INFINITY]
    };
    Ok(())
}

/// The guess with each parameter moved by about 6%, within its bounds.
fn with_moved_parameters(model: &Model, guess: &Waveform) -> Waveform {
    let mut moved = guess.clone();
    for (value, parameter) in moved.parameters.iter_mut().zip(&model.parameters) {
        let step = 0.0618 * if *value == 0.0 { 1.0 } else { value.abs() };
        let has_room_above = *value + step <= parameter.bounds[1];
        *value = parameter.nearest(if has_room_above { *value + step } else { *value - step });
    }
    moved.duration = model.duration.at(&moved.parameters);
    moved
}
