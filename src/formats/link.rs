//! Links: `#json=` with percent-encoded JSON, or `#z1=` with JSON that is zlib-compressed and in URL-safe Base64.

use crate::document::json::{MAX_BYTES, Source, check_size, compact};
use crate::plan;
use crate::report::Report;
use crate::report::Saved;
use crate::util::error::{Error, Result};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};
use percent_encoding::percent_decode_str;

/// Some chat and mail programs cut a link that is longer.
pub const SAFE_LENGTH: usize = 2000;

/// Returns the fragment for a problem, or for a result without the test figures, which follow from its pulse.
pub fn pack(text: &str) -> Result<String> {
    let source = Source::new(text)?;
    let json = if source.is_result {
        Saved::new(&Report::read(&source)?).to_json()
    } else {
        compact(&plan::compile(source.document()?)?.document)
    };
    let packed = miniz_oxide::deflate::compress_to_vec_zlib(json.as_bytes(), 9);
    Ok(format!("#z1={}", URL_SAFE_NO_PAD.encode(packed)))
}

fn damaged() -> Error {
    Error::new(
        "",
        "This link is cut short or damaged. Ask for it again, or for the file.",
    )
}

/// Decodes what follows `#z1=`.
fn inflate(encoded: &str) -> Result<Vec<u8>> {
    // Mail folds long lines, and a sentence may end right after the link.
    let encoded = encoded.trim_end_matches(['.', ',', ')', '>', '=']);
    let letters: Vec<u8> = percent_decode_str(encoded)
        .filter(|byte| !byte.is_ascii_whitespace())
        .collect();
    let packed = URL_SAFE_NO_PAD.decode(letters).map_err(|_| damaged())?;
    decompress_to_vec_zlib_with_limit(&packed, MAX_BYTES).map_err(|error| match error.status {
        TINFLStatus::HasMoreOutput => Error::new("", "This link unpacks to more than the limit of 32 MB."),
        _ => damaged(),
    })
}

/// Returns whether the name of a link's form is `z` and a version number.
fn is_versioned(form: &str) -> bool {
    form.strip_prefix('z')
        .is_some_and(|version| version.parse::<u32>().is_ok())
}

/// Returns the JSON in a link, or in its fragment alone.
pub fn unpack(link: &str) -> Result<String> {
    // Percent-encoding takes up to three letters for a byte.
    check_size(link.len() / 3)?;
    let fragment = link.split_once('#').map_or(link, |(_, fragment)| fragment).trim();
    let bytes = match fragment.split_once('=') {
        Some(("json", encoded)) => percent_decode_str(encoded).collect(),
        Some(("z1", encoded)) => inflate(encoded)?,
        Some((form, _)) if is_versioned(form) => {
            return Err(Error::new(
                "",
                "A newer SLC wrote this link. Reload the page, or update.",
            ));
        }
        _ => {
            return Err(Error::new(
                "",
                "This link is cut short or is not one of SLC's, which go on with #json= or #z1=.",
            ));
        }
    };
    check_size(bytes.len())?;
    // Plain JSON has no checksum, but a cut shows in its missing last brace.
    let whole = |text: &String| text.trim_end().ends_with('}') || Source::new(text).is_ok();
    String::from_utf8(bytes).ok().filter(whole).ok_or_else(damaged)
}
