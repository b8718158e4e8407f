//! Tests of whole runs, from a document to its result.

mod cases;
mod documents;
mod features;
mod released;
mod rounds;
mod runs;
mod sweeps;
