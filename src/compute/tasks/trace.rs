//! Each sample's state on its way through the pulse.

use crate::compute::simulator::Simulator;
use crate::compute::task::{Portion, Task};
use crate::model::{Model, Waveform};
use crate::objective::{Readout, bloch, population};
use crate::plan::Workload;
use crate::util::error::Result;
use crate::util::work::Work;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Trace {
    /// The state is observed after each of these numbers of slices.
    pub stops: Vec<usize>,
}

/// The state at one time. It is that of the first target, and for a gate that of its first input.
#[derive(Serialize, Deserialize)]
pub struct Observation {
    /// The population of each level.
    pub populations: Vec<f64>,
    /// The population of each level, averaged over all the kets that go in.
    pub mean_populations: Vec<f64>,
    /// The population outside a gate's subspace, averaged over all the kets that go in.
    pub leakage: f64,
    /// A system of two levels has the vector of ⟨X⟩, ⟨Y⟩ and ⟨Z⟩.
    pub bloch: Option<[f64; 3]>,
}

impl Observation {
    fn new(model: &Model, readout: &Readout, state: &[f64]) -> Self {
        let shown = &readout.shown_weights(model);
        let populations = |weights: &[f64]| {
            (0..model.dimension)
                .map(|level| population(model, state, weights, level))
                .collect()
        };
        Self {
            populations: populations(shown),
            mean_populations: populations(&readout.weights),
            leakage: readout.leakage(model, state),
            bloch: (model.dimension == 2).then(|| bloch(model, state, shown)),
        }
    }
}

impl Task for Trace {
    /// Each sample has one observation for each stop.
    type Answer = Vec<Vec<Observation>>;

    fn run(&self, simulator: &mut Simulator, block: &Portion) -> Result<Self::Answer> {
        let model = simulator.model.clone();
        let share = |slices: usize| slices as f64 / model.slices as f64;
        let mut answer = Vec::new();
        for portion in block.packs(simulator.lanes()) {
            let pack = simulator.pack(&portion)?;
            let mut traces: Vec<Vec<Observation>> = pack.members.iter().map(|_| Vec::new()).collect();
            simulator.start(&portion, &pack);
            let mut done = 0;
            for &stop in &self.stops {
                let monitor = portion.monitor.between(share(done), share(stop));
                simulator.advance(&pack, done * model.substeps..stop * model.substeps, false, monitor)?;
                for (index, member) in pack.members.iter().enumerate() {
                    traces[index].push(Observation::new(&model, &member.readout, simulator.state(&pack, index)));
                }
                done = stop;
            }
            answer.extend(traces);
        }
        Ok(answer)
    }

    fn work(&self, model: &Model, pulse: &Waveform, samples: usize) -> Work {
        Workload::new(model, pulse).sample() * samples
    }
}
