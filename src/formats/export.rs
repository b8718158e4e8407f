//! Writes a run's pulse for another tool.

use super::piecewise::PiecewisePulse;
use super::{Options, bruker, csv, import, openpulse, qctrl, qutip_script};
use crate::document::json::MAX_BYTES;
use crate::model::Waveform;
use crate::model::rewrites::retiming::retimed;
use crate::plan;
use crate::report::Report;
use crate::training::Attempt;
use crate::util::error::{Result, require};
use crate::util::words::quoted;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(clap::ValueEnum))]
pub enum Format {
    /// Start time, duration and one column for each control
    Csv,
    /// The amplitudes, as qutip-qtrl's `save_amps` writes them
    Qutip,
    /// A Python script that simulates the pulse with QuTiP
    QutipScript,
    /// OpenQASM 3 with an OpenPulse calibration
    Openpulse,
    /// Q-CTRL Open Controls CSV
    Qctrl,
    /// A Bruker JCAMP-DX shape
    Bruker,
}

impl Format {
    /// Names the format within a sentence, and lists the options that it has a use for.
    fn usage(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Csv => ("a CSV file", &["unit", "sample_rate", "time_unit"]),
            Self::Qutip => ("QuTiP's amplitudes", &[]),
            Self::QutipScript => ("a QuTiP script", &[]),
            Self::Openpulse => ("OpenPulse", &["quadratures", "time_unit", "sample_rate", "peak"]),
            Self::Qctrl => ("a Q-CTRL file", &["quadratures", "detuning", "time_unit"]),
            Self::Bruker => ("a Bruker shape", &["quadratures", "time_unit", "peak"]),
        }
    }
}

pub struct Export {
    pub text: String,
    pub notes: Vec<String>,
    /// The pulse that the file holds, ready to be tested. It is `None` where the file holds the pulse exactly.
    pub as_written: Option<Report>,
}

pub fn export(report: &Report, format: Format, options: &Options) -> Result<Export> {
    let model = &*report.model;
    let pulse = &report.attempt.pulse;
    let mut notes = report.export_caveats();
    let is_script = format == Format::QutipScript;
    require!(
        is_script || !model.controls.is_empty(),
        "controls",
        "must not be empty for a pulse file; the result itself holds the parameters"
    );
    let (noun, allowed) = format.usage();
    options.allow_only(allowed, &format!("for the export of {noun}"))?;
    if format != Format::Csv {
        options.require_own_time(model, noun)?;
    }
    let File { text, played } = write(report, format, options, &mut notes)?;
    if text.len() > MAX_BYTES {
        notes.push("SLC itself reads pulse files of at most 32 MB, so keep the result beside this one.".into());
    }
    let mut as_written = None;
    if let Some(mut played) = played {
        played.fill_absent();
        let is_zero = |values: &[f64]| values.iter().all(|&u| u == 0.0);
        for (c, control) in model.controls.iter().enumerate() {
            if is_zero(&played.controls[c]) && !is_zero(pulse.control(c)) {
                notes.push(format!("The control {} is not in the file.", quoted(&control.name)));
            }
        }
        as_written = Some(untested(report, &played)?);
    }
    Ok(Export {
        text,
        notes,
        as_written,
    })
}

struct File {
    text: String,
    /// The pulse that the text describes, if that may differ from the run's own.
    played: Option<PiecewisePulse>,
}

fn write(report: &Report, format: Format, options: &Options, notes: &mut Vec<String>) -> Result<File> {
    let model = &*report.model;
    let pulse = &report.attempt.pulse;
    let exact = |text: String| Ok(File { text, played: None });
    let read_back = |text: String| {
        // A reader has only what the file says of itself, so the options that set its scale are left out.
        let of_reader = Options {
            quadratures: options.quadratures.clone(),
            detuning: options.detuning.clone(),
            time_unit: options.time_unit.clone(),
            ..Options::default()
        };
        let played = Some(import::read(&text, model, &of_reader)?);
        Ok(File { text, played })
    };
    match format {
        Format::Csv if csv::has_units(model, options) => read_back(csv::write(model, pulse, options, notes)?),
        Format::Csv => exact(csv::write(model, pulse, options, notes)?),
        Format::Qutip => exact(csv::write_amplitudes(pulse)),
        Format::QutipScript => exact(qutip_script::write(model, report)?),
        Format::Openpulse => {
            let (text, played) = openpulse::write(model, pulse, options, notes)?;
            Ok(File {
                text,
                played: Some(played),
            })
        }
        Format::Qctrl => read_back(qctrl::write(model, pulse, options, notes)?),
        Format::Bruker => read_back(bruker::write(model, pulse, options, notes)?),
    }
}

/// Returns a report on the written pulse, which is still to be tested on the run's own samples.
fn untested(report: &Report, written: &PiecewisePulse) -> Result<Report> {
    let own = &report.attempt.pulse;
    let slices = written.steps();
    let pulse = Waveform {
        duration: written.duration(),
        slices,
        controls: written.controls.concat(),
        parameters: own.parameters.clone(),
        settling: Default::default(),
    };
    let document = retimed(&report.model, own.duration, &pulse);
    // The same rejections lead to the same round of test samples.
    Ok(Report {
        rejections: report.rejections.clone(),
        ..Report::new(plan::compile(document)?.into(), Attempt::new(pulse))
    })
}
