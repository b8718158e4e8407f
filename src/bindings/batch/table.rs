//! Splits a lab's table into a header and rows of text, as a spreadsheet saves or copies it.

use super::Subject;
use crate::document::json::{check_size, unfenced};
use crate::formats::{Heading, Splitter, known_unit};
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

/// The header stands within this many lines of the start.
const MAX_TITLES: usize = 20;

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
    /// The header is the first line that names something of the subject. Any lines above it are titles.
    pub fn read(text: &str, subject: &Subject) -> Result<Self> {
        check_size(text.len())?;
        let text = unfenced(text.trim_start_matches('\u{feff}'));
        let lines: Vec<&str> = text.lines().filter(|line| !is_blank(line)).collect();
        let sets_something = |heading: &String| subject.column(heading).is_ok_and(|column| column.sets_something());
        let is_header = |line: &&str| cells(&mut splitter_for(line), line).iter().any(sets_something);
        let first_unmarked = lines.iter().position(|line| !is_marked(line));
        let start = lines.iter().take(MAX_TITLES).position(is_header).or(first_unmarked);
        let start = start.ok_or_else(|| Error::new("", "the table is empty"))?;

        let mut splitter = splitter_for(lines[start]);
        let mut header = cells(&mut splitter, lines[start]);
        let mut rows = Vec::new();
        for line in &lines[start + 1..] {
            let mut row = cells(&mut splitter, line);
            if is_marked(line) && (header.len() == 1 || row.len() != header.len()) {
                continue;
            }
            row.resize(row.len().max(header.len()), String::new());
            if rows.is_empty() && holds_units(&row) {
                add_units(&mut header, &row);
            } else {
                rows.push(row.into_iter().map(Some).collect());
            }
        }
        Ok(Self { header, rows })
    }
}

fn splitter_for(header: &str) -> Splitter {
    let delimiter = DELIMITERS.into_iter().find(|&mark| header.contains(mark));
    Splitter::new(delimiter.unwrap_or(',') as u8)
}

fn cells(splitter: &mut Splitter, line: &str) -> Vec<String> {
    splitter.cells(line.trim_start_matches('|'))
}

/// Returns the unit that a cell holds, with or without brackets.
fn unit_in(cell: &str) -> Option<String> {
    known_unit(cell.trim_matches(['(', ')', '[', ']']))
}

/// Whether a row gives the units of the columns above it. Such a row has a unit, and no number.
fn holds_units(row: &[String]) -> bool {
    let starts_as_number = |cell: &String| {
        cell.trim_start_matches(['-', '−', '+', '.'])
            .starts_with(char::is_numeric)
    };
    row.iter().any(|cell| unit_in(cell).is_some())
        && !row.iter().any(|cell| unit_in(cell).is_none() && starts_as_number(cell))
}

/// A heading that has a unit already gets a second only if that differs, and is then refused.
fn add_units(header: &mut [String], units: &[String]) {
    for (heading, cell) in header.iter_mut().zip(units) {
        if let Some(unit) = unit_in(cell)
            && Heading::new(heading).unit.as_ref() != Some(&unit)
        {
            *heading += &format!(" ({unit})");
        }
    }
}
