//! Data between the workers and the page, as bytes.

use crate::util::error::{Error, Result};
use serde::Serialize;

pub fn pack(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).unwrap_or_default()
}

pub fn unpack<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(|_| Error::new("", "a worker's message could not be read; reload the page"))
}
