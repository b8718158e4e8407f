//! The score of each sample.

use crate::compute::simulator::Simulator;
use crate::compute::task::{Answer, Portion, Task};
use crate::model::{Model, Waveform};
use crate::objective::Score;
use crate::plan::Workload;
use crate::util::error::Result;
use crate::util::work::Work;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Scoring;

#[derive(Default, Serialize, Deserialize)]
pub struct Scored {
    pub scores: Vec<Score>,
    /// For each running cost, the mean of its operator over the pulse, summed over the samples.
    pub running_means: Vec<f64>,
}

impl Answer for Scored {
    fn append(&mut self, later: Self) {
        self.scores.extend(later.scores);
        self.running_means.resize(later.running_means.len(), 0.0);
        for (sum, part) in self.running_means.iter_mut().zip(later.running_means) {
            *sum += part;
        }
    }
}

fn score_pack(simulator: &mut Simulator, portion: &Portion, scored: &mut Scored) -> Result<()> {
    let pack = simulator.pack(portion)?;
    simulator.forward(portion, &pack, false)?;
    simulator.score_with_costs(&pack, scored);
    Ok(())
}

impl Task for Scoring {
    type Answer = Scored;

    fn run(&self, simulator: &mut Simulator, block: &Portion) -> Result<Scored> {
        let mut scored = Scored::default();
        for portion in block.packs(simulator.lanes()) {
            score_pack(simulator, &portion, &mut scored)?;
        }
        Ok(scored)
    }

    fn work(&self, model: &Model, pulse: &Waveform, samples: usize) -> Work {
        Workload::new(model, pulse).sample() * samples
    }
}

/// Scores points at which a factor may have no valid value. Such a point gets [`Score::INVALID`], and is no error.
#[derive(Serialize, Deserialize)]
pub struct Probe;

impl Task for Probe {
    type Answer = Vec<Score>;

    fn run(&self, simulator: &mut Simulator, block: &Portion) -> Result<Vec<Score>> {
        let mut scored = Scored::default();
        for portion in block.packs(simulator.lanes()) {
            if score_pack(simulator, &portion, &mut scored).is_ok() {
                continue;
            }
            // One invalid point fails its whole pack, so each is tried alone.
            for single in portion.packs(1) {
                if score_pack(simulator, &single, &mut scored).is_err() {
                    scored.scores.push(Score::INVALID);
                }
            }
        }
        Ok(scored.scores)
    }

    fn work(&self, model: &Model, pulse: &Waveform, samples: usize) -> Work {
        Scoring.work(model, pulse, samples)
    }
}
