//! Does one block of a job: samples → coefficients → final states → scores, and the derivatives back.

use super::coefficients::{CoefficientSource, sum_substeps};
use super::job::Variant;
use super::{Block, Job, Observation, Output, Samples, Work, dense, system};
use crate::deviation::Reference;
use crate::dynamics::{self, Gradient, Kernel, MAX_LANES, NormTooLarge};
use crate::error::{Error, Result};
use crate::expr::Signal;
use crate::objective::{Readout, Score};
use crate::problem::json::typed;
use crate::problem::{MAX_ANGLE, Model, Waveform};
use crate::words::count;
use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

pub struct Evaluator {
    model: Arc<Model>,
    kernel: Box<dyn Kernel>,
    readout: Readout,
    source: CoefficientSource,
    /// x(T) and χ(T) = ∂J/∂x(T), for each sample of the pack in turn.
    states: Vec<f64>,
    costates: Vec<f64>,
    /// The last changed problem that a job asked for, and its evaluator.
    variant: Option<(Arc<Variant>, Box<Evaluator>)>,
}

/// A job whose pulse has one slice for each step.
struct Task<'a> {
    pulse: &'a Waveform,
    samples: &'a Samples,
    work: &'a Work,
}

/// Samples that are propagated together.
struct Pack {
    indices: Range<usize>,
    /// Each sample's columns are spread over this many lanes, which would otherwise idle.
    spread: usize,
}

impl From<NormTooLarge> for Error {
    fn from(_: NormTooLarge) -> Self {
        let limit = count(MAX_ANGLE);
        Self::new(
            "",
            format!("‖H‖Δt must be at most {limit}, but a sample goes far beyond that; the units are probably wrong"),
        )
    }
}

impl Evaluator {
    pub fn new(model: Arc<Model>) -> Self {
        Self::with_kernel(dynamics::kernel(&system(&model)), model)
    }

    pub fn with_kernel(kernel: Box<dyn Kernel>, model: Arc<Model>) -> Self {
        let readout = Readout::new(&model);
        let states = vec![0.0; kernel.lanes() * readout.initial.len()];
        Self {
            source: CoefficientSource::new(model.clone()),
            model,
            kernel,
            readout,
            costates: states.clone(),
            states,
            variant: None,
        }
    }

    pub fn evaluate(&mut self, job: &Job, samples: Range<usize>) -> Block {
        let Some(wanted) = &job.variant else { return self.evaluate_own(job, samples) };
        let is_wanted = |(known, _): &(Arc<Variant>, _)| Arc::ptr_eq(known, wanted) || known.text == wanted.text;
        let variant = match self.variant.take().filter(is_wanted) {
            Some(variant) => variant,
            None => {
                let model = wanted.model.clone().map_or_else(|| Model::new(typed(&wanted.text)?).map(Arc::new), Ok)?;
                (wanted.clone(), Box::new(Self::new(model)))
            }
        };
        self.variant.insert(variant).1.evaluate_own(job, samples)
    }

    fn evaluate_own(&mut self, job: &Job, samples: Range<usize>) -> Block {
        let (mut output, pulse) = (Output::default(), job.pulse.subdivided(self.model.substeps));
        let task = &Task { pulse: &pulse, samples: &job.samples, work: &job.work };
        if let Work::Gradient { .. } | Work::Deviation { smoothing: Some(_) } = job.work {
            output.gradient = vec![0.0; pulse.controls.len()];
        }
        match job.work {
            Work::Dense { refinement } => {
                for point in samples.map(|index| self.source.point(&job.samples, index)) {
                    let set = job.samples.factor_set();
                    output.fidelities.push(dense::fidelity(&self.model, &job.pulse, &point, set, refinement)?);
                }
            }
            Work::Deviation { smoothing } => {
                let factors = self.source.factors(&job.samples, samples.start)?;
                let reference = Reference::new(&self.model, job.samples.factor_set(), &factors, &pulse)?;
                output.deviation = Some(match smoothing {
                    Some(smoothing) => reference.smooth_deviation(smoothing, &mut output.gradient),
                    None => reference.deviation(),
                });
            }
            _ => {
                for first in samples.clone().step_by(self.kernel.lanes()) {
                    let indices = first..samples.end.min(first + self.kernel.lanes());
                    match self.evaluate_pack(task, indices.clone(), &mut output) {
                        Err(_) if matches!(job.work, Work::Probe) => self.probe_singly(task, indices, &mut output),
                        outcome => outcome?,
                    }
                }
            }
        }
        output.gradient = sum_substeps(output.gradient, self.model.substeps);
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
        if let Work::Trace { stops } = &job.work {
            output.traces.extend(self.trace(&pack, stops)?);
            return Ok(());
        }
        let differentiates = matches!(job.work, Work::Gradient { .. } | Work::Sensitivity);
        self.forward(&pack, 0..job.pulse.slices, differentiates)?;
        let length = self.readout.initial.len();
        for ((state, costate), index) in self.states.chunks(length).zip(self.costates.chunks_mut(length)).zip(indices) {
            let score = self.readout.score(&self.model, state, matches!(job.work, Work::Sensitivity), costate);
            if let Work::Gradient { weights } = &job.work {
                costate.iter_mut().for_each(|x| *x *= weights[index]);
            }
            output.scores.push(score);
        }
        match job.work {
            Work::Gradient { .. } => self.backward(&pack, Gradient::Amplitudes(&mut output.gradient)),
            Work::Sensitivity => output.sensitivities.extend(self.sensitivities(&pack, job)),
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, job: &Task, indices: Range<usize>) -> Result<Pack> {
        let (columns, lanes) = (self.model.columns(), self.kernel.lanes());
        let fits = |spread: &usize| spread * indices.len() <= lanes && columns.is_multiple_of(*spread);
        let spread = [4, 2].into_iter().find(fits).unwrap_or(1);
        let factors: Vec<_> =
            indices.clone().map(|index| self.source.factors(job.samples, index)).collect::<Result<_>>()?;
        // Lanes beyond the last sample repeat it.
        let by_lane: [&[Signal]; MAX_LANES] = from_fn(|lane| &factors[(lane / spread).min(indices.len() - 1)][..]);
        let length = self.readout.initial.len() / spread;
        let columns: [&[f64]; MAX_LANES] = from_fn(|lane| &self.readout.initial[lane % spread * length..][..length]);
        self.kernel.start(&self.source.coefficients(job.samples.factor_set(), job.pulse, &by_lane), &columns);
        Ok(Pack { indices, spread })
    }

    fn forward(&mut self, pack: &Pack, slices: Range<usize>, record: bool) -> Result<()> {
        self.kernel.forward(slices, record)?;
        let lanes =
            self.states.chunks_mut(self.readout.initial.len() / pack.spread).take(pack.indices.len() * pack.spread);
        lanes.enumerate().for_each(|(lane, out)| self.kernel.read_state(lane, out));
        Ok(())
    }

    fn backward(&mut self, pack: &Pack, gradient: Gradient) {
        let length = self.readout.initial.len();
        self.costates[pack.indices.len() * length..].fill(0.0);
        let by_lane: Vec<&[f64]> = self.costates.chunks(length / pack.spread).take(self.kernel.lanes()).collect();
        self.kernel.backward(&by_lane, gradient);
    }

    fn sensitivities(&mut self, pack: &Pack, job: &Task) -> Vec<Vec<Vec<f64>>> {
        let per_lane = self.model.terms.len() * job.pulse.slices;
        let mut coefficient_gradients = vec![0.0; self.kernel.lanes() * per_lane];
        self.backward(pack, Gradient::Coefficients(&mut coefficient_gradients));
        let of_sample = |(index, lanes): (usize, &mut [f64])| {
            let (sum, others) = lanes.split_at_mut(per_lane);
            others.chunks(per_lane).for_each(|lane| sum.iter_mut().zip(lane).for_each(|(sum, part)| *sum += part));
            self.source.pull_back(job.samples, index, job.pulse, sum)
        };
        pack.indices.clone().zip(coefficient_gradients.chunks_mut(pack.spread * per_lane)).map(of_sample).collect()
    }

    fn trace(&mut self, pack: &Pack, stops: &[usize]) -> Result<Vec<Vec<Observation>>> {
        let mut traces: Vec<_> = pack.indices.clone().map(|_| Vec::new()).collect();
        for (&from, &to) in std::iter::once(&0).chain(stops).zip(stops) {
            self.forward(pack, from * self.model.substeps..to * self.model.substeps, false)?;
            let model = &*self.model;
            for (trace, state) in traces.iter_mut().zip(self.states.chunks(self.readout.initial.len())) {
                trace.push(Observation {
                    populations: (0..model.dimension).map(|level| Readout::population(model, state, level)).collect(),
                    mean_populations: (0..model.dimension)
                        .map(|level| Readout::mean_population(model, state, level))
                        .collect(),
                    leakage: Readout::leakage(model, state),
                    bloch: (model.dimension == 2).then(|| Readout::bloch(model, state)),
                });
            }
        }
        Ok(traces)
    }
}
