//! The work that each part of a run takes, from the sizes of the problem.
//!
//! The kernel and the optimisers state their own costs. This file adds what lies between them: noise paths, targets,
//! shapes and filters.

use super::least_squares::{self, TRIAL_WAIT};
use super::{samples, surrogate, system};
use crate::document::{Analysis, Per};
use crate::expr::Formula;
use crate::model::{Control, Distribution, Filter, Form, Model, Optimiser, Risk, Uncertainty, Waveform, angle};
use crate::optimise::{LbfgsbSolver, LevenbergMarquardt};
use crate::util::work::Work;

/// The search for a least value costs about as much as this many trainings that use every iteration.
const MINIMISING_TRAININGS: usize = 5;

/// Within about this many steps, least squares has converged, or `auto` has gone back to L-BFGS-B.
const LEAST_SQUARES_STEPS: f64 = 100.0;

/// An analysis costs about as much as this many samples.
const SAMPLES_PER_ANALYSIS: usize = 3000;

/// A model under one pulse. The pulse matters because a stronger one needs a longer series.
#[derive(Clone, Copy)]
pub struct Workload<'a> {
    model: &'a Model,
    pulse: &'a Waveform,
}

impl<'a> Workload<'a> {
    pub fn new(model: &'a Model, pulse: &'a Waveform) -> Self {
        Self { model, pulse }
    }

    /// The work of drawing one sample, propagating it and scoring it.
    pub fn sample(self) -> Work {
        let model = self.model;
        let mean_angle = self.total_angle() / model.steps() as f64;
        let propagation = system::sizes(model).forward_work(mean_angle);
        let target = if model.target.varies() {
            Work::new(12e3 + 120.0 * (model.dimension.pow(2) * model.columns()) as f64)
        } else {
            Work::ZERO
        };
        let whole = propagation + self.noise() + target;
        if model.has_uncertain_filters() {
            // Each sample then has a pack to itself.
            whole * 2.0 + self.filtering()
        } else {
            whole
        }
    }

    /// The work of drawing one sample's noise paths, beyond a plain normal number for each slice.
    pub fn noise(self) -> Work {
        let model = self.model;
        let of_path = |(k, uncertainty): (usize, &Uncertainty)| match uncertainty.distribution {
            Distribution::Noise { per: Per::Step, .. } => fine_noise(uncertainty, model.path_length(k)),
            _ => sinusoids(uncertainty, model.slices),
        };
        model.uncertainties.iter().enumerate().map(of_path).sum()
    }

    fn total_angle(self) -> f64 {
        angle::per_slice(self.model, self.pulse).iter().sum()
    }

    /// The work of following the nominal state for the bound over all paths, which cuts each step into parts.
    pub fn trajectory(self) -> Work {
        let model = self.model;
        let columns = if model.decays() {
            3 * model.dimension
        } else {
            model.columns()
        };
        let entries: usize = model
            .terms
            .iter()
            .map(|term| term.operator.entries.len() + model.dimension)
            .sum();
        let parts = model.steps() as f64 + 2.0 * self.total_angle();
        Work::new(8e3 + 120.0 * (entries * columns) as f64) * parts
    }

    /// The work of one iteration of L-BFGS-B on this many samples.
    pub fn iteration(self, samples: usize) -> Work {
        let passes = match self.model.training.risk {
            Risk::Adversary => return self.sample() * (samples + 4) + self.trajectory() * 12.0,
            Risk::Mean => 3.2,
            // These score every sample before they know its weight in the gradient.
            Risk::Worst | Risk::Cvar(_) => 4.2,
        };
        let optimiser = LbfgsbSolver::iteration_work(self.model.pulse_length());
        self.sample() * passes * (samples + 1) + optimiser + self.shaping()
    }

    /// The work of one step of least squares on this many samples: a Jacobian, and about three trial points.
    pub fn least_squares_step(self, samples: usize) -> Work {
        let shape = least_squares::shape_for_samples(self.model, samples);
        let passes = least_squares::jacobian_passes(self.model) * (samples as f64 + 0.5) + 3.0 * (samples + 1) as f64;
        let optimiser = LevenbergMarquardt::iteration_work(shape);
        self.sample() * passes + optimiser + self.pull_back() * shape.rows + self.shaping()
    }

    /// The mean work of an iteration, if least squares or the model without jumps is used wherever it may be.
    pub fn mean_iteration(self, iterations: usize) -> Work {
        let model = self.model;
        let samples = model.training.samples;
        let iterations = iterations.max(1) as f64;
        let plain = self.iteration(samples);
        if let Some(gain) = surrogate::gain_without_jumps(model, self.pulse) {
            return plain * (2.5 / gain + 4.0 / iterations).min(1.0);
        }
        if !least_squares::may_serve(model, samples) {
            return plain;
        }
        let squares = self.least_squares_step(samples);
        if model.training.optimiser() != Some(Optimiser::Auto) {
            return squares;
        }
        let steps = (iterations - TRIAL_WAIT * (squares / plain)).clamp(0.0, LEAST_SQUARES_STEPS);
        let share = steps / iterations;
        plain * (1.0 - share) + squares * share
    }

    /// The work of testing the pulse, and of the analyses and the sweep that the problem lists.
    pub fn testing(self) -> Work {
        let model = self.model;
        let testing = &model.testing;
        let lists = |analysis| testing.analyses.contains(&analysis);
        let iterations = model.training.iterations;
        let test = self.sample() * testing.samples;
        // The search for the worst path counts as two analyses.
        let analyses = testing.analyses.len() + usize::from(lists(Analysis::Adversary));
        let mut work = test + self.sample() * (model.training.samples + SAMPLES_PER_ANALYSIS * analyses);
        work += self.preparing_filters();
        if lists(Analysis::Comparison) {
            // The guess and a pulse that is trained without uncertainty are always compared.
            work += self.iteration(1) * iterations + test * (2 + model.references.len() + testing.baselines.len());
        }
        if lists(Analysis::Proof) {
            work += self.trajectory() * 8.0;
        }
        if let Some(sweep) = &model.document.testing.sweep {
            // Most points of a sweep train twice.
            work += (self.mean_iteration(iterations) * iterations + test) * (2 * sweep.values.len());
        }
        work
    }

    /// The work of a whole run from this pulse, if every iteration and every round is used.
    pub fn run(self) -> Work {
        let settings = &self.model.training;
        let trainings = if settings.minimise.is_some() {
            MINIMISING_TRAININGS
        } else {
            1
        };
        let iterations = settings.iterations * trainings;
        let mut training = self.mean_iteration(iterations) * iterations;
        if iterations > 0 {
            training += self.parameter_units();
        }
        let validation = self.sample() * (samples::in_validation(self.model) * 2 * settings.rounds);
        training * (1 + settings.restarts + settings.rounds) + validation + self.testing()
    }

    /// Finding the unit of each parameter takes one evaluation of the formulas.
    fn parameter_units(self) -> Work {
        let model = self.model;
        let shapes = model.formula_shapes().map(|(_, formula)| formula);
        let factors = model
            .factors
            .iter()
            .filter(|factor| factor.follows_pulse)
            .map(|factor| &*factor.formula);
        let nodes: usize = shapes.chain(factors).map(Formula::size).sum();
        Work::new(40.0) * model.parameters.len() * model.steps() * nodes
    }

    /// What shapes and filters add to an iteration. Most of it goes into keeping a shape within limits.
    fn shaping(self) -> Work {
        let constraints = &self.model.constraints;
        let is_bounded = |c: usize| {
            constraints.bounds[c].widest().iter().any(|side| side.is_finite())
                || constraints.max_amplitude(c).is_finite()
        };
        let is_limited = constraints.max_step.is_some() || (0..self.model.controls.len()).any(is_bounded);
        let evaluations = if is_limited { 30.0 } else { 1.0 };
        self.shapes() * evaluations + self.filtering() * 3.0
    }

    /// The work of evaluating every shape once.
    fn shapes(self) -> Work {
        let of_control = |control: &Control| {
            let per_number = if let Form::Formula(_) = control.form {
                160.0
            } else {
                12.0
            };
            Work::new(per_number) * control.form.size(self.model.slices)
        };
        self.model.controls.iter().map(of_control).sum()
    }

    /// The work of tabulating and checking every filter, and of the few times that a test applies it.
    pub fn preparing_filters(self) -> Work {
        self.filtering() * 6.0
    }

    /// The work of applying every filter once. Past 400 taps, a Fourier transform does it at a fixed cost.
    fn filtering(self) -> Work {
        let steps = self.model.steps();
        let of_filter = |filter: &Filter| {
            let taps = if let Filter::Taps(taps) = filter {
                taps.len()
            } else {
                steps
            };
            Work::new(4.0) * steps * (5 + taps).min(400)
        };
        self.model.filters().map(|(_, filter)| of_filter(filter)).sum()
    }

    /// The work of taking one row of a Jacobian back through the factors, the filters and the stages.
    fn pull_back(self) -> Work {
        let model = self.model;
        let trained_factors = model.factors.iter().filter(|factor| factor.follows_pulse);
        let nodes: usize = trained_factors
            .map(|factor| factor.formula.size() * factor.symbols.len())
            .sum();
        let band_limited = if model.constraints.harmonics.is_some() {
            model.controls.len()
        } else {
            0
        };
        let stages = band_limited + model.constraints.moduli.len();
        self.shapes()
            + self.filtering()
            + Work::new(8.0) * nodes * model.steps()
            + Work::new(160.0) * stages * model.slices
    }
}

/// The work of summing the sinusoids of a noise with a spectrum, for a path with this many values.
fn sinusoids(uncertainty: &Uncertainty, length: usize) -> Work {
    let bins = uncertainty.spectrum().map_or(0, |spectrum| spectrum.bins.len());
    Work::new(4.0) * (bins * (100 + length))
}

/// The work of drawing the mean of a noise over each of this many steps.
fn fine_noise(uncertainty: &Uncertainty, steps: usize) -> Work {
    match uncertainty.spectrum() {
        Some(_) => sinusoids(uncertainty, steps),
        None => Work::new(300.0) * steps,
    }
}
