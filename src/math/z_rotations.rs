//! Z rotations of the qubits of a register, and the angles at which a gate that ends with them fits best.
//!
//! The rotation is Z(φ) = ⊗ diag(1, exp iφₖ), so level a gets the phase factor eₐ = exp(i Σ φₖ), summed over the qubits
//! that are in 1. The process fidelity to the gate Z(φ)V is then e†Me, with a Hermitian *overlap matrix* M.

use super::Matrix;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// The search starts from this many angles of each qubit, in every combination for up to that many qubits.
const STARTS_PER_QUBIT: usize = 3;
const MAX_COMBINED_QUBITS: usize = 3;

const MAX_SWEEPS: usize = 500;

/// The search ends when no angle moves by more than this in a sweep.
const SETTLED: f64 = 1e-12;

/// A later start wins only if it gains more than this, so that rounding does not choose among equal maxima.
const LEAST_GAIN: f64 = 1e-13;

/// Whether a qubit is in 1 on this level. Qubit 0 is the first factor of the Kronecker product.
pub fn is_excited(level: usize, qubit: usize, qubits: usize) -> bool {
    (level >> (qubits - 1 - qubit)) & 1 == 1
}

/// The diagonal e of Z(φ).
fn phase_factors(angles: &[f64]) -> Vec<Complex64> {
    let mut factors = vec![Complex64::ONE];
    for &angle in angles {
        let turn = Complex64::cis(angle);
        factors = factors.iter().flat_map(|&factor| [factor, factor * turn]).collect();
    }
    factors
}

/// The product Z(φ)V.
pub fn followed_by_z(gate: &Matrix, angles: &[f64]) -> Matrix {
    let factors = phase_factors(angles);
    gate.map_with_location(|level, _, z| factors[level] * z)
}

/// The process fidelity e†Me.
pub fn fidelity_at(overlaps: &Matrix, angles: &[f64]) -> f64 {
    let factors = phase_factors(angles);
    let terms = overlaps.map_with_location(|a, b, z| factors[a].conj() * z * factors[b]);
    terms.sum().re
}

/// Returns the angles, each from −π to π, at which e†Me is highest.
pub fn best_angles(overlaps: &Matrix) -> Vec<f64> {
    let n = overlaps.nrows();
    let qubits = n.ilog2() as usize;
    // These angles are exact if the gate's only error is a Z rotation.
    let estimate = |qubit: usize| {
        let excited = (0..n).filter(|&level| is_excited(level, qubit, qubits));
        let coherences = excited.map(|level| overlaps[(level, level - (n >> (qubit + 1)))]);
        coherences.sum::<Complex64>().arg()
    };
    let estimates: Vec<f64> = (0..qubits).map(estimate).collect();
    let combined = qubits.min(MAX_COMBINED_QUBITS);
    let mut best = estimates.clone();
    let mut highest = f64::NEG_INFINITY;
    for start in 0..STARTS_PER_QUBIT.pow(combined as u32) {
        let mut angles = estimates.clone();
        for (qubit, angle) in angles.iter_mut().enumerate() {
            let digit = start / STARTS_PER_QUBIT.pow((qubit % combined) as u32) % STARTS_PER_QUBIT;
            *angle += TAU * digit as f64 / STARTS_PER_QUBIT as f64;
        }
        ascend(overlaps, &mut angles);
        let fidelity = fidelity_at(overlaps, &angles);
        if fidelity > highest + LEAST_GAIN {
            highest = fidelity;
            best = angles;
        }
    }
    best
}

/// Sets each angle in turn to its best value. Along one angle the fidelity is a constant plus 2 Re(S exp −iδ), so the
/// best step δ is the phase of S.
fn ascend(overlaps: &Matrix, angles: &mut [f64]) {
    let n = overlaps.nrows();
    let qubits = angles.len();
    for _ in 0..MAX_SWEEPS {
        let mut largest_step = 0.0_f64;
        for qubit in 0..qubits {
            let factors = phase_factors(angles);
            let mut coupling = Complex64::ZERO;
            for a in (0..n).filter(|&a| is_excited(a, qubit, qubits)) {
                for b in (0..n).filter(|&b| !is_excited(b, qubit, qubits)) {
                    coupling += factors[a].conj() * overlaps[(a, b)] * factors[b];
                }
            }
            let step = coupling.arg();
            angles[qubit] = Complex64::cis(angles[qubit] + step).arg();
            largest_step = largest_step.max(step.abs());
        }
        if largest_step < SETTLED {
            return;
        }
    }
}
