//! Does one block of a job: samples → factors → kernel → scores and derivatives.

use super::sampler::Sampler;
use super::{Block, Job, Output, Samples, Work};
use crate::dynamics::{self, Kernel, MAX_LANES, Overflow, Slopes, dense};
use crate::error::{Error, Result};
use crate::expr::{Formula, Level};
use crate::objective::Readout;
use crate::problem::{MAX_ANGLE, Model};
use crate::words::count;
use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

pub struct Evaluator {
    model: Arc<Model>,
    kernel: Box<dyn Kernel>,
    readout: Readout,
    sampler: Sampler,
    /// Each sample of the pack in turn.
    states: Vec<f64>,
    costates: Vec<f64>,
}

/// Samples that are propagated together.
struct Pack {
    indices: Range<usize>,
    /// Each sample's columns are spread over this many lanes, which would otherwise idle.
    spread: usize,
}

impl From<Overflow> for Error {
    fn from(_: Overflow) -> Self {
        let limit = count(MAX_ANGLE);
        Self::new(
            "",
            format!("‖H‖Δt must be at most {limit}, but a sample goes far beyond that; the units are probably wrong"),
        )
    }
}

impl Evaluator {
    pub fn new(model: Arc<Model>) -> Self {
        Self::with_kernel(dynamics::kernel(&model), model)
    }

    pub fn with_kernel(kernel: Box<dyn Kernel>, model: Arc<Model>) -> Self {
        let readout = Readout::new(&model);
        let states = vec![0.0; kernel.lanes() * readout.initial.len()];
        Self { sampler: Sampler::new(model.clone()), model, kernel, readout, costates: states.clone(), states }
    }

    pub fn evaluate(&mut self, job: &Job, samples: Range<usize>) -> Block {
        let mut output = Output::default();
        if let Work::Gradient { .. } = job.work {
            output.gradient = vec![0.0; job.pulse.len()];
        }
        for first in samples.clone().step_by(self.kernel.lanes()) {
            let indices = first..samples.end.min(first + self.kernel.lanes());
            match self.evaluate_pack(job, indices.clone(), &mut output) {
                Err(_) if matches!(job.work, Work::Survey) => {
                    for index in indices {
                        if self.evaluate_pack(job, index..index + 1, &mut output).is_err() {
                            output.records.push(f64::NAN);
                        }
                    }
                }
                outcome => outcome?,
            }
        }
        Ok(output)
    }

    fn evaluate_pack(&mut self, job: &Job, indices: Range<usize>, output: &mut Output) -> Result<()> {
        let (model, stage, pulse) = (self.model.clone(), job.samples.stage(), &job.pulse[..]);
        if let Work::Dense { refinement } = job.work {
            for index in indices {
                let point = self.sampler.point(&job.samples, index);
                output.records.push(dense::fidelity(&model, pulse, &point, stage, refinement)?);
            }
            return Ok(());
        }
        let pack = self.start(&job.samples, indices.clone())?;
        if let Work::Trace { stops } = &job.work {
            return self.trace(&pack, pulse, stops, output);
        }
        let differentiates = matches!(job.work, Work::Gradient { .. } | Work::Sensitivity);
        self.advance(&pack, pulse, 0..model.slices, differentiates)?;
        let length = self.readout.initial.len();
        let mut fidelities = Vec::new();
        for ((state, costate), index) in self.states.chunks(length).zip(self.costates.chunks_mut(length)).zip(indices) {
            let score = self.readout.score(&model, state, matches!(job.work, Work::Sensitivity), costate);
            match &job.work {
                Work::Gradient { weights } => {
                    costate.iter_mut().for_each(|x| *x *= weights[index]);
                    output.records.push(score.performance);
                }
                Work::Sensitivity => fidelities.push(score.fidelity),
                Work::Survey => output.records.push(score.fidelity),
                _ => output.records.extend([score.performance, score.fidelity, score.leakage]),
            }
        }
        match job.work {
            Work::Gradient { .. } => self.backward(&pack, pulse, Slopes::Pulse(&mut output.gradient)),
            Work::Sensitivity => self.sensitivities(&pack, job, &fidelities, output)?,
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, samples: &Samples, indices: Range<usize>) -> Result<Pack> {
        let (model, lanes) = (&*self.model, self.kernel.lanes());
        let fits = |spread: &usize| spread * indices.len() <= lanes && model.columns().is_multiple_of(*spread);
        let spread = [4, 2].into_iter().find(fits).unwrap_or(1);
        let factors: Vec<_> =
            indices.clone().map(|index| self.sampler.factors(samples, index)).collect::<Result<_>>()?;
        // Lanes beyond the last sample repeat it.
        let by_lane: [&[Level]; MAX_LANES] = from_fn(|lane| &factors[(lane / spread).min(indices.len() - 1)][..]);
        let length = self.readout.initial.len() / spread;
        let columns: [&[f64]; MAX_LANES] = from_fn(|lane| &self.readout.initial[lane % spread * length..][..length]);
        self.kernel.start(model, samples.stage(), &by_lane, &columns);
        Ok(Pack { indices, spread })
    }

    fn advance(&mut self, pack: &Pack, pulse: &[f64], slices: Range<usize>, record: bool) -> Result<()> {
        self.kernel.forward(pulse, slices, record)?;
        let lanes =
            self.states.chunks_mut(self.readout.initial.len() / pack.spread).take(pack.indices.len() * pack.spread);
        lanes.enumerate().for_each(|(lane, out)| self.kernel.read_state(lane, out));
        Ok(())
    }

    fn backward(&mut self, pack: &Pack, pulse: &[f64], slopes: Slopes) {
        let length = self.readout.initial.len();
        self.costates[pack.indices.len() * length..].fill(0.0);
        let by_lane: Vec<&[f64]> = self.costates.chunks(length / pack.spread).take(self.kernel.lanes()).collect();
        self.kernel.backward(pulse, &by_lane, slopes);
    }

    /// The kernel gives ∂/∂factor. A factor on a slice depends on the uncertainties on that slice alone, so one
    /// central difference of the factor gives the rest of the chain rule for all slices.
    fn sensitivities(&mut self, pack: &Pack, job: &Job, fidelities: &[f64], output: &mut Output) -> Result<()> {
        let model = self.model.clone();
        let per_lane = model.factors.len() * model.slices;
        let mut slopes = vec![0.0; self.kernel.lanes() * per_lane];
        self.backward(pack, &job.pulse, Slopes::Factors(&mut slopes));
        for ((index, fidelity), lanes) in
            pack.indices.clone().zip(fidelities).zip(slopes.chunks(pack.spread * per_lane))
        {
            let point = self.sampler.point(&job.samples, index);
            output.records.push(*fidelity);
            for (k, uncertainty) in model.uncertainties.iter().enumerate() {
                let [low, high] = uncertainty.range();
                let [below, above] = [-1e-6, 1e-6].map(|step| {
                    let mut moved = point.clone();
                    moved[k] = point[k].clone().map(|x| (x + step * (high - low)).clamp(low, high));
                    moved
                });
                let mut path = vec![0.0; model.slices];
                for (f, factor) in
                    model.factors.iter().enumerate().filter(|(_, factor)| factor.formula.uses(&Formula::Uncertainty(k)))
                {
                    let (from, to) = (factor.evaluate(&model, &below)?, factor.evaluate(&model, &above)?);
                    for (q, sum) in path.iter_mut().enumerate().filter(|(q, _)| above[k].at(*q) > below[k].at(*q)) {
                        let slope: f64 = lanes.chunks(per_lane).map(|lane| lane[f * model.slices + q]).sum();
                        *sum += slope * (to.at(q) - from.at(q)) / (above[k].at(q) - below[k].at(q));
                    }
                }
                output.records.extend(path);
            }
        }
        Ok(())
    }

    fn trace(&mut self, pack: &Pack, pulse: &[f64], stops: &[usize], output: &mut Output) -> Result<()> {
        let model = self.model.clone();
        let mut records = vec![Vec::new(); pack.indices.len()];
        for (&from, &to) in std::iter::once(&0).chain(stops).zip(stops) {
            self.advance(pack, pulse, from..to, false)?;
            for (record, state) in records.iter_mut().zip(self.states.chunks(self.readout.initial.len())) {
                record.extend((0..model.dimension).map(|level| Readout::population(&model, state, level)));
                record.push(Readout::leakage(&model, state));
                record.extend(if model.dimension == 2 { Readout::coherence(&model, state) } else { [0.0; 2] });
            }
        }
        output.records.extend(records.into_iter().flatten());
        Ok(())
    }
}
