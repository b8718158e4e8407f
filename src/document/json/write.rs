//! Writes documents.

use serde::Serialize;

pub fn compact(value: &impl Serialize) -> String {
    // Only a map whose keys are not text could fail, and no document has one.
    serde_json::to_string(value).unwrap_or_default()
}

/// Writes one line for each key, and one for each item of a list of objects, as the examples have.
pub fn readable(value: &impl Serialize) -> String {
    let compact = compact(value);
    let mut out = String::new();
    // For each bracket that is open, this says whether its items get lines of their own.
    let mut has_lines: Vec<bool> = Vec::new();
    let mut in_text = false;
    let mut is_escaped = false;
    let mut chars = compact.chars().peekable();
    while let Some(c) = chars.next() {
        if in_text {
            out.push(c);
            in_text = c != '"' || is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            continue;
        }
        if matches!(c, '}' | ']') && has_lines.pop() == Some(true) {
            new_line(&mut out, has_lines.len());
        }
        out.push(c);
        in_text = c == '"';
        if matches!(c, '{' | '[') {
            let is_list_of_objects = has_lines.len() == 1 && chars.peek() == Some(&'{');
            has_lines.push(has_lines.is_empty() || is_list_of_objects);
        }
        match c {
            '{' | '[' | ',' if has_lines.last() == Some(&true) => new_line(&mut out, has_lines.len()),
            ':' | ',' => out.push(' '),
            _ => {}
        }
    }
    out + "\n"
}

fn new_line(out: &mut String, depth: usize) {
    out.push('\n');
    out.extend(std::iter::repeat_n("  ", depth));
}
