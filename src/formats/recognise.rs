//! Tells a file's format from its text, and knows which options each format has a use for.

use super::options::refusal;
use super::{Format, Options, bruker, pulseq, qctrl, shapes};
use crate::document::json::{Source, tidy, unfenced};
use crate::util::error::{Error, Result};

/// Formats that cannot be imported: a text that only they have at the start of a line, and their names.
const UNREAD: [(&str, &str); 4] = [
    ("OPENQASM ", "an OpenQASM program"),
    ("import qutip", "a Python script"),
    ("import numpy", "a Python script"),
    ("<?xml", "an XML document"),
];

/// A problem has one of its keys within this many characters of its start.
const HEAD_LENGTH: usize = 10_000;

/// A kind of pulse file. Q-CTRL's CSV is a table until its header has been read.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Imported {
    Result,
    Bruker,
    Varian,
    Siemens,
    QctrlJson,
    /// An I/Q table, a QUA configuration or a Qblox sequence.
    Generator(Format),
    Pulser,
    Pulseq,
    Simpson,
    Table,
}

pub const QCTRL_OPTIONS: &[&str] = &["quadratures", "detuning", "time_unit", "length"];

impl Imported {
    pub fn of(text: &str) -> Result<Self> {
        if bruker::is_shape(text) {
            return Ok(Self::Bruker);
        }
        if let Some(format) = Self::of_json(text) {
            return Ok(format);
        }
        if text.trim_start().starts_with('{') || (text.contains("\"problem\"") && Source::new(text).is_ok()) {
            return Ok(Self::Result);
        }
        let has = |mark: &str| text.lines().any(|line| line.starts_with(mark));
        if let Some((_, name)) = UNREAD.iter().find(|(mark, _)| has(mark)) {
            let rule = format!("this is {name}, which cannot be imported; save its samples as CSV");
            return Err(Error::new("", rule));
        }
        Ok(if pulseq::is_sequence(text) {
            Self::Pulseq
        } else if shapes::is_siemens(text) {
            Self::Siemens
        } else if shapes::is_varian(text) {
            Self::Varian
        } else {
            Self::Table
        })
    }

    /// Tells other programs' JSON by its keys. Our own documents have `controls` or `dims`.
    fn of_json(text: &str) -> Option<Self> {
        if qctrl::is_json(text) {
            return Some(Self::QctrlJson);
        }
        let has = |key: &str| text.contains(&format!("\"{key}\""));
        let format = if has("waveforms") && (has("program") || has("acquisitions")) {
            Self::Generator(Format::Qblox)
        } else if has("waveforms") && has("pulses") {
            Self::Generator(Format::Qua)
        } else if has("operations") && has("channels") {
            Self::Pulser
        } else {
            return None;
        };
        let is_ours = has("controls") || has("dims");
        (!is_ours && tidy(text).trim_start().starts_with('{')).then_some(format)
    }

    /// Tells a file's format from its text. For a table of bare numbers, the options may name it.
    pub fn with(text: &str, options: &Options) -> Result<Self> {
        let found = Self::of(text)?;
        let named = match options.pulse_format {
            None => found,
            Some(format @ (Format::Iq | Format::Qua | Format::Qblox)) => Self::Generator(format),
            Some(Format::Simpson) => Self::Simpson,
            Some(Format::Varian) => Self::Varian,
            Some(Format::Pulser) => Self::Pulser,
            Some(Format::Pulseq) => Self::Pulseq,
            Some(Format::Bruker) => Self::Bruker,
            Some(_) => {
                return Err(refusal(
                    "pulse_format",
                    "must be iq, simpson or varian, or be left out".into(),
                ));
            }
        };
        let is_bare = matches!(named, Self::Generator(Format::Iq) | Self::Simpson | Self::Varian);
        if named == found || (is_bare && found == Self::Table) {
            return Ok(named);
        }
        Err(refusal(
            "pulse_format",
            format!("must be the file's own, but this is {}", found.noun()),
        ))
    }

    /// Names the format within a sentence.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Result => "a result",
            Self::Bruker => "a Bruker shape",
            Self::Varian => "a Varian shape",
            Self::Siemens => "a Siemens shape",
            Self::QctrlJson => "a Q-CTRL file",
            Self::Generator(format) => format.noun(),
            Self::Pulser => Format::Pulser.noun(),
            Self::Pulseq => Format::Pulseq.noun(),
            Self::Simpson => Format::Simpson.noun(),
            Self::Table => "a table",
        }
    }

    pub fn options(self) -> &'static [&'static str] {
        match self {
            Self::Result => &["length"],
            Self::Bruker | Self::Varian | Self::Siemens => &[
                "quadratures",
                "peak",
                "duration",
                "time_unit",
                "length",
                "mixer",
                "pulse_format",
            ],
            Self::Generator(Format::Iq) => &[
                "quadratures",
                "peak",
                "time_unit",
                "length",
                "mixer",
                "line_sign",
                "instrument",
                "sample_rate",
                "pulse_format",
            ],
            Self::Generator(_) => &[
                "quadratures",
                "peak",
                "time_unit",
                "length",
                "mixer",
                "line_sign",
                "instrument",
                "name",
                "pulse_format",
            ],
            Self::Pulser => &["quadratures", "time_unit", "length", "mixer", "pulse_format"],
            Self::Pulseq => &["quadratures", "time_unit", "length", "mixer", "name", "pulse_format"],
            Self::Simpson => &[
                "quadratures",
                "duration",
                "time_unit",
                "length",
                "mixer",
                "pulse_format",
            ],
            Self::QctrlJson => QCTRL_OPTIONS,
            Self::Table => &[
                "columns",
                "quadratures",
                "unit",
                "phase_unit",
                "peak",
                "time_unit",
                "sample_rate",
                "duration",
                "detuning",
                "length",
            ],
        }
    }
}

/// Returns whether a file is meant as a problem or a result, even if it has errors. Anything else is a pulse file.
pub fn is_document(text: &str) -> bool {
    let text = &*unfenced(text);
    let head: String = text.chars().take(HEAD_LENGTH).collect();
    let has_key = |key: &str| head.split(key).skip(1).any(|rest| rest.trim_start().starts_with(':'));
    let starts_object = head.lines().any(|line| line.trim_start().starts_with('{'));
    (starts_object || has_key("\"version\"") || has_key("\"controls\"")) && Imported::of_json(text).is_none()
}
