//! Turns JSON as people type it into JSON, keeping every line where it is.

use serde::de::IgnoredAny;
use std::borrow::Cow;

/// The entries of these lists stand for themselves, unlike the entries of a ket or a matrix.
const PLAIN_LISTS: [&str; 3] = ["\"bounds\"", "\"values\"", "\"weights\""];

/// The first block between Markdown's fences, on the lines where it was. Text without one stays as it is.
pub fn unfenced(text: &str) -> Cow<'_, str> {
    let is_fence = |line: &str| {
        line.trim()
            .strip_prefix("```")
            .is_some_and(|rest| rest.trim_start_matches('`').trim().chars().all(char::is_alphanumeric))
    };
    if text.trim_start().starts_with('{') {
        return text.into();
    }
    let Some(start) = text.lines().position(is_fence) else {
        return text.into();
    };
    let inside = text.lines().skip(start + 1).take_while(|line| !is_fence(line));
    std::iter::repeat_n("", start + 1)
        .chain(inside)
        .flat_map(|line| [line, "\n"])
        .collect::<String>()
        .into()
}

/// Makes strict JSON of text with fences, comments, trailing commas or bare expressions.
pub fn tidy(text: &str) -> String {
    quote_expressions(&blank_comments_and_commas(&unfenced(text)))
}

/// The length of the string literal that `text` starts with.
fn literal_length(text: &str) -> usize {
    let mut escaped = false;
    let closes = |byte: u8| {
        let closes = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        closes
    };
    text.bytes().skip(1).position(closes).map_or(text.len(), |at| at + 2)
}

/// Replaces comments and trailing commas by spaces, and a minus sign outside of text by a hyphen.
fn blank_comments_and_commas(mut rest: &str) -> String {
    let mut out = String::with_capacity(rest.len());
    let mut last_comma = None;
    while let Some(c) = rest.chars().next() {
        let comment = if c == '#' || rest.starts_with("//") {
            rest.find(['\n', '\r']).or(Some(rest.len()))
        } else if let Some(inside) = rest.strip_prefix("/*") {
            inside.find("*/").map(|end| end + 4)
        } else {
            None
        };
        if comment.is_none() && rest.starts_with("/*") {
            return out + rest;
        }
        let length = comment.unwrap_or_else(|| if c == '"' { literal_length(rest) } else { c.len_utf8() });
        let (piece, after) = rest.split_at(length);
        rest = after;
        if comment.is_some() || c.is_whitespace() || c == '\u{feff}' {
            out.extend(piece.chars().map(|c| if c == '\n' { c } else { ' ' }));
            continue;
        }
        if let (Some(at), ']' | '}') = (last_comma, c) {
            out.replace_range(at..=at, " ");
        }
        last_comma = (c == ',').then_some(out.len());
        out.push_str(if c == '−' { "-" } else { piece });
    }
    out
}

/// Puts quotes round a bare value that is not JSON, such as `2*π` or `[0 1; 1 0]`.
fn quote_expressions(mut rest: &str) -> String {
    let mut out = String::with_capacity(rest.len());
    while let Some(start) = rest.find('"') {
        let (before, after) = rest.split_at(start + literal_length(&rest[start..]));
        out.push_str(before);
        rest = after;
        let Some(value) = rest.trim_start().strip_prefix(':').map(str::trim_start) else {
            continue;
        };
        let by_entry = value.starts_with('[') && PLAIN_LISTS.contains(&&before[start..]);
        let mut lead = rest.len() - value.len() + usize::from(by_entry);
        loop {
            out.push_str(&rest[..lead]);
            rest = quote_value(&rest[lead..], by_entry, &mut out);
            if !(by_entry && rest.starts_with(',')) {
                break;
            }
            lead = 1;
        }
    }
    out + rest
}

/// Copies the value that `text` starts with, in quotes unless it is JSON, and returns the text after it. A comma before
/// a digit belongs to a number, unless the value is an entry of a list.
fn quote_value<'a>(text: &'a str, is_entry: bool, out: &mut String) -> &'a str {
    let mut depth = 0;
    let ends = |&at: &usize| {
        let byte = text.as_bytes()[at];
        depth += i32::from(b"([{".contains(&byte)) - i32::from(b")]}".contains(&byte));
        let digit_follows = text.as_bytes().get(at + 1).is_some_and(u8::is_ascii_digit);
        byte == b'"' || depth < 0 || (depth == 0 && byte == b',' && (is_entry || !digit_follows))
    };
    let Some(end) = (0..text.len()).find(ends).filter(|&end| !text[end..].starts_with('"')) else {
        return text;
    };
    let value = &text[..end];
    if value.trim().is_empty() || serde_json::from_str::<IgnoredAny>(value).is_ok() {
        out.push_str(value);
    } else {
        out.push_str(&serde_json::Value::from(value.trim()).to_string());
        out.extend(value.matches('\n'));
    }
    &text[end..]
}
