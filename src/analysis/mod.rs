//! How robust a pulse is: the test on unseen samples, and the analyses that can follow it.
//!
//! Each analysis has one file, with its numbers and their figures, and one case of `problem::Analysis`, which
//! `catalogue` maps to it.

mod catalogue;
mod comparison;
mod dynamics;
mod frequency;
mod map;
mod scores;
mod search;
mod self_check;
mod spectrum;
mod statistics;
#[cfg(test)]
mod tests;
mod worst_path;
mod worst_point;

pub use catalogue::{Finding, Findings, Subject, Tab};
pub use scores::{Scores, test};
pub use statistics::Statistics;
pub use worst_point::NamedPoint;
#[cfg(test)]
pub use {comparison::Comparison, worst_path::WorstPath, worst_point::WorstPoint};
