//! What is played: all that a simulation needs to know about a pulse.

use crate::document::{Document, Expr};
use crate::expr::{Arguments, Settling};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Waveform {
    /// The duration T. If it is trained, it follows from the parameters.
    pub duration: f64,
    /// The number Q of equal slices on which the controls are constant.
    pub slices: usize,
    /// The value u_c[q] of control c on slice q stands at the index c · Q + q.
    #[serde(with = "crate::util::bytes")]
    pub controls: Vec<f64>,
    /// The values p of the parameters.
    pub parameters: Vec<f64>,
    /// Only a filtered pulse goes on after T. Its `slices` then count those steps too.
    #[serde(default)]
    pub settling: Settling,
}

impl Waveform {
    /// The length of a slice, Δt = T/Q.
    pub fn dt(&self) -> f64 {
        self.arguments().dt()
    }

    /// The middle of a slice.
    pub fn time(&self, slice: usize) -> f64 {
        self.arguments().time(slice)
    }

    /// The arguments for a formula that is taken at the middle of each slice.
    pub fn arguments(&self) -> Arguments<'_> {
        Arguments {
            duration: self.duration,
            steps: self.slices,
            settling: self.settling,
            parameters: &self.parameters,
            controls: &self.controls,
        }
    }

    /// A gradient has the derivatives by the controls, and then those by the parameters. The latter include the way
    /// through the duration.
    pub fn gradient_length(&self) -> usize {
        self.controls.len() + self.parameters.len()
    }

    /// The values of one control on every slice.
    pub fn control(&self, c: usize) -> &[f64] {
        &self.controls[c * self.slices..][..self.slices]
    }

    pub fn control_mut(&mut self, c: usize) -> &mut [f64] {
        &mut self.controls[c * self.slices..][..self.slices]
    }

    /// The same pulse, with each slice cut into this many parts. A filtered pulse takes only 1.
    pub fn subdivided(&self, parts: usize) -> Cow<'_, Self> {
        if parts == 1 {
            return Cow::Borrowed(self);
        }
        let controls = self
            .controls
            .iter()
            .flat_map(|&u| std::iter::repeat_n(u, parts))
            .collect();
        Cow::Owned(Self {
            duration: self.duration,
            slices: self.slices * parts,
            controls,
            parameters: self.parameters.clone(),
            settling: Settling::default(),
        })
    }

    pub fn each_control(&self) -> impl Iterator<Item = &[f64]> {
        self.controls.chunks(self.slices)
    }
}

impl Document {
    /// Makes a pulse the guess. A control with a formula for its shape follows the parameters.
    pub fn set_guess(&mut self, pulse: &Waveform) {
        self.training.start = None;
        for (control, values) in self.controls.iter_mut().zip(pulse.each_control()) {
            control.guess = (!control.has_formula()).then(|| Expr::numbers(values));
            control.imported = None;
        }
        for (parameter, &value) in self.parameters.iter_mut().flatten().zip(&pulse.parameters) {
            parameter.guess = Expr::Number(value);
        }
    }
}
