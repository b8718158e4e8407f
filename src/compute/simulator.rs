//! Takes a pack through the kernel: forward to the final states, to their scores, and backward to the derivatives.

use super::Samples;
use super::chain_rule::ChainRule;
use super::coefficients::CoefficientSource;
use super::pack::{Member, Pack};
use super::task::Portion;
use super::tasks::Scored;
use crate::expr::Symbol;
use crate::kernel::{Coefficients, Gradient, Halt, Kernel, MAX_ANGLE, MAX_LANES};
use crate::math::Signal;
use crate::model::{Model, Waveform};
use crate::objective::{GradientOf, Propagated, Readout, Score};
use crate::sampling::values;
use crate::util::error::{Error, Result};
use crate::util::monitor::{Monitor, Stopped};
use crate::util::words::count;
use std::array::from_fn;
use std::ops::Range;
use std::slice::ChunksMut;
use std::sync::Arc;

/// The forward pass takes about this share of a gradient's work.
pub const FORWARD_SHARE: f64 = 0.28;

pub struct Simulator {
    pub model: Arc<Model>,
    pub source: CoefficientSource,
    kernel: Box<dyn Kernel>,
    /// The target under the last pulse, for the samples that have none of their own.
    readout: Arc<Readout>,
    /// The state x of each member of the pack in turn.
    states: Vec<f64>,
    /// The costates χ = ∂J/∂x, laid out like the states.
    costates: Vec<f64>,
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stopped => Stopped.into(),
            Halt::NormTooLarge => Self::new(
                "",
                format!(
                    "‖H‖Δt must be at most {}, but a sample goes far beyond that; the units are probably wrong",
                    count(MAX_ANGLE)
                ),
            ),
        }
    }
}

impl Simulator {
    pub fn new(kernel: Box<dyn Kernel>, model: Arc<Model>) -> Self {
        let readout = Arc::new(Readout::new(&model));
        let states = vec![0.0; kernel.lanes() * readout.initial.len()];
        Self {
            source: CoefficientSource::new(model.clone()),
            model,
            kernel,
            readout,
            costates: states.clone(),
            states,
        }
    }

    pub fn lanes(&self) -> usize {
        self.kernel.lanes()
    }

    /// Updates the factors and the target for a filtered pulse with one slice for each step.
    pub fn set_pulse(&mut self, pulse: &Waveform, is_trial: bool) -> Result<()> {
        self.source.set_pulse(pulse, is_trial);
        let target = &self.model.target;
        if target.depends_on(Symbol::is_trained) && !target.depends_on(Symbol::is_uncertain) {
            self.readout = self.readout.at(&self.model, pulse, &[])?.into();
        }
        Ok(())
    }

    /// The member for the whole state of one sample, with a weight of 1.
    pub fn member(&mut self, portion: &Portion, sample: usize) -> Result<Member> {
        let factors = self.source.values(portion.samples, sample)?;
        let readout = if self.model.target.depends_on(Symbol::is_uncertain) {
            let point = values(&self.source.point(portion.samples, sample));
            Arc::new(self.readout.at(&self.model, portion.pulse, &point)?)
        } else {
            self.readout.clone()
        };
        Ok(Member {
            sample,
            weight: 1.0,
            factors,
            part: 0..readout.initial.len(),
            readout,
        })
    }

    /// The portion's samples, with one lane for each.
    pub fn narrow_pack(&mut self, portion: &Portion) -> Result<Pack> {
        let members = portion.items.clone().map(|sample| self.member(portion, sample));
        Ok(Pack::new(members.collect::<Result<_>>()?))
    }

    /// The portion's samples, spread over the lanes.
    pub fn pack(&mut self, portion: &Portion) -> Result<Pack> {
        Ok(self.narrow_pack(portion)?.spread_over(self.lanes()))
    }

    /// Gives the kernel each lane's coefficients and initial state.
    pub fn start(&mut self, portion: &Portion, pack: &Pack) {
        let factors: [&[Signal]; MAX_LANES] = from_fn(|lane| &pack.member_in(lane).factors[..]);
        let initial: [&[f64]; MAX_LANES] = from_fn(|lane| pack.initial_state(lane));
        let usual = self
            .source
            .coefficients(portion.samples.factor_set(), portion.pulse, &factors);
        let coefficients = match &pack.products {
            Some(products) => Coefficients {
                products,
                amplitudes: &[],
                ..usual
            },
            None => usual,
        };
        self.kernel.start(&coefficients, &initial);
    }

    /// Takes the states through some steps. With `record`, which needs all steps at once, a backward pass may follow.
    pub fn advance(&mut self, pack: &Pack, steps: Range<usize>, record: bool, monitor: Monitor) -> Result<()> {
        self.kernel.forward(steps, record, monitor)?;
        let by_lane = self
            .states
            .chunks_mut(pack.lane_length())
            .take(pack.members.len() * pack.spread);
        for (lane, state) in by_lane.enumerate() {
            self.kernel.read_state(lane, state);
        }
        Ok(())
    }

    /// Takes the states from the start of the pulse to its end.
    pub fn forward(&mut self, portion: &Portion, pack: &Pack, record: bool) -> Result<()> {
        self.start(portion, pack);
        self.advance(pack, 0..portion.pulse.slices, record, portion.monitor)
    }

    /// Makes ready for another backward pass. The forward pass is repeated if the kernel kept too little of it.
    pub fn rewind(&mut self, portion: &Portion, pack: &Pack) -> Result<()> {
        if self.kernel.reuse() {
            Ok(())
        } else {
            self.forward(&portion.between(0.0, 0.0), pack, true)
        }
    }

    /// The state that a member has reached.
    pub fn state(&self, pack: &Pack, member: usize) -> &[f64] {
        &self.states[member * pack.state_length()..][..pack.state_length()]
    }

    /// The costate in one slot. After a backward pass it is χ(0), if the target varies.
    pub fn costate(&self, pack: &Pack, slot: usize) -> &[f64] {
        &self.costates[slot * pack.state_length()..][..pack.state_length()]
    }

    /// The slots for the costates of the next backward pass. The slots beyond the last member start again from the
    /// first.
    pub fn costates_mut(&mut self, pack: &Pack) -> ChunksMut<'_, f64> {
        self.costates.chunks_mut(pack.state_length())
    }

    /// Scores each member's final state, and sets its costate to its weight times the derivative of that score.
    pub fn score(&mut self, pack: &Pack, of: GradientOf, scores: &mut Vec<Score>) {
        let length = pack.state_length();
        let slots = self.states.chunks(length).zip(self.costates.chunks_mut(length));
        for (member, (state, costate)) in pack.members.iter().zip(slots) {
            scores.push(member.readout.score(&self.model, state, of, costate));
            for x in costate {
                *x *= member.weight;
            }
        }
    }

    /// Scores the performance as [`Simulator::score`] does, and adds the running costs. Their derivatives will be part
    /// of the next backward pass.
    pub fn score_with_costs(&mut self, pack: &Pack, scored: &mut Scored) {
        let first = scored.scores.len();
        self.score(pack, GradientOf::Performance, &mut scored.scores);
        let costs: Vec<f64> = self.model.costs.running().map(|cost| cost.weight).collect();
        if costs.is_empty() {
            return;
        }
        // The kernel holds a sum over the steps for each column, and within that for each cost.
        let columns = &self.readout.weights;
        let per_member = columns.len() * costs.len();
        let per_lane = per_member / pack.spread;
        let mut sums = vec![0.0; pack.members.len() * per_member];
        for (lane, sums) in sums.chunks_mut(per_lane).enumerate() {
            self.kernel.read_sums(lane, sums);
        }
        scored.running_means.resize(costs.len(), 0.0);
        let mut slopes = vec![0.0; self.lanes() * per_lane];
        for (at, (sum, slope)) in sums.iter().zip(&mut slopes).enumerate() {
            let member = at / per_member;
            let column = at % per_member / costs.len();
            let cost = at % costs.len();
            let share = columns[column] / self.model.pulse_steps() as f64;
            scored.running_means[cost] += share * sum;
            scored.scores[first + member].cost += costs[cost] * share * sum;
            *slope = -pack.members[member].weight * costs[cost] * share;
        }
        self.kernel.weigh_sums(&slopes.chunks(per_lane).collect::<Vec<_>>());
    }

    /// Takes the costates in the first `slots` back to the start.
    fn backward(&mut self, portion: &Portion, pack: &Pack, slots: usize, gradient: Gradient) -> Result<()> {
        let lane_length = pack.lane_length();
        let costates = &mut self.costates[..self.kernel.lanes() * lane_length];
        costates[slots * pack.state_length()..].fill(0.0);
        let by_lane: Vec<&[f64]> = costates.chunks(lane_length).collect();
        self.kernel.backward(&by_lane, gradient, portion.monitor)?;
        if self.model.target.varies() {
            for (lane, costate) in costates.chunks_mut(lane_length).take(slots * pack.spread).enumerate() {
                self.kernel.read_costate(lane, costate);
            }
        }
        Ok(())
    }

    /// The backward pass that adds ∂J/∂u, summed over the members, to a gradient. It holds the factors fixed.
    pub fn backward_to_controls(&mut self, portion: &Portion, pack: &Pack, gradient: &mut [f64]) -> Result<()> {
        self.backward(portion, pack, pack.members.len(), Gradient::Amplitudes(gradient))
    }

    /// The backward pass that gives ∂J/∂c for each of the first `slots` costates.
    pub fn backward_to_coefficients(&mut self, portion: &Portion, pack: &Pack, slots: usize) -> Result<Vec<Vec<f64>>> {
        let per_lane = self.model.terms.len() * portion.pulse.slices;
        let mut by_lane = vec![0.0; self.lanes() * per_lane];
        self.backward(portion, pack, slots, Gradient::Coefficients(&mut by_lane))?;
        let sum_of_lanes = |slot: usize| {
            let lane = |lane: usize| &by_lane[(slot * pack.spread + lane) * per_lane..][..per_lane];
            let mut sums = lane(0).to_vec();
            for other in 1..pack.spread {
                for (sum, part) in sums.iter_mut().zip(lane(other)) {
                    *sum += part;
                }
            }
            sums
        };
        Ok((0..slots).map(sum_of_lanes).collect())
    }

    /// The way from ∂J/∂c back to the pulse or to the uncertainties.
    pub fn chain_rule<'a>(
        &'a self,
        samples: &Samples,
        pulse: &'a Waveform,
        by_coefficient: &'a [f64],
    ) -> ChainRule<'a> {
        ChainRule {
            model: &self.model,
            factors: &self.source.factors,
            set: samples.factor_set(),
            pulse,
            by_coefficient,
        }
    }

    /// After a backward pass, gives the derivative of a member's score by a symbol through the target alone.
    pub fn target_slope(
        &self,
        portion: &Portion,
        pack: &Pack,
        member: usize,
        point: &[Signal],
        of: GradientOf,
        by: Symbol,
    ) -> Result<f64> {
        let propagated = Propagated {
            pulse: portion.pulse,
            point,
            state: self.state(pack, member),
            initial_costate: self.costate(pack, member),
            weight: pack.members[member].weight,
        };
        pack.members[member].readout.slope(&self.model, &propagated, of, by)
    }
}
