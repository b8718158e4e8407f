//! Turns users' text into text that other programs will not take for code.

use serde_json::ser::Formatter;
use std::borrow::Cow;
use std::io::{self, Write};

/// Whether a character acts on the text around it. It may end a line, drive a terminal, or turn the writing round.
fn is_active(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Replaces each character that is not plain text by a space.
pub fn inert(text: &str) -> String {
    text.replace(is_active, " ")
}

/// Makes text fit for a comment or a header, which a line end would close.
pub fn one_line(text: &str) -> String {
    inert(text).trim().into()
}

/// Replaces each character that XML 1.0 does not allow (its section 2.2) by the replacement character.
pub fn well_formed_xml(text: &str) -> String {
    let is_forbidden =
        |c: char| matches!(c, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}');
    text.replace(is_forbidden, "\u{fffd}")
}

/// Returns the same JSON with `\uXXXX` for the active characters that JSON allows within a string. It is then safe to
/// print in a terminal.
pub fn inert_json(json: &str) -> Cow<'_, str> {
    let needs_escape = |c: char| c >= '\x7f' && is_active(c);
    if !json.contains(needs_escape) {
        return json.into();
    }
    let mut escaped = String::new();
    for c in json.chars() {
        if needs_escape(c) {
            escaped += &format!("\\u{:04x}", u32::from(c));
        } else {
            escaped.push(c);
        }
    }
    escaped.into()
}

/// Writes compact JSON, as [`inert_json`] gives it.
pub struct InertJson;

impl Formatter for InertJson {
    fn write_string_fragment<W: ?Sized + Write>(&mut self, writer: &mut W, fragment: &str) -> io::Result<()> {
        writer.write_all(inert_json(fragment).as_bytes())
    }

    fn write_raw_fragment<W: ?Sized + Write>(&mut self, writer: &mut W, fragment: &str) -> io::Result<()> {
        self.write_string_fragment(writer, fragment)
    }
}

/// Writes a CSV cell: the text is [`guarded`], and quoted if it holds a separator or a quote.
pub fn spreadsheet_cell(text: &str) -> String {
    let text = guarded(text);
    if text.contains([',', ';', '"']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// Puts the text on one line, with an apostrophe in front if a spreadsheet would read it as a formula.
pub fn guarded(text: &str) -> String {
    let text = one_line(text);
    if text.starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}
