//! Splits the lines of a table into cells, and reads the numbers in them as spreadsheets and programs write them.

use super::table::at_line;
use crate::util::error::{Result, require};
use crate::util::words::quoted;
use itertools::Itertools;

pub const MAX_COLUMNS: usize = 1000;

/// Returns whether a line is a comment. A spreadsheet's error such as `#N/A` is a faulty value, and no comment.
pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    let spreadsheet_error = ["#N/A", "#DIV/", "#NUM", "#VALUE", "#REF", "#NAME", "#NULL"]
        .iter()
        .any(|error| line.starts_with(error));
    (line.starts_with(['#', '%', '!']) && !spreadsheet_error) || line.starts_with("//") || line.starts_with("$$")
}

/// Reads a number. It may have a decimal comma, a typeset minus, Fortran's exponent or a spreadsheet's leading quote.
pub fn number(cell: &str) -> Option<f64> {
    let plain = || {
        cell.trim_start_matches('\'')
            .replace(',', ".")
            .replace(['−', '–'], "-")
            .replace(['D', 'd'], "e")
            .parse()
            .ok()
    };
    cell.parse().ok().or_else(plain).filter(|x: &f64| x.abs() < 1e150)
}

/// Returns the text with each run of tabs as one, as when they only align the columns. Returns `None` if it has no such
/// run.
pub fn single_tabs(text: &str) -> Option<String> {
    text.contains("\t\t")
        .then(|| text.chars().dedup_by(|a, b| *a == '\t' && *b == '\t').collect())
}

/// Splits single lines, so that a stray quote in a title cannot swallow the rows below it.
pub struct Splitter {
    reader: csv_core::Reader,
    pub delimiter: u8,
}

impl Splitter {
    pub fn new(delimiter: u8) -> Self {
        Self {
            reader: csv_core::ReaderBuilder::new().delimiter(delimiter).build(),
            delimiter,
        }
    }

    /// Returns whether the line can have this delimiter. Any line can be split at spaces.
    pub fn suits(&self, line: &str) -> bool {
        self.delimiter == b' ' || line.contains(char::from(self.delimiter))
    }

    /// Splits a line. Empty cells at the end are dropped, and all of them if spaces separate.
    pub fn cells(&mut self, line: &str) -> Vec<String> {
        self.reader.reset();
        let mut rest = line.as_bytes();
        let mut buffer = vec![0; line.len() + 1];
        let mut filled = 0;
        let mut cells = Vec::new();
        while cells.len() <= MAX_COLUMNS {
            let (result, read, written) = self.reader.read_field(rest, &mut buffer[filled..]);
            rest = &rest[read..];
            filled += written;
            match result {
                csv_core::ReadFieldResult::Field { .. } => {
                    let field = String::from_utf8_lossy(&buffer[..filled]);
                    let cell = unquoted(field.trim());
                    if !cell.is_empty() || self.delimiter != b' ' {
                        cells.push(cell.to_owned());
                    }
                    filled = 0;
                }
                csv_core::ReadFieldResult::InputEmpty => {}
                _ => break,
            }
        }
        while cells.last().is_some_and(String::is_empty) {
            cells.pop();
        }
        cells
    }
}

/// Takes off the quotes that the CSV reader leaves on a cell that starts with a space.
fn unquoted(cell: &str) -> &str {
    let inner = cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"'));
    inner.unwrap_or(cell)
}

/// The decimal marks that the numbers of a table use.
#[derive(Default)]
pub struct DecimalMarks {
    /// The first line with a point.
    point: Option<usize>,
    /// The first line with a comma, and the cell that has it.
    comma: Option<(usize, String)>,
    /// Whether some comma cannot be a thousands separator.
    surely_decimal: bool,
}

impl DecimalMarks {
    /// Records the marks in a cell that holds a number.
    pub fn see(&mut self, line: usize, cell: &str) {
        if cell.contains('.') {
            self.point.get_or_insert(line);
        }
        if let Some((whole, fraction)) = cell.trim_start_matches(['-', '−', '+']).split_once(',') {
            self.comma.get_or_insert_with(|| (line, cell.into()));
            self.surely_decimal |= fraction.len() != 3 || whole.len() > 3 || whole.starts_with('0') || whole.is_empty();
        }
    }

    /// Refuses a table whose commas could be read in two ways.
    pub fn check(self, delimiter: u8) -> Result<()> {
        let Some((line, cell)) = self.comma else { return Ok(()) };
        let place = at_line(line);
        let cell = quoted(&cell);
        require!(
            self.point.is_none(),
            place,
            "{cell} has a comma, but line {} has a decimal point; use one decimal mark, and no thousands separators",
            self.point.unwrap_or(0)
        );
        require!(
            self.surely_decimal || delimiter == b';',
            place,
            "the comma in {cell} could mark decimals or thousands; write decimal points"
        );
        Ok(())
    }
}
