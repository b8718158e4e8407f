//! Pulse files and links.

mod bruker;
mod columns;
mod csv;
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
mod times;
mod units;

pub use encoding::decode;
pub use export::{Export, Format, export};
pub use import::{add_reference, column_names, import, refit, transfer};
pub use options::Options;
