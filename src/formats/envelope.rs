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
    for c in std::iter::once(drive.x).chain(drive.y) {
        controls[c] = vec![0.0; envelope.len()];
    }
    drive
        .play(envelope, ROUNDING * largest_modulus(envelope), &mut controls)
        .map_err(|row| lacks_quadrature(at_line(table.lines[row])))?;
    Ok(controls)
}
