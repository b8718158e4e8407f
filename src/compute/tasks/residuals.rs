//! The residuals for least squares, and their Jacobian: one forward pass, and one backward pass for each residual.

use crate::compute::chain_rule::add_slope;
use crate::compute::pack::Pack;
use crate::compute::simulator::Simulator;
use crate::compute::task::{Answer, Portion, Task};
use crate::expr::Symbol;
use crate::math::vectors::dot;
use crate::model::{Model, Waveform};
use crate::objective::{ErrorAmplitude, GradientOf, Score};
use crate::plan::Workload;
use crate::plan::least_squares::jacobian_passes;
use crate::sampling::values;
use crate::util::error::Result;
use crate::util::work::Work;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Residuals {
    pub with_jacobian: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Linearised {
    pub scores: Vec<Score>,
    /// The residuals r of each sample in turn. A sample's own have ‖r‖² = 1 − J.
    #[serde(with = "crate::util::bytes")]
    pub residuals: Vec<f64>,
    /// The gradient of each residual, if that was asked for.
    pub jacobian: Vec<Row>,
}

#[derive(Serialize, Deserialize)]
pub struct Row(#[serde(with = "crate::util::bytes")] pub Vec<f64>);

impl Answer for Linearised {
    fn append(&mut self, later: Self) {
        self.scores.extend(later.scores);
        self.residuals.extend(later.residuals);
        self.jacobian.extend(later.jacobian);
    }

    fn for_each_gradient(&mut self, visit: &mut dyn FnMut(&mut Vec<f64>)) {
        for Row(row) in &mut self.jacobian {
            visit(row);
        }
    }
}

impl Residuals {
    /// The work of one sample, in forward passes.
    fn passes(&self, model: &Model) -> f64 {
        if self.with_jacobian {
            jacobian_passes(model)
        } else {
            1.0
        }
    }
}

impl Task for Residuals {
    type Answer = Linearised;

    const IS_TRIAL: bool = true;

    fn run(&self, simulator: &mut Simulator, block: &Portion) -> Result<Linearised> {
        let model = simulator.model.clone();
        let forward_share = self.passes(&model).recip();
        let mut answer = Linearised::default();
        for portion in block.packs(simulator.lanes()) {
            // A Jacobian has a better use for idle lanes than the columns have: they take further residuals.
            let pack = if self.with_jacobian {
                simulator.narrow_pack(&portion)?
            } else {
                simulator.pack(&portion)?
            };
            simulator.forward(&portion.between(0.0, forward_share), &pack, self.with_jacobian)?;
            simulator.score(&pack, GradientOf::Performance, &mut answer.scores);
            let mut amplitudes = Vec::new();
            for (index, member) in pack.members.iter().enumerate() {
                let amplitude = ErrorAmplitude::new(&model, &member.readout, simulator.state(&pack, index));
                answer.residuals.extend(&amplitude.residuals);
                amplitudes.push(amplitude);
            }
            if self.with_jacobian {
                answer.jacobian.extend(jacobian(
                    simulator,
                    &portion.between(forward_share, 1.0),
                    &pack,
                    &amplitudes,
                )?);
            }
        }
        Ok(answer)
    }

    fn work(&self, model: &Model, pulse: &Waveform, samples: usize) -> Work {
        Workload::new(model, pulse).sample() * self.passes(model) * samples
    }
}

/// The rows of a pack that has been taken forward, sample by sample.
fn jacobian(
    simulator: &mut Simulator,
    portion: &Portion,
    pack: &Pack,
    amplitudes: &[ErrorAmplitude],
) -> Result<Vec<Row>> {
    let model = simulator.model.clone();
    let samples = pack.members.len();
    let residuals = ErrorAmplitude::length(&model);
    let residuals_at_once = simulator.lanes() / samples;
    let in_target = model.target.symbols(Symbol::is_trained);
    let mut points = Vec::new();
    let mut target_slopes = Vec::new();
    for (member, amplitude) in pack.members.iter().zip(amplitudes) {
        let point = simulator.source.point(portion.samples, member.sample);
        let slopes = in_target
            .iter()
            .map(|&by| amplitude.slopes(&model, portion.pulse, &values(&point), by));
        target_slopes.push(slopes.collect::<Result<Vec<_>>>()?);
        points.push(point);
    }
    let mut rows: Vec<Row> = (0..samples * residuals)
        .map(|_| Row(vec![0.0; portion.pulse.gradient_length()]))
        .collect();
    for first in (0..residuals).step_by(residuals_at_once) {
        let end = residuals.min(first + residuals_at_once);
        let pass = portion.between(first as f64 / residuals as f64, end as f64 / residuals as f64);
        if first > 0 {
            simulator.rewind(&pass, pack)?;
        }
        let slots = samples * (end - first);
        let owner = |slot: usize| (slot % samples, first + slot / samples);
        for (slot, costate) in simulator.costates_mut(pack).take(slots).enumerate() {
            let (sample, residual) = owner(slot);
            amplitudes[sample].costate(residual, costate);
        }
        for (slot, by_coefficient) in simulator
            .backward_to_coefficients(&pass, pack, slots)?
            .iter()
            .enumerate()
        {
            let (sample, residual) = owner(slot);
            let Row(row) = &mut rows[sample * residuals + residual];
            let rule = simulator.chain_rule(portion.samples, portion.pulse, by_coefficient);
            rule.add_by_pulse(&pack.members[sample].factors, &points[sample], row);
            for (&symbol, [of_residuals, of_initial]) in in_target.iter().zip(&target_slopes[sample]) {
                let slope = of_residuals[residual] + dot(simulator.costate(pack, slot), of_initial);
                add_slope(&model, portion.pulse, symbol, slope, row);
            }
        }
    }
    Ok(rows)
}
