//! One resumable run: the state machine that the worker and the command line both drive.

mod machine;
mod pace;
mod pipeline;
pub mod rounds;
mod saved;
mod sweep;
#[cfg(not(target_arch = "wasm32"))]
mod threads;
mod warm_start;

pub use machine::Run;
pub use pace::Pace;
pub use saved::Saved;
pub use sweep::Sweep;
#[cfg(not(target_arch = "wasm32"))]
pub use threads::Threads;
