//! Figures and tables as data, and drawing figures on any plotters back end.

pub mod axes;
mod clip;
mod draw;
pub mod figure;
mod files;
mod frame;
mod panel;
mod pen;
mod readout;
mod scale;
mod sphere;
#[cfg(test)]
mod tests;

pub use draw::draw;
pub use figure::Figure;
pub use files::{csv, svg};
pub use frame::{Frame, View};
pub use panel::{Panel, Table};
pub use pen::colour_code;
pub use readout::readout;
pub use scale::LOG_FLOOR;
