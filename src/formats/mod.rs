//! Pulse files and links.

mod bruker;
mod carry;
mod cells;
mod columns;
mod csv;
mod encoding;
mod envelope;
mod export;
mod headers;
mod import;
mod layout;
pub mod link;
mod mapping;
mod openpulse;
mod options;
mod pandas;
mod piecewise;
mod printout;
mod qctrl;
mod qutip_script;
mod recognise;
mod shapes;
mod table;
#[cfg(test)]
mod tests;
mod times;
mod units;

pub use carry::{add_reference, refit, transfer};
pub use encoding::decode;
pub use export::{Export, Format, export};
#[cfg(test)]
pub use import::import;
pub use import::{column_names, import_over, leading_options};
pub use options::Options;
pub use recognise::is_document;
