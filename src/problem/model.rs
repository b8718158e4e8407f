//! A problem that has passed its checks.

use super::factor::Factor;
use super::plans::{TestingPlan, TrainingPlan};
use super::{Cell, Constraints, Document, FactorSet, Named, Operator, Target, Uncertainty, Waveform};
use crate::expr::{Signal, Symbol};
use crate::words::number;
use itertools::Itertools;

const LEAST_VALIDATION_SAMPLES: usize = 256;

/// A value, or a path, for each uncertainty.
pub type Point = Vec<Signal>;

/// H(t) = Σₖ f_k(t, θ) · u_k(t) · H_k over the terms, for uncertainties θ and controls u, with ħ = 1.
#[derive(Debug)]
pub struct Model {
    pub document: Document,
    /// d, the number of levels.
    pub dimension: usize,
    /// T
    pub duration: f64,
    /// Q
    pub slices: usize,
    /// The steps in which each slice is simulated.
    pub substeps: usize,
    /// θ
    pub uncertainties: Vec<Uncertainty>,
    /// Drift terms, then controls, then collapse terms.
    pub terms: Vec<Term>,
    /// Distinct factors, which terms share.
    pub factors: Vec<Factor>,
    pub controls: Vec<Control>,
    pub target: Target,
    /// The lowest and the highest performance that the target admits.
    pub performance_range: [f64; 2],
    pub constraints: Constraints,
    pub training: TrainingPlan,
    pub testing: TestingPlan,
    pub references: Vec<Reference>,
}

/// A pulse to compare with.
#[derive(Debug)]
pub struct Reference {
    pub label: String,
    pub pulse: Waveform,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Drift,
    Control(usize),
    Collapse,
}

#[derive(Debug)]
pub struct Term {
    pub role: Role,
    /// H_k, or L_k for a collapse term.
    pub operator: Operator,
    /// Indices into [`Model::factors`], by [`FactorSet`].
    pub(super) factors: [usize; 2],
    /// [`Term::speed`] times the factor's typical size, per unit of control.
    pub(super) typical_speed: f64,
    /// The same with its multiple of the identity, which moves nothing but counts towards ‖H‖.
    pub(super) typical_norm: f64,
}

impl Term {
    /// `typical_speed` and `typical_norm` are set later, by `Model::measure_scales`.
    pub(super) fn new(role: Role, operator: Operator, factors: [usize; 2]) -> Self {
        Self { role, operator, factors, typical_speed: 0.0, typical_norm: 0.0 }
    }

    pub fn factor(&self, set: FactorSet) -> usize {
        self.factors[set as usize]
    }

    pub fn control(&self) -> Option<usize> {
        if let Role::Control(c) = self.role { Some(c) } else { None }
    }

    /// u_k on a slice: the control's value, or 1 for any other term.
    pub fn amplitude(&self, pulse: &Waveform, slice: usize) -> f64 {
        self.control().map_or(1.0, |c| pulse.control(c)[slice])
    }
}

#[derive(Debug)]
pub struct Control {
    pub name: String,
    pub guess: Option<Vec<f64>>,
    /// The constant amplitude that turns the state by about one radian in the whole duration. Measuring the control in
    /// this unit frees training from the problem's units.
    pub unit: f64,
}

impl Model {
    pub fn dt(&self) -> f64 {
        self.duration / self.slices as f64
    }

    /// The middle of a slice.
    pub fn time(&self, slice: usize) -> f64 {
        (slice as f64 + 0.5) * self.dt()
    }

    /// S, the number of steps on which H is constant.
    pub fn steps(&self) -> usize {
        self.slices * self.substeps
    }

    /// The middle of a step.
    pub fn step_time(&self, step: usize) -> f64 {
        (step as f64 + 0.5) * (self.duration / self.steps() as f64)
    }

    pub fn is_open(&self) -> bool {
        self.terms.last().is_some_and(|term| term.role == Role::Collapse)
    }

    /// How many kets or density matrices are propagated for each sample.
    pub fn columns(&self) -> usize {
        match &self.target {
            Target::Gate { subspace, .. } => subspace.len().pow(if self.is_open() { 2 } else { 1 }),
            _ => 1,
        }
    }

    /// How many real numbers one of them has.
    pub fn width(&self) -> usize {
        if self.is_open() { self.dimension.pow(2) } else { 2 * self.dimension }
    }

    /// The key of a term in the document.
    pub fn place_of(&self, term: usize) -> String {
        match self.terms[term].role {
            Role::Drift => format!("drift[{term}]"),
            Role::Control(c) => format!("controls[{c}]"),
            Role::Collapse => {
                format!("collapse[{}]", self.terms[..term].iter().filter(|other| other.role == Role::Collapse).count())
            }
        }
    }

    /// Whether a factor that is used in testing depends on this.
    pub fn testing_depends_on(&self, symbol: Symbol) -> bool {
        self.terms.iter().any(|term| self.factors[term.factor(FactorSet::Testing)].formula.uses(symbol))
    }

    /// The uncertainties that make the tested systems differ.
    pub fn tested_uncertainties(&self) -> Vec<usize> {
        Cell::whole(self, |k| self.testing_depends_on(Symbol::Uncertainty(k))).axes()
    }

    /// How many of the test samples are worth simulating: one, if they are all the same system.
    pub fn distinct_test_samples(&self) -> usize {
        if self.tested_uncertainties().is_empty() { 1 } else { self.testing.samples }
    }

    /// As many as the test has, but enough that luck seldom decides.
    pub fn validation_samples(&self) -> usize {
        if self.tested_uncertainties().is_empty() { 1 } else { self.testing.samples.max(LEAST_VALIDATION_SAMPLES) }
    }

    /// "gain = 1.1, delta = 0", from the first slice of each path.
    pub fn describe(&self, point: &[Signal]) -> String {
        self.uncertainties
            .iter()
            .zip(point)
            .map(|(u, value)| format!("{} = {}", u.name, number(value.at(0))))
            .join(", ")
    }

    /// The controls, laid out as in [`Waveform`], on the problem's own slices.
    pub fn waveform(&self, controls: Vec<f64>) -> Waveform {
        Waveform { duration: self.duration, slices: self.slices, controls }
    }

    pub fn pulse_length(&self) -> usize {
        self.controls.len() * self.slices
    }

    /// Every uncertainty at its mean.
    pub fn nominal(&self) -> Point {
        self.uncertainties.iter().map(|uncertainty| Signal::Steady(uncertainty.nominal())).collect()
    }

    pub fn named_pulse(&self, pulse: &Waveform) -> Named<Vec<f64>> {
        self.controls.iter().zip(pulse.each_control()).map(|(control, u)| (control.name.clone(), u.to_vec())).collect()
    }

    pub fn title(&self) -> &str {
        self.document.title.as_deref().unwrap_or("Untitled problem")
    }

    pub fn time_unit(&self) -> Option<&str> {
        self.document.units.as_ref()?.time.as_deref()
    }

    pub fn control_unit(&self) -> Option<&str> {
        self.document.units.as_ref()?.control.as_deref()
    }

    /// How far a fidelity or a performance is from the best there is: 1 − F, or λ_max − ⟨O⟩.
    pub fn shortfall(&self, value: f64) -> f64 {
        (self.performance_range[1] - value).max(0.0)
    }
}
