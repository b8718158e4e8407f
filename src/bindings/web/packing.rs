//! Packs data as bytes, which one worker writes and another reads without JavaScript looking into them.

use crate::util::error::{Error, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub fn pack(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).unwrap_or_default()
}

pub fn unpack<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(|_| Error::new("", "a worker's message could not be read; reload the page"))
}
