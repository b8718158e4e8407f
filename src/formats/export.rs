//! Writes a run's pulse for another tool.

use super::piecewise::PiecewisePulse;
use super::{Options, bruker, csv, import, openpulse, qctrl, qutip_script};
use crate::model::{Model, Waveform};
use crate::report::Report;
use crate::training::Attempt;
use crate::util::error::{Error, Result, require};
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

pub struct Export {
    pub text: String,
    pub notes: Vec<String>,
    /// Where the file is not the pulse itself: what was written, ready to be tested.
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
    for (option, is_given, formats) in [
        ("unit", options.unit.is_some(), &[Format::Csv][..]),
        (
            "sample_rate",
            options.sample_rate.is_some(),
            &[Format::Csv, Format::Openpulse],
        ),
    ] {
        notes.extend(
            (is_given && !formats.contains(&format))
                .then(|| format!("This format has no use for `{option}`, so that was left out.")),
        );
    }
    notes.extend(options.time_notice(model));
    // What the file says of itself is all that a reader has.
    let of_reader = || Options {
        quadratures: options.quadratures.clone(),
        detuning: options.detuning.clone(),
        time_unit: options.time_unit.clone(),
        ..Options::default()
    };
    let read_back = |text: String| Ok::<_, Error>((Some(import::read(&text, model, &of_reader())?), text));
    let (written, text) = match format {
        Format::Csv if options.sample_rate.is_none() && options.unit.is_none() => {
            (None, csv::write(model, pulse, options, &mut notes)?)
        }
        Format::Csv => read_back(csv::write(model, pulse, options, &mut notes)?)?,
        Format::Qutip => (None, csv::write_amplitudes(pulse)),
        Format::QutipScript => (None, qutip_script::write(model, report)?),
        Format::Openpulse => {
            openpulse::write(model, pulse, options, &mut notes).map(|(text, written)| (Some(written), text))?
        }
        Format::Qctrl => read_back(qctrl::write(model, pulse, options, &mut notes)?)?,
        Format::Bruker => read_back(bruker::write(model, pulse, options, &mut notes)?)?,
    };
    let is_zero = |values: &[f64]| values.iter().all(|&u| u == 0.0);
    for ((control, own), kept) in model
        .controls
        .iter()
        .zip(pulse.each_control())
        .zip(written.iter().flat_map(|written| &written.controls))
    {
        notes.extend(
            (is_zero(kept) && !is_zero(own))
                .then(|| format!("The control {} is not in the file.", quoted(&control.name))),
        );
    }
    Ok(Export {
        text,
        notes,
        as_written: written.map(|written| untested(report, &written)).transpose()?,
    })
}

fn untested(report: &Report, written: &PiecewisePulse) -> Result<Report> {
    let own = &report.attempt.pulse;
    let slices = written.steps();
    let pulse = Waveform {
        duration: written.duration(),
        slices,
        controls: written.controls.concat(),
        parameters: own.parameters.clone(),
    };
    let document = report.model.retimed(own.duration, &pulse);
    // The same rejections lead to the same round of test samples.
    Ok(Report {
        rejections: report.rejections.clone(),
        ..Report::new(Model::new(document)?.into(), Attempt::new(pulse))
    })
}
