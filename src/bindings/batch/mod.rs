//! A batch: one problem for each row of a table, and a summary of their runs.
//!
//! Nothing here runs the rows side by side. The command line, the page and Python each do that in their own way.

mod columns;
mod outcome;
mod plan;
mod table;
#[cfg(test)]
mod tests;

pub use columns::Subject;
pub use outcome::{Delivery, Outcome, Status, summary};
pub use plan::{Plan, Row};
pub use table::Table;

/// The pulse files stand in this folder, beside the results and the summary.
pub const PULSES: &str = "pulses";
pub const SUMMARY: &str = "summary.csv";
