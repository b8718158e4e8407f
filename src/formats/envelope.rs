//! Turns the complex envelope that a file holds into the controls of one drive.

use super::options::largest_modulus;
use super::table::{Table, at_line};
use crate::model::Model;
use crate::model::drive::{Drive, lacks_quadrature};
use crate::util::error::Result;
use num_complex::Complex64;

/// Files round their phases. So a drive with one quadrature may be asked for this share of the peak in the other.
const ROUNDING: f64 = 1e-5;

/// Returns the envelope for these amplitudes times `scale`, and these phases in radians.
pub fn polar(amplitudes: &[f64], scale: f64, phases: impl IntoIterator<Item = f64>) -> Vec<Complex64> {
    let point = |(amplitude, phase): (&f64, f64)| Complex64::from_polar(scale * amplitude, phase);
    amplitudes.iter().zip(phases).map(point).collect()
}

/// Returns the steps of each control that play an envelope, which has a point for each row of the table. A control that
/// is not the drive's has no steps.
pub fn played(drive: &Drive, envelope: &[Complex64], table: &Table, model: &Model) -> Result<Vec<Vec<f64>>> {
    let mut controls = vec![Vec::new(); model.controls.len()];
    play_into(&mut controls, drive, envelope, |row| at_line(table.lines[row]))?;
    Ok(controls)
}

/// Sets the steps of a drive's controls to play an envelope. `place` names a step for an error.
pub fn play_into(
    controls: &mut [Vec<f64>],
    drive: &Drive,
    envelope: &[Complex64],
    place: impl Fn(usize) -> String,
) -> Result<()> {
    for c in std::iter::once(drive.x).chain(drive.y) {
        controls[c] = vec![0.0; envelope.len()];
    }
    drive
        .play(envelope, ROUNDING * largest_modulus(envelope), controls)
        .map_err(|step| lacks_quadrature(place(step)))
}

/// Returns a phase from 0 to 360°.
pub fn degrees(w: &Complex64) -> f64 {
    // Adding 0 turns −0 into 0.
    w.arg().to_degrees().rem_euclid(360.0) + 0.0
}
