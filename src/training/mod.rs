//! The optimisers, and the training half of the train–test–retrain loop.

mod advice;
mod ascent;
mod attempt;
mod chart;
mod curvature;
mod flow;
mod guess;
mod lbfgsb;
mod lesson;
mod multipliers;
#[cfg(test)]
mod tests;

pub use advice::{advice, after_rejection};
pub use attempt::{Attempt, Stop, train};
pub use guess::guess;
pub use lbfgsb::{Lbfgsb, Verdict};
pub use lesson::Lesson;
