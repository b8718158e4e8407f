//! Rewords serde's messages, which speak of Rust's types.

use crate::util::error::Error;
use crate::util::words::{quoted, suggestion};
use serde::de::IgnoredAny;

pub fn explain(path: String, error: &serde_json::Error, text: &str) -> Error {
    let place = path
        .trim_end_matches(['?', '.'])
        .chars()
        .filter(|c| !c.is_control())
        .take(120)
        .collect::<String>();
    let full = error.to_string();
    let message = full.rsplit_once(" at line ").map_or(&*full, |(message, _)| message);
    if message == "expected value" && serde_json::from_str::<IgnoredAny>(text).is_ok() {
        return misused_choice(place, error, text);
    }
    if !error.is_data() {
        let message = if error.is_eof() {
            "the text ends too early; is a bracket or a quote missing?"
        } else {
            message
        };
        let message = message.replace("recursion limit exceeded", "lists nest too deeply");
        return Error::new(
            place,
            format!(
                "not valid JSON at line {}, column {}: {message}",
                error.line(),
                error.column()
            ),
        );
    }
    let (found, wanted) = message.rsplit_once(", expected ").unwrap_or((message, ""));
    let name = found.split_once('`').map_or("", |(_, name)| name.trim_end_matches('`'));
    let known = || wanted.split('`').skip(1).step_by(2);
    let child = || {
        if place.is_empty() {
            name.into()
        } else {
            format!("{place}.{name}")
        }
    };
    match found.split(' ').take(2).collect::<Vec<_>>()[..] {
        ["unknown", "field"] => Error::new(
            place,
            format!("unknown key {}{}", quoted(name), suggestion(name, known())),
        ),
        ["unknown", "variant"] => Error::new(
            place,
            format!("must be {wanted}, found {}{}", quoted(name), suggestion(name, known())),
        ),
        ["missing", "field"] => Error::new(child(), "must be given, but is missing"),
        ["duplicate", "field"] => Error::new(child(), "must be given once, but has a duplicate"),
        ["invalid", "type:" | "value:"] => {
            let found = found.split_once(": ").map_or(found, |(_, found)| found);
            Error::new(
                place,
                format!(
                    "must be {}, found {}",
                    plain(wanted),
                    plain(found).replacen("string \"", "the text \"", 1)
                ),
            )
        }
        _ => Error::new(place, message),
    }
}

/// Explains what is wrong with a choice, which is a word or an object with one key. serde_json reports anything else in
/// that place as bad JSON.
fn misused_choice(place: String, error: &serde_json::Error, text: &str) -> Error {
    let lines_before = text.split_inclusive('\n').take(error.line().saturating_sub(1));
    let offset = lines_before.map(str::len).sum::<usize>() + error.column();
    let (before, after) = text.split_at_checked(offset).unwrap_or_default();
    // If the choice itself is one digit or `{}`, the next key belongs to the object around it.
    let before_value = before.trim_end_matches(|c: char| c.is_ascii_digit() || ":{}".contains(c) || c.is_whitespace());
    let own_key = place.rsplit('.').next().unwrap_or_default();
    let is_within_choice = !before_value.ends_with(&format!("\"{own_key}\"")) && !place.ends_with(']');
    let next_key = match after.trim_start().strip_prefix(',') {
        Some(rest) if is_within_choice => serde_json::Deserializer::from_str(rest).into_iter::<String>().next(),
        _ => None,
    };
    match next_key {
        Some(Ok(key)) => Error::new(
            place,
            format!("unknown key {}; only one key may stand here", quoted(&key)),
        ),
        _ => Error::new(
            place,
            "must be one of its choices: a word in quotes, or an object with one key",
        ),
    }
}

/// Rust's word for a type in the words of JSON, cut to a length that suits a message.
fn plain(text: &str) -> String {
    let words = match text {
        "a sequence" | "sequence" => "a list",
        "a string" => "text",
        "a boolean" => "true or false",
        "f64" => "a number",
        "map" => "an object",
        "unit variant" => "a bare word",
        other => other,
    };
    words.chars().take(80).collect()
}
