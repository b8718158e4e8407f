//! Reads documents, with errors in the user's terms, and writes them to be read by people.

use super::{Count, Document, lenient};
use crate::error::{Error, Result, require};
use crate::words::{count, quoted, suggestion};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

pub const VERSION: u64 = 1;
pub const MAX_BYTES: usize = 32 << 20;

pub fn check_size(bytes: usize) -> Result<()> {
    require!(bytes <= MAX_BYTES, "", "a file may hold at most 32 MB, found {} bytes or more", count(bytes));
    Ok(())
}

/// Well-formed JSON of a version that this build reads.
pub struct Source<'a> {
    pub text: Cow<'a, str>,
    /// A result, which holds its problem under `problem`.
    pub is_result: bool,
}

impl<'a> Source<'a> {
    pub fn new(text: &'a str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Head {
            version: Option<Count>,
            problem: Option<IgnoredAny>,
        }
        check_size(text.len())?;
        let strict = serde_json::from_str::<IgnoredAny>(text).is_ok();
        let text = if strict { Cow::Borrowed(text) } else { Cow::Owned(lenient::tidy(text)) };
        let start = text.trim_start();
        let found = if start.is_empty() { "nothing".into() } else { quoted(start) };
        require!(start.starts_with('{'), "", "a problem is a JSON object in {{ }}, found {found}");
        let head: Head = typed(&text)?;
        check_version(head.version.unwrap_or(Count(VERSION)))?;
        Ok(Self { text, is_result: head.problem.is_some() })
    }

    pub fn document(&self) -> Result<Document> {
        #[derive(Deserialize)]
        struct Holder {
            problem: Document,
        }
        if self.is_result { typed(&self.text).map(|holder: Holder| holder.problem) } else { typed(&self.text) }
    }
}

pub fn check_version(Count(version): Count) -> Result<()> {
    let hint = if version > VERSION { ": a newer SLC wrote this, so please update" } else { "" };
    require!(version == VERSION, "version", "must be {VERSION}, found {version}{hint}");
    Ok(())
}

pub fn typed<T: DeserializeOwned>(text: &str) -> Result<T> {
    let mut reader = serde_json::Deserializer::from_str(text);
    let value = serde_path_to_error::deserialize(&mut reader).map_err(|e| explain(e.path().to_string(), e.inner()))?;
    reader.end().map_err(|e| explain(String::new(), &e))?;
    Ok(value)
}

/// Rewords serde's messages, which speak of Rust's types.
fn explain(path: String, error: &serde_json::Error) -> Error {
    let place = path.trim_end_matches(['?', '.']).chars().filter(|c| !c.is_control()).take(120).collect::<String>();
    let full = error.to_string();
    let message = full.rsplit_once(" at line ").map_or(&*full, |(message, _)| message);
    if !error.is_data() {
        let message =
            if error.is_eof() { "the text ends too early; is a bracket or a quote missing?" } else { message };
        let message = message.replace("recursion limit exceeded", "lists nest too deeply");
        return Error::new(
            place,
            format!("not valid JSON at line {}, column {}: {message}", error.line(), error.column()),
        );
    }
    let (found, wanted) = message.rsplit_once(", expected ").unwrap_or((message, ""));
    let name = found.split_once('`').map_or("", |(_, name)| name.trim_end_matches('`'));
    let known = || wanted.split('`').skip(1).step_by(2);
    let child = || if place.is_empty() { name.into() } else { format!("{place}.{name}") };
    match found.split(' ').take(2).collect::<Vec<_>>()[..] {
        ["unknown", "field"] => Error::new(place, format!("unknown key {}{}", quoted(name), suggestion(name, known()))),
        ["unknown", "variant"] => {
            Error::new(place, format!("must be {wanted}, found {}{}", quoted(name), suggestion(name, known())))
        }
        ["missing", "field"] => Error::new(child(), "must be given, but is missing"),
        ["duplicate", "field"] => Error::new(child(), "must be given once, but has a duplicate"),
        ["invalid", "type:" | "value:"] => {
            let plain = |text: &str| {
                let words = [
                    ("a sequence", "a list"),
                    ("sequence", "a list"),
                    ("a string", "text"),
                    ("a boolean", "true or false"),
                    ("f64", "a number"),
                    ("map", "an object"),
                    ("unit variant", "a bare word"),
                ];
                words
                    .iter()
                    .find(|(rust, _)| text == *rust)
                    .map_or(text, |(_, ours)| ours)
                    .chars()
                    .take(80)
                    .collect::<String>()
            };
            let found = found.split_once(": ").map_or(found, |(_, found)| found);
            Error::new(
                place,
                format!("must be {}, found {}", plain(wanted), plain(found).replacen("string \"", "the text \"", 1)),
            )
        }
        _ => Error::new(place, message),
    }
}

/// Through `dyn Write`, as results are, so that the download holds one copy of the writing code.
pub fn compact(value: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    // Writing to memory cannot fail.
    let _ = serde_json::to_writer(&mut bytes as &mut dyn std::io::Write, value);
    String::from_utf8(bytes).unwrap_or_default()
}

/// One line for each key and for each item of a list of objects, as in the examples.
pub fn readable(value: &impl Serialize) -> String {
    let compact = compact(value);
    let (mut out, mut broken) = (String::new(), Vec::new());
    let (mut in_text, mut escaped) = (false, false);
    let mut chars = compact.chars().peekable();
    let line =
        |out: &mut String, depth: usize| out.extend(std::iter::once("\n").chain(std::iter::repeat_n("  ", depth)));
    while let Some(c) = chars.next() {
        if !in_text && matches!(c, '}' | ']') && broken.pop() == Some(true) {
            line(&mut out, broken.len());
        }
        out.push(c);
        match c {
            '"' if !escaped => in_text = !in_text,
            _ if in_text => {}
            '{' | '[' => broken.push(broken.is_empty() || (broken.len() == 1 && chars.peek() == Some(&'{'))),
            ':' => out.push(' '),
            ',' if broken.last() != Some(&true) => out.push(' '),
            _ => {}
        }
        if !in_text && matches!(c, '{' | '[' | ',') && broken.last() == Some(&true) {
            line(&mut out, broken.len());
        }
        escaped = c == '\\' && !escaped;
    }
    out + "\n"
}
