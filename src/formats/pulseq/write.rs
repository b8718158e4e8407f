//! Writes a sequence of version 1.5, with one block that plays the pulse.

use super::read;
use crate::formats::export::File;
use crate::formats::mixer::with_other_sign;
use crate::formats::options::largest_modulus;
use crate::formats::piecewise::PiecewisePulse;
use crate::formats::{Format, Options};
use crate::model::{Model, Waveform};
use crate::util::error::Result;
use crate::util::escape::one_line;
use num_complex::Complex64;

/// A block lasts a multiple of this many µs.
const BLOCK_RASTER: usize = 10;

/// The block leaves this many µs before the pulse for the amplifier's dead time, and as many after it to ring down.
const MARGIN: usize = 100;

/// Writes a shape uncompressed, which shows in its having as many values as samples.
fn shape(id: usize, values: impl ExactSizeIterator<Item = f64>) -> String {
    let mut text = format!("shape_id {id}\nnum_samples {}\n", values.len());
    for value in values {
        text += &format!("{value:.9}\n");
    }
    text
}

/// Returns the middle of the samples with the largest modulus, in µs. Pulseq takes that for the pulse's centre.
fn centre(envelope: &[Complex64], largest: f64) -> f64 {
    let is_largest = |w: &Complex64| w.norm() >= 0.99999 * largest;
    let first = envelope.iter().position(is_largest).unwrap_or(0);
    let last = envelope.iter().rposition(is_largest).unwrap_or(0);
    (first + last + 1) as f64 / 2.0
}

pub fn write(model: &Model, pulse: &Waveform, options: &Options, notes: &mut Vec<String>) -> Result<File> {
    let clock = options.instrument_for(model, Format::Pulseq)?.clock()?;
    let (drive, hertz) = options.drive_in_hertz(model)?;
    let sampled = PiecewisePulse::on_clock(model, pulse, options, clock, notes)?;
    let envelope = drive.envelope(&sampled.controls);
    let largest = largest_modulus(&envelope);
    let magnitudes = shape(1, envelope.iter().map(|w| w.norm() / largest.max(f64::MIN_POSITIVE)));
    // Adding 0 turns −0 into 0.
    let turns = |w: &Complex64| (w.arg() / std::f64::consts::TAU).rem_euclid(1.0) + 0.0;
    let phases = shape(2, envelope.iter().map(turns));

    let block = (envelope.len() + 2 * MARGIN).div_ceil(BLOCK_RASTER);
    let total = (block * BLOCK_RASTER) as f64 / 1e6;
    let title = one_line(model.labels().title());
    let peak = largest * hertz;
    let centre = centre(&envelope, largest);
    let text = format!(
        "# Pulseq sequence file\n\
         # SLC: {title}\n\n\
         [VERSION]\nmajor 1\nminor 5\nrevision 0\n\n\
         [DEFINITIONS]\n\
         AdcRasterTime 1e-07\n\
         BlockDurationRaster 1e-05\n\
         GradientRasterTime 1e-05\n\
         RadiofrequencyRasterTime 1e-06\n\
         TotalDuration {total}\n\n\
         # id duration rf gx gy gz adc extension\n\
         [BLOCKS]\n1 {block} 1 0 0 0 0 0\n\n\
         # id amplitude magnitudes phases times centre delay ppm rad/MHz frequency phase use\n\
         [RF]\n1 {peak} 1 2 0 {centre} {MARGIN} 0 0 0 0 u\n\n\
         [SHAPES]\n\n{magnitudes}\n{phases}\n"
    );
    notes.push(format!(
        "The block has no gradient, and waits {MARGIN} µs before the pulse and at least as long after it. \
         The fidelity is that of the pulse alone."
    ));
    let played = read(&text, model, options)?;
    // Pulseq does not say which way a scanner turns its phases.
    let mut other_sign = None;
    if options.mixer.is_none() {
        other_sign = with_other_sign(&played, std::iter::once(&drive));
    }
    Ok(File {
        other_sign,
        ..File::playing(text, played)
    })
}
