//! Measures how robust a pulse is, by the test on unseen samples and by the analyses that can follow it.
//!
//! Each analysis has one file, with its numbers and their figures, and one case of `document::Analysis`, which
//! `catalogue` maps to it.

mod baselines;
mod budget;
mod catalogue;
mod comparison;
mod dynamics;
mod filter_function;
mod frequency;
mod map;
mod proof;
mod refinement;
mod scores;
mod search;
mod self_check;
mod spectrum;
mod statistics;
#[cfg(test)]
mod tests;
mod worst_path;
mod worst_point;
mod z_phases;

pub use budget::{ErrorBudget, is_cheap as budget_is_cheap};
pub use catalogue::{Finding, Findings, QUICK_RUN, Subject, Tab};
pub use comparison::Comparison;
pub use proof::Proof;
pub use refinement::Refinement;
pub use scores::{Scores, scores_at, spaced, test, validate};
pub use statistics::Statistics;
pub use worst_path::WorstPath;
pub use worst_point::NamedPoint;
pub use worst_point::WorstPoint;
pub use z_phases::ZPhases;
