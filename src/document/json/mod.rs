//! Reads documents, with errors in the user's terms.

mod explain;
mod lenient;
mod write;

pub use lenient::{tidy, unfenced};
pub use write::{compact, readable};

use super::{Count, Document};
use crate::util::error::{Result, require};
use crate::util::words::{count, quoted};
use explain::explain;
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use std::borrow::Cow;

pub const VERSION: u64 = 1;
pub const MAX_BYTES: usize = 32 << 20;

/// A result may be larger than a problem, since it holds many pulses. A browser cannot hold a much longer text.
pub const MAX_RESULT_BYTES: usize = if cfg!(target_arch = "wasm32") {
    400_000_000
} else {
    1_000_000_000
};

/// Whether a file starts as SLC's results do, with or without white space.
pub fn starts_as_result(bytes: &[u8]) -> bool {
    const START: &[u8] = br#"{"version":1,"problem":"#;
    let visible = bytes.iter().take(200).filter(|byte| !byte.is_ascii_whitespace());
    visible.take(START.len()).eq(START)
}

/// Returns the most bytes that a file with this start may hold.
pub fn size_limit(start: &[u8]) -> usize {
    if starts_as_result(start) {
        MAX_RESULT_BYTES
    } else {
        MAX_BYTES
    }
}

/// Refuses a file that is past its limit.
pub fn check_file_size(bytes: &[u8]) -> Result<()> {
    if !starts_as_result(bytes) {
        return check_size(bytes.len());
    }
    require!(
        bytes.len() <= MAX_RESULT_BYTES,
        "",
        "a result may hold at most {} MB beside its test samples, found {} bytes or more",
        count(MAX_RESULT_BYTES / 1_000_000),
        count(bytes.len())
    );
    Ok(())
}

pub fn check_size(bytes: usize) -> Result<()> {
    require!(
        bytes <= MAX_BYTES,
        "",
        "a file may hold at most 32 MB, found {} bytes or more",
        count(bytes)
    );
    Ok(())
}

/// Well-formed JSON of a version that this build reads.
pub struct Source<'a> {
    pub text: Cow<'a, str>,
    /// Whether this is a result, which holds its problem under `problem`.
    pub is_result: bool,
}

impl<'a> Source<'a> {
    pub fn new(text: &'a str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Head {
            version: Option<Count>,
            problem: Option<IgnoredAny>,
        }
        check_file_size(text.as_bytes())?;
        let strict = serde_json::from_str::<IgnoredAny>(text).is_ok();
        let text = if strict {
            Cow::Borrowed(text)
        } else {
            Cow::Owned(lenient::tidy(text))
        };
        let start = text.trim_start();
        let found = if start.is_empty() {
            "nothing".into()
        } else {
            quoted(start)
        };
        require!(
            start.starts_with('{'),
            "",
            "a problem is a JSON object in {{ }}, found {found}"
        );
        let head: Head = typed(&text)?;
        check_version(head.version.unwrap_or(Count(VERSION)))?;
        Ok(Self {
            text,
            is_result: head.problem.is_some(),
        })
    }

    pub fn document(&self) -> Result<Document> {
        #[derive(Deserialize)]
        struct Holder {
            problem: Document,
        }
        if self.is_result {
            typed(&self.text).map(|holder: Holder| holder.problem)
        } else {
            typed(&self.text)
        }
    }
}

pub fn check_version(Count(version): Count) -> Result<()> {
    let hint = if version > VERSION {
        ": a newer SLC wrote this, so please update"
    } else {
        ""
    };
    require!(
        version == VERSION,
        "version",
        "must be {VERSION}, found {version}{hint}"
    );
    Ok(())
}

/// Reads strict JSON as a T. An error names its key, and is worded for users.
pub fn typed<T: DeserializeOwned>(text: &str) -> Result<T> {
    let mut reader = serde_json::Deserializer::from_str(text);
    let value =
        serde_path_to_error::deserialize(&mut reader).map_err(|e| explain(e.path().to_string(), e.inner(), text))?;
    reader.end().map_err(|e| explain(String::new(), &e, text))?;
    Ok(value)
}
