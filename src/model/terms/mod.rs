//! The terms of the Hamiltonian and of the decay: each is an operator times a real factor, and perhaps a control.

pub mod angle;
pub mod enclosure;
pub mod factor;

use super::{FactorSet, Waveform};
use crate::math::Operator;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Drift,
    /// The term is multiplied by the control with this index.
    Control(usize),
    Collapse,
    /// A collapse term whose population leaves the model.
    Loss,
}

#[derive(Debug)]
pub struct Term {
    pub role: Role,
    /// The operator H_k, or L_k for a collapse term.
    pub operator: Operator,
    /// The index among the model's factors, for each [`FactorSet`].
    pub(super) factors: [usize; 2],
    speed: f64,
    norm: f64,
    /// [`Term::speed`] times the factor's typical size, per unit of control.
    pub(super) typical_speed: f64,
    /// [`Term::norm`] times the factor's typical size, per unit of control.
    pub(super) typical_norm: f64,
}

impl Term {
    /// The typical sizes are measured later, once the factors are known.
    pub(super) fn new(role: Role, operator: Operator, factors: [usize; 2]) -> Self {
        let bound = operator.norm_bound(0.0);
        let [speed, norm] = if matches!(role, Role::Collapse | Role::Loss) {
            [bound.powi(2); 2]
        } else {
            [operator.norm_bound(operator.centre()), bound]
        };
        Self {
            role,
            operator,
            factors,
            speed,
            norm,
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

    /// The amplitude u_k on a slice: the control's value, or 1 for any other term.
    ///
    /// After T there is no decay, and the Hamiltonian changes its sign on the steps that go back in time.
    pub fn amplitude(&self, pulse: &Waveform, slice: usize) -> f64 {
        let amplitude = self.control().map_or(1.0, |c| pulse.control(c)[slice]);
        if slice + 2 * pulse.settling.reserved < pulse.slices {
            amplitude
        } else if self.is_decay() {
            0.0
        } else {
            amplitude * pulse.arguments().direction(slice)
        }
    }

    /// A bound on how fast the term moves the state when its coefficient is 1. A multiple of the identity moves
    /// nothing.
    pub fn speed(&self) -> f64 {
        self.speed
    }

    /// A bound on ‖H_k‖, or on ‖L_k‖² for a collapse term.
    pub fn norm(&self) -> f64 {
        self.norm
    }
}
