//! Scores or a gradient for a gate with decay, with each of its density matrices as an item of its own. This fills the
//! lanes and the workers where there are few samples.
//!
//! J is linear in those matrices, so each has its part of the gradient without the others. Only the score needs them
//! all, and so it is taken once the blocks are joined.

use super::{Differentiated, GRADIENT_PASSES, Scored, is_plain};
use crate::compute::Samples;
use crate::compute::pack::{Member, Pack};
use crate::compute::simulator::{FORWARD_SHARE, Simulator};
use crate::compute::task::{Answer, Cut, Portion, Task};
use crate::model::{Model, Waveform};
use crate::objective::{GradientOf, Readout};
use crate::plan::Workload;
use crate::util::error::Result;
use crate::util::work::Work;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// Up to this many samples are cut into their columns, if each takes more than that much work.
const FEW_SAMPLES: usize = 8;
const HEAVY_SAMPLE: Work = Work::new(2e7);

#[derive(Serialize, Deserialize)]
pub struct ByColumns {
    /// The number of columns of each sample. The items are numbered sample by sample.
    columns: usize,
    /// The weight of each sample, if a gradient is wanted.
    pub weights: Option<Vec<f64>>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct FinalColumns {
    /// The final state x(T) of each item in turn.
    #[serde(with = "crate::util::bytes")]
    states: Vec<f64>,
    /// The gradient is empty if none was wanted.
    #[serde(with = "crate::util::bytes")]
    gradient: Vec<f64>,
}

impl Answer for FinalColumns {
    fn append(&mut self, later: Self) {
        self.states.extend(later.states);
    }

    fn summed_gradient(&mut self) -> Option<&mut Vec<f64>> {
        if self.gradient.is_empty() {
            None
        } else {
            Some(&mut self.gradient)
        }
    }
}

impl FinalColumns {
    /// Scores each sample, once all its columns are there.
    pub fn score(self, model: &Model) -> Differentiated {
        let readout = Readout::new(model);
        let mut unused = readout.initial.clone();
        let states = self.states.chunks(readout.initial.len());
        let scores = states
            .map(|state| readout.score(model, state, GradientOf::Performance, &mut unused))
            .collect();
        Differentiated {
            scored: Scored {
                scores,
                running_means: Vec::new(),
            },
            gradient: self.gradient,
        }
    }
}

impl ByColumns {
    pub fn new(model: &Model, weights: Option<Vec<f64>>) -> Self {
        Self {
            columns: model.columns(),
            weights,
        }
    }

    pub fn pays(model: &Model, pulse: &Waveform, samples: &Samples) -> bool {
        let sample_work = || {
            let filtered = if model.has_filters() {
                model.filtered(pulse)
            } else {
                Cow::Borrowed(pulse)
            };
            Workload::new(model, &filtered).sample()
        };
        samples.count() <= FEW_SAMPLES
            && model.is_open()
            && model.columns() > 1
            && is_plain(model)
            && !model.target.fits_z_to_each()
            && sample_work() > HEAVY_SAMPLE
    }

    fn pack(&self, simulator: &mut Simulator, portion: &Portion) -> Result<Pack> {
        let width = simulator.model.width();
        let member = |item: usize| {
            let start = item % self.columns * width;
            let whole = simulator.member(portion, item / self.columns)?;
            Ok(Member {
                part: start..start + width,
                ..whole
            })
        };
        Ok(Pack::new(portion.items.clone().map(member).collect::<Result<_>>()?))
    }
}

/// Sets each column's costate. J is linear in the state, so its derivative can be taken at any state.
fn set_costates(simulator: &mut Simulator, pack: &Pack) {
    let readout = &pack.members[0].readout;
    let mut derivative = vec![0.0; readout.initial.len()];
    readout.score(
        &simulator.model,
        &readout.initial,
        GradientOf::Performance,
        &mut derivative,
    );
    for (member, costate) in pack.members.iter().zip(simulator.costates_mut(pack)) {
        for (out, x) in costate.iter_mut().zip(&derivative[member.part.clone()]) {
            *out = member.weight * x;
        }
    }
}

impl Task for ByColumns {
    type Answer = FinalColumns;

    fn run(&self, simulator: &mut Simulator, block: &Portion) -> Result<FinalColumns> {
        let mut answer = FinalColumns::default();
        for portion in block.packs(simulator.lanes()) {
            let mut pack = self.pack(simulator, &portion)?;
            if let Some(weights) = &self.weights {
                pack = pack.weighted(weights);
                answer.gradient.resize(block.pulse.gradient_length(), 0.0);
                simulator.forward(&portion.between(0.0, FORWARD_SHARE), &pack, true)?;
                set_costates(simulator, &pack);
                simulator.backward_to_controls(&portion.between(FORWARD_SHARE, 1.0), &pack, &mut answer.gradient)?;
            } else {
                simulator.forward(&portion, &pack, false)?;
            }
            for member in 0..pack.members.len() {
                answer.states.extend(simulator.state(&pack, member));
            }
        }
        Ok(answer)
    }

    fn work(&self, model: &Model, pulse: &Waveform, samples: usize) -> Work {
        let passes = if self.weights.is_some() { GRADIENT_PASSES } else { 1.0 };
        Workload::new(model, pulse).sample() * passes * samples
    }

    fn cut(&self, pulse: &Waveform, samples: usize) -> Cut {
        let items = samples * self.columns;
        if self.weights.is_some() {
            Cut::with_gradient(items, pulse)
        } else {
            Cut::new(items)
        }
    }
}
