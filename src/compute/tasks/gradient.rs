//! The gradient of the weighted performance by the pulse.

use super::{GRADIENT_PASSES, Scored};
use crate::compute::chain_rule::add_slope;
use crate::compute::pack::Pack;
use crate::compute::simulator::{FORWARD_SHARE, Simulator};
use crate::compute::task::{Answer, Cut, Portion, Task};
use crate::expr::Symbol;
use crate::model::{Model, Waveform};
use crate::objective::GradientOf;
use crate::plan::Workload;
use crate::sampling::values;
use crate::util::error::Result;
use crate::util::work::Work;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Gradient {
    /// The weight wₙ of each sample.
    pub weights: Vec<f64>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Differentiated {
    pub scored: Scored,
    /// The derivatives of Σ wₙ (Jₙ − costₙ), laid out as [`Waveform::gradient_length`] describes.
    #[serde(with = "crate::util::bytes")]
    pub gradient: Vec<f64>,
}

impl Answer for Differentiated {
    fn append(&mut self, later: Self) {
        self.scored.append(later.scored);
    }

    fn summed_gradient(&mut self) -> Option<&mut Vec<f64>> {
        Some(&mut self.gradient)
    }
}

impl Task for Gradient {
    type Answer = Differentiated;

    const IS_TRIAL: bool = true;

    fn run(&self, simulator: &mut Simulator, block: &Portion) -> Result<Differentiated> {
        let mut scored = Scored::default();
        let mut gradient = vec![0.0; block.pulse.gradient_length()];
        for portion in block.packs(simulator.lanes()) {
            let pack = simulator.pack(&portion)?.weighted(&self.weights);
            simulator.forward(&portion.between(0.0, FORWARD_SHARE), &pack, true)?;
            simulator.score_with_costs(&pack, &mut scored);
            add_gradient(simulator, &portion.between(FORWARD_SHARE, 1.0), &pack, &mut gradient)?;
        }
        Ok(Differentiated { scored, gradient })
    }

    fn work(&self, model: &Model, pulse: &Waveform, samples: usize) -> Work {
        Workload::new(model, pulse).sample() * GRADIENT_PASSES * samples
    }

    fn cut(&self, pulse: &Waveform, samples: usize) -> Cut {
        Cut::with_gradient(samples, pulse)
    }
}

/// Takes a scored pack backward, and adds its derivatives through the coefficients and through the target.
fn add_gradient(simulator: &mut Simulator, portion: &Portion, pack: &Pack, gradient: &mut [f64]) -> Result<()> {
    let model = simulator.model.clone();
    let mut by_coefficient = Vec::new();
    if model.factors_follow_pulse() || model.duration.is_trained() || model.settle.steps > 0 {
        by_coefficient = simulator.backward_to_coefficients(portion, pack, pack.members.len())?;
    } else {
        simulator.backward_to_controls(portion, pack, gradient)?;
    }
    let in_target = model.target.symbols(Symbol::is_trained);
    if by_coefficient.is_empty() && in_target.is_empty() {
        return Ok(());
    }
    for (index, member) in pack.members.iter().enumerate() {
        let duals = simulator.source.point(portion.samples, member.sample);
        if let Some(by_coefficient) = by_coefficient.get(index) {
            let rule = simulator.chain_rule(portion.samples, portion.pulse, by_coefficient);
            rule.add_by_pulse(&member.factors, &duals, gradient);
        }
        let point = values(&duals);
        for &symbol in &in_target {
            let slope = simulator.target_slope(portion, pack, index, &point, GradientOf::Performance, symbol)?;
            add_slope(&model, portion.pulse, symbol, slope, gradient);
        }
    }
    Ok(())
}
