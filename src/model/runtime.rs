//! Estimates of the time that a run takes.

use super::compiled::Control;
use super::{Filter, Form, Method, Model, Optimiser, Risk, TRIAL_WAIT, Waveform};
use crate::document::Analysis;
use crate::expr::Formula;

/// The search for a least value costs about as much as this many trainings that use every iteration.
const MINIMISING_TRAININGS: usize = 5;

/// Within about this many steps, least squares has converged, or `auto` has gone back to L-BFGS-B.
const LEAST_SQUARES_STEPS: f64 = 100.0;

impl Model {
    /// Seconds to propagate one sample on one browser worker. The constants are fitted to the benchmark.
    pub fn sample_seconds(&self, pulse: &Waveform) -> f64 {
        let angle =
            self.angles(pulse).iter().sum::<f64>() / self.steps() as f64 * if self.is_open() { 2.0 } else { 1.0 };
        let d = self.dimension as f64;
        let columns = self.columns() as f64;
        let has_closed_form = !self.decays() && !self.needs_series();
        let step = match self.dimension {
            2 if has_closed_form => 2.0 + if angle > 1.0 { 15.0 } else { 0.0 },
            3 | 4 if has_closed_form => {
                d.powi(4) / 5.0 + 0.7 * d * d * columns + 2.0 * d.powi(3) * (angle / 2.0).max(1.0).log2()
            }
            _ => {
                let entries = self.generator_entries().min((self.width() as f64).powi(2) / 2.0) + self.width() as f64;
                0.25 * self.products(angle) * entries * columns
            }
        };
        let slice = 0.6 * self.terms.len() as f64 + step;
        let bins: usize = self
            .uncertainties
            .iter()
            .filter_map(|uncertainty| Some(uncertainty.spectrum()?.bins.len()))
            .sum();
        let target = if self.target.depends_on(|_| true) {
            3e3 + 30.0 * d * d * columns
        } else {
            0.0
        };
        1e-9 * (300.0 + self.steps() as f64 * slice + (bins * (100 + self.slices)) as f64 + target)
    }

    /// About how many products with G a step of this ‖G‖ takes. Interpolation spans the drift's gaps for a few products
    /// on each band, and there are taken to be √d bands.
    fn products(&self, angle: f64) -> f64 {
        let taylor = (6.0 + 9.0 * angle.sqrt()).max(9.0 * angle);
        if !(self.has_gaps() || self.has_loss() || (self.is_open() && self.dimension > 3)) {
            return taylor;
        }
        let bands = (self.dimension as f64).powf(if self.is_open() { 1.0 } else { 0.5 });
        taylor
            .min(14.0 + 2.7 * angle)
            .min(bands * (12.0 + 2.7 * (angle - self.drift_angle()).max(0.0)))
    }

    /// Whether the kernel must give the state after each step or the costate at the start, as only its series does.
    pub fn needs_series(&self) -> bool {
        !self.constraints.avoid.is_empty() || self.target.entries.iter().any(|entry| entry.inputs_vary())
    }

    /// Seconds to follow the nominal state for the bound over all paths, one part of each step at a time.
    pub fn trajectory_seconds(&self, pulse: &Waveform) -> f64 {
        let columns = if self.decays() {
            3 * self.dimension
        } else {
            self.columns()
        };
        let entries: usize = self
            .terms
            .iter()
            .map(|term| term.operator.entries.len() + self.dimension)
            .sum();
        let parts = self.steps() as f64 + 2.0 * self.angles(pulse).iter().sum::<f64>();
        parts * (2e-6 + 3e-8 * (entries * columns) as f64)
    }

    pub fn iteration_seconds(&self, guess: &Waveform, samples: usize) -> f64 {
        if self.training.risk == Risk::Adversary {
            return (samples + 4) as f64 * self.sample_seconds(guess) + 12.0 * self.trajectory_seconds(guess);
        }
        let passes = if self.training.risk == Risk::Mean { 3.2 } else { 4.2 };
        passes * self.sample_seconds(guess) * (samples + 1) as f64
            + 2e-5
            + 7e-8 * self.pulse_length() as f64
            + self.shaping_seconds()
    }

    /// What shapes and filters add to an iteration, most of it for keeping a shape within limits.
    pub(super) fn shaping_seconds(&self) -> f64 {
        let is_limited = self.constraints.max_step.is_some()
            || (0..self.controls.len()).any(|c| {
                self.constraints.bounds[c].widest().iter().any(|side| side.is_finite())
                    || self.constraints.max_amplitude(c).is_finite()
            });
        self.shapes_seconds() * if is_limited { 30.0 } else { 1.0 } + 3.0 * self.filtering_seconds()
    }

    fn shapes_seconds(&self) -> f64 {
        let each = |control: &Control| {
            control.form.size(self.slices) as f64
                * if let Form::Formula(_) = control.form {
                    4e-8
                } else {
                    3e-9
                }
        };
        self.controls.iter().map(each).sum()
    }

    /// Seconds to take one row of a Jacobian back through the factors, the filters and the stages.
    pub(super) fn pull_back_seconds(&self) -> f64 {
        let follows = self.factors.iter().filter(|factor| factor.follows_pulse);
        let factors: usize = follows.map(|factor| factor.formula.size() * factor.symbols.len()).sum();
        let bands = if self.constraints.harmonics.is_some() {
            self.controls.len()
        } else {
            0
        };
        self.shapes_seconds()
            + self.filtering_seconds()
            + 2e-9 * (factors * self.steps()) as f64
            + 4e-8 * ((bands + self.constraints.moduli.len()) * self.slices) as f64
    }

    /// The mean seconds of an iteration, if least squares or the model without jumps is used wherever it may be.
    pub fn mean_iteration_seconds(&self, pulse: &Waveform, iterations: usize) -> f64 {
        let samples = self.training.samples;
        let plain = self.iteration_seconds(pulse, self.training.samples);
        if let Some(gain) = self.loss_model_gain(pulse) {
            return plain * (2.5 / gain + 4.0 / iterations.max(1) as f64).min(1.0);
        }
        if !self.may_use_least_squares(samples) {
            return plain;
        }
        let squares = self.least_squares_seconds(pulse, samples);
        if !matches!(
            self.training.method,
            Method::Search {
                optimiser: Optimiser::Auto,
                ..
            }
        ) {
            return squares;
        }
        let iterations = iterations.max(1) as f64;
        let steps = (iterations - TRIAL_WAIT * squares / plain).clamp(0.0, LEAST_SQUARES_STEPS);
        plain + steps / iterations * (squares - plain)
    }

    fn filtering_seconds(&self) -> f64 {
        let taps = |filter: &Filter| {
            if let Filter::Taps(taps) = filter {
                taps.len()
            } else {
                self.steps()
            }
        };
        self.filters()
            .map(|(_, filter)| 1e-9 * self.steps() as f64 * (5 + taps(filter)).min(400) as f64)
            .sum()
    }

    /// Seconds to test a pulse and to make the analyses that the problem lists.
    pub fn testing_seconds(&self, guess: &Waveform) -> f64 {
        let plan = &self.testing;
        let compares = self.testing.analyses.contains(&Analysis::Comparison);
        // Each analysis counts as 3,000 samples, and the search for a path as twice that.
        let analyses = plan.analyses.len() + usize::from(plan.analyses.contains(&Analysis::Adversary));
        let tests = 1 + if compares {
            2 + self.references.len() + self.baselines().count()
        } else {
            0
        };
        let nominal = if compares {
            self.iteration_seconds(guess, 1) * self.training.iterations as f64
        } else {
            0.0
        };
        let proof = if plan.analyses.contains(&Analysis::Proof) {
            8.0 * self.trajectory_seconds(guess)
        } else {
            0.0
        };
        // Most points of a sweep train twice.
        let points = self
            .document
            .testing
            .sweep
            .as_ref()
            .map_or(0, |sweep| sweep.values.len());
        let iterations = self.training.iterations;
        let point = self.mean_iteration_seconds(guess, iterations) * iterations as f64
            + self.sample_seconds(guess) * plan.samples as f64;
        nominal
            + 2.0 * points as f64 * point
            + 6.0 * self.filtering_seconds()
            + proof
            + self.sample_seconds(guess) * (self.training.samples + tests * plan.samples + 3000 * analyses) as f64
    }

    /// Seconds for the whole run on one browser worker, if every iteration and round is used.
    pub fn run_seconds(&self, guess: &Waveform) -> f64 {
        let plan = &self.training;
        let iterations = plan.iterations
            * if plan.minimise.is_some() {
                MINIMISING_TRAININGS
            } else {
                1
            };
        let training = self.mean_iteration_seconds(guess, iterations) * iterations as f64;
        let retesting = self.sample_seconds(guess) * self.validation_samples() as f64 * (2 * plan.rounds) as f64;
        // Each parameter's unit takes one evaluation of the formulas.
        let formulas = self.formula_shapes().map(|(_, formula)| formula).chain(
            self.factors
                .iter()
                .filter(|factor| factor.follows_pulse)
                .map(|factor| &*factor.formula),
        );
        let units =
            1e-8 * (self.parameters.len() * self.steps()) as f64 * formulas.map(Formula::size).sum::<usize>() as f64;
        let training = training + if plan.iterations > 0 { units } else { 0.0 };
        training * (1 + plan.restarts + plan.rounds) as f64 + retesting + self.testing_seconds(guess)
    }
}
