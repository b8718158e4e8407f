//! The tables and figures of one tab.

use super::Figure;
use serde::Serialize;

#[derive(Default)]
pub struct Panel {
    pub tables: Vec<Table>,
    pub figures: Vec<Figure>,
}

#[derive(Serialize)]
pub struct Table {
    pub caption: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}
