//! Tells the header `0,1,…`, which pandas writes for columns without names, from a first row of numbers.

use super::cells::halfwidth;
use super::piecewise::{even_edges, times_agree};
use super::table::{Table, at_line};
use crate::model::Model;
use crate::util::error::{Error, Result};

/// Returns the table below pandas' header, or the table as it is if it has none.
///
/// pandas writes every other number with a point or an exponent, and an empty name above its index. Where that leaves
/// both readings open, the one that gives the problem's slices is taken.
pub fn without_header(table: Table, text: &str, model: &Model, notices: &mut Vec<String>) -> Result<Table> {
    let first = &table.first_row;
    let has_index = first.len() > 1 && first[0].is_empty();
    let names = &first[usize::from(has_index)..];
    let counts_columns = names
        .iter()
        .enumerate()
        .all(|(k, name)| halfwidth(name) == k.to_string());
    let rows = table.lines.len();
    if !counts_columns || rows < 2 || table.headers.iter().any(|header| !header.is_comment) {
        return Ok(table);
    }
    let line = table.lines[0];
    if has_index {
        let mut below = Table::read_below(text, line)?;
        if below.increases(0) || below.lines.len() == 1 {
            below.has_index = true;
            return Ok(below);
        }
        return Ok(table);
    }
    let starts_with_times = table.column(0).is_ok_and(|times| {
        let end = times[rows - 1];
        rows > 2 && end > 0.0 && times_agree(times, &even_edges(end, rows - 1), end)
    });
    if table.has_later_integer || starts_with_times || rows == model.slices {
        return Ok(table);
    }
    if rows - 1 != model.slices {
        let rule = "this could be pandas' header or the first step; \
            delete a header, and write a step with decimal points, as 0.0";
        return Err(Error::new(at_line(line), rule));
    }
    notices.push(format!(
        "Line {line} only counts the columns, as pandas' header does, so it was left out."
    ));
    Table::read_below(text, line)
}
