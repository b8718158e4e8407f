//! OpenQASM 3 with an OpenPulse calibration: one port and one waveform for each pair of quadratures.

use super::export::File;
use super::mixer::with_other_sign;
use super::piecewise::PiecewisePulse;
use super::{Format, Options};
use crate::model::drive::{Drive, lacks_quadrature};
use crate::model::{Model, Waveform};
use crate::util::error::Result;
use crate::util::escape::one_line;
use crate::util::words::{count, number};
use itertools::Itertools;
use num_complex::Complex64;

/// Writes one sample of a waveform, as a share of the peak.
fn sample_line(z: Complex64, peak: f64) -> String {
    // Adding 0 turns −0 into 0.
    let re = z.re / peak + 0.0;
    let sign = if z.im < 0.0 { '-' } else { '+' };
    format!("        {re:?} {sign} {:?}im", z.im.abs() / peak)
}

/// Writes the comment that says which controls a port plays, and how strongly.
fn port_comment(model: &Model, drive: &Drive, peak: f64, time: Option<i32>) -> String {
    let controls = std::iter::once(drive.x).chain(drive.y);
    let names = controls.map(|c| one_line(&model.controls[c].name)).join(" and ");
    // Braces in a comment would end the `cal` block for a parser that only counts them.
    let names = names.replace(['{', '}'], " ");
    match drive.hertz(peak, time) {
        Some(hertz) => format!("The controls {names}. An amplitude of 1 must give a Rabi frequency of {hertz:?} Hz"),
        None => format!("The controls {names}"),
    }
}

/// Reads the samples of each waveform back from a program of ours.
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

pub fn write(model: &Model, pulse: &Waveform, options: &Options, notes: &mut Vec<String>) -> Result<File> {
    let ports = options.ports(model, Format::Openpulse, notes)?;
    let drives = ports.into_iter().map(|port| port.drive).collect_vec();
    let mut sampled = PiecewisePulse::sampled(model, pulse, options, notes)?;
    let waves: Vec<_> = drives.iter().map(|drive| drive.envelope(&sampled.controls)).collect();
    let peak = options.full_scale(waves.iter().flatten())?;
    let scale = format!(
        "{} samples at {} per second; an amplitude of 1 stands for {peak:?} {}",
        count(sampled.steps()),
        number(options.sample_rate.unwrap_or_default()),
        one_line(model.labels().control_unit().unwrap_or("in the problem's control unit"))
    );
    notes.push(format!("{scale}."));
    let mut declarations = String::new();
    let mut plays = String::new();
    let time = options.time(model)?;
    for (k, (wave, drive)) in waves.iter().zip(&drives).enumerate() {
        let samples = wave.iter().map(|&z| sample_line(z, peak)).join(",\n");
        declarations += &format!("    // {}\n", port_comment(model, drive, peak, time));
        declarations += &format!("    port d{k};\n");
        declarations += &format!("    frame f{k} = newframe(d{k}, 0.0, 0.0);\n");
        declarations += &format!("    waveform w{k} = {{\n{samples}\n    }};\n");
        plays += &format!("    play(f{k}, w{k});\n");
    }
    let title = one_line(model.labels().title());
    let program = format!(
        "OPENQASM 3.0;\n\
         defcalgrammar \"openpulse\";\n\n\
         // {title}\n\
         // {scale}.\n\
         // Set each frame's frequency, and the ports and the qubit, for your device.\n\
         cal {{\n{declarations}}}\n\n\
         defcal slc_pulse $0 {{\n{plays}}}\n\n\
         slc_pulse $0;\n"
    );
    for (values, control) in sampled.controls.iter_mut().zip(&model.controls) {
        values.fill(control.rest);
    }
    for (drive, wave) in drives.iter().zip(waveforms(&program)) {
        let envelope: Vec<_> = wave.iter().map(|w| w * peak).collect();
        drive
            .play(&envelope, 1e-9 * peak, &mut sampled.controls)
            .map_err(|_| lacks_quadrature("quadratures".into()))?;
    }
    let mut other_sign = None;
    if options.stated_line_sign(model).is_none() {
        other_sign = with_other_sign(&sampled, drives.iter());
    }
    Ok(File {
        text: program,
        played: Some(sampled),
        other_sign,
        peak: Some(peak),
    })
}
