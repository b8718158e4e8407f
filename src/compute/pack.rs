//! What is in each SIMD lane of the kernel.

use crate::kernel::Product;
use crate::math::Signal;
use crate::objective::Readout;
use std::ops::Range;
use std::sync::Arc;

/// The states that are propagated together.
pub struct Pack {
    /// Every member's state is equally long.
    pub members: Vec<Member>,
    /// Each member's columns are spread over this many lanes, which would otherwise idle.
    pub spread: usize,
    /// How each term's coefficient is made, if not in the model's usual way from a factor and the job's pulse.
    pub products: Option<Vec<Product>>,
}

/// One sample under one pulse, or some of its columns.
pub struct Member {
    /// The index among the job's samples.
    pub sample: usize,
    /// The sample's weight wₙ in a gradient.
    pub weight: f64,
    /// The value of each factor.
    pub factors: Arc<[Signal]>,
    /// The target, for this sample and this pulse.
    pub readout: Arc<Readout>,
    /// The part of the sample's state that is propagated. Usually it is the whole.
    pub part: Range<usize>,
}

impl Pack {
    /// A pack with one lane for each member.
    pub fn new(members: Vec<Member>) -> Self {
        Self {
            members,
            spread: 1,
            products: None,
        }
    }

    /// Spreads each member's columns over as many lanes as are free, if they divide evenly.
    pub fn spread_over(self, lanes: usize) -> Self {
        let columns = self.members[0].readout.weights.len();
        let fits = |spread: &usize| spread * self.members.len() <= lanes && columns.is_multiple_of(*spread);
        let spread = [4, 2].into_iter().find(fits).unwrap_or(1);
        Self { spread, ..self }
    }

    /// Gives each member the weight of its sample.
    pub fn weighted(mut self, weights: &[f64]) -> Self {
        for member in &mut self.members {
            member.weight = weights[member.sample];
        }
        self
    }

    /// How many real numbers a member's state has.
    pub fn state_length(&self) -> usize {
        self.members[0].part.len()
    }

    /// How many of those numbers one lane holds.
    pub fn lane_length(&self) -> usize {
        self.state_length() / self.spread
    }

    /// The lanes beyond the last member start again from the first.
    pub fn member_in(&self, lane: usize) -> &Member {
        &self.members[lane / self.spread % self.members.len()]
    }

    /// The state x(0) with which a lane starts.
    pub fn initial_state(&self, lane: usize) -> &[f64] {
        let member = self.member_in(lane);
        let start = member.part.start + lane % self.spread * self.lane_length();
        &member.readout.initial[start..][..self.lane_length()]
    }
}
