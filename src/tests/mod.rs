//! Tests of whole runs, from a document to its result.

mod cases;
mod documents;
mod features;
#[cfg(not(target_arch = "wasm32"))]
mod layers;
mod released;
mod rounds;
mod runs;
mod sweeps;
