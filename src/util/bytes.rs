//! Serialises a long list of numbers between workers as one run of bytes. If it went number by number, a small gradient
//! that is shared between workers would take a few percent longer.

use serde::{Deserializer, Serializer};

pub fn serialize<S: Serializer>(values: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
    serde_bytes::serialize(wide::bytemuck::cast_slice::<_, u8>(values), serializer)
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<f64>, D::Error> {
    let bytes: &[u8] = serde_bytes::deserialize(deserializer)?;
    Ok(bytes
        .as_chunks()
        .0
        .iter()
        .map(|&number| f64::from_ne_bytes(number))
        .collect())
}
