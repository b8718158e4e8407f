//! The bandwidth factor Δν · T of a shape, by the Bloch equations for a spin that starts along z.

use num_complex::Complex64;
use std::f64::consts::TAU;

/// The band ends where the response has fallen to this share of that on resonance, which is 3 dB.
const EDGE: f64 = 0.708;

/// The offset is raised in steps of this many cycles in T, up to that many.
const SCAN: [f64; 2] = [0.05, 200.0];

/// The most steps of a shape that are simulated for it. A longer one is averaged down.
const MAX_STEPS: usize = 1000;

/// M_z after steps that each turn by these complex angles, at an offset of this many cycles in the whole.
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

/// Whether the shape inverts, and its factor: for −M_z if it does, and else for M_xy. That is 0 where no edge is found.
pub fn bandwidth(angles: &[Complex64]) -> (bool, f64) {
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
    let edge = |side: f64| {
        let mut outside = (1..=(SCAN[1] / SCAN[0]) as usize)
            .map(|k| side * SCAN[0] * k as f64)
            .find(|&cycles| response(cycles) < least)?;
        let mut inside = outside - side * SCAN[0];
        for _ in 0..30 {
            let middle = (inside + outside) / 2.0;
            *(if response(middle) < least {
                &mut outside
            } else {
                &mut inside
            }) = middle;
        }
        Some(outside.abs())
    };
    (
        inverts,
        edge(1.0)
            .zip(edge(-1.0))
            .filter(|_| least > 1e-3)
            .map_or(0.0, |(above, below)| above + below),
    )
}
