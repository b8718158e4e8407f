//! Turns users' text into text that other programs will not take for code.

/// Makes text fit for a comment or a header, which a line end would close.
pub fn one_line(text: &str) -> String {
    let is_break = |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
    text.replace(is_break, " ").trim().into()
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
