//! Bruker's JCAMP-DX shapes: amplitude in percent and phase in degrees. The format holds neither duration nor power,
//! so ours state both in comments.

use super::Options;
use super::options::positive;
use super::piecewise::{PiecewisePulse, even_edges};
use super::table::{Table, at_line, number};
use crate::error::{Error, Result, require};
use crate::escape::one_line;
use crate::problem::{Model, Waveform};
use num_complex::Complex64;

const DURATION: &str = "$$ SLC duration=";
const PEAK: &str = "$$ SLC amplitude at 100%=";

/// `1.234567E02`, as TopSpin writes them.
fn scientific(x: f64) -> String {
    let text = format!("{x:.6E}");
    let (mantissa, exponent) = text.split_once('E').unwrap_or((&text, "0"));
    format!("{mantissa}E{}{:0>2}", if exponent.starts_with('-') { "-" } else { "" }, exponent.trim_start_matches('-'))
}

/// x + iy on each slice.
pub fn envelope(pulse: &Waveform, (x, y): (usize, Option<usize>)) -> Vec<Complex64> {
    (0..pulse.slices).map(|q| Complex64::new(pulse.control(x)[q], y.map_or(0.0, |y| pulse.control(y)[q]))).collect()
}

/// The `peak` option, or else the largest modulus.
pub fn full_scale<'a>(samples: impl Iterator<Item = &'a Complex64>, options: &Options) -> Result<f64> {
    let largest = samples.map(|z| z.norm()).fold(0.0, f64::max);
    let peak = positive(options.peak.unwrap_or(if largest > 0.0 { largest } else { 1.0 }), "peak")?;
    require!(
        peak >= largest * (1.0 - 1e-12),
        "peak",
        "must be at least the pulse's largest modulus, {largest}, found {peak}"
    );
    Ok(peak)
}

pub fn write(model: &Model, pulse: &Waveform, options: &Options, notes: &mut Vec<String>) -> Result<String> {
    let samples = envelope(pulse, options.pair(model)?);
    let peak = full_scale(samples.iter(), options)?;
    let points: Vec<[f64; 2]> =
        samples.iter().map(|z| [100.0 * z.norm() / peak, z.arg().to_degrees().rem_euclid(360.0) + 0.0]).collect();
    let extreme = |k: usize, pick: fn(f64, f64) -> f64| {
        scientific(points.iter().map(|point| point[k]).reduce(pick).unwrap_or(0.0))
    };
    let unit = |unit: Option<&str>| unit.map(|unit| format!(" {}", one_line(unit))).unwrap_or_default();
    let (duration, power) = (
        format!("{:?}{}", pulse.duration, unit(options.time_unit.as_deref().or(model.time_unit()))),
        format!("{peak:?}{}", unit(model.control_unit())),
    );
    notes.push(format!("A shape holds neither duration nor power: play it for {duration}, with 100% at {power}."));
    let head = [
        format!("##TITLE= {}", one_line(model.title()).replace("##", "#").replace("$$", "$")),
        "##JCAMP-DX= 5.00 Bruker JCAMP library\n##DATA TYPE= Shape Data\n##ORIGIN= SLC\n##OWNER= ".into(),
        format!("{DURATION} {duration}\n{PEAK} {power}"),
        format!("##MINX= {}\n##MAXX= {}", extreme(0, f64::min), extreme(0, f64::max)),
        format!("##MINY= {}\n##MAXY= {}", extreme(1, f64::min), extreme(1, f64::max)),
        format!(
            "##$SHAPE_EXMODE= None\n##$SHAPE_INTEGFAC= {}",
            scientific(samples.iter().sum::<Complex64>().norm() / peak / samples.len() as f64)
        ),
        format!("##$SHAPE_MODE= 0\n##NPOINTS= {}\n##XYPOINTS= (XY..XY)", points.len()),
    ];
    let rows = points.iter().map(|&[amplitude, phase]| format!("{}, {}", scientific(amplitude), scientific(phase)));
    Ok(head.into_iter().chain(rows).chain(["##END=\n".into()]).collect::<Vec<_>>().join("\n"))
}

/// The first line with this label, from 0, and what follows its `=`.
fn record<'a>(text: &'a str, label: &str) -> Option<(usize, &'a str)> {
    text.lines().enumerate().find_map(|(index, line)| {
        let line = line.trim().strip_prefix("##")?;
        let (key, value) = line.split_once('=').unwrap_or((line, ""));
        key.trim().eq_ignore_ascii_case(label).then_some((index, value.trim()))
    })
}

pub fn is_shape(text: &str) -> bool {
    record(text, "XYPOINTS").or_else(|| record(text, "JCAMP-DX")).is_some()
}

pub fn read(text: &str, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    let (start, _) = record(text, "XYPOINTS")
        .ok_or_else(|| Error::new("", "a Bruker shape needs a ##XYPOINTS= line, but has none"))?;
    let end = record(text, "END").map_or(usize::MAX, |(end, _)| end);
    let rows = text
        .lines()
        .enumerate()
        .take(end)
        .map(|(index, line)| if index > start { line.split("$$").next().unwrap_or("") } else { "" });
    let table = Table::read(&rows.flat_map(|row| [row, "\n"]).collect::<String>())?;
    require!(
        table.width() == 2,
        at_line(table.lines[0]),
        "expected an amplitude and a phase, found {} values",
        table.width()
    );
    if let Some((index, stated)) = record(text, "NPOINTS") {
        let (stated, found) = (stated.split_whitespace().next().and_then(number), table.lines.len());
        require!(
            stated == Some(found as f64),
            at_line(index + 1),
            "##NPOINTS differs from the {found} points in the file; is it cut short?"
        );
    }
    let stated =
        |label: &str| text.lines().find_map(|line| number(line.trim().strip_prefix(label)?.split_whitespace().next()?));
    let peak = options.peak.or(stated(PEAK)).ok_or_else(|| {
        Error::new("peak", "must be given: a Bruker shape does not hold the control value that its 100% stands for")
    })?;
    let duration = options.duration.or(stated(DURATION));
    let (peak, (x, y)) = (positive(peak, "peak")?, options.pair(model)?);
    let mut controls = vec![vec![0.0; table.lines.len()]; model.controls.len()];
    for (row, (amplitude, phase)) in table.column(0)?.iter().zip(table.column(1)?).enumerate() {
        let z = Complex64::from_polar(peak * amplitude / 100.0, phase.to_radians());
        require!(
            y.is_some() || z.im.abs() <= 1e-6 * peak,
            at_line(table.lines[row]),
            "the shape drives both quadratures, but the problem has a control for only one"
        );
        controls[x][row] = z.re;
        y.into_iter().for_each(|y| controls[y][row] = z.im);
    }
    let notices = duration
        .is_none()
        .then(|| "A Bruker shape holds no duration, so it was given the problem's.".into())
        .into_iter()
        .collect();
    Ok(PiecewisePulse {
        edges: even_edges(positive(duration.unwrap_or(model.initial_duration()), "duration")?, table.lines.len()),
        controls,
        notices,
    })
}
