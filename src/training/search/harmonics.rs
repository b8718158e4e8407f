//! A bandwidth allows a whole number of harmonics of 1/T, and the parametrisation is built for that number. So when a
//! trained duration T changes the number, the search begins a new leg from where it is.

use crate::model::{Model, Waveform};
use itertools::Itertools;

/// The duration is held once this many legs have come back to a number of harmonics that an earlier leg had.
const MAX_RETURNS: usize = 2;

/// Returns the highest harmonic that the bandwidth allows at the pulse's duration, or `None` if it allows all.
pub fn highest_harmonic(model: &Model, pulse: &Waveform) -> Option<usize> {
    model.constraints_at(pulse.duration).harmonics
}

pub struct Harmonics<'a> {
    model: &'a Model,
    /// The highest harmonic of each leg so far.
    history: Vec<Option<usize>>,
}

impl<'a> Harmonics<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            history: Vec::new(),
        }
    }

    pub fn begin_leg(&mut self, start: &Waveform) {
        self.history.push(highest_harmonic(self.model, start));
    }

    /// Returns whether the duration swings to and fro, without gaining or losing a harmonic for good.
    pub fn keep_returning(&self) -> bool {
        let returns = self.history.len() - self.history.iter().unique().count();
        returns >= MAX_RETURNS
    }
}
