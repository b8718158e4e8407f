//! The Z rotations with which a gate ends, and the conditional phase of a gate on two qubits.

use crate::compute::tasks::ZOverlaps;
use crate::compute::{Engine, Samples};
use crate::document::FreeZ;
use crate::math::Matrix;
use crate::math::z_rotations::best_angles;
use crate::model::Waveform;
use crate::util::error::Result;
use crate::util::words::rounded;
use itertools::Itertools;
use num_complex::Complex64;
use serde::Serialize;
use std::f64::consts::{PI, TAU};

/// An entry of a gate counts as having modulus 1, and a phase as −π, to within this.
const ROUNDING: f64 = 1e-6;

#[derive(Debug, Default, Serialize)]
pub struct ZPhases {
    /// The angle of each qubit in radians, gate after gate. With `each` they are those of the nominal system.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub z_phases: Vec<f64>,
    /// The conditional phase on the nominal system in radians, for the first gate that has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conditional_phase: Option<f64>,
}

impl ZPhases {
    /// Finds the phases of the gates that have `free_z`.
    pub async fn of(engine: &Engine, pulse: &Waveform) -> Result<Self> {
        let model = &*engine.model;
        let mut found = Self::default();
        if model.target.with_free_z().next().is_none() {
            return Ok(found);
        }
        let nominal = Samples::Listed(vec![model.nominal()]);
        let summed = engine.compute(pulse, nominal, ZOverlaps { weights: vec![1.0] }).await?;
        for (entry, overlaps) in model.target.with_free_z().zip(summed.matrices(model)) {
            if entry.free_z == Some(FreeZ::Each) {
                found.z_phases.extend(best_angles(&overlaps));
            } else {
                let shared = &pulse.parameters[entry.z_parameters()];
                found
                    .z_phases
                    .extend(shared.iter().map(|&angle| Complex64::cis(angle).arg()));
            }
            let gate = entry.gate(&entry.at(model, pulse, &model.nominal())?);
            found.conditional_phase = found.conditional_phase.or(conditional_phase(&gate, &overlaps));
        }
        Ok(found)
    }

    /// The labels and values that are listed under the verdict.
    pub fn facts(&self) -> Vec<(String, String)> {
        let written = |angle: f64| format!("{} rad ({}°)", rounded(angle, 5), rounded(angle.to_degrees(), 5));
        let mut facts = Vec::new();
        if !self.z_phases.is_empty() {
            let angles = self.z_phases.iter().copied().map(written).join(", ");
            facts.push(("Z phases after the gate".into(), angles));
        }
        facts.extend(
            self.conditional_phase
                .map(|angle| ("Conditional phase".into(), written(angle))),
        );
        facts
    }
}

/// The phase φ₁₁ − φ₁₀ − φ₀₁ + φ₀₀ that was made, within π of the one that the gate asks for. Only a gate on two qubits
/// that keeps |00⟩ and |11⟩ has one. If it mixes |01⟩ and |10⟩, as iSWAP does, φ₁₀ + φ₀₁ is the phase of that block's
/// determinant.
fn conditional_phase(gate: &Matrix, overlaps: &Matrix) -> Option<f64> {
    if gate.nrows() != 4 {
        return None;
    }
    let ends = gate[(0, 0)] * gate[(3, 3)];
    if ends.norm() < 1.0 - ROUNDING {
        return None;
    }
    let middle = gate[(1, 1)] * gate[(2, 2)] - gate[(1, 2)] * gate[(2, 1)];
    let wanted = (ends * middle.conj()).arg();
    let wanted = if wanted < ROUNDING - PI { wanted + TAU } else { wanted };
    // The phase of Mₐᵦ is the phase error of level a less that of level b.
    let error = (overlaps[(3, 2)] * overlaps[(1, 0)].conj()).arg();
    Some(wanted + error)
}
