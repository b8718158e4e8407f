//! The optimisers, and the training half of the train–test–retrain loop.

mod adversary;
mod attempt;
mod ensemble;
mod flow;
mod guess;
mod lagrangian;
mod least_squares;
mod loss_model;
mod merit;
mod minimise;
mod phases;
mod prospects;
mod restoration;
mod schedule;
mod search;
#[cfg(test)]
mod tests;

pub use attempt::{Attempt, Stop, train};
pub use ensemble::EnsembleObjective;
pub use guess::{feasible_guess, guess};
pub use restoration::{Restoration, check_feasible};
