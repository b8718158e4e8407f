//! The training half of the train–test–retrain loop: from a guess to the best pulse for a set of samples.

mod adversary;
mod attempt;
mod ensemble;
mod flow;
mod guess;
mod invalid;
mod lagrangian;
mod minimise;
mod phases;
mod restoration;
mod search;
#[cfg(test)]
mod tests;
mod z_phases;

pub use attempt::{Attempt, Rank, Stop, finish, rescore, train};
pub use ensemble::EnsembleObjective;
pub use guess::{feasible_guess, guess};
pub use restoration::{Restoration, check_feasible};
pub use z_phases::with_own_z;
