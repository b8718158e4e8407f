//! Does one block of a job: samples → coefficients → final states → scores, and the derivatives back.

mod backward;
mod idle_lanes;
mod jacobian;

use super::chain_rule::sum_substeps;
use super::coefficients::CoefficientSource;
use super::job::Variant;
use super::{Batch, Block, Job, Observation, Output, Samples, Work, dense, system};
use crate::deviation::Reference;
use crate::document::json::typed;
use crate::expr::Symbol;
use crate::kernel::{self, Halt, Kernel, MAX_LANES};
use crate::math::Signal;
use crate::model::{MAX_ANGLE, Model, VARIANTS_MEMORY, Waveform};
use crate::objective::{Of, Readout, Score, bloch, population};
use crate::sampling::values;
use crate::util::error::{Error, Result};
use crate::util::monitor::{Monitor, Stopped};
use crate::util::words::count;
use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

pub struct Evaluator {
    model: Arc<Model>,
    kernel: Box<dyn Kernel>,
    /// Under the last pulse, where every sample has the same target.
    readout: Arc<Readout>,
    source: CoefficientSource,
    /// x(T) and χ(T) = ∂J/∂x(T), for each sample of the pack in turn.
    states: Vec<f64>,
    costates: Vec<f64>,
    /// The changed problems that jobs asked for, the latest first, each with its evaluator.
    variants: Vec<(Arc<Variant>, Evaluator)>,
}

/// A job whose pulse has one slice for each step.
#[derive(Clone, Copy)]
struct Task<'a> {
    pulse: &'a Waveform,
    samples: &'a Samples,
    work: &'a Work,
    monitor: Monitor<'a>,
}

/// Samples that are propagated together.
struct Pack {
    indices: Range<usize>,
    /// Each sample's columns are spread over this many lanes, which would otherwise idle.
    spread: usize,
    /// For each sample.
    factors: Vec<Arc<[Signal]>>,
    /// For each sample, if each has its own target.
    readouts: Vec<Readout>,
}

impl Task<'_> {
    fn between(&self, from: f64, to: f64) -> Self {
        Self {
            monitor: self.monitor.between(from, to),
            ..*self
        }
    }

    fn weight(&self, index: usize) -> f64 {
        if let Work::Gradient { weights } = self.work {
            weights[index]
        } else {
            1.0
        }
    }
}

impl Pack {
    fn readout<'a>(&'a self, sample: usize, shared: &'a Readout) -> &'a Readout {
        self.readouts.get(sample).unwrap_or(shared)
    }

    /// Fills each sample's part of `all`, which is `length` long, from its lanes.
    fn gather(&self, all: &mut [f64], length: usize, read: impl Fn(usize, &mut [f64])) {
        all.chunks_mut(length / self.spread)
            .take(self.indices.len() * self.spread)
            .enumerate()
            .for_each(|(lane, out)| read(lane, out));
    }
}

/// The forward pass takes about this share of a gradient's time.
const FORWARD_SHARE: f64 = 0.28;

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        if let Halt::Stopped = halt {
            return Stopped.into();
        }
        let limit = count(MAX_ANGLE);
        Self::new(
            "",
            format!("‖H‖Δt must be at most {limit}, but a sample goes far beyond that; the units are probably wrong"),
        )
    }
}

impl Evaluator {
    pub fn new(model: Arc<Model>) -> Self {
        Self::with_kernel(kernel::kernel(&system(&model)), model)
    }

    pub fn with_kernel(kernel: Box<dyn Kernel>, model: Arc<Model>) -> Self {
        let readout = Arc::new(Readout::new(&model));
        let states = vec![0.0; kernel.lanes() * readout.initial.len()];
        Self {
            source: CoefficientSource::new(model.clone()),
            model,
            kernel,
            readout,
            costates: states.clone(),
            states,
            variants: Vec::new(),
        }
    }

    /// Does some of a batch's blocks, one after the other.
    pub fn evaluate_blocks(&mut self, batch: &Batch, blocks: Range<usize>, monitor: Monitor) -> Vec<Block> {
        let own = batch.blocks().take(blocks.end).skip(blocks.start).enumerate();
        own.map(|(k, (job, samples))| self.evaluate(job, samples, monitor.part(k, blocks.len())))
            .collect()
    }

    pub fn evaluate(&mut self, job: &Job, samples: Range<usize>, monitor: Monitor) -> Block {
        monitor.check()?;
        let Some(wanted) = &job.variant else {
            return self.evaluate_own(job, samples, monitor);
        };
        let is_wanted = |(known, _): &(Arc<Variant>, _)| Arc::ptr_eq(known, wanted) || known.text == wanted.text;
        let variant = match self.variants.iter().position(is_wanted) {
            Some(known) => self.variants.remove(known),
            None => {
                let model = wanted
                    .model
                    .clone()
                    .map_or_else(|| Model::new(typed(&wanted.text)?).map(Arc::new), Ok)?;
                let mut bytes = model.variant_memory();
                self.variants.truncate(self.model.concurrent_variants());
                self.variants.retain(|(_, kept)| {
                    bytes += kept.model.variant_memory();
                    bytes <= VARIANTS_MEMORY
                });
                (wanted.clone(), Self::new(model))
            }
        };
        self.variants.insert(0, variant);
        self.variants[0].1.evaluate_own(job, samples, monitor)
    }

    fn evaluate_own(&mut self, job: &Job, samples: Range<usize>, monitor: Monitor) -> Block {
        let model = self.model.clone();
        let substeps = self.model.steps() / job.pulse.slices;
        let mut output = Output::default();
        let pulse = job.pulse.subdivided(substeps);
        let set = job.samples.factor_set();
        let task = &Task {
            pulse: &pulse,
            samples: &job.samples,
            work: &job.work,
            monitor,
        };
        if let Work::Gradient { .. } | Work::Deviation { smoothing: Some(_) } = job.work {
            output.gradient = vec![0.0; pulse.gradient_length()];
        }
        output.avoided = vec![0.0; model.constraints.avoid.len()];
        self.source.set_pulse(
            &pulse,
            matches!(job.work, Work::Gradient { .. } | Work::Residuals { .. }),
        );
        if model.target.depends_on(Symbol::is_trained) && !model.target.depends_on(Symbol::is_uncertain) {
            self.readout = self.readout.at(&model, &pulse, &[])?.into();
        }
        match job.work {
            Work::Dense { refinement } => {
                for index in samples.clone() {
                    let monitor = monitor.part(index - samples.start, samples.len());
                    let point = values(&self.source.point(&job.samples, index));
                    output
                        .fidelities
                        .push(dense::simulate(&model, &pulse, &point, set, refinement, monitor)?.fidelity);
                }
            }
            Work::Deviation { smoothing } => {
                let factors = self.source.values(&job.samples, samples.start)?;
                let reference = Reference::new(&model, set, &self.source.factors, &factors, &pulse)?;
                output.deviation = Some(match smoothing {
                    Some(smoothing) => reference.smooth_deviation(smoothing, &mut output.gradient, monitor)?,
                    None => reference.deviation(monitor)?,
                });
            }
            _ if !job.rivals.is_empty() => {
                let rivals: Vec<_> = job.rivals.iter().map(|rival| rival.subdivided(substeps)).collect();
                let pulses: Vec<&Waveform> = std::iter::once(&pulse).chain(&rivals).map(AsRef::as_ref).collect();
                self.evaluate_rivals(task, &pulses, &mut output)?;
            }
            _ => {
                for first in samples.clone().step_by(self.kernel.lanes()) {
                    let indices = first..samples.end.min(first + self.kernel.lanes());
                    let share = |index: usize| (index - samples.start) as f64 / samples.len() as f64;
                    let task = &task.between(share(first), share(indices.end));
                    let evaluate = if job.columns > 1 {
                        Self::evaluate_columns
                    } else {
                        Self::evaluate_pack
                    };
                    match evaluate(self, task, indices.clone(), &mut output) {
                        Err(_) if matches!(job.work, Work::Probe) => self.probe_singly(task, indices, &mut output),
                        outcome => outcome?,
                    }
                }
            }
        }
        for gradient in output.gradients() {
            *gradient = sum_substeps(std::mem::take(gradient), substeps, pulse.parameters.len());
        }
        Ok(output)
    }

    fn probe_singly(&mut self, job: &Task, indices: Range<usize>, output: &mut Output) {
        for index in indices {
            if self.evaluate_pack(job, index..index + 1, output).is_err() {
                output.scores.push(Score::INVALID);
            }
        }
    }

    fn evaluate_pack(&mut self, job: &Task, indices: Range<usize>, output: &mut Output) -> Result<()> {
        let pack = self.start(job, indices.clone())?;
        if let Work::Residuals { with_jacobian } = *job.work {
            return self.residuals(&pack, job, with_jacobian, output);
        }
        if let Work::Trace { stops } = &job.work {
            output.traces.extend(self.trace(&pack, stops, job.monitor)?);
            return Ok(());
        }
        let differentiates = matches!(job.work, Work::Gradient { .. } | Work::Sensitivity);
        let share = if differentiates { FORWARD_SHARE } else { 1.0 };
        self.forward(
            &pack,
            0..job.pulse.slices,
            differentiates,
            job.monitor.between(0.0, share),
        )?;
        let length = self.readout.initial.len();
        let first = output.scores.len();
        let of = if let Work::Sensitivity = job.work {
            Of::Fidelity
        } else {
            Of::Performance
        };
        let samples = self
            .states
            .chunks(length)
            .zip(self.costates.chunks_mut(length))
            .zip(indices);
        for (sample, ((state, costate), index)) in samples.enumerate() {
            output.scores.push(
                pack.readout(sample, &self.readout)
                    .score(&self.model, state, of, costate),
            );
            let weight = job.weight(index);
            costate.iter_mut().for_each(|x| *x *= weight);
        }
        if !output.avoided.is_empty() {
            self.add_costs(&pack, job, &mut output.scores[first..], &mut output.avoided);
        }
        if differentiates {
            self.differentiate(&pack, &job.between(share, 1.0), of, output)
        } else {
            Ok(())
        }
    }

    fn start(&mut self, job: &Task, indices: Range<usize>) -> Result<Pack> {
        let columns = self.readout.weights.len();
        let lanes = self.kernel.lanes();
        let fits = |spread: &usize| spread * indices.len() <= lanes && columns.is_multiple_of(*spread);
        // A Jacobian has a better use for idle lanes.
        let has_rows = matches!(job.work, Work::Residuals { with_jacobian: true });
        let spread = [4, 2].into_iter().find(fits).filter(|_| !has_rows).unwrap_or(1);
        let factors = indices
            .clone()
            .map(|index| self.source.values(job.samples, index))
            .collect::<Result<_>>()?;
        let own = |index| {
            self.readout
                .at(&self.model, job.pulse, &values(&self.source.point(job.samples, index)))
        };
        let differ = self.model.target.depends_on(Symbol::is_uncertain);
        let readouts = indices.clone().filter(|_| differ).map(own).collect::<Result<_>>()?;
        let pack = Pack {
            indices,
            spread,
            factors,
            readouts,
        };
        self.load(job, &pack);
        Ok(pack)
    }

    fn load(&mut self, job: &Task, pack: &Pack) {
        // Lanes beyond the last sample start again from the first.
        let spread = pack.spread;
        let sample = |lane: usize| lane / spread % pack.indices.len();
        let by_lane: [&[Signal]; MAX_LANES] = from_fn(|lane| &pack.factors[sample(lane)][..]);
        let length = self.readout.initial.len() / spread;
        let columns: [&[f64]; MAX_LANES] =
            from_fn(|lane| &pack.readout(sample(lane), &self.readout).initial[lane % spread * length..][..length]);
        self.kernel.start(
            &self.source.coefficients(job.samples.factor_set(), job.pulse, &by_lane),
            &columns,
        );
    }

    fn forward(&mut self, pack: &Pack, slices: Range<usize>, record: bool, monitor: Monitor) -> Result<()> {
        self.kernel.forward(slices, record, monitor)?;
        pack.gather(&mut self.states, self.readout.initial.len(), |lane, out| {
            self.kernel.read_state(lane, out)
        });
        Ok(())
    }

    fn trace(&mut self, pack: &Pack, stops: &[usize], monitor: Monitor) -> Result<Vec<Vec<Observation>>> {
        let mut traces: Vec<_> = pack.indices.clone().map(|_| Vec::new()).collect();
        for (&from, &to) in std::iter::once(&0).chain(stops).zip(stops) {
            let monitor = monitor.between(
                from as f64 / self.model.slices as f64,
                to as f64 / self.model.slices as f64,
            );
            self.forward(
                pack,
                from * self.model.substeps..to * self.model.substeps,
                false,
                monitor,
            )?;
            let model = &*self.model;
            let shown = self.readout.shown_weights(&self.model);
            for (sample, (trace, state)) in traces
                .iter_mut()
                .zip(self.states.chunks(self.readout.initial.len()))
                .enumerate()
            {
                let populations = |weights| {
                    (0..model.dimension)
                        .map(|level| population(model, state, weights, level))
                        .collect()
                };
                trace.push(Observation {
                    populations: populations(shown),
                    mean_populations: populations(&self.readout.weights),
                    leakage: pack.readout(sample, &self.readout).leakage(model, state),
                    bloch: (model.dimension == 2).then(|| bloch(model, state, shown)),
                });
            }
        }
        Ok(traces)
    }
}
