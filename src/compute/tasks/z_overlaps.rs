//! The mean overlap matrix of each gate with free Z phases, from which its best angles follow.

use crate::compute::simulator::Simulator;
use crate::compute::task::{Answer, Portion, Task};
use crate::math::Matrix;
use crate::model::{Model, Waveform};
use crate::plan::Workload;
use crate::sampling::values;
use crate::util::error::Result;
use crate::util::work::Work;
use num_complex::Complex64;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct ZOverlaps {
    /// The weight wₙ of each sample.
    pub weights: Vec<f64>,
}

/// The sum Σ wₙMₙ of each such gate in turn, as the real and the imaginary part of each entry.
#[derive(Default, Serialize, Deserialize)]
pub struct SummedOverlaps(#[serde(with = "crate::util::bytes")] Vec<f64>);

impl SummedOverlaps {
    /// One matrix for each of [`Target::with_free_z`](crate::model::Target::with_free_z).
    pub fn matrices(&self, model: &Model) -> Vec<Matrix> {
        let mut entries = self.0.chunks(2).map(|parts| Complex64::new(parts[0], parts[1]));
        let sizes = model.target.with_free_z().map(|entry| entry.gate_levels());
        sizes
            .map(|n| Matrix::from_iterator(n, n, entries.by_ref().take(n * n)))
            .collect()
    }
}

impl Answer for SummedOverlaps {
    fn append(&mut self, later: Self) {
        self.0.resize(later.0.len(), 0.0);
        for (sum, part) in self.0.iter_mut().zip(later.0) {
            *sum += part;
        }
    }
}

impl Task for ZOverlaps {
    type Answer = SummedOverlaps;

    fn run(&self, simulator: &mut Simulator, block: &Portion) -> Result<SummedOverlaps> {
        let model = simulator.model.clone();
        let mut sum = SummedOverlaps::default();
        for portion in block.packs(simulator.lanes()) {
            let pack = simulator.pack(&portion)?.weighted(&self.weights);
            simulator.forward(&portion, &pack, false)?;
            for (index, member) in pack.members.iter().enumerate() {
                let point = values(&simulator.source.point(portion.samples, member.sample));
                let state = simulator.state(&pack, index);
                let matrices = member.readout.z_overlaps(&model, portion.pulse, &point, state)?;
                let parts = matrices.iter().flatten().flat_map(|z| [z.re, z.im]);
                sum.append(SummedOverlaps(parts.map(|x| member.weight * x).collect()));
            }
        }
        Ok(sum)
    }

    fn work(&self, model: &Model, pulse: &Waveform, samples: usize) -> Work {
        Workload::new(model, pulse).sample() * samples
    }
}
