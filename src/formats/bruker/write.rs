//! Writes a shape with the records that TopSpin's own have.

use super::bandwidth::bandwidth;
use super::{COMMENT, DURATION, PEAK, RABI};
use crate::expr::shifted;
use crate::formats::Options;
use crate::formats::piecewise::PiecewisePulse;
use crate::model::drive::Drive;
use crate::model::{Model, Waveform};
use crate::util::error::Result;
use crate::util::escape::one_line;
use itertools::Itertools;
use num_complex::Complex64;
use time::OffsetDateTime;

/// `1.234567E02`, as TopSpin writes them.
fn scientific(x: f64) -> String {
    let text = format!("{x:.6E}");
    let (mantissa, exponent) = text.split_once('E').unwrap_or((&text, "0"));
    format!(
        "{mantissa}E{}{:0>2}",
        if exponent.starts_with('-') { "-" } else { "" },
        exponent.trim_start_matches('-')
    )
}

/// The records of the present date and time, in UTC.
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

/// Users' text, without what starts a record, a comment or a part of ours.
fn plain(text: &str) -> String {
    one_line(text)
        .chars()
        .dedup_by(|a, b| a == b && "#$".contains(*a))
        .collect()
}

pub fn write(model: &Model, pulse: &Waveform, options: &Options, notes: &mut Vec<String>) -> Result<String> {
    let drive = Drive::new(model, options.pair(model)?)?;
    let time = options.time(model)?;
    let samples = drive.envelope(&PiecewisePulse::from(pulse).controls);
    let peak = options.full_scale(samples.iter())?;
    let points = samples
        .iter()
        .map(|z| [100.0 * z.norm() / peak, z.arg().to_degrees().rem_euclid(360.0) + 0.0])
        .collect_vec();
    let extreme = |k: usize, pick: fn(f64, f64) -> f64| {
        scientific(points.iter().map(|point| point[k]).reduce(pick).unwrap_or(0.0))
    };
    let with_unit = |x: f64, unit: Option<&str>| {
        format!("{x:?} {}", plain(unit.unwrap_or_default()).replace(';', ","))
            .trim()
            .to_owned()
    };
    let duration = with_unit(pulse.duration, options.time_label(model));
    let power = with_unit(peak, model.control_unit());
    let hertz = drive.hertz(peak, time).map(|hertz| with_unit(hertz, Some("Hz")));
    let rabi = hertz
        .as_ref()
        .map(|hertz| format!(", a Rabi frequency of {hertz}"))
        .unwrap_or_default();
    notes.push(format!(
        "A shape holds no power: play it for {duration}, with 100% at {power}{rabi}."
    ));
    let comment = [(DURATION, Some(duration)), (PEAK, Some(power)), (RABI, hertz)];
    let comment = comment
        .into_iter()
        .filter_map(|(label, value)| Some(format!("{label} {}", value?)))
        .join("; ");
    // A spectrometer sets the power from the total rotation over the integral factor. So that rotation is the pulse's area,
    // which need not be the angle that a pulse with changing phase turns by.
    let angles = samples
        .iter()
        .map(|w| w * drive.rabi.map_or(0.0, |(_, rabi)| rabi) * pulse.dt())
        .collect_vec();
    let rotation = angles.iter().sum::<Complex64>().norm().to_degrees();
    let (inverts, factor) = bandwidth(&angles);
    let integral = samples.iter().sum::<Complex64>().norm() / peak / samples.len() as f64;
    let head = [
        format!("##TITLE= {}", plain(model.title())),
        format!(
            "##JCAMP-DX= 5.00 Bruker JCAMP library\n##DATA TYPE= Shape Data\n##ORIGIN= SLC {COMMENT}{comment}\n##OWNER= "
        ),
        date_and_time(),
        format!("##MINX= {}\n##MAXX= {}", extreme(0, f64::min), extreme(0, f64::max)),
        format!("##MINY= {}\n##MAXY= {}", extreme(1, f64::min), extreme(1, f64::max)),
        format!("##$SHAPE_EXMODE= {}", if inverts { "Inversion" } else { "Excitation" }),
        format!(
            "##$SHAPE_TOTROT= {}\n##$SHAPE_BWFAC= {}",
            scientific(rotation),
            scientific(factor)
        ),
        format!("##$SHAPE_INTEGFAC= {}\n##$SHAPE_MODE= 0", scientific(integral)),
    ];
    let length = time.map(|time| format!("##$SHAPE_LENGTH= {}", scientific(shifted(pulse.duration, time + 6))));
    let count = format!("##NPOINTS= {}\n##XYPOINTS= (XY..XY)", points.len());
    let rows = points
        .iter()
        .map(|&[amplitude, phase]| format!("{}, {}", scientific(amplitude), scientific(phase)));
    Ok(head
        .into_iter()
        .chain(length)
        .chain([count])
        .chain(rows)
        .chain(["##END=\n".into()])
        .join("\n"))
}
