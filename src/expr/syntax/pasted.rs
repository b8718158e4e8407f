//! Cells that were copied from a spreadsheet: tabs part the columns, and line ends the rows.

use super::lexer::{Kind, tokens};

/// Whether it is one number, real or complex, and no sum of names.
fn is_number(cell: &str) -> bool {
    let is_part = |kind: &Kind| match kind {
        Kind::Name(name) => name == "i",
        Kind::Symbol(symbol) => "+-".contains(*symbol),
        Kind::Text(_) => false,
        _ => true,
    };
    tokens(cell).is_ok_and(|tokens| tokens.iter().all(|token| is_part(&token.kind)))
}

/// The same as a list, and whether it is surely a table: several rows and columns of numbers. `None` if it has no cells.
/// An empty cell stays empty, so that it is refused.
pub fn cells_as_list(text: &str) -> Option<(String, bool)> {
    let text = text.trim_matches(['\n', '\r', ' ']);
    if !text.contains(['\t', '\n']) || text.contains(['[', '{']) {
        return None;
    }
    // A comma between digits is a decimal mark, since it cannot part cells here.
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
    let is_sure = rows.len() > 1 && rows.iter().all(is_full);
    let row = |cells: &Vec<String>| format!("[({})]", cells.join("),("));
    let list = if let [only] = &rows[..] {
        row(only)
    } else {
        format!("[{}]", rows.iter().map(row).collect::<Vec<_>>().join(","))
    };
    Some((list, is_sure))
}
