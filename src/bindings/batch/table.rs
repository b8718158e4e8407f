//! Splits a lab's table into a header and rows of text, as a spreadsheet saves or copies it.

use crate::document::json::{check_size, unfenced};
use crate::formats::Splitter;
use crate::util::error::{Error, Result};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Table {
    pub header: Vec<String>,
    /// A cell is `None` if its row leaves that number as it is. Only a program can say so.
    pub rows: Vec<Vec<Option<String>>>,
}

/// The marks that may separate the cells. The first of them that the header has is taken.
const DELIMITERS: [char; 4] = ['\t', '|', ';', ','];

/// Whether a line holds no cell: it is blank, only separators, or the rule under a Markdown header.
fn is_blank(line: &str) -> bool {
    let is_rule = line.contains('|') && line.chars().all(|c| "|-: ".contains(c));
    is_rule || line.chars().all(|c| c.is_whitespace() || DELIMITERS.contains(&c))
}

/// A line that starts with `#` is a comment, unless it has as many cells as the table.
fn is_marked(line: &str) -> bool {
    line.trim_start().starts_with('#')
}

impl Table {
    pub fn read(text: &str) -> Result<Self> {
        check_size(text.len())?;
        let text = unfenced(text.trim_start_matches('\u{feff}'));
        let lines: Vec<&str> = text.lines().filter(|line| !is_blank(line)).collect();
        let first = lines.iter().find(|line| !is_marked(line)).or(lines.first());
        let first = first.ok_or_else(|| Error::new("", "the table is empty"))?;
        let delimiter = DELIMITERS.into_iter().find(|&mark| first.contains(mark)).unwrap_or(',');
        let mut splitter = Splitter::new(delimiter as u8);
        let mut cells = |line: &str| splitter.cells(line.trim_start_matches('|'));
        let width = cells(first).len();
        let mut rows = Vec::new();
        for line in lines {
            let row = cells(line);
            if !is_marked(line) || (width > 1 && row.len() == width) {
                rows.push(row);
            }
        }
        let mut rows = rows.into_iter();
        let header = rows.next().unwrap_or_default();
        let filled = |mut row: Vec<String>| {
            row.resize(row.len().max(header.len()), String::new());
            row.into_iter().map(Some).collect()
        };
        let rows = rows.map(filled).collect();
        Ok(Self { header, rows })
    }
}
