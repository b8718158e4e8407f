//! The bound on how far any errors within the ranges can take the state from that of one sample.

use crate::compute::simulator::Simulator;
use crate::compute::task::{Answer, Portion, Task};
use crate::deviation::{Deviation, ReferenceSystem};
use crate::model::{Model, Waveform};
use crate::plan::Workload;
use crate::util::error::Result;
use crate::util::work::Work;
use serde::{Deserialize, Serialize};

/// This task takes exactly one sample.
#[derive(Serialize, Deserialize)]
pub struct PathDeviation {
    /// If this angle is given, the bound's kinks are smoothed over it, and the smooth bound is differentiated.
    pub smoothing: Option<f64>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Deviated {
    pub deviation: Deviation,
    /// The gradient of the smooth bound. It is empty without a smoothing.
    #[serde(with = "crate::util::bytes")]
    pub gradient: Vec<f64>,
}

impl Answer for Deviated {
    fn append(&mut self, _later: Self) {
        unreachable!("one sample makes one block");
    }

    fn for_each_gradient(&mut self, visit: &mut dyn FnMut(&mut Vec<f64>)) {
        if !self.gradient.is_empty() {
            visit(&mut self.gradient);
        }
    }
}

impl Task for PathDeviation {
    type Answer = Deviated;

    fn run(&self, simulator: &mut Simulator, block: &Portion) -> Result<Deviated> {
        let values = simulator.source.values(block.samples, block.items.start)?;
        let set = block.samples.factor_set();
        let reference = ReferenceSystem::new(&simulator.model, set, &simulator.source.factors, &values, block.pulse)?;
        let mut gradient = Vec::new();
        let deviation = match self.smoothing {
            Some(smoothing) => {
                gradient.resize(block.pulse.gradient_length(), 0.0);
                reference.smooth_deviation(smoothing, &mut gradient, block.monitor)?
            }
            None => reference.deviation(block.monitor)?,
        };
        Ok(Deviated { deviation, gradient })
    }

    fn work(&self, model: &Model, pulse: &Waveform, _samples: usize) -> Work {
        let passes = if self.smoothing.is_some() { 10.0 } else { 8.0 };
        Workload::new(model, pulse).trajectory() * passes
    }
}
