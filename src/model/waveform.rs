//! What is played: all that a simulation needs to know about a pulse.

use crate::expr::Arguments;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Waveform {
    /// T. It follows from the parameters where it is trained.
    pub duration: f64,
    /// Q, the number of equal slices on which the controls are constant.
    pub slices: usize,
    /// u_c[q], control by control: at c · Q + q.
    #[serde(with = "crate::util::bytes")]
    pub controls: Vec<f64>,
    /// p
    pub parameters: Vec<f64>,
}

impl Waveform {
    /// Δt = T/Q
    pub fn dt(&self) -> f64 {
        self.duration / self.slices as f64
    }

    /// The middle of a slice.
    pub fn time(&self, slice: usize) -> f64 {
        self.arguments().time(slice)
    }

    /// For a formula that is taken at the middle of each slice.
    pub fn arguments(&self) -> Arguments<'_> {
        Arguments {
            duration: self.duration,
            steps: self.slices,
            parameters: &self.parameters,
            controls: &self.controls,
        }
    }

    /// A gradient has the derivatives by the controls, and then those by the parameters, through the duration too.
    pub fn gradient_length(&self) -> usize {
        self.controls.len() + self.parameters.len()
    }

    /// u_c on every slice.
    pub fn control(&self, c: usize) -> &[f64] {
        &self.controls[c * self.slices..][..self.slices]
    }

    pub fn control_mut(&mut self, c: usize) -> &mut [f64] {
        &mut self.controls[c * self.slices..][..self.slices]
    }

    /// The same pulse, with each slice cut into this many.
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
        })
    }

    pub fn each_control(&self) -> impl Iterator<Item = &[f64]> {
        self.controls.chunks(self.slices)
    }
}
