//! Pulse files and links.

mod bruker;
mod carry;
mod cells;
mod columns;
mod csv;
mod encoding;
mod envelope;
mod export;
mod format;
mod generators;
mod headers;
mod import;
mod instrument;
mod layout;
pub mod link;
mod mapping;
#[cfg(any(test, feature = "page"))]
pub mod measured;
mod mixer;
mod openpulse;
mod options;
mod pandas;
mod piecewise;
mod power;
mod printout;
mod pulseq;
mod pulser;
mod qctrl;
mod qutip_script;
mod recognise;
mod shapes;
mod simpson;
mod table;
#[cfg(test)]
mod tests;
mod times;
mod units;

pub use carry::{add_reference, refit, transfer};
pub use cells::Splitter;
pub use encoding::decode;
pub use export::{Export, export};
pub use format::Format;
pub use headers::{Heading, key as loose_key};
#[cfg(test)]
pub use import::import;
pub use import::{column_names, import_over, leading_options};
pub use instrument::choose_instrument;
pub use options::Options;
pub use recognise::is_document;
pub use units::known_unit;
