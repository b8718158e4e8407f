//! Keeps long texts out of memory, in a temporary file that has no name.
//!
//! A short text stays in memory. So does any text in a browser, or where the file cannot be written.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

/// A text of up to this many bytes stays in memory.
const SHORT: usize = 16 << 10;

/// A place for many texts, which share one file. The file is deleted when the last of them is dropped.
#[derive(Debug, Clone, Default)]
pub struct Shelf(Arc<Mutex<Option<File>>>);

#[derive(Debug)]
pub enum Shelved {
    InMemory(String),
    InFile { shelf: Shelf, start: u64, length: usize },
}

#[cfg(not(target_arch = "wasm32"))]
use tempfile::tempfile;

#[cfg(target_arch = "wasm32")]
fn tempfile() -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

impl Shelf {
    pub fn put(&self, text: String) -> Shelved {
        if text.len() > SHORT
            && let Ok(start) = self.append(&text)
        {
            return Shelved::InFile {
                shelf: self.clone(),
                start,
                length: text.len(),
            };
        }
        Shelved::InMemory(text)
    }

    /// Writes the text at the end of the file, and returns where it starts.
    fn append(&self, text: &str) -> io::Result<u64> {
        self.with_file(|file| {
            let start = file.seek(SeekFrom::End(0))?;
            file.write_all(text.as_bytes())?;
            Ok(start)
        })
    }

    fn with_file<T>(&self, work: impl FnOnce(&mut File) -> io::Result<T>) -> io::Result<T> {
        let mut slot = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let file = match slot.take() {
            Some(file) => file,
            None => tempfile()?,
        };
        work(slot.insert(file))
    }
}

impl Shelved {
    pub fn text(&self) -> io::Result<Cow<'_, str>> {
        match self {
            Self::InMemory(text) => Ok(text.into()),
            Self::InFile { shelf, start, length } => shelf.with_file(|file| {
                let mut bytes = vec![0; *length];
                file.seek(SeekFrom::Start(*start))?;
                file.read_exact(&mut bytes)?;
                String::from_utf8(bytes).map(Cow::from).map_err(io::Error::other)
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::test;

    #[test]
    fn texts_come_back_in_any_order() {
        let shelf = Shelf::default();
        let texts = ["a".repeat(2 * SHORT), "short".into(), "θ".repeat(SHORT)];
        let shelved = texts.clone().map(|text| shelf.put(text));
        for k in [2, 0, 1, 2] {
            assert_eq!(shelved[k].text().unwrap(), texts[k]);
        }
        let in_file = shelved.map(|text| matches!(text, Shelved::InFile { .. }));
        let has_files = cfg!(not(target_arch = "wasm32"));
        assert_eq!(in_file, [has_files, false, has_files]);
    }
}
