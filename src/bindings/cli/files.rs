//! Reads files within the size limit, and writes each file either whole or not at all.

use crate::document::json::MAX_BYTES;
use crate::formats::decode;
use crate::util::error::{Error, Result};
use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// Writes a line to standard error, without the control characters with which a file could drive the terminal.
pub fn say(text: &str) {
    let text: String = text
        .chars()
        .map(|c| if c.is_control() && c != '\n' { ' ' } else { c })
        .collect();
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn in_file(path: &Path, error: impl ToString) -> Error {
    Error::new(path.display().to_string(), error.to_string())
}

pub fn read(path: &Path) -> Result<String> {
    let source: Box<dyn Read> = if path == "-" {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path).map_err(|error| in_file(path, error))?)
    };
    let mut bytes = Vec::new();
    source
        .take(MAX_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| in_file(path, error))?;
    let text = decode(&bytes)?;
    if std::str::from_utf8(&bytes).is_err() && !bytes.contains(&0) {
        say(&format!(
            "note: {} is not UTF-8, so its letters were read as Windows-1252.",
            path.display()
        ));
    }
    Ok(text)
}

pub enum Output {
    /// The output is standard output, a device or a pipe. None of these can be replaced.
    Stream(Box<dyn Write>),
    /// The output is written to a scratch file, which then replaces this one.
    Replace(PathBuf),
}

fn scratch_beside(path: &Path) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let folder = match path.parent() {
        Some(folder) if folder != "" => folder,
        _ => Path::new("."),
    };
    let scratch = builder.tempfile_in(folder)?;
    if let Ok(old) = path.metadata() {
        scratch.as_file().set_permissions(old.permissions())?;
    }
    Ok(scratch)
}

impl Output {
    /// Fails now, and not after a long run, if the place cannot be written.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| *path != "-") else {
            return Ok(Self::Stream(Box::new(io::stdout())));
        };
        let unwritable = |error: io::Error| {
            let reason = if error.kind() == ErrorKind::NotFound {
                "its folder does not exist".into()
            } else {
                error.kind().to_string()
            };
            in_file(path, format!("cannot be written: {reason}"))
        };
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return Ok(Self::Stream(Box::new(
                File::options().write(true).open(path).map_err(unwritable)?,
            )));
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        scratch_beside(&path).map_err(unwritable)?;
        Ok(Self::Replace(path))
    }

    pub fn write_with(self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let buffered = |target: &mut dyn Write| {
            let mut target = BufWriter::new(target);
            content(&mut target).and_then(|()| target.flush())
        };
        match self {
            Self::Stream(mut stream) => match buffered(&mut stream) {
                Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                    Err(Error::new("", format!("the output cannot be written: {error}")))
                }
                _ => Ok(()),
            },
            Self::Replace(path) => {
                let replace = |mut scratch: NamedTempFile| {
                    buffered(&mut scratch)?;
                    scratch.as_file().sync_all()?;
                    scratch.persist(&path).map(drop).map_err(|failure| failure.error)
                };
                scratch_beside(&path)
                    .and_then(replace)
                    .map_err(|error| in_file(&path, error))
            }
        }
    }

    pub fn write(self, text: &str) -> Result<()> {
        self.write_with(|target| target.write_all(text.as_bytes()))
    }
}
