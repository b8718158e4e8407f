//! The condition that a control has a given area, ∫ (u − rest) dt.

use super::Subspace;
use crate::math::vectors::peak;
use crate::model::{Constraints, Model};

/// An area counts as met within this share of the area of a rectangle as high as the pulse's peak.
const ROUNDING: f64 = 1e-12;

/// The search for a shift halves its range this often, which leaves no digit of it open.
const HALVINGS: usize = 64;

pub struct Area {
    pub control: usize,
    /// The least change that raises the sum of the control's values by 1, and that its shape, its bandwidth and its
    /// frozen slices allow. It is 0 if they allow none.
    pub direction: Vec<f64>,
}

impl Area {
    /// Returns the condition of each control that has one.
    pub fn all(model: &Model, constraints: &Constraints) -> Vec<Self> {
        let with_area = (0..model.controls.len()).filter(|&c| constraints.areas[c].is_some());
        with_area.map(|c| Self::new(model, constraints, c)).collect()
    }

    fn new(model: &Model, constraints: &Constraints, control: usize) -> Self {
        let mut direction = vec![1.0; model.slices];
        if let Some(subspace) = Subspace::new(model, constraints, control) {
            subspace.project_change(&mut direction);
        }
        for (q, _) in constraints.frozen_slices(control) {
            direction[q] = 0.0;
        }
        let sum: f64 = direction.iter().sum();
        for x in &mut direction {
            *x = if sum > ROUNDING { *x / sum } else { 0.0 };
        }
        Self { control, direction }
    }

    pub fn is_met(values: &[f64], wanted_sum: f64) -> bool {
        (values.iter().sum::<f64>() - wanted_sum).abs() <= ROUNDING * peak(values) * values.len() as f64
    }

    /// Replaces the values by the nearest ones that have this sum.
    pub fn project(&self, values: &mut [f64], wanted_sum: f64) {
        let missing = wanted_sum - values.iter().sum::<f64>();
        for (u, direction) in values.iter_mut().zip(&self.direction) {
            *u += missing * direction;
        }
    }

    /// Replaces the values by the nearest ones that have this sum and lie within the `limits` of each slice. Those are
    /// the values with one shift, clamped, and their sum rises with that shift.
    pub fn project_within(values: &mut [f64], limits: &[[f64; 2]], wanted_sum: f64) {
        let shifted = |shift: f64| {
            values
                .iter()
                .zip(limits)
                .map(move |(u, &[low, high])| (u + shift).clamp(low, high))
        };
        let mut shift = 0.0;
        let clamped: Vec<f64> = shifted(0.0).collect();
        if !Self::is_met(&clamped, wanted_sum) {
            // A slice that is free takes up all that is missing within this shift, even if it starts outside its limits.
            let outside = values.iter().zip(&clamped).map(|(u, clamped)| (u - clamped).abs());
            let mut step = (wanted_sum - clamped.iter().sum::<f64>()).abs() + outside.fold(0.0, f64::max);
            for _ in 0..HALVINGS {
                shift += step.copysign(wanted_sum - shifted(shift).sum::<f64>());
                step /= 2.0;
            }
        }
        let projected: Vec<f64> = shifted(shift).collect();
        values.copy_from_slice(&projected);
    }
}
