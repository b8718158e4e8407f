//! Does one block of a job: samples → factors → kernel → scores and derivatives.

use super::{Block, Job, Output, Samples, Work};
use crate::dynamics::{self, Kernel, Overflow, Slopes, dense};
use crate::error::{Error, Result};
use crate::expr::{Formula, Level};
use crate::objective::Readout;
use crate::problem::{MAX_ANGLE, Model, Point, Stage};
use crate::sampling::{TestSample, TrainingSet, test_point};
use crate::words::count;
use std::ops::Range;
use std::sync::Arc;

pub struct Evaluator {
    model: Arc<Model>,
    kernel: Box<dyn Kernel>,
    readout: Readout,
    training: TrainingSet,
    /// Each sample of the pack in turn.
    states: Vec<f64>,
    costates: Vec<f64>,
}

/// Samples that are propagated together.
struct Pack {
    points: Vec<Point>,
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
        Self { training: TrainingSet::new(&model), model, kernel, readout, costates: states.clone(), states }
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

    fn point(&self, samples: &Samples, index: usize) -> Point {
        let nodes = self.model.training.samples;
        match samples {
            Samples::Training { picks, .. } if picks[index] < nodes => self.training.point(&self.model, picks[index]),
            Samples::Training { picks, added } => test_point(&self.model, added[picks[index] - nodes]),
            Samples::Test { round, indices } => {
                test_point(&self.model, TestSample { round: *round, index: indices.start + index })
            }
            Samples::Listed { points, .. } => points[index].clone(),
        }
    }

    fn evaluate_pack(&mut self, job: &Job, indices: Range<usize>, output: &mut Output) -> Result<()> {
        let (model, stage, pulse) = (self.model.clone(), job.samples.stage(), &job.pulse[..]);
        let points: Vec<Point> = indices.clone().map(|index| self.point(&job.samples, index)).collect();
        if let Work::Dense { refinement } = job.work {
            for point in &points {
                output.records.push(dense::fidelity(&model, pulse, point, stage, refinement)?);
            }
            return Ok(());
        }
        let pack = self.start(points, stage)?;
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
            Work::Sensitivity => self.sensitivities(&pack, pulse, &fidelities, output)?,
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, points: Vec<Point>, stage: Stage) -> Result<Pack> {
        let (model, lanes) = (&*self.model, self.kernel.lanes());
        let fits = |spread: &usize| spread * points.len() <= lanes && model.columns().is_multiple_of(*spread);
        let spread = [4, 2].into_iter().find(fits).unwrap_or(1);
        let levels = |point: &Point| -> Result<Vec<Level>> {
            let used = |factor: usize| model.terms.iter().any(|term| term.factor(stage) == factor);
            let level = |factor: usize| {
                if used(factor) { model.factors[factor].evaluate(model, point) } else { Ok(Level::Steady(0.0)) }
            };
            (0..model.factors.len()).map(level).collect()
        };
        let factors: Vec<_> = points.iter().map(levels).collect::<Result<_>>()?;
        // Lanes beyond the last sample repeat it.
        let by_lane: Vec<&[Level]> =
            (0..lanes).map(|lane| &factors[(lane / spread).min(points.len() - 1)][..]).collect();
        let columns: Vec<&[f64]> =
            self.readout.initial.chunks(self.readout.initial.len() / spread).cycle().take(lanes).collect();
        self.kernel.start(model, stage, &by_lane, &columns);
        Ok(Pack { points, spread })
    }

    fn advance(&mut self, pack: &Pack, pulse: &[f64], slices: Range<usize>, record: bool) -> Result<()> {
        self.kernel.forward(pulse, slices, record)?;
        let lanes =
            self.states.chunks_mut(self.readout.initial.len() / pack.spread).take(pack.points.len() * pack.spread);
        lanes.enumerate().for_each(|(lane, out)| self.kernel.read_state(lane, out));
        Ok(())
    }

    fn backward(&mut self, pack: &Pack, pulse: &[f64], slopes: Slopes) {
        let length = self.readout.initial.len();
        self.costates[pack.points.len() * length..].fill(0.0);
        let by_lane: Vec<&[f64]> = self.costates.chunks(length / pack.spread).take(self.kernel.lanes()).collect();
        self.kernel.backward(pulse, &by_lane, slopes);
    }

    /// The kernel gives ∂/∂factor. A factor on a slice depends on the uncertainties on that slice alone, so one
    /// central difference of the factor gives the rest of the chain rule for all slices.
    fn sensitivities(&mut self, pack: &Pack, pulse: &[f64], fidelities: &[f64], output: &mut Output) -> Result<()> {
        let model = self.model.clone();
        let per_lane = model.factors.len() * model.slices;
        let mut slopes = vec![0.0; self.kernel.lanes() * per_lane];
        self.backward(pack, pulse, Slopes::Factors(&mut slopes));
        for ((point, fidelity), lanes) in pack.points.iter().zip(fidelities).zip(slopes.chunks(pack.spread * per_lane))
        {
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
        let mut records = vec![Vec::new(); pack.points.len()];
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
