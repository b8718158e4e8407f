//! Reads a command's files within the size limit, and keeps its output from replacing them.

use crate::document::json::{MAX_BYTES, Source, size_limit};
use crate::formats::decode;
use crate::report::Saved;
use crate::util::error::{Error, Result};
use same_file::Handle;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

pub use crate::bindings::disk::{Output, in_file, say};

pub fn say_notes(notes: &[String]) {
    for note in notes {
        say(&format!("note: {note}"));
    }
}

/// Reads one byte past the limit, so that a larger file is refused without being read whole.
pub fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let mut source: Box<dyn Read> = if path == "-" {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path)?)
    };
    let mut bytes = Vec::new();
    source.by_ref().take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_BYTES {
        let left = size_limit(&bytes) - MAX_BYTES;
        source.take(left as u64).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

pub fn read(path: &Path) -> Result<String> {
    let bytes = read_bytes(path).map_err(|error| in_file(path, error))?;
    let text = decode(&bytes)?;
    if std::str::from_utf8(&bytes).is_err() && !bytes.contains(&0) {
        say(&format!(
            "note: {} is not UTF-8, so its letters were read as Windows-1252.",
            path.display()
        ));
    }
    Ok(text)
}

/// Reads a result that an earlier command left. An error names the file, since the user did not.
pub fn read_earlier_result(path: &Path) -> Result<Saved> {
    let text = read(path)?;
    let saved = Source::new(&text).and_then(|source| Saved::read(&source));
    saved.map_err(|error| in_file(path, error))
}

/// Whether the input is this regular file, under any name. Standard input is if the shell opened it from there.
pub fn is_same_file(input: &Path, file: &Path) -> bool {
    // Opening a named pipe would wait for its other end.
    let regular = |path: &Path| {
        if path.is_file() {
            Handle::from_path(path).ok()
        } else {
            None
        }
    };
    let input = if input == "-" {
        Handle::stdin().ok()
    } else {
        regular(input)
    };
    input.is_some() && input == regular(file)
}

/// Opens an output, unless it is one of the files that the command reads.
pub fn open_apart_from(inputs: &[&Path], path: Option<&Path>) -> Result<Output> {
    if let Some(path) = path
        && inputs.iter().any(|input| is_same_file(input, path))
    {
        return Err(in_file(
            path,
            "is an input of this command, and would be lost; give the output another name",
        ));
    }
    Output::open(path)
}

/// Returns the path with this text added to its last name.
pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Makes an error name a file, unless it does already.
pub fn about_file(path: &Path, error: Error) -> Error {
    if error.place() == path.display().to_string() {
        error
    } else {
        in_file(path, error)
    }
}
