//! Pulse files and links.

mod bruker;
mod columns;
mod encoding;
mod export;
mod import;
pub mod link;
mod openpulse;
mod options;
mod piecewise;
mod qctrl;
mod qutip_script;
mod table;
#[cfg(test)]
mod tests;

pub use encoding::decode;
pub use export::{Format, export};
pub use import::{add_reference, import, refit, transfer};
pub use options::Options;
