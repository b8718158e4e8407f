//! Two ways to fill the lanes and the workers that few samples leave idle. Both need a model that `Model::is_plain`.

use super::{Evaluator, FORWARD_SHARE, Task};
use crate::compute::chain_rule::ChainRule;
use crate::compute::job::Row;
use crate::compute::{Output, Work};
use crate::kernel::{Coefficients, Gradient, MAX_LANES, Product};
use crate::math::Signal;
use crate::model::Waveform;
use crate::objective::Of;
use crate::util::error::Result;
use itertools::Itertools;
use std::array::from_fn;
use std::ops::Range;

impl Evaluator {
    /// Each lane takes one density matrix of a gate. They are numbered sample by sample. J is linear in them, so each
    /// has its part of the gradient without the others, and the engine scores their final `states`.
    pub(super) fn evaluate_columns(&mut self, job: &Task, items: Range<usize>, output: &mut Output) -> Result<()> {
        let columns = self.readout.weights.len();
        let width = self.model.width();
        let length = self.readout.initial.len();
        let factors = items
            .clone()
            .map(|item| self.source.values(job.samples, item / columns))
            .collect::<Result<Vec<_>>>()?;
        let by_lane: [&[Signal]; MAX_LANES] = from_fn(|lane| &factors[lane % items.len()][..]);
        let column = |lane: usize| (items.start + lane % items.len()) % columns * width;
        let initial: [&[f64]; MAX_LANES] = from_fn(|lane| &self.readout.initial[column(lane)..][..width]);
        self.kernel.start(
            &self.source.coefficients(job.samples.factor_set(), job.pulse, &by_lane),
            &initial,
        );
        let differentiates = matches!(job.work, Work::Gradient { .. });
        let share = if differentiates { FORWARD_SHARE } else { 1.0 };
        self.kernel
            .forward(0..job.pulse.slices, differentiates, job.monitor.between(0.0, share))?;
        for lane in 0..items.len() {
            self.kernel.read_state(lane, &mut self.states[..width]);
            output.states.extend(&self.states[..width]);
        }
        if differentiates {
            self.readout.score(
                &self.model,
                &self.readout.initial,
                Of::Performance,
                &mut self.costates[..length],
            );
            let costates: [Vec<f64>; MAX_LANES] = from_fn(|lane| {
                let weight = if lane < items.len() {
                    job.weight((items.start + lane) / columns)
                } else {
                    0.0
                };
                self.costates[column(lane)..][..width]
                    .iter()
                    .map(|x| weight * x)
                    .collect()
            });
            let gradient = Gradient::Amplitudes(&mut output.gradient);
            self.kernel.backward(
                &costates.each_ref().map(Vec::as_slice),
                gradient,
                job.monitor.between(share, 1.0),
            )?;
        }
        Ok(())
    }

    /// The gradients of several pulses on the same few samples, in one pack. Each pulse's gradient is a row of `jacobian`.
    pub(super) fn evaluate_rivals(&mut self, job: &Task, pulses: &[&Waveform], output: &mut Output) -> Result<()> {
        let model = self.model.clone();
        let set = job.samples.factor_set();
        let samples = job.samples.count();
        let used = samples * pulses.len();
        let length = self.readout.initial.len();
        let steps = job.pulse.slices;
        let factors = (0..samples)
            .map(|index| self.source.values(job.samples, index))
            .collect::<Result<Vec<_>>>()?;
        // The lanes share no amplitude, so each term's factor holds it.
        let of_lane = |lane: usize| {
            let pulse = pulses[lane / samples];
            let factors = &factors[lane % samples];
            let signal = |term: &crate::model::Term| match (&factors[term.factor(set)], term.control()) {
                (factor, Some(c)) => Signal::Path(
                    pulse
                        .control(c)
                        .iter()
                        .enumerate()
                        .map(|(s, u)| factor.at(s) * u)
                        .collect(),
                ),
                (factor, None) => factor.clone(),
            };
            model.terms.iter().map(signal).collect_vec()
        };
        let signals = (0..used).map(of_lane).collect_vec();
        let by_lane: [&[Signal]; MAX_LANES] = from_fn(|lane| &signals[lane % used][..]);
        let products = (0..model.terms.len())
            .map(|factor| Product {
                factor,
                amplitude: None,
            })
            .collect_vec();
        let coefficients = Coefficients {
            scale: job.pulse.dt(),
            products: &products,
            factors: &by_lane,
            amplitudes: &[],
        };
        self.kernel
            .start(&coefficients, &[&self.readout.initial[..]; MAX_LANES]);
        self.kernel
            .forward(0..steps, true, job.monitor.between(0.0, FORWARD_SHARE))?;
        self.costates.fill(0.0);
        for (lane, costate) in self.costates.chunks_mut(length).take(used).enumerate() {
            self.kernel.read_state(lane, &mut self.states[..length]);
            output.scores.push(
                self.readout
                    .score(&model, &self.states[..length], Of::Performance, costate),
            );
            costate.iter_mut().for_each(|x| *x *= job.weight(lane % samples));
        }
        let per_lane = model.terms.len() * steps;
        let costates = self.costates.chunks(length).collect_vec();
        let mut by_lane = vec![0.0; self.kernel.lanes() * per_lane];
        self.kernel.backward(
            &costates,
            Gradient::Coefficients(&mut by_lane),
            job.monitor.between(FORWARD_SHARE, 1.0),
        )?;
        for (pulse, by_sample) in pulses.iter().zip(by_lane.chunks(samples * per_lane)) {
            let mut gradient = vec![0.0; pulse.gradient_length()];
            for (by_coefficient, values) in by_sample.chunks(per_lane).zip(&factors) {
                let rule = ChainRule {
                    model: &model,
                    factors: &self.source.factors,
                    set,
                    pulse,
                    by_coefficient,
                };
                rule.add_by_pulse(values, &Vec::new(), &mut gradient);
            }
            output.jacobian.push(Row(gradient));
        }
        Ok(())
    }
}
