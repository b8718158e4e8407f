//! Reads cells that were copied from a spreadsheet. Tabs separate the columns, and line ends separate the rows.
//! It also tells the rows of a matrix from the lines of a vector that NumPy has wrapped.

use super::lexer::{Kind, Token, tokens};
use super::numerals::Marks;

/// NumPy wraps its printouts at 75 columns. Its widest entries have 33, so a full line has at least this many.
const LEAST_FULL_LINE: usize = 40;

/// Whether the cell is one number, real or complex, and has no name in it.
fn is_number(cell: &str) -> bool {
    let is_part = |kind: &Kind| match kind {
        Kind::Name(name) => name == "i",
        Kind::Symbol(symbol) => "+-".contains(*symbol),
        Kind::Text(_) => false,
        _ => true,
    };
    tokens(cell).is_ok_and(|tokens| tokens.iter().all(|token| is_part(&token.kind)))
}

/// Pasted cells, written as an expression.
pub struct Cells {
    /// The cells as a list in square brackets. An empty cell stays empty, so that the parser refuses it.
    pub list: String,
    /// Whether the text is surely a table, because each cell is a number and none goes on with a sum.
    pub is_table: bool,
    /// The question about a number whose comma could be read in two ways.
    question: Option<String>,
}

/// Returns the question about a pasted number whose comma could be read in two ways. The parser reads it as decimal.
pub fn question_about_cells(text: &str) -> Option<String> {
    cells(text)?.question
}

/// Returns `None` if the text has no cells.
pub fn cells(text: &str) -> Option<Cells> {
    let text = text.trim_matches(['\n', '\r', ' ']);
    if !text.contains(['\t', '\n']) || text.contains(['[', '{']) {
        return None;
    }
    // A comma between digits belongs to its number, since it cannot separate cells here.
    let mut marks = Marks::default();
    let mut cell = |cell: &str| {
        if is_number(&Marks::default().respell(cell)) {
            marks.respell(cell)
        } else {
            cell.to_owned()
        }
    };
    let mut rows: Vec<Vec<String>> = Vec::new();
    for line in text.lines() {
        rows.push(line.split('\t').map(&mut cell).collect());
    }
    let is_entry = |cell: &String| {
        let cell = cell.trim();
        let joins_sum = cell.starts_with("+ ") || cell.starts_with("- ") || cell.ends_with(['+', '-']);
        !cell.is_empty() && is_number(cell) && !joins_sum
    };
    let is_table = rows.iter().flatten().all(is_entry);
    let row = |cells: &Vec<String>| format!("[({})]", cells.join("),("));
    let list = if let [only] = &rows[..] {
        row(only)
    } else {
        format!("[{}]", rows.iter().map(row).collect::<Vec<_>>().join(","))
    };
    Some(Cells {
        list,
        is_table,
        question: marks.question(),
    })
}

/// Whether the tokens between two square brackets are a vector that NumPy has printed on several lines. `lengths` are
/// the numbers of entries on those lines. Real numbers that fill a square are taken for the rows of a matrix.
pub fn is_wrapped_vector(tokens: &[Token], lengths: &[usize]) -> bool {
    let [full @ .., last] = lengths else { return false };
    let Some(first) = full.first() else { return false };
    let is_printed = |token: &Token| match token.kind {
        Kind::Real(_) | Kind::Imaginary(_) => true,
        Kind::Symbol(symbol) => "+-".contains(symbol),
        _ => false,
    };
    let first_line_end = tokens.windows(2).find(|pair| pair[1].after_line_end);
    let width = first_line_end.map_or(0, |pair| pair[0].column + pair[0].width - tokens[0].column);
    let is_square = last == first && lengths.len() == *first;
    let has_numpy_s_j = tokens.iter().any(|token| token.is_numpy);
    let has_even_lines = full.iter().all(|length| length == first) && last <= first;
    tokens.iter().all(is_printed) && width >= LEAST_FULL_LINE && has_even_lines && (!is_square || has_numpy_s_j)
}
