//! A problem that has passed its checks.

use super::controls::settle::Settle;
use super::labels::Labels;
use super::measure::FidelityMeasure;
use super::parameters::{Duration, Parameter};
use super::settings::{TestingSettings, TrainingSettings};
use super::{
    Cell, Constraints, Control, Costs, Distribution, Factor, FactorSet, Joint, Role, Target, Term, Uncertainty,
    Waveform,
};
use crate::document::{Document, Per};
use crate::expr::{Settling, Symbol};
use crate::math::Signal;
use std::sync::Arc;

/// A value, or a path in time, for each uncertainty.
pub type Point = Vec<Signal>;

/// The Hamiltonian is H(t) = Σₖ f_k(t, θ, p, u) · u_k(t) · H_k, summed over the terms, with ħ = 1. Here θ stands for
/// the uncertainties, p for the parameters and u for the controls.
#[derive(Debug)]
pub struct Model {
    pub document: Document,
    /// The number of levels, d.
    pub dimension: usize,
    /// The numbers p that are trained with the pulse.
    pub parameters: Vec<Parameter>,
    /// The duration T, as a function of the parameters. Each [`Waveform`] holds its value.
    pub duration: Duration,
    /// The number of slices, Q, on which the controls are constant.
    pub slices: usize,
    /// The number of steps in which each slice is simulated.
    pub substeps: usize,
    pub settle: Settle,
    pub uncertainties: Vec<Uncertainty>,
    /// The runs of uncertainties that are drawn together.
    pub joints: Vec<Joint>,
    /// The drift terms come first, then the controls that have an operator, then the collapse terms.
    pub terms: Vec<Term>,
    /// The distinct factors, which terms share, under the written guess. See [`Model::factors_under`].
    pub factors: Vec<Arc<Factor>>,
    pub controls: Vec<Control>,
    pub target: Target,
    /// The lowest and the highest J that the target admits. For an observable that varies, they are the values found.
    pub performance_range: [f64; 2],
    /// Proven bounds on J, or ±∞ where none is known. Scores are clamped to them.
    pub performance_limits: [f64; 2],
    pub constraints: Constraints,
    /// What training subtracts from J.
    pub costs: Costs,
    pub training: TrainingSettings,
    pub testing: TestingSettings,
    pub references: Vec<Reference>,
}

/// A pulse to compare with.
#[derive(Debug)]
pub struct Reference {
    pub label: String,
    pub pulse: Waveform,
    /// Whether it has a duration and slices of its own, so that only a retimed problem can simulate it.
    pub has_own_times: bool,
}

impl Model {
    /// The number of steps from 0 to T, on each of which H is constant.
    pub fn pulse_steps(&self) -> usize {
        self.slices * self.substeps
    }

    /// The number S of all steps that are simulated, with those in which the lines settle.
    pub fn steps(&self) -> usize {
        self.pulse_steps() + 2 * self.settle.steps
    }

    /// The value that an uncertainty has on a step. A path divides the time from 0 to T evenly, and then stays at its
    /// last value.
    pub fn on_step<N: Copy>(&self, signal: &Signal<N>, step: usize) -> N {
        let steps = self.pulse_steps() as u64;
        let length = signal.values().len() as u64;
        signal.at(((step as u64).min(steps - 1) * length / steps) as usize)
    }

    /// The values of [`Model::on_step`] on all steps.
    pub fn on_steps<N: Copy>(&self, signal: &Signal<N>) -> Signal<N> {
        let length = signal.values().len();
        match signal {
            Signal::Steady(_) => signal.clone(),
            _ if self.steps() == self.pulse_steps() && self.steps().is_multiple_of(length) => {
                signal.subdivided(self.steps() / length)
            }
            _ => Signal::Path((0..self.steps()).map(|step| self.on_step(signal, step)).collect()),
        }
    }

    /// The number of values in a sample of the uncertainty with this index.
    pub fn path_length(&self, k: usize) -> usize {
        match self.uncertainties[k].distribution {
            Distribution::Noise { per: Per::Slice, .. } => self.slices,
            Distribution::Noise { per: Per::Step, .. } => self.pulse_steps(),
            _ => 1,
        }
    }

    /// The number of values in all the noise paths of one sample.
    pub fn noise_length(&self) -> usize {
        let noises = (0..self.uncertainties.len()).filter(|&k| self.uncertainties[k].is_noise());
        noises.map(|k| self.path_length(k)).sum()
    }

    pub fn has_noise_per_step(&self) -> bool {
        let mut all = self.uncertainties.iter();
        all.any(|uncertainty| matches!(uncertainty.distribution, Distribution::Noise { per: Per::Step, .. }))
    }

    /// Whether the state is a density matrix.
    pub fn is_open(&self) -> bool {
        self.decay_terms().any(|term| term.role == Role::Collapse)
    }

    pub fn has_loss(&self) -> bool {
        self.decay_terms().any(|term| term.role == Role::Loss)
    }

    pub fn decays(&self) -> bool {
        self.decay_terms().next().is_some()
    }

    fn decay_terms(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().rev().take_while(|term| term.is_decay())
    }

    /// How many kets or density matrices are propagated for each sample.
    pub fn columns(&self) -> usize {
        let is_open = self.is_open();
        self.target.entries.iter().map(|entry| entry.columns(is_open)).sum()
    }

    /// How many real numbers one ket or one density matrix has.
    pub fn width(&self) -> usize {
        if self.is_open() {
            self.dimension.pow(2)
        } else {
            2 * self.dimension
        }
    }

    /// Whether the target, a filter, or a factor that is used in testing depends on this symbol.
    pub fn testing_depends_on(&self, symbol: Symbol) -> bool {
        let uses = |term: &Term| self.factors[term.factor(FactorSet::Testing)].symbols.contains(&symbol);
        self.terms.iter().any(uses) || self.target.uses(symbol) || self.filters_use(symbol)
    }

    /// The uncertainties that make the tested systems differ.
    pub fn tested_uncertainties(&self) -> Vec<usize> {
        Cell::whole(self, |k| self.testing_depends_on(Symbol::Uncertainty(k))).axes()
    }

    /// The point with every uncertainty at its mean.
    pub fn nominal(&self) -> Point {
        self.uncertainties
            .iter()
            .map(|uncertainty| Signal::Steady(uncertainty.nominal()))
            .collect()
    }

    /// The pulse with these controls, on the problem's own slices and with the parameters at their guess.
    pub fn waveform(&self, controls: Vec<f64>) -> Waveform {
        self.waveform_with(controls, self.parameter_guesses())
    }

    pub fn waveform_with(&self, controls: Vec<f64>, parameters: Vec<f64>) -> Waveform {
        Waveform {
            duration: self.duration.at(&parameters),
            slices: self.slices,
            controls,
            parameters,
            settling: Settling::default(),
        }
    }

    /// The pulse that the document gives. A control without a guess is as near to its rest as its bounds allow.
    pub fn written_guess(&self) -> Waveform {
        let mut controls = Vec::with_capacity(self.pulse_length());
        for (c, control) in self.controls.iter().enumerate() {
            match &control.guess {
                Some(guess) => controls.extend(guess),
                None => controls.extend((0..self.slices).map(|q| self.constraints.nearest_to_rest(c, q))),
            }
        }
        let mut pulse = self.waveform(controls);
        self.follow_parameters(&mut pulse);
        pulse
    }

    pub(super) fn parameter_guesses(&self) -> Vec<f64> {
        self.parameters.iter().map(|parameter| parameter.guess).collect()
    }

    /// Whether the duration, a factor, a shape or the target depends on the parameter with this index.
    pub fn uses_parameter(&self, k: usize) -> bool {
        let symbol = Symbol::Parameter(k);
        self.duration.uses(k)
            || self.factors.iter().any(|factor| factor.symbols.contains(&symbol))
            || self.formula_shapes().any(|(_, formula)| formula.uses(symbol))
            || self.target.uses(symbol)
    }

    /// The duration at the parameters' guess.
    pub fn initial_duration(&self) -> f64 {
        self.duration.at(&self.parameter_guesses())
    }

    /// How many numbers the controls of a pulse have in all.
    pub fn pulse_length(&self) -> usize {
        self.controls.len() * self.slices
    }

    /// How far a fidelity or a performance is from the best there is: 1 − F, or λ_max − ⟨O⟩.
    pub fn shortfall(&self, value: f64) -> f64 {
        (self.performance_range[1] - value).max(0.0)
    }

    /// The fidelity in the problem's convention.
    pub fn fidelity(&self) -> FidelityMeasure<'_> {
        FidelityMeasure { model: self }
    }

    /// The names and the units of the model's parts.
    pub fn labels(&self) -> Labels<'_> {
        Labels { model: self }
    }
}
