//! Users' text → text that other programs will not take for code.

/// Fit for a comment or a header, which a line end would close.
pub fn one_line(text: &str) -> String {
    text.chars()
        .map(|c| {
            if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') {
                ' '
            } else {
                c
            }
        })
        .collect::<String>()
        .trim()
        .into()
}

/// A CSV cell. An apostrophe in front keeps a spreadsheet from reading it as a formula.
pub fn spreadsheet_cell(text: &str) -> String {
    let text = guarded(text);
    if text.contains([',', ';', '"']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// The same without the quotes.
pub fn guarded(text: &str) -> String {
    let text = one_line(text);
    if text.starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}
