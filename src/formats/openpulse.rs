//! OpenQASM 3 with an OpenPulse calibration: one port and one waveform for each pair of quadratures.

use super::Options;
use super::piecewise::PiecewisePulse;
use crate::model::drive::{Coupling, Drive, lacks_quadrature};
use crate::model::{Model, Waveform};
use crate::util::error::Result;
use crate::util::escape::one_line;
use crate::util::words::{count, number};
use num_complex::Complex64;

/// A control that is alone on its port need not be a drive.
fn drive(model: &Model, pair: (usize, Option<usize>), notes: &mut Vec<String>) -> Result<Drive> {
    let name = Coupling::new(model, pair.0, "quadratures")?.name;
    Drive::new(model, pair).or_else(|error| {
        notes.push(format!("{name} is no drive, so its values are written as they are. Its port must apply its operator, without a carrier."));
        if pair.1.is_none() { Ok(Drive::verbatim(pair)) } else { Err(error) }
    })
}

/// The samples of each waveform in a program of ours.
fn waveforms(program: &str) -> Vec<Vec<Complex64>> {
    let sample = |line: &str| {
        let (re, im) = line.trim().trim_end_matches(',').strip_suffix("im")?.split_once(' ')?;
        Some(Complex64::new(re.parse().ok()?, im.replace(' ', "").parse().ok()?))
    };
    program
        .split("\n    waveform ")
        .skip(1)
        .map(|rest| rest.lines().skip(1).map_while(sample).collect())
        .collect()
}

/// The program, and the pulse that its ports play.
pub fn write(
    model: &Model,
    pulse: &Waveform,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<(String, PiecewisePulse)> {
    let drives = options
        .pairs(model)?
        .into_iter()
        .map(|pair| drive(model, pair, notes))
        .collect::<Result<Vec<_>>>()?;
    let mut sampled = PiecewisePulse::sampled(model, pulse, options)?;
    let waves: Vec<_> = drives.iter().map(|drive| drive.envelope(&sampled.controls)).collect();
    let peak = options.full_scale(waves.iter().flatten())?;
    let scale = format!(
        "{} samples at {} per second; an amplitude of 1 stands for {peak:?} {}",
        count(sampled.steps()),
        number(options.sample_rate.unwrap_or_default()),
        one_line(model.control_unit().unwrap_or("in the problem's control unit"))
    );
    notes.push(format!("{scale}."));
    let mut declarations = String::new();
    let mut plays = String::new();
    let time = options.time(model)?;
    for (k, (wave, drive)) in waves.iter().zip(&drives).enumerate() {
        let names: Vec<String> = std::iter::once(drive.x)
            .chain(drive.y)
            .map(|c| one_line(&model.controls[c].name))
            .collect();
        let sample = |z: &Complex64| {
            format!(
                "        {:?} {} {:?}im",
                z.re / peak + 0.0,
                if z.im < 0.0 { '-' } else { '+' },
                z.im.abs() / peak
            )
        };
        let wave = wave.iter().map(sample).collect::<Vec<_>>().join(",\n");
        // Braces in a comment would end the `cal` block for a parser that only counts them.
        let names = names.join(" and ").replace(['{', '}'], " ");
        let rabi = drive
            .hertz(peak, time)
            .map(|hertz| format!(". An amplitude of 1 must give a Rabi frequency of {hertz:?} Hz"));
        declarations += &format!(
            "    // The controls {names}{}\n    port d{k};\n    frame f{k} = newframe(d{k}, 0.0, 0.0);\n    waveform w{k} = {{\n{wave}\n    }};\n",
            rabi.unwrap_or_default()
        );
        plays += &format!("    play(f{k}, w{k});\n");
    }
    let head = format!(
        "OPENQASM 3.0;\ndefcalgrammar \"openpulse\";\n\n// {}\n// {scale}.\n// Set each frame's frequency, and the ports and the qubit, for your device.\n",
        one_line(model.title())
    );
    let program = format!("{head}cal {{\n{declarations}}}\n\ndefcal slc_pulse $0 {{\n{plays}}}\n\nslc_pulse $0;\n");
    sampled.controls.iter_mut().for_each(|values| values.fill(0.0));
    for (drive, wave) in drives.iter().zip(waveforms(&program)) {
        let envelope: Vec<_> = wave.iter().map(|w| w * peak).collect();
        drive
            .play(&envelope, 1e-9 * peak, &mut sampled.controls)
            .map_err(|_| lacks_quadrature("quadratures".into()))?;
    }
    Ok((program, sampled))
}
