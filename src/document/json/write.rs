//! Writes documents.

use serde::Serialize;

pub fn compact(value: &impl Serialize) -> String {
    // Only a map whose keys are not text could fail, and no document has one.
    serde_json::to_string(value).unwrap_or_default()
}

/// One line for each key and for each item of a list of objects, as in the examples.
pub fn readable(value: &impl Serialize) -> String {
    let compact = compact(value);
    let mut out = String::new();
    let mut broken = Vec::new();
    let mut in_text = false;
    let mut escaped = false;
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
