//! Decodes the bytes of a text file, in whichever encoding it was saved.

use crate::document::json::{MAX_BYTES, check_file_size, size_limit};
use crate::util::error::{Error, Result, require};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

/// The first bytes of the binary formats in which people keep pulses, and what each is.
const BINARY_FORMATS: [(&[u8], &str); 7] = [
    (b"\x93NUMPY", "a NumPy .npy file; write it as text, with `np.savetxt`"),
    (
        b"PK\x03\x04",
        "a zip archive, as an .xlsx or .npz file is; save the table as CSV",
    ),
    (b"\xd0\xcf\x11\xe0", "an Excel .xls file; save the table as CSV"),
    (b"MATLAB ", "a MATLAB .mat file; write it as text, with `writematrix`"),
    (b"\x89HDF", "an HDF5 file; write the pulse as CSV"),
    (b"PAR1", "a Parquet file; write the table as CSV"),
    (b"\x1f\x8b", "a gzip archive; unpack it first"),
];

/// Decodes UTF-8, UTF-16 or else Windows-1252, and turns any line ends into `\n`.
pub fn decode(bytes: &[u8]) -> Result<String> {
    if bytes.len() > MAX_BYTES
        && let Some(result) = without_test_points(&bytes[..bytes.len().min(size_limit(bytes))])
    {
        return Ok(result);
    }
    check_file_size(bytes)?;
    if let Some((_, format)) = BINARY_FORMATS.iter().find(|(start, _)| bytes.starts_with(start))
        && bytes.contains(&0)
    {
        return Err(Error::new("", format!("expected text, found binary data: {format}")));
    }
    // Without a byte order mark, UTF-16 shows in the zero byte of its first letter.
    let text = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, mark)), _) => decode_as(encoding, &bytes[mark..])?,
        (None, [1..=0xff, 0, ..]) => decode_as(UTF_16LE, bytes)?,
        (None, [0, 1..=0xff, ..]) => decode_as(UTF_16BE, bytes)?,
        (None, _) => decode_as(UTF_8, bytes)?,
    };
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\x1a']);
    require!(
        !text.contains('\0'),
        "",
        "expected a text file in UTF-8 or UTF-16, found binary data; save a spreadsheet as CSV"
    );
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// Takes the start of a large result, and closes it where the lists of its test samples begin. They follow
/// from the seed. Returns `None` if SLC did not write the text.
fn without_test_points(start: &[u8]) -> Option<String> {
    let text = start.utf8_chunks().next()?.valid();
    if !text.starts_with(r#"{"version":"#) {
        return None;
    }
    let testing = text.find(r#","testing":{"measure":"#)?;
    let points = testing + text[testing..].find(r#","points":[{"#)?;
    Some([&text[..points], "}}"].concat())
}

fn decode_as<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Result<Cow<'a, str>> {
    if encoding == UTF_8 {
        let valid = UTF_8.decode_without_bom_handling_and_without_replacement(bytes);
        return Ok(valid.unwrap_or_else(|| WINDOWS_1252.decode_without_bom_handling(bytes).0));
    }
    // A stray last byte, such as a line end that another program appended, is dropped.
    let whole_units = &bytes[..bytes.len() / 2 * 2];
    let valid = encoding.decode_without_bom_handling_and_without_replacement(whole_units);
    valid.ok_or_else(|| Error::new("", "the file starts as UTF-16, but is not valid UTF-16"))
}
