//! A problem that has passed its checks.

use super::factor::Factor;
use super::filter::Filter;
use super::parameters::{Duration, Parameter};
use super::plans::{TestingPlan, TrainingPlan};
use super::shape::Form;
use super::{Cell, Constraints, FactorSet, Target, Uncertainty, Waveform};
use crate::document::{Document, Expr, Named};
use crate::expr::{Symbol, has_frequency, mentions};
use crate::math::{Operator, Signal};
use crate::util::words::number;
use itertools::Itertools;
use std::sync::Arc;

const LEAST_VALIDATION_SAMPLES: usize = 256;

/// A value, or a path, for each uncertainty.
pub type Point = Vec<Signal>;

/// H(t) = Σₖ f_k(t, θ, p, u) · u_k(t) · H_k over the terms, for uncertainties θ, parameters p and controls u, with ħ = 1.
#[derive(Debug)]
pub struct Model {
    pub document: Document,
    /// d, the number of levels.
    pub dimension: usize,
    /// p
    pub parameters: Vec<Parameter>,
    /// T. A [`Waveform`] has its value.
    pub duration: Duration,
    /// Q
    pub slices: usize,
    /// The steps in which each slice is simulated.
    pub substeps: usize,
    /// θ
    pub uncertainties: Vec<Uncertainty>,
    /// Drift terms, then the controls that have an operator, then collapse terms.
    pub terms: Vec<Term>,
    /// Distinct factors, which terms share, under the written guess. See [`Model::factors_under`].
    pub factors: Vec<Arc<Factor>>,
    pub controls: Vec<Control>,
    pub target: Target,
    /// The lowest and the highest performance that the target admits. For an observable that varies, those that were found.
    pub performance_range: [f64; 2],
    /// The same where it is certain, and infinite elsewhere. Rounding must not lift a score past it.
    pub performance_limits: [f64; 2],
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
    /// Whether it has a duration and slices of its own. See [`Model::retimed`].
    pub has_own_times: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Drift,
    Control(usize),
    Collapse,
    /// A collapse term whose population leaves the model.
    Loss,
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
        Self {
            role,
            operator,
            factors,
            typical_speed: 0.0,
            typical_norm: 0.0,
        }
    }

    pub fn factor(&self, set: FactorSet) -> usize {
        self.factors[set as usize]
    }

    pub fn is_decay(&self) -> bool {
        matches!(self.role, Role::Collapse | Role::Loss)
    }

    pub fn control(&self) -> Option<usize> {
        if let Role::Control(c) = self.role {
            Some(c)
        } else {
            None
        }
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
    /// Where the factors that name it are periodic or level off: the amplitude over which they change most.
    pub period: Option<f64>,
    pub form: Form,
    pub filter: Option<Filter>,
}

impl Model {
    /// S, the number of steps on which H is constant.
    pub fn steps(&self) -> usize {
        self.slices * self.substeps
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

    /// Whether the pulse acts only through its controls' operators, and J only through the final states and a fixed target.
    pub fn is_plain(&self) -> bool {
        !(self.factors_follow_pulse() || self.duration.is_trained() || self.target.depends_on(|_| true))
            && self.constraints.avoid.is_empty()
    }

    /// How many kets or density matrices are propagated for each sample.
    pub fn columns(&self) -> usize {
        let is_open = self.is_open();
        self.target.entries.iter().map(|entry| entry.columns(is_open)).sum()
    }

    /// How many real numbers one of them has.
    pub fn width(&self) -> usize {
        if self.is_open() {
            self.dimension.pow(2)
        } else {
            2 * self.dimension
        }
    }

    /// The key of a term in the document.
    pub fn place_of(&self, term: usize) -> String {
        match self.terms[term].role {
            Role::Drift => format!("drift[{term}]"),
            Role::Control(c) => format!("controls[{c}]"),
            _ => format!(
                "collapse[{}]",
                self.terms[..term].iter().filter(|other| other.is_decay()).count()
            ),
        }
    }

    /// Whether a factor that is used in testing, or the target, depends on this.
    pub fn testing_depends_on(&self, symbol: Symbol) -> bool {
        let uses = |term: &Term| self.factors[term.factor(FactorSet::Testing)].symbols.contains(&symbol);
        self.terms.iter().any(uses) || self.target.uses(symbol)
    }

    /// The uncertainties that make the tested systems differ.
    pub fn tested_uncertainties(&self) -> Vec<usize> {
        Cell::whole(self, |k| self.testing_depends_on(Symbol::Uncertainty(k))).axes()
    }

    /// How many of the test samples are worth simulating: one, if they are all the same system.
    pub fn distinct_test_samples(&self) -> usize {
        if self.tested_uncertainties().is_empty() {
            1
        } else {
            self.testing.samples
        }
    }

    /// As many as the test has, but enough that luck seldom decides.
    pub fn validation_samples(&self) -> usize {
        if self.tested_uncertainties().is_empty() {
            1
        } else {
            self.testing.samples.max(LEAST_VALIDATION_SAMPLES)
        }
    }

    /// "gain = 1.1, delta = 0", from the first slice of each path.
    pub fn describe(&self, point: &[Signal]) -> String {
        self.uncertainties
            .iter()
            .zip(point)
            .map(|(u, value)| format!("{} = {}", u.name, number(value.at(0))))
            .join(", ")
    }

    /// " at gain = 1.1, t = 2", to follow an error's message.
    pub fn describe_symbols(&self, symbols: &[Symbol], value: impl Fn(Symbol) -> f64) -> String {
        let name = |symbol: Symbol| match symbol {
            Symbol::Uncertainty(k) => &self.uncertainties[k].name,
            Symbol::Parameter(k) => &self.parameters[k].name,
            Symbol::Control(c) => &self.controls[c].name,
            Symbol::Duration => "T",
            Symbol::Time | Symbol::Constant(_) => "t",
        };
        let values = symbols
            .iter()
            .take(20)
            .map(|&symbol| format!("{} = {}", name(symbol), number(value(symbol))))
            .join(", ");
        if values.is_empty() {
            values
        } else {
            format!(" at {values}")
        }
    }

    /// The controls, laid out as in [`Waveform`], on the problem's own slices and with the parameters at their guess.
    pub fn waveform(&self, controls: Vec<f64>) -> Waveform {
        self.waveform_with(controls, self.parameter_guesses())
    }

    pub fn waveform_with(&self, controls: Vec<f64>, parameters: Vec<f64>) -> Waveform {
        Waveform {
            duration: self.duration.at(&parameters),
            slices: self.slices,
            controls,
            parameters,
        }
    }

    /// T at the parameters' guess.
    pub fn initial_duration(&self) -> f64 {
        self.duration.at(&self.parameter_guesses())
    }

    pub fn pulse_length(&self) -> usize {
        self.controls.len() * self.slices
    }

    /// Every uncertainty at its mean.
    pub fn nominal(&self) -> Point {
        self.uncertainties
            .iter()
            .map(|uncertainty| Signal::Steady(uncertainty.nominal()))
            .collect()
    }

    pub fn named_pulse(&self, pulse: &Waveform) -> Named<Vec<f64>> {
        self.controls
            .iter()
            .zip(pulse.each_control())
            .map(|(control, u)| (control.name.clone(), u.to_vec()))
            .collect()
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

    /// As it is labelled, or as a frequency in its range makes it.
    pub fn uncertainty_unit(&self, k: usize) -> Option<String> {
        let written = self.document.uncertainties.as_ref()?.get(k)?;
        let of_frequency = || {
            let mut range = written
                .max
                .iter()
                .chain(&written.sd)
                .chain(written.values.iter().flatten());
            let is_defined = &|name: &str| self.document.defines(name);
            let text = range.find_map(|expr| match expr {
                Expr::Text(text) if has_frequency(text, is_defined) => Some(text),
                _ => None,
            })?;
            Some(format!(
                "{}/{}",
                if mentions(text, "pi") { "rad" } else { "1" },
                self.time_unit()?
            ))
        };
        written.unit.clone().or_else(of_frequency)
    }

    /// How far a fidelity or a performance is from the best there is: 1 − F, or λ_max − ⟨O⟩.
    pub fn shortfall(&self, value: f64) -> f64 {
        (self.performance_range[1] - value).max(0.0)
    }
}
