//! Each sample's fidelity by the dense route, which checks the kernel.

use crate::compute::dense;
use crate::compute::simulator::Simulator;
use crate::compute::task::{Cut, Portion, Task};
use crate::model::{Model, Waveform};
use crate::plan::Workload;
use crate::sampling::values;
use crate::util::error::Result;
use crate::util::work::Work;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct DenseFidelity {
    /// The factors are sampled this many times in each step.
    pub refinement: usize,
}

impl Task for DenseFidelity {
    type Answer = Vec<f64>;

    fn run(&self, simulator: &mut Simulator, block: &Portion) -> Result<Vec<f64>> {
        let set = block.samples.factor_set();
        let mut fidelities = Vec::new();
        for single in block.packs(1) {
            let point = values(&simulator.source.point(block.samples, single.items.start));
            let simulation = dense::simulate(
                &simulator.model,
                block.pulse,
                &point,
                set,
                self.refinement,
                single.monitor,
            )?;
            fidelities.push(simulation.fidelity);
        }
        Ok(fidelities)
    }

    fn work(&self, model: &Model, pulse: &Waveform, samples: usize) -> Work {
        let passes = 30 * self.refinement * model.dimension;
        Workload::new(model, pulse).sample() * passes * samples
    }

    /// The dense route has no lanes.
    fn cut(&self, _pulse: &Waveform, samples: usize) -> Cut {
        Cut {
            items_per_pack: 1,
            ..Cut::new(samples)
        }
    }
}
