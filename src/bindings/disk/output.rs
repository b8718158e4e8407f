//! Writes each file either whole or not at all. What cannot be made again goes somewhere else if its own place fails.

use super::{in_file, say};
use crate::util::error::{Error, Result};
use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use tempfile::{Builder, NamedTempFile};

/// This many bytes are written on trial, since a full disk may still take an empty file.
const TRIAL_BYTES: usize = 4096;

/// A function that writes the whole content. It may be called more than once.
type Content<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

pub struct Output {
    place: Place,
    /// The file that holds the content because its own place failed.
    rescued: Option<PathBuf>,
}

enum Place {
    /// Standard output, a device or a pipe. None of these can be replaced.
    Stream(Box<dyn Write + Send>),
    /// The content is written to a scratch file, which then replaces this one.
    File(PathBuf),
}

fn scratch_beside(path: &Path) -> io::Result<NamedTempFile> {
    let mut builder = Builder::new();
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

fn write_buffered(target: &mut dyn Write, content: Content) -> io::Result<()> {
    let mut target = BufWriter::new(target);
    content(&mut target)?;
    target.flush()
}

fn fill(mut scratch: NamedTempFile, content: Content) -> io::Result<NamedTempFile> {
    write_buffered(scratch.as_file_mut(), content)?;
    scratch.as_file().sync_all()?;
    Ok(scratch)
}

fn replace(path: &Path, content: Content) -> io::Result<()> {
    fill(scratch_beside(path)?, content)?.persist(path)?;
    Ok(())
}

/// Writes the content to a new file in the first of these folders that takes it.
fn rescue(folders: &[PathBuf], content: Content) -> Option<PathBuf> {
    folders.iter().find_map(|folder| {
        let scratch = Builder::new()
            .prefix("slc-rescued-")
            .suffix(".json")
            .tempfile_in(folder);
        let (_, path) = fill(scratch.ok()?, content).ok()?.keep().ok()?;
        Some(path)
    })
}

/// Finds out whether a file can be written here, without touching one that is there.
fn try_place(path: &Path) -> io::Result<()> {
    let ends_as_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    if ends_as_folder || path.file_name().is_none() {
        return Err(ErrorKind::IsADirectory.into());
    }
    // A name that is too long, or a path through a file, shows when it is looked up.
    if let Err(error) = path.metadata()
        && error.kind() != ErrorKind::NotFound
    {
        return Err(error);
    }
    fill(scratch_beside(path)?, &|target| target.write_all(&[b' '; TRIAL_BYTES])).map(drop)
}

impl Output {
    /// Fails now, and not after a long run, if the place cannot be written. Without a path it is standard output.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let place = match path {
            Some(path) if path != "-" => Self::place_at(path).map_err(|error| {
                let reason = match error.kind() {
                    ErrorKind::NotFound => "its folder does not exist".into(),
                    ErrorKind::IsADirectory => "it names a folder, and not a file".into(),
                    kind => kind.to_string(),
                };
                in_file(path, format!("cannot be written: {reason}"))
            })?,
            _ => Place::Stream(Box::new(io::stdout())),
        };
        Ok(Self { place, rescued: None })
    }

    /// Returns the output for a file in a folder that was tried already.
    pub fn to_file(path: PathBuf) -> Self {
        Self {
            place: Place::File(path),
            rescued: None,
        }
    }

    fn place_at(path: &Path) -> io::Result<Place> {
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return Ok(Place::Stream(Box::new(File::options().write(true).open(path)?)));
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        try_place(&path)?;
        Ok(Place::File(path))
    }

    /// The file that is replaced. A stream has none.
    pub fn file(&self) -> Option<&Path> {
        match &self.place {
            Place::File(path) => Some(path),
            Place::Stream(_) => None,
        }
    }

    pub fn is_file(&self) -> bool {
        self.file().is_some()
    }

    fn write_in_place(&mut self, content: Content) -> io::Result<()> {
        match &mut self.place {
            Place::Stream(stream) => write_buffered(stream, content),
            Place::File(path) => replace(path, content),
        }
    }

    fn failure(&self, error: &io::Error) -> Error {
        match self.file() {
            Some(path) => in_file(path, format!("cannot be written: {error}")),
            None => Error::new("", format!("the output cannot be written: {error}")),
        }
    }

    /// Writes what can be made again. A reader that has gone, as `head` does, is no error.
    pub fn write_with(&mut self, content: Content) -> Result<()> {
        match self.write_in_place(content) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(self.failure(&error)),
            _ => Ok(()),
        }
    }

    pub fn write(&mut self, text: &str) -> Result<()> {
        self.write_with(&|target| target.write_all(text.as_bytes()))
    }

    /// Writes a result that holds a trained pulse. If that fails, the result goes to the present folder, to the home
    /// folder or to the temporary one, and the error says where.
    pub fn write_or_rescue(&mut self, content: Content) -> Result<()> {
        let Err(error) = self.write_in_place(content) else {
            if let Some(outdated) = self.rescued.take() {
                let _ = std::fs::remove_file(outdated);
            }
            return Ok(());
        };
        if error.kind() == ErrorKind::BrokenPipe {
            if let Some(path) = rescue(&[std::env::temp_dir()], content) {
                say(&format!(
                    "note: The output was closed early. The whole result is in {}",
                    path.display()
                ));
            }
            return Ok(());
        }
        let is_rewritten = self.rescued.as_ref().is_some_and(|path| replace(path, content).is_ok());
        if !is_rewritten {
            let folders = [
                std::env::current_dir().ok(),
                std::env::home_dir(),
                Some(std::env::temp_dir()),
            ];
            let folders: Vec<PathBuf> = folders.into_iter().flatten().collect();
            self.rescued = rescue(&folders, content);
        }
        let whereabouts = match &self.rescued {
            Some(path) => format!(". The result is in {} instead", path.display()),
            None => ". No other folder took the result either".into(),
        };
        Err(self.failure(&error).followed_by(&whereabouts))
    }

    /// Writes the last version of a result, as [`Output::write_or_rescue`] does. If no folder takes it, it is printed.
    pub fn finish(mut self, content: Content) -> Result<()> {
        let outcome = self.write_or_rescue(content);
        let is_lost = outcome.is_err() && self.rescued.is_none();
        if is_lost && self.is_file() && write_buffered(&mut io::stdout(), content).is_ok() {
            return outcome.map_err(|error| error.followed_by(", so it went to standard output"));
        }
        outcome
    }
}
