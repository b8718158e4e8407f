//! Reads a table of numbers, whatever separates them and whatever stands above them.

use crate::util::error::{Error, Result, require};
use crate::util::words::quoted;
use itertools::Itertools;

const MAX_COLUMNS: usize = 1000;
const MAX_PREAMBLE: usize = 1000;

pub struct Table {
    /// The lines above the numbers that have as many cells as they do.
    pub headers: Vec<Header>,
    /// The other lines above the numbers.
    pub titles: Vec<Header>,
    /// Text in a column is NaN, and [`Table::column`] refuses it.
    columns: Vec<Vec<f64>>,
    /// The first such text of each column, with its line.
    faults: Vec<Option<(usize, String)>>,
    /// Each row's line, from 1.
    pub lines: Vec<usize>,
}

pub struct Header {
    pub line: usize,
    pub cells: Vec<String>,
    pub is_comment: bool,
}

pub fn at_line(line: usize) -> String {
    format!("line {line}")
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    let spreadsheet_error = ["#N/A", "#DIV/", "#NUM", "#VALUE", "#REF", "#NAME", "#NULL"]
        .iter()
        .any(|error| line.starts_with(error));
    (line.starts_with(['#', '%', '!']) && !spreadsheet_error) || line.starts_with("//") || line.starts_with("$$")
}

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

/// The text with each run of tabs as one, as when they only align the columns. `None` if it has no such run.
pub fn single_tabs(text: &str) -> Option<String> {
    text.contains("\t\t")
        .then(|| text.chars().dedup_by(|a, b| (a, b) == (&'\t', &'\t')).collect())
}

/// Splits single lines, so that a stray quote in a title cannot swallow the rows below it.
struct Splitter {
    reader: csv_core::Reader,
    delimiter: u8,
}

impl Splitter {
    fn new(delimiter: u8) -> Self {
        Self {
            reader: csv_core::ReaderBuilder::new().delimiter(delimiter).build(),
            delimiter,
        }
    }

    /// Empty cells at the end are dropped, and all of them if spaces separate.
    fn cells(&mut self, line: &str) -> Vec<String> {
        self.reader.reset();
        let mut rest = line.as_bytes();
        let mut buffer = vec![0; line.len() + 1];
        let mut filled = 0;
        let mut cells = Vec::new();
        while cells.len() <= MAX_COLUMNS {
            let (result, read, written) = self.reader.read_field(rest, &mut buffer[filled..]);
            (rest, filled) = (&rest[read..], filled + written);
            match result {
                csv_core::ReadFieldResult::Field { .. } => {
                    let cell = String::from_utf8_lossy(&buffer[..std::mem::take(&mut filled)]);
                    let cell = cell
                        .trim()
                        .strip_prefix('"')
                        .and_then(|cell| cell.strip_suffix('"'))
                        .unwrap_or(cell.trim());
                    cells.extend((!cell.is_empty() || self.delimiter != b' ').then(|| cell.to_owned()));
                }
                csv_core::ReadFieldResult::InputEmpty => {}
                _ => break,
            }
        }
        cells.truncate(
            cells
                .iter()
                .rposition(|cell| !cell.is_empty())
                .map_or(0, |last| last + 1),
        );
        cells
    }
}

/// The first line that is mostly numbers, and what separates them there.
fn first_row(text: &str) -> Result<(usize, Splitter)> {
    let mut splitters = [b'\t', b';', b'|', b',', b' '].map(Splitter::new);
    for (index, line) in text
        .lines()
        .enumerate()
        .filter(|(_, line)| !line.trim().is_empty() && !is_comment(line))
        .take(MAX_PREAMBLE)
    {
        for splitter in splitters
            .iter_mut()
            .filter(|splitter| splitter.delimiter == b' ' || line.contains(char::from(splitter.delimiter)))
        {
            let cells = splitter.cells(line);
            let filled: Vec<bool> = cells
                .iter()
                .filter(|cell| !cell.is_empty())
                .map(|cell| number(cell).is_some())
                .collect();
            let starts_well = filled.first() == Some(&true)
                || cells
                    .iter()
                    .find(|cell| !cell.is_empty())
                    .is_some_and(|cell| cell.parse::<f64>().is_ok());
            // A row with a faulty cell is still a row, to be refused by name. Passing it as a title would lose it.
            let by_spaces = splitter.delimiter == b' ';
            let mixed_separators = cells.iter().any(|cell| {
                number(cell).is_none()
                    && cell.contains(' ')
                    && cell.split_whitespace().all(|part| number(part).is_some())
            });
            if starts_well
                && !mixed_separators
                && (!by_spaces || 2 * filled.iter().filter(|&&numeric| numeric).count() >= filled.len())
            {
                return Ok((index, Splitter::new(splitter.delimiter)));
            }
        }
    }
    Err(Error::new(
        "",
        "expected a pulse file with rows of numbers, but found no such row",
    ))
}

/// Which decimal mark the numbers use.
#[derive(Default)]
struct DecimalMarks {
    point: Option<usize>,
    comma: Option<(usize, String)>,
    /// Some comma cannot be a thousands separator.
    surely_decimal: bool,
}

impl DecimalMarks {
    fn see(&mut self, line: usize, cell: &str) {
        if cell.contains('.') {
            self.point.get_or_insert(line);
        }
        if let Some((whole, fraction)) = cell.trim_start_matches(['-', '−', '+']).split_once(',') {
            self.comma.get_or_insert_with(|| (line, cell.into()));
            self.surely_decimal |= fraction.len() != 3 || whole.len() > 3 || whole.starts_with('0') || whole.is_empty();
        }
    }

    fn check(self, delimiter: u8) -> Result<()> {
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

impl Table {
    pub fn read(text: &str) -> Result<Self> {
        let (start, mut splitter) = first_row(text)?;
        let mut table = Self {
            headers: Vec::new(),
            titles: Vec::new(),
            columns: Vec::new(),
            faults: Vec::new(),
            lines: Vec::new(),
        };
        let mut marks = DecimalMarks::default();
        for (index, line) in text
            .lines()
            .enumerate()
            .skip(start)
            .filter(|(_, line)| !line.trim().is_empty() && !is_comment(line))
        {
            let cells = splitter.cells(line.split_once(" #").map_or(line, |(row, _)| row));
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
                (table.columns, table.faults) = (vec![Vec::new(); cells.len()], vec![None; cells.len()]);
            }
            require!(
                cells.len() == table.columns.len(),
                at_line(line),
                "expected {} values, as on line {}, found {}",
                table.columns.len(),
                start + 1,
                cells.len()
            );
            for ((cell, column), fault) in cells.into_iter().zip(&mut table.columns).zip(&mut table.faults) {
                column.push(number(&cell).inspect(|_| marks.see(line, &cell)).unwrap_or_else(|| {
                    fault.get_or_insert((line, cell));
                    f64::NAN
                }));
            }
            table.lines.push(line);
        }
        marks.check(splitter.delimiter)?;
        for (index, line) in text
            .lines()
            .enumerate()
            .take(start)
            .skip(start.saturating_sub(MAX_PREAMBLE))
        {
            table.add_preamble(index + 1, line, &mut splitter)?;
        }
        Ok(table)
    }

    fn add_preamble(&mut self, line: usize, text: &str, splitter: &mut Splitter) -> Result<()> {
        let bare = if is_comment(text) {
            text.trim_start_matches(['#', '%', '/', ' '])
        } else {
            text
        };
        let own = splitter.cells(bare);
        // NumPy's `header=` is often typed with other separators than its rows have.
        let loose = bare
            .split([',', ';', '\t', ' '])
            .filter(|cell| !cell.is_empty())
            .take(MAX_COLUMNS + 1)
            .map(String::from);
        let is_comment =
            is_comment(text) || (splitter.delimiter != b' ' && !text.contains(char::from(splitter.delimiter)));
        let cells = if own.len() == self.width() || !is_comment {
            own
        } else {
            loose.collect()
        };
        let numeric = cells.iter().filter(|cell| number(cell).is_some()).count();
        if cells.len() == self.width()
            && !is_comment
            && !self.headers.is_empty()
            && numeric > 0
            && 2 * numeric >= cells.len()
        {
            // Below a header, this is the first row and not another title.
            let column = cells.iter().take_while(|cell| number(cell).is_some()).count();
            return Err(not_a_number(line, column, cells.get(column).map_or("", String::as_str)));
        }
        if cells.len() == self.width() {
            &mut self.headers
        } else {
            &mut self.titles
        }
        .push(Header {
            line,
            cells,
            is_comment,
        });
        Ok(())
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// The columns that are not blank from the first row on.
    pub fn filled(&self) -> Vec<usize> {
        let blank = |k: usize| {
            self.faults[k].as_ref().is_some_and(|(_, cell)| cell.is_empty())
                && self.columns[k].iter().all(|x| x.is_nan())
        };
        (0..self.width()).filter(|&k| !blank(k)).collect()
    }

    pub fn column(&self, index: usize) -> Result<&[f64]> {
        self.faults[index]
            .as_ref()
            .map_or(Ok(&self.columns[index]), |(line, cell)| {
                Err(not_a_number(*line, index, cell))
            })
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
