//! Writes a run's pulse for another tool.

use super::piecewise::PiecewisePulse;
use super::{
    Format, Options, bruker, csv, generators, import, openpulse, pulseq, pulser, qctrl, qutip_script, shapes, simpson,
};
use crate::document::json::MAX_BYTES;
use crate::model::Waveform;
use crate::model::rewrites::retiming::retimed;
use crate::plan;
use crate::report::Report;
use crate::run::Run;
use crate::training::Attempt;
use crate::util::error::{Result, require};
use crate::util::words::{number, precise, quoted};

pub struct Export {
    pub text: String,
    pub notes: Vec<String>,
    /// The pulse that the file holds, ready to be tested. It is `None` where the file holds the pulse exactly.
    pub as_written: Option<Report>,
    /// The pulse that the file gives if Q is played with the other sign. It is `None` where that sign is settled.
    pub other_sign: Option<Report>,
    /// The control value that the file's full scale stands for, if it has one.
    pub peak: Option<f64>,
}

impl Export {
    /// Returns a run for each pulse that the file may give. [`Export::describe`] takes their reports, in this order.
    pub fn tests(&self) -> Vec<Run> {
        let pulses = self.as_written.iter().chain(&self.other_sign);
        pulses.cloned().map(Run::retest).collect()
    }

    /// Says how the file fares in its tests, beside the original.
    pub fn describe(tested: &[Report], original: &Report) -> Vec<String> {
        let mut lines = Vec::from_iter(tested.first().map(|written| written.describe_export(original)));
        let verdict = tested.first().and_then(Report::accepted);
        if verdict == Some(false) && original.accepted() == Some(true) {
            lines.push("As written, the pulse is rejected: it falls below the threshold that it met before.".into());
        }
        if let Some(scores) = tested.get(1).and_then(|other| other.scores.as_ref()) {
            lines.push(format!(
                "With the other sign of Q it has {}. To be sure of the sign, set `line_sign` and check the mixer.",
                precise(scores.statistics.mean, 9)
            ));
        }
        lines
    }

    /// Makes the tests with `drive`, and adds their outcome to the notes. Returns the mean fidelity as written.
    pub fn test<E>(
        &mut self,
        original: &Report,
        drive: impl FnMut(Run) -> Result<Report, E>,
    ) -> Result<Option<f64>, E> {
        let tested: Vec<Report> = self.tests().into_iter().map(drive).collect::<Result<_, E>>()?;
        self.notes.extend(Self::describe(&tested, original));
        let scores = tested.first().unwrap_or(original).scores.as_ref();
        Ok(scores.map(|scores| scores.statistics.mean))
    }
}

pub fn export(report: &Report, format: Format, options: &Options) -> Result<Export> {
    let model = &*report.model;
    let pulse = &report.attempt.pulse;
    let mut notes = report.export_caveats();
    if report.accepted() == Some(false) {
        notes.insert(
            0,
            "The pulse is rejected: its test falls below the problem's threshold.".into(),
        );
    }
    let is_script = format == Format::QutipScript;
    require!(
        is_script || !model.controls.is_empty(),
        "controls",
        "must not be empty for a pulse file; the result itself holds the parameters"
    );
    let noun = format.noun();
    options.allow_only(&format.options(), &format!("for the export of {noun}"))?;
    if format != Format::Csv {
        options.require_own_time(model, noun)?;
    }
    let File {
        text,
        played,
        other_sign,
        peak,
    } = write(report, format, options, &mut notes)?;
    if text.len() > MAX_BYTES {
        notes.push("SLC itself reads pulse files of at most 32 MB, so keep the result beside this one.".into());
    }
    let mut as_written = None;
    if let Some(mut played) = played {
        played.fill_absent(model);
        for (c, control) in model.controls.iter().enumerate() {
            let name = quoted(&control.name);
            let is_at_rest = |values: &[f64]| values.iter().all(|&u| u == control.rest);
            if is_at_rest(&played.controls[c]) && !is_at_rest(pulse.control(c)) {
                notes.push(format!("The control {name} is not in the file."));
            } else if control.rest != 0.0 && !is_at_rest(&played.controls[c]) {
                notes.push(format!(
                    "The file holds {name} itself, and not its excursion. \
                     The line must rest at {} before and after it.",
                    number(control.rest)
                ));
            }
        }
        as_written = Some(untested(report, played)?);
    }
    Ok(Export {
        text,
        notes,
        as_written,
        other_sign: other_sign.map(|pulse| untested(report, pulse)).transpose()?,
        peak,
    })
}

pub(super) struct File {
    pub text: String,
    /// The pulse that the text describes, if that may differ from the run's own.
    pub played: Option<PiecewisePulse>,
    /// That pulse with the other sign of Q, if the sign is not settled.
    pub other_sign: Option<PiecewisePulse>,
    /// The control value at the file's full scale.
    pub peak: Option<f64>,
}

impl File {
    fn exact(text: String) -> Self {
        Self {
            text,
            played: None,
            other_sign: None,
            peak: None,
        }
    }

    pub fn playing(text: String, played: PiecewisePulse) -> Self {
        Self {
            played: Some(played),
            ..Self::exact(text)
        }
    }
}

fn write(report: &Report, format: Format, options: &Options, notes: &mut Vec<String>) -> Result<File> {
    let model = &*report.model;
    let pulse = &report.attempt.pulse;
    let exact = |text: String| Ok(File::exact(text));
    let read_back = |text: String| {
        // A reader has only what the file says of itself, so the options that set its scale are left out.
        let of_reader = Options {
            quadratures: options.quadratures.clone(),
            detuning: options.detuning.clone(),
            time_unit: options.time_unit.clone(),
            mixer: options.mixer,
            ..Options::default()
        };
        let played = import::read(&text, model, &of_reader)?;
        Ok(File::playing(text, played))
    };
    let shape = |(text, peak): (String, f64)| {
        Ok(File {
            peak: Some(peak),
            ..read_back(text)?
        })
    };
    match format {
        Format::Csv if csv::has_units(model, options) => read_back(csv::write(model, pulse, options, notes)?),
        Format::Csv => exact(csv::write(model, pulse, options, notes)?),
        Format::Qutip => exact(csv::write_amplitudes(pulse)),
        Format::QutipScript => exact(qutip_script::write(model, report)?),
        Format::Openpulse => openpulse::write(model, pulse, options, notes),
        Format::Qctrl => read_back(qctrl::write(model, pulse, options, notes)?),
        Format::Bruker => shape(bruker::write(model, pulse, options, notes)?),
        Format::Varian => shape(shapes::write_varian(model, pulse, options, notes)?),
        Format::Simpson => simpson::write(model, pulse, options, notes),
        Format::Iq | Format::Qua | Format::Qblox => generators::write(model, pulse, format, options, notes),
        Format::Pulser => pulser::write(model, pulse, options, notes),
        Format::Pulseq => pulseq::write(model, pulse, options, notes),
    }
}

/// Returns a report on the written pulse, which is still to be tested on the run's own samples.
fn untested(report: &Report, mut written: PiecewisePulse) -> Result<Report> {
    written.fill_absent(&report.model);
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
