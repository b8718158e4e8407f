//! Splits the lines of a table into cells, and reads the numbers in them as spreadsheets and programs write them.

use super::table::at_line;
use crate::expr::Marks;
use crate::util::error::{Error, Result};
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

/// Replaces the full-width forms of East Asian keyboards by the ASCII characters that they stand for.
pub fn halfwidth(text: &str) -> String {
    const OFFSET: u32 = '！' as u32 - '!' as u32;
    let narrow = |c: char| match c {
        '！'..='～' => char::from_u32(c as u32 - OFFSET).unwrap_or(c),
        _ => c,
    };
    text.chars().map(narrow).collect()
}

/// Takes out the fixed spaces and the apostrophes that stand between the thousands of a number.
fn without_spacing(cell: &str) -> String {
    let mut groups = cell.split(['\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']);
    let first = groups.next().unwrap_or_default();
    let is_thousands = |group: &str| group.bytes().take_while(u8::is_ascii_digit).count() == 3;
    if groups.clone().all(is_thousands) {
        std::iter::once(first).chain(groups).collect()
    } else {
        cell.into()
    }
}

/// Reads a number, and records what its marks show. It may have a decimal comma, groups of thousands, a typeset minus,
/// Fortran's exponent or a spreadsheet's leading quote.
fn marked_number(cell: &str, marks: &mut Marks) -> Option<f64> {
    let respelled = |marks: &mut Marks| {
        let cell = without_spacing(halfwidth(cell).trim_start_matches('\''));
        marks
            .respell(&cell.replace(['−', '–'], "-").replace(['D', 'd'], "e"))
            .parse()
            .ok()
    };
    let value: f64 = match cell.parse() {
        Ok(value) => {
            marks.decimal_point |= cell.contains('.');
            value
        }
        Err(_) => respelled(marks)?,
    };
    (value.abs() < 1e150).then_some(value)
}

pub fn number(cell: &str) -> Option<f64> {
    marked_number(cell, &mut Marks::default())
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
        // The CSV reader takes off the quotes of a cell that starts with one, and any within it are the cell's own.
        let mut is_padded = !line.starts_with('"');
        while cells.len() <= MAX_COLUMNS {
            let (result, read, written) = self.reader.read_field(rest, &mut buffer[filled..]);
            rest = &rest[read..];
            filled += written;
            match result {
                csv_core::ReadFieldResult::Field { .. } => {
                    let field = String::from_utf8_lossy(&buffer[..filled]);
                    let cell = if is_padded {
                        unquoted(field.trim())
                    } else {
                        field.trim()
                    };
                    is_padded = rest.first().is_some_and(|&byte| byte != b'"');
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

/// The decimal marks that the numbers of a table use, and the first line that shows each.
#[derive(Default)]
pub struct DecimalMarks {
    point: Option<usize>,
    /// The line comes with the cell that has the comma.
    comma: Option<(usize, String)>,
    ambiguous: Option<(usize, String)>,
}

impl DecimalMarks {
    /// Reads a cell, and records its marks if it holds a number.
    pub fn read(&mut self, line: usize, cell: &str) -> Option<f64> {
        let mut marks = Marks::default();
        let value = marked_number(cell, &mut marks)?;
        if marks.decimal_point {
            self.point.get_or_insert(line);
        }
        if marks.decimal_comma {
            self.comma.get_or_insert_with(|| (line, cell.into()));
        }
        if let Some(number) = marks.ambiguous {
            self.ambiguous.get_or_insert((line, number));
        }
        Some(value)
    }

    /// Refuses a table whose commas could be read in two ways. Semicolons between the columns go with decimal commas.
    pub fn check(self, delimiter: u8) -> Result<()> {
        if let (Some((line, cell)), Some(point)) = (&self.comma, self.point) {
            let rule = format!(
                "{} has a comma, but line {point} has a decimal point; use one decimal mark",
                quoted(cell)
            );
            return Err(Error::new(at_line(*line), rule));
        }
        let Some((line, number)) = self.ambiguous else {
            return Ok(());
        };
        let marks = Marks {
            decimal_point: self.point.is_some(),
            decimal_comma: self.comma.is_some() || delimiter == b';',
            ambiguous: Some(number),
        };
        marks
            .question()
            .map_or(Ok(()), |question| Err(Error::new(at_line(line), question)))
    }
}
