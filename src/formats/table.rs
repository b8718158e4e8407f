//! Reads a table of numbers, whatever separates them and whatever stands above them.

use super::cells::{DecimalMarks, MAX_COLUMNS, Splitter, is_comment, number};
use super::headers::{START, has_key, loose_cells};
use crate::util::error::{Error, Result, require};
use crate::util::words::quoted;

/// At most this many lines above the numbers are looked at.
const MAX_PREAMBLE: usize = 1000;

#[derive(Default)]
pub struct Table {
    /// The lines above the numbers that have as many cells as they do.
    pub headers: Vec<Header>,
    /// The other lines above the numbers.
    pub titles: Vec<Header>,
    /// The numbers of each column. Text among them is NaN, and [`Table::column`] refuses it.
    columns: Vec<Vec<f64>>,
    /// The first such text of each column, with its line.
    faults: Vec<Option<(usize, String)>>,
    /// The line of each row, counted from 1.
    pub lines: Vec<usize>,
    /// The cells of the first row, as they are written.
    pub first_row: Vec<String>,
    /// Whether a later row has a number that is written with digits alone.
    pub has_later_integer: bool,
    /// Whether the first column only counts the rows.
    pub has_index: bool,
}

pub struct Header {
    pub line: usize,
    pub cells: Vec<String>,
    pub is_comment: bool,
}

pub fn at_line(line: usize) -> String {
    format!("line {line}")
}

/// Returns each line that is neither blank nor a comment, with its index.
fn content_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.lines()
        .enumerate()
        .filter(|(_, line)| !line.trim().is_empty() && !is_comment(line))
}

fn count_numbers(cells: &[String]) -> usize {
    cells.iter().filter(|cell| number(cell).is_some()).count()
}

/// Returns whether these cells are a row of numbers. A row with a faulty cell is still a row, to be refused by name.
/// Passing it as a title would lose it.
fn is_row(mut cells: Vec<String>, delimiter: u8) -> bool {
    cells.retain(|cell| !cell.is_empty());
    let starts_with_number = cells
        .first()
        .is_some_and(|cell| number(cell).is_some() || cell.parse::<f64>().is_ok());
    // Several numbers in one cell show that spaces separate them, and not this delimiter.
    let holds_several = |cell: &String| {
        number(cell).is_none() && cell.contains(' ') && cell.split_whitespace().all(|part| number(part).is_some())
    };
    // A title may start with a number too, and its words are cells if spaces separate.
    let is_prose = delimiter == b' ' && 2 * count_numbers(&cells) < cells.len();
    starts_with_number && !cells.iter().any(holds_several) && !is_prose
}

/// Returns the index of the first row of numbers, and a splitter for what separates them there.
fn first_row(text: &str) -> Result<(usize, Splitter)> {
    let mut splitters = [b'\t', b';', b'|', b',', b' '].map(Splitter::new);
    for (index, line) in content_lines(text).take(MAX_PREAMBLE) {
        for splitter in &mut splitters {
            if splitter.suits(line) && is_row(splitter.cells(line), splitter.delimiter) {
                return Ok((index, Splitter::new(splitter.delimiter)));
            }
        }
    }
    let advice = if text.contains("j)") {
        "; write the real and the imaginary parts as two columns"
    } else {
        ""
    };
    Err(Error::new(
        "",
        format!("expected a pulse file with rows of numbers, but found no such row{advice}"),
    ))
}

impl Table {
    pub fn read(text: &str) -> Result<Self> {
        let (start, mut splitter) = first_row(text)?;
        let mut table = Self::default();
        let mut marks = DecimalMarks::default();
        for (index, line) in content_lines(text).skip_while(|&(index, _)| index < start) {
            let cells = splitter.cells(line.split_once(" #").map_or(line, |(row, _comment)| row));
            let line = index + 1;
            if cells.is_empty() {
                continue;
            }
            if table.lines.is_empty() {
                require!(
                    cells.len() <= MAX_COLUMNS,
                    at_line(line),
                    "a pulse file has at most {MAX_COLUMNS} columns, found more"
                );
                table.columns = vec![Vec::new(); cells.len()];
                table.faults = vec![None; cells.len()];
                table.first_row.clone_from(&cells);
            }
            require!(
                cells.len() == table.width(),
                at_line(line),
                "expected {} values, as on line {}, found {}",
                table.width(),
                start + 1,
                cells.len()
            );
            table.add_row(line, cells, &mut marks);
        }
        marks.check(splitter.delimiter)?;
        let preamble = text.lines().enumerate().take(start);
        for (index, line) in preamble.skip(start.saturating_sub(MAX_PREAMBLE)) {
            table.add_preamble(index + 1, line, &mut splitter)?;
        }
        Ok(table)
    }

    /// Reads the table without the lines up to this one.
    pub fn read_below(text: &str, line: usize) -> Result<Self> {
        let rest = text.split_inclusive('\n').skip(line);
        Self::read(&std::iter::repeat_n("\n", line).chain(rest).collect::<String>())
    }

    fn add_row(&mut self, line: usize, cells: Vec<String>, marks: &mut DecimalMarks) {
        for (k, cell) in cells.into_iter().enumerate() {
            if let Some(value) = marks.read(line, &cell) {
                self.has_later_integer |= !self.lines.is_empty() && cell.parse::<i64>().is_ok();
                self.columns[k].push(value);
            } else {
                self.faults[k].get_or_insert((line, cell));
                self.columns[k].push(f64::NAN);
            }
        }
        self.lines.push(line);
    }

    /// Adds a line above the numbers to the headers or to the titles.
    fn add_preamble(&mut self, line: usize, text: &str, splitter: &mut Splitter) -> Result<()> {
        let bare = if is_comment(text) {
            text.trim_start_matches(['#', '%', '/', ' '])
        } else {
            text
        };
        let mut is_comment = is_comment(text) || !splitter.suits(text);
        let mut cells = splitter.cells(bare);
        if (is_comment || splitter.delimiter == b' ')
            && !bare.contains('"')
            && let Some(names) = loose_cells(bare, self.width())
        {
            // A line that had to be split in another way may as well be a title.
            is_comment |= cells.len() != self.width();
            cells = names;
        }
        let has_full_width = cells.len() == self.width();
        let numbers = count_numbers(&cells);
        let names_time = cells.first().is_some_and(|cell| has_key(cell, START));
        let is_mostly_numbers = numbers > 0 && 2 * numbers >= cells.len() && !names_time;
        let has_fraction = cells.iter().filter_map(|cell| number(cell)).any(|x| x.fract() != 0.0);
        if has_full_width && is_mostly_numbers && !is_comment && (has_fraction || !self.headers.is_empty()) {
            // Below a header, or with numbers that no column would be named by, this is the first row.
            let column = cells.iter().take_while(|cell| number(cell).is_some()).count();
            return Err(not_a_number(line, column, cells.get(column).map_or("", String::as_str)));
        }
        let header = Header {
            line,
            cells,
            is_comment,
        };
        if has_full_width {
            self.headers.push(header);
        } else {
            self.titles.push(header);
        }
        Ok(())
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// Makes the error for a line that was meant as the header, but does not have a name for each column.
    pub fn misfit(&self, title: &Header) -> Error {
        let names = title.cells.len();
        let rule = format!(
            "this header has {names} names, but the rows have {} values",
            self.width()
        );
        Error::new(at_line(title.line), rule)
    }

    /// Returns whether a column has several numbers, each above the one before it.
    pub fn increases(&self, index: usize) -> bool {
        let values = &self.columns[index];
        values.len() > 1 && values.windows(2).all(|pair| pair[1] > pair[0])
    }

    /// Returns the columns that are neither an index, nor blank from the first row on.
    pub fn filled(&self) -> Vec<usize> {
        let blank = |k: usize| {
            self.faults[k].as_ref().is_some_and(|(_, cell)| cell.is_empty())
                && self.columns[k].iter().all(|x| x.is_nan())
        };
        (usize::from(self.has_index)..self.width())
            .filter(|&k| !blank(k))
            .collect()
    }

    /// Returns the numbers of a column, or an error if it holds anything else.
    pub fn column(&self, index: usize) -> Result<&[f64]> {
        match &self.faults[index] {
            Some((line, cell)) => Err(not_a_number(*line, index, cell)),
            None => Ok(&self.columns[index]),
        }
    }
}

fn not_a_number(line: usize, column: usize, cell: &str) -> Error {
    let found = if cell.is_empty() {
        "nothing".into()
    } else {
        quoted(cell)
    };
    Error::new(
        at_line(line),
        format!("column {} must hold a finite number, found {found}", column + 1),
    )
}
