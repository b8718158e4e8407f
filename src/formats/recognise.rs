//! Tells a file's format from its text, and knows which options each format has a use for.

use super::{bruker, qctrl, shapes};
use crate::document::json::{Source, unfenced};
use crate::util::error::{Error, Result};

/// Formats that cannot be imported: a text that only they have at the start of a line, and their names.
const UNREAD: [(&str, &str); 5] = [
    ("OPENQASM ", "an OpenQASM program"),
    ("import qutip", "a Python script"),
    ("import numpy", "a Python script"),
    ("[BLOCKS]", "a Pulseq sequence"),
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
    Table,
}

pub const QCTRL_OPTIONS: &[&str] = &["quadratures", "detuning", "time_unit", "length"];

impl Imported {
    pub fn of(text: &str) -> Result<Self> {
        if bruker::is_shape(text) {
            return Ok(Self::Bruker);
        }
        if qctrl::is_json(text) {
            return Ok(Self::QctrlJson);
        }
        if text.trim_start().starts_with('{') || (text.contains("\"problem\"") && Source::new(text).is_ok()) {
            return Ok(Self::Result);
        }
        let has = |mark: &str| text.lines().any(|line| line.starts_with(mark));
        if let Some((_, name)) = UNREAD.iter().find(|(mark, _)| has(mark)) {
            let rule = format!("this is {name}, which cannot be imported; save its samples as CSV");
            return Err(Error::new("", rule));
        }
        Ok(if shapes::is_siemens(text) {
            Self::Siemens
        } else if shapes::is_varian(text) {
            Self::Varian
        } else {
            Self::Table
        })
    }

    /// Names the format within a sentence.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Result => "a result",
            Self::Bruker => "a Bruker shape",
            Self::Varian => "a Varian shape",
            Self::Siemens => "a Siemens shape",
            Self::QctrlJson => "a Q-CTRL file",
            Self::Table => "a table",
        }
    }

    pub fn options(self) -> &'static [&'static str] {
        match self {
            Self::Result => &["length"],
            Self::Bruker => &["quadratures", "peak", "duration", "time_unit", "length"],
            Self::Varian | Self::Siemens => &["quadratures", "peak", "duration", "length"],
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
    (starts_object || has_key("\"version\"") || has_key("\"controls\"")) && !qctrl::is_json(text)
}
