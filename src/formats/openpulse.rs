//! OpenQASM 3 with an OpenPulse calibration: one port and one waveform for each pair of quadratures.

use super::Options;
use super::bruker::{envelope, full_scale};
use super::options::positive;
use super::piecewise::{PiecewisePulse, even_edges, resample};
use crate::error::{Error, Result, require};
use crate::escape::one_line;
use crate::problem::{MAX_SLICES, Model, Waveform};
use crate::words::{count, number};
use num_complex::Complex64;

/// The program, and the pulse on the port's grid.
pub fn write(
    model: &Model,
    pulse: &Waveform,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<(String, PiecewisePulse)> {
    let pairs = options.pairs(model)?;
    let seconds = options.seconds(model)?.ok_or_else(|| {
        Error::new("time_unit", "must be given: say whether the problem's time is in s, ms, us, ns or ps")
    })?;
    let rate = positive(
        options
            .sample_rate
            .ok_or_else(|| Error::new("sample_rate", "must be given: the port plays this many samples per second"))?,
        "sample_rate",
    )?;
    let exact = pulse.duration * seconds * rate;
    require!(
        (1.0 - 1e-9..=MAX_SLICES as f64).contains(&exact),
        "sample_rate",
        "must give from 1 to {} samples, found {}",
        count(MAX_SLICES),
        number(exact)
    );
    let samples = (exact * (1.0 - 1e-9)).ceil() as usize;
    let edges = even_edges(
        if (samples as f64 / exact - 1.0).abs() < 1e-9 { pulse.duration } else { samples as f64 / rate / seconds },
        samples,
    );
    let onto_port = |values: Vec<f64>| resample(&even_edges(pulse.duration, pulse.slices), &values, &edges);
    let mut controls = vec![vec![0.0; samples]; model.controls.len()];
    let mut waves: Vec<Vec<Complex64>> = Vec::new();
    for &(x, y) in &pairs {
        let (re, im) = envelope(pulse, (x, y)).iter().map(|z| (z.re, z.im)).unzip();
        let (re, im) = (onto_port(re), onto_port(im));
        waves.push(re.iter().zip(&im).map(|(&re, &im)| Complex64::new(re, im)).collect());
        controls[x] = re;
        y.into_iter().for_each(|y| controls[y].clone_from(&im));
    }
    let peak = full_scale(waves.iter().flatten(), options)?;
    let scale = format!(
        "{} samples at {} per second; an amplitude of 1 stands for {peak:?} {}",
        count(samples),
        number(rate),
        one_line(model.control_unit().unwrap_or("in the problem's control unit"))
    );
    notes.push(format!("{scale}."));
    let (mut declarations, mut plays) = (String::new(), String::new());
    for (k, (wave, (x, y))) in waves.iter().zip(&pairs).enumerate() {
        let names: Vec<String> = std::iter::once(x).chain(y).map(|&c| one_line(&model.controls[c].name)).collect();
        let sample = |z: &Complex64| {
            format!("        {:?} {} {:?}im", z.re / peak + 0.0, if z.im < 0.0 { '-' } else { '+' }, z.im.abs() / peak)
        };
        let wave = wave.iter().map(sample).collect::<Vec<_>>().join(",\n");
        // Braces in a comment would end the `cal` block for a parser that only counts them.
        let names = names.join(" and ").replace(['{', '}'], " ");
        declarations += &format!(
            "    // The controls {names}\n    port d{k};\n    frame f{k} = newframe(d{k}, 0.0, 0.0);\n    waveform w{k} = {{\n{wave}\n    }};\n"
        );
        plays += &format!("    play(f{k}, w{k});\n");
    }
    let head = format!(
        "OPENQASM 3.0;\ndefcalgrammar \"openpulse\";\n\n// {}\n// {scale}.\n// Set each frame's frequency, and the ports and the qubit, for your device.\n",
        one_line(model.title())
    );
    Ok((
        format!("{head}cal {{\n{declarations}}}\n\ndefcal slc_pulse $0 {{\n{plays}}}\n\nslc_pulse $0;\n"),
        PiecewisePulse { edges, controls, notices: Vec::new() },
    ))
}
