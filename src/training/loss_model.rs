//! A cheaper stand-in for a large system with decay: the evolution without jumps, on kets (Dalibard, Castin and Mølmer,
//! Phys. Rev. Lett. 68, 580, 1992). Its J is a lower bound on the true one, and misses only the states that jump and still
//! arrive. `auto` trains on it first. It only proposes pulses: each that is kept was scored on the true model.

use crate::compute::Engine;
use crate::model::Waveform;

pub struct LossModel {
    pub engine: Engine,
    /// How many times as long the true model takes.
    ratio: f64,
}

/// The true model gets at least this many iterations at the end.
const LEAST_FINISH: usize = 4;

impl LossModel {
    /// `None` where it would not pay.
    pub fn new(engine: &Engine, pulse: &Waveform) -> Option<Self> {
        let ratio = engine.model.loss_model_gain(pulse)?;
        Some(Self {
            engine: engine.variant(engine.model.without_jumps()).ok()?,
            ratio,
        })
    }

    /// How many of the iterations it takes. The rest take the true model about as long.
    pub fn iterations(&self, all: usize) -> usize {
        all.saturating_sub(((all as f64 / self.ratio) as usize).max(LEAST_FINISH))
    }

    /// The true model scores the pulse after this many iterations, which adds about half to their time.
    pub fn check_interval(&self) -> usize {
        (self.ratio / 2.0) as usize
    }
}
