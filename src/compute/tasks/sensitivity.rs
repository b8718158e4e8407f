//! The gradient of each sample's fidelity by the uncertainties, for the searches for a worst case.

use super::GRADIENT_PASSES;
use crate::compute::simulator::{FORWARD_SHARE, Simulator};
use crate::compute::task::{Portion, Task};
use crate::expr::Symbol;
use crate::model::{Model, Waveform};
use crate::objective::{GradientOf, Score};
use crate::plan::Workload;
use crate::sampling::values;
use crate::util::error::Result;
use crate::util::work::Work;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Sensitivity;

#[derive(Serialize, Deserialize)]
pub struct SampleSensitivity {
    pub score: Score,
    /// ∂F²/∂θ[q], or ∂F/∂θ[q] where F is no root, for each uncertainty θ and within that for each slice q.
    pub slopes: Vec<Vec<f64>>,
}

/// The target and the filters see the mean of a path.
fn add_through_mean(by_mean: f64, by_slice: &mut [f64]) {
    let share = by_mean / by_slice.len() as f64;
    for slope in by_slice {
        *slope += share;
    }
}

impl Task for Sensitivity {
    type Answer = Vec<SampleSensitivity>;

    fn run(&self, simulator: &mut Simulator, block: &Portion) -> Result<Self::Answer> {
        let model = simulator.model.clone();
        let in_target = model.target.symbols(Symbol::is_uncertain);
        let mut answer = Vec::new();
        for portion in block.packs(simulator.lanes()) {
            let pack = simulator.pack(&portion)?;
            simulator.forward(&portion.between(0.0, FORWARD_SHARE), &pack, true)?;
            let mut scores = Vec::new();
            simulator.score(&pack, GradientOf::Fidelity, &mut scores);
            let backward = portion.between(FORWARD_SHARE, 1.0);
            let by_coefficient = simulator.backward_to_coefficients(&backward, &pack, scores.len())?;
            for (index, score) in scores.into_iter().enumerate() {
                let duals = simulator.source.point(portion.samples, pack.members[index].sample);
                let point = values(&duals);
                let rule = simulator.chain_rule(portion.samples, portion.pulse, &by_coefficient[index]);
                let mut slopes = rule.by_uncertainties(&point);
                if model.has_uncertain_filters() {
                    let mut by_felt = vec![0.0; portion.pulse.gradient_length()];
                    rule.add_by_pulse(&pack.members[index].factors, &duals, &mut by_felt);
                    for (k, slopes) in slopes.iter_mut().enumerate() {
                        add_through_mean(model.slope_through_filters(portion.sent, &point, k, &by_felt), slopes);
                    }
                }
                for &symbol in &in_target {
                    let Symbol::Uncertainty(k) = symbol else { continue };
                    let by_mean =
                        simulator.target_slope(&portion, &pack, index, &point, GradientOf::Fidelity, symbol)?;
                    add_through_mean(by_mean, &mut slopes[k]);
                }
                answer.push(SampleSensitivity { score, slopes });
            }
        }
        Ok(answer)
    }

    fn work(&self, model: &Model, pulse: &Waveform, samples: usize) -> Work {
        Workload::new(model, pulse).sample() * GRADIENT_PASSES * samples
    }
}
