//! The way back: from the costates of a pack to the derivatives by the pulse or by the uncertainties.

use super::{Evaluator, Pack, Task};
use crate::compute::chain_rule::{ChainRule, add_slope};
use crate::compute::{Output, Work};
use crate::expr::Symbol;
use crate::kernel::Gradient;
use crate::objective::{Of, Propagated, Score};
use crate::sampling::values;
use crate::util::error::Result;

impl Evaluator {
    /// The costs of `constraints.avoid`. For a gradient, the kernel is also told how much each of its sums counts.
    pub(super) fn add_costs(&mut self, pack: &Pack, job: &Task, scores: &mut [Score], avoided: &mut [f64]) {
        let avoid = &self.model.constraints.avoid;
        let columns = &self.readout.weights;
        let length = columns.len() * avoid.len();
        let lanes = self.kernel.lanes();
        let mut sums = vec![0.0; lanes * length];
        let mut weights = vec![0.0; lanes * length];
        pack.gather(&mut sums, length, |lane, out| self.kernel.read_sums(lane, out));
        for (at, (sum, weight)) in sums.iter().zip(&mut weights).enumerate().take(scores.len() * length) {
            let sample = at / length;
            let column = at % length / avoid.len();
            let j = at % avoid.len();
            let share = columns[column] / job.pulse.slices as f64;
            avoided[j] += share * sum;
            scores[sample].cost += avoid[j].1 * share * sum;
            *weight = -job.weight(pack.indices.start + sample) * avoid[j].1 * share;
        }
        if let Work::Gradient { .. } = job.work {
            self.kernel
                .weigh_sums(&weights.chunks(length / pack.spread).take(lanes).collect::<Vec<_>>());
        }
    }

    /// The costates are those of `count` samples, or of copies of them. Leaves χ(0) in their place where the target needs it.
    fn backward(&mut self, pack: &Pack, job: &Task, count: usize, gradient: Gradient) -> Result<()> {
        let length = self.readout.initial.len();
        self.costates[count * length..].fill(0.0);
        let by_lane: Vec<&[f64]> = self
            .costates
            .chunks(length / pack.spread)
            .take(self.kernel.lanes())
            .collect();
        self.kernel.backward(&by_lane, gradient, job.monitor)?;
        if self.model.target.depends_on(|_| true) {
            let by_lane = self.costates.chunks_mut(length / pack.spread).take(count * pack.spread);
            by_lane
                .enumerate()
                .for_each(|(lane, out)| self.kernel.read_costate(lane, out));
        }
        Ok(())
    }

    /// ∂J/∂c for each of `count` costates.
    pub(super) fn coefficient_gradients(&mut self, pack: &Pack, job: &Task, count: usize) -> Result<Vec<Vec<f64>>> {
        let per_lane = self.model.terms.len() * job.pulse.slices;
        let mut by_lane = vec![0.0; self.kernel.lanes() * per_lane];
        self.backward(pack, job, count, Gradient::Coefficients(&mut by_lane))?;
        let of_sample = |sample: usize| {
            let lane = |lane: usize| &by_lane[(sample * pack.spread + lane) * per_lane..][..per_lane];
            let mut sum = lane(0).to_vec();
            (1..pack.spread).for_each(|other| sum.iter_mut().zip(lane(other)).for_each(|(sum, part)| *sum += part));
            sum
        };
        Ok((0..count).map(of_sample).collect())
    }

    /// Adds to the gradient, or for a fidelity to the sensitivities.
    pub(super) fn differentiate(&mut self, pack: &Pack, job: &Task, of: Of, output: &mut Output) -> Result<()> {
        let model = self.model.clone();
        let length = self.readout.initial.len();
        let is_wanted = if of == Of::Fidelity {
            Symbol::is_uncertain
        } else {
            Symbol::is_trained
        };
        let in_target = model.target.symbols(is_wanted);
        let mut by_coefficient = Vec::new();
        if of == Of::Fidelity || model.factors_follow_pulse() || model.duration.is_trained() {
            by_coefficient = self.coefficient_gradients(pack, job, pack.indices.len())?;
        } else {
            self.backward(
                pack,
                job,
                pack.indices.len(),
                Gradient::Amplitudes(&mut output.gradient),
            )?;
        }
        for (sample, index) in pack
            .indices
            .clone()
            .enumerate()
            .filter(|_| by_coefficient.len() + in_target.len() > 0)
        {
            let duals = self.source.point(job.samples, index);
            let point = values(&duals);
            let set = job.samples.factor_set();
            if let Some(by_coefficient) = by_coefficient.get(sample) {
                let rule = ChainRule {
                    model: &model,
                    factors: &self.source.factors,
                    set,
                    pulse: job.pulse,
                    by_coefficient,
                };
                match of {
                    Of::Fidelity => output.sensitivities.push(rule.by_uncertainties(&point)),
                    Of::Performance => rule.add_by_pulse(&pack.factors[sample], &duals, &mut output.gradient),
                }
            }
            let [state, initial_costate] = [&self.states, &self.costates].map(|all| &all[sample * length..][..length]);
            let propagated = Propagated {
                pulse: job.pulse,
                point: &point,
                state,
                initial_costate,
                weight: job.weight(index),
            };
            for &symbol in &in_target {
                let slope = pack
                    .readout(sample, &self.readout)
                    .slope(&model, &propagated, of, symbol)?;
                match (symbol, output.sensitivities.last_mut()) {
                    // The target sees the mean of a path.
                    (Symbol::Uncertainty(k), Some(all)) => {
                        all[k].iter_mut().for_each(|g| *g += slope / model.slices as f64)
                    }
                    _ => add_slope(&model, job.pulse, symbol, slope, &mut output.gradient),
                }
            }
        }
        Ok(())
    }
}
