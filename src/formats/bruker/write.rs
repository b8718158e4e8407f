//! Writes a shape with the records that TopSpin's own have.

use super::COMMENT;
use super::bandwidth::{Bandwidth, Role};
use crate::expr::shifted;
use crate::formats::Options;
use crate::formats::envelope::degrees;
use crate::formats::piecewise::PiecewisePulse;
use crate::formats::power::{self, plain};
use crate::model::drive::Drive;
use crate::model::{Model, Waveform};
use crate::util::error::Result;
use itertools::Itertools;
use num_complex::Complex64;
use time::OffsetDateTime;

/// Writes a number as TopSpin does, such as `1.234567E02`.
fn scientific(x: f64) -> String {
    let text = format!("{x:.6E}");
    let (mantissa, exponent) = text.split_once('E').unwrap_or((&text, "0"));
    let sign = if exponent.starts_with('-') { "-" } else { "" };
    let digits = exponent.trim_start_matches('-');
    format!("{mantissa}E{sign}{digits:0>2}")
}

/// Writes the records of the present date and time, in UTC.
fn date_and_time() -> String {
    #[cfg(target_arch = "wasm32")]
    let seconds = (js_sys::Date::now() / 1e3) as i64;
    #[cfg(not(target_arch = "wasm32"))]
    let seconds = std::time::UNIX_EPOCH
        .elapsed()
        .map_or(0, |elapsed| elapsed.as_secs().cast_signed());
    let now = OffsetDateTime::from_unix_timestamp(seconds).unwrap_or(OffsetDateTime::UNIX_EPOCH);
    let month = u8::from(now.month());
    let (hour, minute, second) = now.to_hms();
    format!(
        "##DATE= {}/{month:02}/{:02}\n##TIME= {hour:02}:{minute:02}:{second:02}",
        now.year(),
        now.day()
    )
}

/// Writes the records of the least and the greatest value of the column X or Y.
fn range_records(column: char, values: &[f64]) -> String {
    let extreme = |pick: fn(f64, f64) -> f64| scientific(values.iter().copied().reduce(pick).unwrap_or(0.0));
    format!(
        "##MIN{column}= {}\n##MAX{column}= {}",
        extreme(f64::min),
        extreme(f64::max)
    )
}

/// Writes the records from which a spectrometer sets the power and the duration.
///
/// It sets the power from the total rotation over the integral factor. So that rotation is the pulse's area, which need
/// not be the angle that a pulse with changing phase turns by.
fn calibration_records(model: &Model, drive: &Drive, samples: &[Complex64], peak: f64, dt: f64) -> [String; 5] {
    let rabi = drive.rabi.map_or(0.0, |(_, rabi)| rabi);
    let rotation = (samples.iter().sum::<Complex64>() * rabi * dt).norm().to_degrees();
    let Bandwidth { role, factor } = Bandwidth::of(model, drive, samples, dt);
    let mode = match role {
        Role::Excitation => "Excitation",
        Role::Inversion => "Inversion",
        // This is TopSpin's spelling.
        Role::Refocusing => "Refocussing",
    };
    let integral = samples.iter().sum::<Complex64>().norm() / peak / samples.len() as f64;
    [
        format!("##$SHAPE_EXMODE= {mode}"),
        format!("##$SHAPE_TOTROT= {}", scientific(rotation)),
        format!("##$SHAPE_BWFAC= {}", scientific(factor)),
        format!("##$SHAPE_INTEGFAC= {}", scientific(integral)),
        "##$SHAPE_MODE= 0".into(),
    ]
}

/// Returns the shape, and the control value that its 100% stands for.
pub fn write(model: &Model, pulse: &Waveform, options: &Options, notes: &mut Vec<String>) -> Result<(String, f64)> {
    let drive = options.shape_drive(model)?;
    let time = options.time(model)?;
    let samples = drive.envelope(&PiecewisePulse::from(pulse).controls);
    let peak = options.full_scale(samples.iter())?;
    let amplitudes = samples.iter().map(|z| 100.0 * z.norm() / peak).collect_vec();
    let phases = samples.iter().map(degrees).collect_vec();
    let comment = power::comment(model, pulse, &drive, peak, options, notes)?;

    let mut lines = vec![
        format!("##TITLE= {}", plain(model.labels().title())),
        "##JCAMP-DX= 5.00 Bruker JCAMP library".into(),
        "##DATA TYPE= Shape Data".into(),
        format!("##ORIGIN= SLC {COMMENT}{comment}"),
        "##OWNER= ".into(),
        date_and_time(),
        range_records('X', &amplitudes),
        range_records('Y', &phases),
    ];
    lines.extend(calibration_records(model, &drive, &samples, peak, pulse.dt()));
    if let Some(time) = time {
        let microseconds = shifted(pulse.duration, time + 6);
        lines.push(format!("##$SHAPE_LENGTH= {}", scientific(microseconds)));
    }
    lines.push(format!("##NPOINTS= {}", samples.len()));
    lines.push("##XYPOINTS= (XY..XY)".into());
    for (&amplitude, &phase) in amplitudes.iter().zip(&phases) {
        lines.push(format!("{}, {}", scientific(amplitude), scientific(phase)));
    }
    lines.push("##END=\n".into());
    Ok((lines.join("\n"), peak))
}
