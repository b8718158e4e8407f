//! Pulse files and links.

mod bruker;
mod carry;
mod cells;
mod columns;
mod csv;
mod encoding;
mod export;
mod import;
mod layout;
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

pub use carry::{add_reference, refit, transfer};
pub use encoding::decode;
pub use export::{Export, Format, export};
pub use import::{column_names, import};
pub use options::Options;
