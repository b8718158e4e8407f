//! Does the blocks of a batch on one worker, and keeps a simulator ready for each problem that they are about.

use super::chain_rule::sum_substeps;
use super::job::Variant;
use super::own_lines::sample_by_sample;
use super::simulator::Simulator;
use super::task::Portion;
use super::{Batch, Block, Job};
use crate::document::json::typed;
use crate::kernel::{Kernel, kernel};
use crate::model::Model;
use crate::plan::system::system;
use crate::plan::{self, memory};
use crate::util::error::Result;
use crate::util::monitor::Monitor;
use std::ops::Range;
use std::sync::Arc;

pub struct Evaluator {
    /// The simulator of the run's own problem.
    own: Simulator,
    /// The changed problems that jobs have asked for, the latest first.
    variants: Vec<(Arc<Variant>, Simulator)>,
}

impl Evaluator {
    pub fn new(model: Arc<Model>) -> Self {
        Self::with_kernel(kernel(&system(&model)), model)
    }

    pub fn with_kernel(kernel: Box<dyn Kernel>, model: Arc<Model>) -> Self {
        Self {
            own: Simulator::new(kernel, model),
            variants: Vec::new(),
        }
    }

    /// Does some of a batch's blocks, one after the other.
    pub fn evaluate_blocks(&mut self, batch: &Batch, blocks: Range<usize>, monitor: Monitor) -> Vec<Block> {
        let own = batch.blocks().take(blocks.end).skip(blocks.start).enumerate();
        own.map(|(k, (job, items))| self.evaluate(job, items, monitor.part(k, blocks.len())))
            .collect()
    }

    /// Does one block.
    pub fn evaluate(&mut self, job: &Job, items: Range<usize>, monitor: Monitor) -> Block {
        monitor.check()?;
        let simulator = match &job.variant {
            Some(variant) => self.simulator_of(variant)?,
            None => &mut self.own,
        };
        if simulator.model.has_uncertain_filters() {
            return sample_by_sample(simulator, job, items, monitor);
        }
        // A filtered pulse has one slice for each step already.
        let substeps = simulator.model.steps() / job.pulse.slices;
        let pulse = job.pulse.subdivided(substeps);
        simulator.set_pulse(&pulse, job.task.is_trial())?;
        let mut answer = job.task.run(
            simulator,
            &Portion {
                pulse: &pulse,
                sent: &job.pulse,
                samples: &job.samples,
                items,
                monitor,
            },
        )?;
        answer.for_each_gradient(&mut |gradient| sum_substeps(gradient, substeps, pulse.parameters.len()));
        Ok(answer)
    }

    /// Finds or builds the simulator of a changed problem. To make room for a new one, the oldest are dropped.
    fn simulator_of(&mut self, wanted: &Arc<Variant>) -> Result<&mut Simulator> {
        let is_wanted = |(known, _): &(Arc<Variant>, _)| Arc::ptr_eq(known, wanted) || known.text == wanted.text;
        if let Some(index) = self.variants.iter().position(is_wanted) {
            self.variants[..=index].rotate_right(1);
            return Ok(&mut self.variants[0].1);
        }
        let model = match &wanted.model {
            Some(model) => model.clone(),
            None => Arc::new(plan::compile(typed(&wanted.text)?)?),
        };
        let mut bytes = memory::of_variant(&model);
        self.variants.truncate(memory::concurrent_variants(&self.own.model));
        self.variants.retain(|(_, kept)| {
            bytes += memory::of_variant(&kept.model);
            bytes <= memory::FOR_VARIANTS
        });
        let simulator = Simulator::new(kernel(&system(&model)), model);
        self.variants.insert(0, (wanted.clone(), simulator));
        Ok(&mut self.variants[0].1)
    }
}

#[cfg(test)]
impl Evaluator {
    /// Answers a task for all samples as one block, without an engine.
    pub fn answer<T: super::wire::Listed>(
        &mut self,
        pulse: &crate::model::Waveform,
        samples: super::Samples,
        task: T,
        monitor: Monitor,
    ) -> Result<T::Answer> {
        let items = 0..samples.count();
        let job = Job {
            pulse: pulse.clone(),
            samples,
            task: task.into(),
            variant: None,
        };
        self.evaluate(&job, items, monitor).map(T::answer)
    }
}
