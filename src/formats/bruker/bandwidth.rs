//! The bandwidth factor Δν · T of a shape, by the Bloch equations for a spin that starts along z.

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

pub struct Bandwidth {
    /// Whether the shape inverts the spin. The response is then −M_z, and otherwise M_xy.
    pub inverts: bool,
    /// The factor Δν · T, or 0 where no edge is found.
    pub factor: f64,
}

/// Returns M_z after steps that each turn by these complex angles, at an offset of this many cycles in the whole.
fn longitudinal(angles: &[Complex64], cycles: f64) -> f64 {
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
    state[0].norm_sqr() - state[1].norm_sqr()
}

/// Returns the bandwidth of a shape whose steps turn the spin by these complex angles.
pub fn bandwidth(angles: &[Complex64]) -> Bandwidth {
    let angles: Vec<Complex64> = angles
        .chunks(angles.len().div_ceil(MAX_STEPS))
        .map(|steps| steps.iter().sum())
        .collect();
    let inverts = longitudinal(&angles, 0.0) < -EDGE;
    let response = |cycles: f64| {
        let z = longitudinal(&angles, cycles);
        if inverts { -z } else { (1.0 - z * z).max(0.0).sqrt() }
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
    Bandwidth { inverts, factor }
}
