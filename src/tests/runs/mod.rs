//! Tests a run from its start to its result.

mod results;
mod stopping;
mod training;
