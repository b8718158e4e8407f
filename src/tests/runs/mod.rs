//! Tests a run from its start to its result.

mod results;
mod resuming;
mod sizes;
mod stopping;
mod training;
mod whole;
