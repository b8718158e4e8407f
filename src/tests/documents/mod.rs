//! Tests how a problem is read and checked.

mod factors;
mod numbers;
mod refusals;
mod text;
