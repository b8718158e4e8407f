//! Figures: what they show, and drawing them on any plotters back end.

mod analyses;
mod axis;
mod chart;
mod figure;
mod files;
mod overview;
mod panel;
mod pen;
mod sphere;
#[cfg(test)]
mod tests;

pub use chart::{View, draw, readout};
pub use figure::Figure;
pub use files::{csv, svg};
pub use panel::{Panel, Table, panels};
