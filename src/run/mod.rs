//! Holds one resumable run, the state machine that the worker and the command line both drive.

mod errands;
mod guesses;
mod machine;
mod pace;
mod pipeline;
mod resume;
pub mod rounds;
mod state;
mod sweep;
#[cfg(not(target_arch = "wasm32"))]
mod threads;

pub use errands::Errand;
pub use machine::Run;
pub use pace::Pace;
#[cfg(not(target_arch = "wasm32"))]
pub use threads::Threads;
