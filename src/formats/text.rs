//! Bytes as people save them → text; and users' text → text that other programs will not take for code.

use crate::error::{Error, Result, require};
use crate::problem::json::{MAX_BYTES, check_size};

/// Bytes 0x80 to 0x9F of Windows-1252; the rest are Latin-1. `encoding_rs` would add all its tables to the download.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// UTF-8, UTF-16 or else Windows-1252, with any line ends turned into `\n`.
pub fn decode(bytes: &[u8]) -> Result<String> {
    if bytes.len() > MAX_BYTES
        && let Some(result) = without_test_points(&bytes[..MAX_BYTES])
    {
        return Ok(result);
    }
    check_size(bytes.len())?;
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        [1..=0xff, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0, 1..=0xff, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => {
            let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
            let legacy = |&byte: &u8| {
                byte.checked_sub(0x80).and_then(|at| WINDOWS_1252.chars().nth(at.into())).unwrap_or(byte.into())
            };
            std::str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(legacy).collect(), str::to_owned)
        }
    };
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\x1a']);
    require!(
        !text.contains('\0'),
        "",
        "expected a text file in UTF-8 or UTF-16, found binary data; save a spreadsheet as CSV"
    );
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// A result that SLC wrote, closed where the lists of its test samples begin. They follow from the seed.
fn without_test_points(start: &[u8]) -> Option<String> {
    let text = start.utf8_chunks().next()?.valid();
    let testing = text.starts_with(r#"{"version":"#).then(|| text.find(r#","testing":{"measure":"#))??;
    let points = testing + text[testing..].find(r#","points":[{"#)?;
    Some([&text[..points], "}}"].concat())
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let units = bytes.as_chunks::<2>().0.iter().map(|&pair| unit(pair));
    char::decode_utf16(units)
        .collect::<Result<_, _>>()
        .map_err(|_| Error::new("", "the file starts as UTF-16, but is not valid UTF-16"))
}

/// Fit for a comment or a header, which a line end would close.
pub fn one_line(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') { ' ' } else { c })
        .collect::<String>()
        .trim()
        .into()
}

/// A CSV cell. An apostrophe in front keeps a spreadsheet from reading it as a formula.
pub fn spreadsheet_cell(text: &str) -> String {
    let text = guarded(text);
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

pub fn guarded(text: &str) -> String {
    let text = one_line(text);
    if text.starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}
