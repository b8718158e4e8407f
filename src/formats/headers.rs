//! Reads the words above a table's numbers: the name of each column, and its unit however that is spelled.

use super::cells::{halfwidth, number};
use super::table::{Header, Table};
use super::units::known_unit;
use crate::model::Model;
use crate::util::escape::guarded;

/// The keys of the names that a column of start times, one of durations, of amplitudes and of phases may have.
pub const START: &[&str] = &[
    "start",
    "t",
    "time",
    "times",
    "starttime",
    "tstart",
    "tlist",
    "zeit",
    "temps",
    "tiempo",
    "tempo",
];
pub const LENGTH: &[&str] = &["duration", "dt", "length", "durations", "dauer", "durée"];
pub const AMPLITUDE: &[&str] = &[
    "amplitude",
    "amplitudes",
    "amp",
    "ampl",
    "magnitude",
    "mag",
    "abs",
    "modulus",
    "rabi",
    "rabifrequency",
];
pub const PHASE: &[&str] = &["phase", "phases", "phi", "φ", "angle", "arg"];

/// A comment may introduce the names of the columns with one of these words and a colon.
const INTRODUCTIONS: [&str; 5] = ["columns", "cols", "fields", "format", "header"];

/// These may stand between a name and its unit.
const SEPARATORS: [char; 7] = [' ', '_', '/', ',', ':', '-', '.'];

/// A unit is looked for after this many separators at most.
const MAX_SEPARATORS: usize = 20;

/// A longer text is prose, and no name of a column.
const LONGEST_NAME: usize = 200;

/// Returns the key by which names are matched loosely: the name without its case, its spaces and a unit in brackets.
pub fn key(name: &str) -> String {
    let name = halfwidth(name);
    let name = name.split(['(', '[']).next().unwrap_or(&name);
    name.chars()
        .filter(|c| !matches!(c, ' ' | '_' | '-' | '\'' | '\u{a0}' | '\u{200b}'))
        .flat_map(char::to_lowercase)
        .collect()
}

/// A cell of a header, split into its two parts.
pub struct Heading {
    pub name: String,
    /// The unit has its usual spelling if it is known.
    pub unit: Option<String>,
}

impl Heading {
    /// Reads `x (MHz)`, `x [MHz]`, `x / MHz`, `x_MHz`, `x in MHz`, `x/2π (MHz)` and the like. A unit that is not known
    /// is found in brackets, and after ` / ` or ` in `.
    pub fn new(cell: &str) -> Self {
        let cell = halfwidth(cell).replace('\u{a0}', " ");
        let (name, unit) = match Self::split_at_brackets(&cell) {
            Some((name, unit)) => (name, Some(known_unit(unit).unwrap_or_else(|| unit.trim().into()))),
            None => Self::split_at_separator(&cell),
        };
        let mut name = name.trim_end_matches(SEPARATORS);
        if unit.is_some() {
            for ending in [" in", "_in", "/2π", "/2pi", "/(2π)", "/(2pi)"] {
                name = name.strip_suffix(ending).unwrap_or(name);
            }
        }
        Self {
            name: name.trim().into(),
            unit: unit.filter(|unit| !unit.is_empty()),
        }
    }

    /// Splits off the brackets that end a cell, with any brackets within them.
    fn split_at_brackets(cell: &str) -> Option<(&str, &str)> {
        let open = cell.strip_suffix([')', ']', '}'])?;
        let mut depth = 1;
        let (at, _) = open.char_indices().rfind(|&(_, c)| {
            depth += i32::from(")]}".contains(c)) - i32::from("([{".contains(c));
            depth == 0
        })?;
        Some((&open[..at], &open[at + 1..]))
    }

    fn split_at_separator(cell: &str) -> (&str, Option<String>) {
        for (at, _) in cell.match_indices(SEPARATORS).take(MAX_SEPARATORS) {
            let name = &cell[..at];
            let written = cell[at..].trim_start_matches(SEPARATORS);
            // One letter after a name is usually an index, as in `omega_s`.
            let is_index = written.len() == 1 && !cell.contains(['/', ' ']) && !Self::is_time(name);
            if let Some(unit) = known_unit(written)
                && !name.is_empty()
                && !is_index
            {
                return (name, Some(unit));
            }
        }
        match cell.split_once(" / ").or_else(|| cell.split_once(" in ")) {
            Some((name, unit)) if !unit.contains(' ') => (name, Some(unit.into())),
            _ => (cell, None),
        }
    }

    fn is_time(name: &str) -> bool {
        START.iter().chain(LENGTH).any(|known| *known == key(name))
    }
}

/// Returns whether a cell has one of these keys, with or without a unit after it.
pub fn has_key(cell: &str, keys: &[&str]) -> bool {
    keys.contains(&key(cell).as_str()) || keys.contains(&key(&Heading::new(cell).name).as_str())
}

/// Returns the unit that fills a cell, with or without brackets.
fn lone_unit(cell: &str) -> Option<String> {
    known_unit(halfwidth(cell).trim_matches(['(', ')', '[', ']']))
}

fn is_row_of_units(header: &Header) -> bool {
    let is_unit = |cell: &String| cell.is_empty() || cell == "-" || lone_unit(cell).is_some();
    header.cells.iter().all(is_unit)
}

/// Returns the last header that is no row of units.
pub fn naming_header(table: &Table) -> Option<&Header> {
    table.headers.iter().rfind(|header| !is_row_of_units(header))
}

/// Returns the unit that one header gives a column: after its name, or alone in a row of units. What belongs to a
/// control's name is no unit.
fn written_unit(header: &Header, column: usize, model: &Model) -> Option<String> {
    let cell = &header.cells[column];
    let is_name = |name: &str| guarded(name).to_lowercase() == cell.to_lowercase();
    if model.controls.iter().any(|control| is_name(&control.name)) {
        None
    } else if is_row_of_units(header) {
        lone_unit(cell)
    } else {
        Heading::new(cell).unit
    }
}

/// Returns the unit of a column. Among several headers a known unit wins.
pub fn unit_of(table: &Table, column: usize, model: &Model) -> Option<String> {
    let headers = table.headers.iter().rev();
    let mut written = headers.filter_map(|header| written_unit(header, column, model));
    let known = written.find(|unit| known_unit(unit).is_some());
    known.or_else(|| written_unit(naming_header(table)?, column, model))
}

/// Splits a line that does not have the separators of the rows below it, if it names this many columns. NumPy's
/// `header=` is often typed in that way.
pub fn loose_cells(line: &str, width: usize) -> Option<Vec<String>> {
    let line = match line.split_once(':') {
        Some((introduction, names)) if INTRODUCTIONS.contains(&key(introduction).as_str()) => names,
        _ => line,
    };
    let split_at = |separator: &str| {
        let cells = line.split(separator).map(str::trim).filter(|cell| !cell.is_empty());
        cells.take(width + 1).map(String::from).collect::<Vec<_>>()
    };
    let by_separator = ["\t", ";", ",", "  "].into_iter().filter(|mark| line.contains(mark));
    let mut splits = by_separator.map(split_at).chain([names_with_units(line, width)]);
    splits.find(|cells| cells.len() == width && !is_prose(cells))
}

/// Whether some words with a unit among them are a sentence, such as "All values in MHz". Its unit would otherwise go
/// to the last column alone.
fn is_prose(cells: &[String]) -> bool {
    let has_unit = |cell: &String| Heading::new(cell).unit.is_some();
    let is_usual_name = |cell: &String| {
        let has_known_key = [START, LENGTH, AMPLITUDE, PHASE].iter().any(|keys| has_key(cell, keys));
        has_known_key || cell.chars().count() <= 2
    };
    cells.iter().any(has_unit) && !cells.iter().all(|cell| has_unit(cell) || is_usual_name(cell))
}

/// Splits a line into words, and joins each unit to the name before it. It stops once there are too many names.
fn names_with_units(line: &str, width: usize) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    let mut awaits_more = false;
    for word in line.split([',', ';', '\t', ' ']).filter(|word| !word.is_empty()) {
        let is_link = word == "/" || word == "in";
        let is_unit = word.starts_with(['(', '[']) || (word.len() > 1 && known_unit(word).is_some());
        match names.last_mut() {
            Some(name) if awaits_more || ((is_link || is_unit) && number(name).is_none()) => {
                name.push(' ');
                name.push_str(word);
            }
            _ => names.push(word.into()),
        }
        let stays_open = (awaits_more || word.contains(['(', '['])) && !word.contains([')', ']']);
        let is_in_brackets = stays_open && names.last().is_some_and(|name| name.contains(['(', '[']));
        awaits_more = is_link || is_in_brackets;
        if names.len() > width || names.last().is_some_and(|name| name.len() > LONGEST_NAME) {
            return Vec::new();
        }
    }
    names
}
