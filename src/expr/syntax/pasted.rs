//! Reads cells that were copied from a spreadsheet. Tabs separate the columns, and line ends separate the rows.

use super::lexer::{Kind, tokens};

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
    /// Whether the text is surely a table, because it has several rows and columns of numbers.
    pub is_table: bool,
}

/// Returns `None` if the text has no cells.
pub fn cells(text: &str) -> Option<Cells> {
    let text = text.trim_matches(['\n', '\r', ' ']);
    if !text.contains(['\t', '\n']) || text.contains(['[', '{']) {
        return None;
    }
    // A comma between digits is a decimal mark, since it cannot separate cells here.
    let cell = |cell: &str| {
        if is_number(&cell.replace(',', ".")) {
            cell.replace(',', ".")
        } else {
            cell.to_owned()
        }
    };
    let rows: Vec<Vec<String>> = text.lines().map(|line| line.split('\t').map(cell).collect()).collect();
    let is_full =
        |row: &Vec<String>| row.len() > 1 && row.iter().all(|cell| !cell.trim().is_empty() && is_number(cell));
    let is_table = rows.len() > 1 && rows.iter().all(is_full);
    let row = |cells: &Vec<String>| format!("[({})]", cells.join("),("));
    let list = if let [only] = &rows[..] {
        row(only)
    } else {
        format!("[{}]", rows.iter().map(row).collect::<Vec<_>>().join(","))
    };
    Some(Cells { list, is_table })
}
