//! The gradients of several pulses on the same few samples, in one pack. This fills the lanes while restarts train side
//! by side. Nobody asks for this task: the queue makes it from [`Gradient`] jobs that wait together.

use super::{Differentiated, Gradient, Scored, is_plain};
use crate::compute::pack::{Member, Pack};
use crate::compute::simulator::{FORWARD_SHARE, Simulator};
use crate::compute::task::{Answer, Portion, Task};
use crate::compute::wire::AnyTask;
use crate::compute::{Job, Samples};
use crate::kernel::{Product, lanes};
use crate::math::Signal;
use crate::model::{FactorSet, Term};
use crate::model::{Model, Waveform};
use crate::objective::GradientOf;
use crate::util::error::Result;
use crate::util::work::Work;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::sync::Arc;

#[derive(Serialize, Deserialize)]
pub struct BatchedGradients {
    gradient: Gradient,
    /// The pulses that follow the job's own.
    batched_pulses: Vec<Waveform>,
}

/// The answer has one entry for each pulse.
#[derive(Default, Serialize, Deserialize)]
pub struct EachPulse(pub Vec<Differentiated>);

impl Answer for EachPulse {
    fn append(&mut self, _later: Self) {
        unreachable!("the samples of batched pulses fit into one pack, so the job has one block");
    }

    fn for_each_gradient(&mut self, visit: &mut dyn FnMut(&mut Vec<f64>)) {
        for answer in &mut self.0 {
            visit(&mut answer.gradient);
        }
    }
}

impl BatchedGradients {
    /// Whether the other job's pulse can join the host's in one pack.
    pub fn has_room(host: &Job, other: &Job, model: &Model) -> bool {
        let (own, pulses) = match &host.task {
            AnyTask::Gradient(gradient) => (gradient, 1),
            AnyTask::BatchedGradients(batch) => (&batch.gradient, 1 + batch.batched_pulses.len()),
            _ => return false,
        };
        let is_same_task = || matches!(&other.task, AnyTask::Gradient(gradient) if gradient.weights == own.weights);
        let has_same_samples =
            || matches!((&host.samples, &other.samples), (Samples::Training(a), Samples::Training(b)) if a == b);
        let is_same_problem = host.variant.as_ref().map(Arc::as_ptr) == other.variant.as_ref().map(Arc::as_ptr);
        // An even number of columns fills the lanes by itself, and two levels are too cheap to gain.
        let leaves_lanes_idle = model.columns() % 2 == 1 && model.dimension > 2;
        (pulses + 1) * host.samples.count() <= lanes()
            && is_same_problem
            && leaves_lanes_idle
            && is_same_task()
            && has_same_samples()
            && is_plain(model)
    }

    /// Adds a pulse to a job that [`BatchedGradients::has_room`] for it.
    pub fn add_pulse(host: &mut Job, pulse: Waveform) {
        match &mut host.task {
            AnyTask::BatchedGradients(batch) => batch.batched_pulses.push(pulse),
            AnyTask::Gradient(Gradient { weights }) => {
                let gradient = Gradient {
                    weights: std::mem::take(weights),
                };
                host.task = Self {
                    gradient,
                    batched_pulses: vec![pulse],
                }
                .into();
            }
            _ => unreachable!("only a gradient has room for another pulse"),
        }
    }
}

/// The lanes share no pulse, so each term gets a factor of its own that includes its control.
fn with_controls(model: &Model, set: FactorSet, sample: &Member, pulse: &Waveform) -> Member {
    let product = |term: &Term| {
        let factor = &sample.factors[term.factor(set)];
        match term.control() {
            Some(c) => Signal::Path(
                pulse
                    .control(c)
                    .iter()
                    .enumerate()
                    .map(|(s, u)| factor.at(s) * u)
                    .collect(),
            ),
            None => factor.clone(),
        }
    };
    Member {
        factors: model.terms.iter().map(product).collect(),
        readout: sample.readout.clone(),
        part: sample.part.clone(),
        ..*sample
    }
}

impl Task for BatchedGradients {
    type Answer = EachPulse;

    const IS_TRIAL: bool = true;

    fn run(&self, simulator: &mut Simulator, block: &Portion) -> Result<EachPulse> {
        let model = simulator.model.clone();
        let others = self
            .batched_pulses
            .iter()
            .map(|pulse| pulse.subdivided(model.steps() / pulse.slices));
        let pulses: Vec<Cow<Waveform>> = [Cow::Borrowed(block.pulse)].into_iter().chain(others).collect();
        let samples = simulator.narrow_pack(block)?.weighted(&self.gradient.weights).members;
        let mut members = Vec::new();
        for pulse in &pulses {
            members.extend(
                samples
                    .iter()
                    .map(|sample| with_controls(&model, block.samples.factor_set(), sample, pulse)),
            );
        }
        let products = (0..model.terms.len()).map(|factor| Product {
            factor,
            amplitude: None,
        });
        let pack = Pack {
            products: Some(products.collect()),
            ..Pack::new(members)
        };

        simulator.forward(&block.between(0.0, FORWARD_SHARE), &pack, true)?;
        let mut scores = Vec::new();
        simulator.score(&pack, GradientOf::Performance, &mut scores);
        let by_coefficient =
            simulator.backward_to_coefficients(&block.between(FORWARD_SHARE, 1.0), &pack, scores.len())?;

        let mut answers = Vec::new();
        for (index, pulse) in pulses.iter().enumerate() {
            let own = index * samples.len()..(index + 1) * samples.len();
            let mut gradient = vec![0.0; pulse.gradient_length()];
            for (sample, by_coefficient) in samples.iter().zip(&by_coefficient[own.clone()]) {
                // No factor of a plain model follows the pulse, so the chain rule needs no point.
                let rule = simulator.chain_rule(block.samples, pulse, by_coefficient);
                rule.add_by_pulse(&sample.factors, &Vec::new(), &mut gradient);
            }
            let scored = Scored {
                scores: scores[own].to_vec(),
                running_means: Vec::new(),
            };
            answers.push(Differentiated { scored, gradient });
        }
        Ok(EachPulse(answers))
    }

    /// The further pulses ride in lanes that would idle.
    fn work(&self, model: &Model, pulse: &Waveform, samples: usize) -> Work {
        self.gradient.work(model, pulse, samples)
    }
}
