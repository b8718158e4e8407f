//! Does a block for a problem whose filters are uncertain.
//!
//! The lanes of a pack share one pulse, but here each sample feels its own. So each is filtered and simulated alone,
//! and its gradients go back through its own lines.

use super::chain_rule::sum_substeps;
use super::simulator::Simulator;
use super::task::Portion;
use super::wire::{AnyAnswer, AnyTask};
use super::{Block, Job};
use crate::objective::Score;
use crate::sampling::values;
use crate::util::monitor::Monitor;
use std::ops::Range;

pub fn sample_by_sample(simulator: &mut Simulator, job: &Job, samples: Range<usize>, monitor: Monitor) -> Block {
    let part = |sample: usize| monitor.part(sample - samples.start, samples.len());
    let mut all = one_sample(simulator, job, samples.start, part(samples.start))?;
    for sample in samples.clone().skip(1) {
        let mut next = one_sample(simulator, job, sample, part(sample))?;
        if let Some((sums, parts)) = all.summed_gradient().zip(next.summed_gradient()) {
            for (sum, part) in sums.iter_mut().zip(parts) {
                *sum += *part;
            }
        }
        all.append(next);
    }
    Ok(all)
}

fn one_sample(simulator: &mut Simulator, job: &Job, sample: usize, monitor: Monitor) -> Block {
    let model = simulator.model.clone();
    simulator.source.duration = job.pulse.duration;
    let point = values(&simulator.source.point(&job.samples, sample));
    let felt = match model.filtered_at(&job.pulse, &point) {
        Err(_) if matches!(job.task, AnyTask::Probe(_)) => return Ok(AnyAnswer::Probe(vec![Score::INVALID])),
        felt => felt?,
    };
    simulator.set_pulse(&felt, job.task.is_trial())?;
    let portion = Portion {
        pulse: &felt,
        sent: &job.pulse,
        samples: &job.samples,
        items: sample..sample + 1,
        monitor,
    };
    let mut answer = job.task.run(simulator, &portion)?;
    answer.for_each_gradient(&mut |gradient| {
        model.pull_back_filters(&job.pulse, &point, gradient);
        sum_substeps(gradient, model.substeps, felt.parameters.len());
    });
    Ok(answer)
}
