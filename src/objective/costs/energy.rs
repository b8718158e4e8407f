//! `constraints.energy_penalty` is a cost on the pulse: λ Σ ∫ u² dt, summed over the controls u.

use crate::document::Constraints;
use crate::math::vectors::dot;
use crate::model::{CostTerm, Model, Reader, Waveform};
use crate::util::error::Result;

const KEY: &str = "constraints.energy_penalty";

#[derive(Debug)]
pub struct Energy {
    /// The weight λ, which is above 0.
    pub weight: f64,
}

impl CostTerm for Energy {
    fn key(&self) -> &'static str {
        KEY
    }

    fn value(&self, pulse: &Waveform) -> f64 {
        self.weight * pulse.dt() * dot(&pulse.controls, &pulse.controls)
    }

    fn subtract_gradient(&self, model: &Model, pulse: &Waveform, gradient: &mut [f64]) {
        let slope = 2.0 * self.weight * pulse.dt();
        for (derivative, u) in gradient.iter_mut().zip(&pulse.controls) {
            *derivative -= slope * u;
        }
        // The cost is proportional to Δt, and so to the duration.
        model
            .duration
            .pull_back(pulse, -self.value(pulse) / pulse.duration, gradient);
    }
}

pub fn read(reader: &Reader, written: &Constraints) -> Result<Option<Box<dyn CostTerm>>> {
    let Some(penalty) = &written.energy_penalty else {
        return Ok(None);
    };
    let weight = reader.not_negative(penalty, KEY)?;
    Ok(if weight > 0.0 {
        Some(Box::new(Energy { weight }))
    } else {
        None
    })
}
