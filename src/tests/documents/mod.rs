//! Tests how a problem is read and checked.

mod factors;
mod refusals;
mod text;
