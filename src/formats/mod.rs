//! Pulse files and links.

mod bruker;
mod columns;
mod export;
mod import;
pub mod link;
mod openpulse;
mod options;
mod qctrl;
mod qutip_script;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod waveform;

pub use export::{Format, export};
pub use import::{import, refit, transfer};
pub use options::Options;
pub use text::{decode, spreadsheet_cell};
