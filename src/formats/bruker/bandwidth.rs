//! The bandwidth factor Δν · T of a shape, by the Bloch equations.

use crate::document::Kind;
use crate::model::Model;
use crate::model::drive::Drive;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// The band ends where the response has fallen to this share of that on resonance, which is 3 dB.
const EDGE: f64 = 0.708;

/// The search for that edge raises the offset in these steps, up to this limit. Both are in cycles over the whole
/// pulse.
const SCAN_STEP: f64 = 0.05;
const MAX_OFFSET: f64 = 200.0;

/// The most steps of a shape that are simulated for it. A longer one is averaged down.
const MAX_STEPS: usize = 1000;

/// What a shape is for, which decides the response that is followed across the band.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// The response is M_xy, for a spin that starts along z.
    Excitation,
    /// The response is −M_z, for a spin that starts along z.
    Inversion,
    /// The response is −M_y, for a spin that starts along y. Here x is the axis of the rotation on resonance.
    Refocusing,
}

pub struct Bandwidth {
    pub role: Role,
    /// The factor Δν · T, or 0 where no edge is found.
    pub factor: f64,
}

/// Returns the first column (a, b) of the rotation U, for steps that each turn by these complex angles, at an offset of
/// this many cycles in the whole.
fn rotation(angles: &[Complex64], cycles: f64) -> [Complex64; 2] {
    let z = TAU * cycles / angles.len() as f64;
    let mut state = [Complex64::ONE, Complex64::ZERO];
    for w in angles {
        let angle = w.norm().hypot(z).max(f64::MIN_POSITIVE);
        let cos = (angle / 2.0).cos();
        let sin = -Complex64::I * (angle / 2.0).sin() / angle;
        state = [
            (cos + sin * z) * state[0] + sin * w.conj() * state[1],
            sin * w * state[0] + (cos - sin * z) * state[1],
        ];
    }
    state
}

impl Bandwidth {
    /// A shape that turns the spin over is for refocusing if the target is a gate, which holds for any initial state.
    pub fn of(model: &Model, drive: &Drive, envelope: &[Complex64], dt: f64) -> Self {
        let rabi = drive.rabi.map_or(0.0, |(_, rabi)| rabi);
        let angles: Vec<Complex64> = envelope
            .chunks(envelope.len().div_ceil(MAX_STEPS))
            .map(|steps| steps.iter().sum::<Complex64>() * rabi * dt)
            .collect();
        bandwidth(
            &angles,
            model.target.entries.iter().all(|entry| entry.kind == Kind::Gate),
        )
    }
}

fn bandwidth(angles: &[Complex64], is_gate: bool) -> Bandwidth {
    let [a, b] = rotation(angles, 0.0);
    let turns_over = a.norm_sqr() - b.norm_sqr() < -EDGE;
    let role = match (turns_over, is_gate) {
        (false, _) => Role::Excitation,
        (true, false) => Role::Inversion,
        (true, true) => Role::Refocusing,
    };
    // A half turn about the axis n has b = −i n, so this is 1/n².
    let to_own_axis = -(b.conj() / b.norm()).powi(2);
    let response = |cycles: f64| {
        let [a, b] = rotation(angles, cycles);
        match role {
            Role::Excitation => 2.0 * (a * b).norm(),
            Role::Inversion => b.norm_sqr() - a.norm_sqr(),
            // U takes M = M_x + iM_y to a*² M − b² M*, so M_y goes from 1 to Re(a² + b²).
            Role::Refocusing => -(a * a + b * b * to_own_axis).re,
        }
    };
    let least = EDGE * response(0.0);
    // The edge on one side of resonance is bracketed by a scan, and then found by bisection.
    let edge = |side: f64| {
        let mut offsets = (1..=(MAX_OFFSET / SCAN_STEP) as usize).map(|k| side * SCAN_STEP * k as f64);
        let mut outside = offsets.find(|&cycles| response(cycles) < least)?;
        let mut inside = outside - side * SCAN_STEP;
        for _ in 0..30 {
            let middle = (inside + outside) / 2.0;
            if response(middle) < least {
                outside = middle;
            } else {
                inside = middle;
            }
        }
        Some(outside.abs())
    };
    let factor = match (edge(1.0), edge(-1.0)) {
        (Some(above), Some(below)) if least > 1e-3 => above + below,
        _ => 0.0,
    };
    Bandwidth { role, factor }
}
