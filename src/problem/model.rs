//! A problem that has passed its checks.

use super::factor::Factor;
use super::plans::{TestingPlan, TrainingPlan};
use super::{Document, Limits, Named, Operator, Stage, Target, Uncertainty};
use crate::expr::Level;

/// A value, or a path, for each uncertainty.
pub type Point = Vec<Level>;

/// Pulses are stored control by control: u_c[q] is at c · slices + q.
#[derive(Debug)]
pub struct Model {
    pub document: Document,
    pub dimension: usize,
    pub duration: f64,
    pub slices: usize,
    pub uncertainties: Vec<Uncertainty>,
    /// Drift terms, then controls, then collapse terms.
    pub terms: Vec<Term>,
    /// Distinct factors, which terms share.
    pub factors: Vec<Factor>,
    pub controls: Vec<Control>,
    pub target: Target,
    /// The lowest and the highest performance that the target admits.
    pub extremes: [f64; 2],
    pub limits: Limits,
    pub training: TrainingPlan,
    pub testing: TestingPlan,
    pub references: Vec<Reference>,
}

/// A pulse to compare with.
#[derive(Debug)]
pub struct Reference {
    pub label: String,
    pub pulse: Vec<f64>,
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
    pub operator: Operator,
    /// Indices into [`Model::factors`], by [`Stage`].
    pub(super) factors: [usize; 2],
    /// A bound on the rate at which the term moves the state, per unit of control, over the uncertainties' ranges.
    pub strength: f64,
    /// The same with its multiple of the identity, which moves nothing but counts towards ‖H‖.
    pub(super) size: f64,
}

impl Term {
    pub fn factor(&self, stage: Stage) -> usize {
        self.factors[stage as usize]
    }

    /// The control's value on a slice, or 1 for any other term.
    pub fn drive(&self, pulse: &[f64], slices: usize, slice: usize) -> f64 {
        if let Role::Control(c) = self.role { pulse[c * slices + slice] } else { 1.0 }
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

    pub fn is_open(&self) -> bool {
        self.terms.last().is_some_and(|term| term.role == Role::Collapse)
    }

    pub fn pulse_length(&self) -> usize {
        self.controls.len() * self.slices
    }

    /// Every uncertainty at its mean.
    pub fn nominal(&self) -> Point {
        self.uncertainties.iter().map(|uncertainty| Level::Steady(uncertainty.nominal())).collect()
    }

    pub fn named_pulse(&self, pulse: &[f64]) -> Named<Vec<f64>> {
        self.controls
            .iter()
            .zip(pulse.chunks(self.slices))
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

    /// How far a fidelity or a performance is from the best there is: 1 − F, or λ_max − ⟨O⟩.
    pub fn shortfall(&self, value: f64) -> f64 {
        (self.extremes[1] - value).max(0.0)
    }
}
