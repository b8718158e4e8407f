//! One resumable run: the state machine that the worker and the command line both drive.

#[cfg(test)]
mod cases;
#[cfg(test)]
mod features;
mod frequencies;
mod machine;
mod notices;
mod overview;
mod pace;
mod panels;
mod pipeline;
#[cfg(test)]
mod released;
mod report;
mod result;
mod rounds;
mod saved;
mod sweep;
#[cfg(test)]
mod tests;
#[cfg(not(target_arch = "wasm32"))]
mod threads;
mod verdict;
mod warm_start;

pub use machine::Run;
pub use pace::Pace;
pub use report::Report;
pub use saved::Saved;
pub use sweep::Sweep;
#[cfg(not(target_arch = "wasm32"))]
pub use threads::Threads;
pub use verdict::Note;
