//! Reads the entries between brackets: the arguments of a call, and the lists of MATLAB, NumPy and Mathematica.

use super::Parser;
use crate::expr::syntax::lexer::Kind;
use crate::expr::syntax::pasted::is_wrapped_vector;
use crate::expr::syntax::tree::{Node, Syntax};
use crate::util::error::Result;

impl Parser<'_> {
    /// Reads entries in which `I` is the imaginary unit.
    pub(super) fn mathematica_list(&mut self, close: char) -> Result<Vec<Node>> {
        let outer = std::mem::replace(&mut self.in_braces, true);
        let entries = self.nested(false, |parser| parser.comma_list(close));
        self.in_braces = outer;
        entries
    }

    /// Reads entries with commas between them, up to the closing bracket.
    pub(super) fn comma_list(&mut self, close: char) -> Result<Vec<Node>> {
        let mut entries = Vec::new();
        while !self.take(close) {
            if !self.skip_keyword_argument()? {
                entries.push(self.expression()?);
            }
            if !self.take(',') && !self.sees(close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(entries)
    }

    /// Passes over Python's `dtype=…` or `dims=…`, which change no entry. Returns whether there was one.
    fn skip_keyword_argument(&mut self) -> Result<bool> {
        let [key, equals, value, ..] = &self.tokens[self.at..] else {
            return Ok(false);
        };
        let is_known = matches!(&key.kind, Kind::Name(key) if key == "dtype" || key == "dims");
        if !is_known || equals.kind != Kind::Symbol('=') {
            return Ok(false);
        }
        self.at += 2;
        if let Kind::Text(_) = value.kind {
            self.at += 1;
        } else {
            self.expression()?;
        }
        Ok(true)
    }

    /// Reads a list in square brackets. Commas or spaces separate the entries. Semicolons separate the rows, and so do
    /// line ends in a flat list, unless that is a wrapped printout.
    pub(super) fn square_list(&mut self) -> Result<Syntax> {
        self.lists += 1;
        let start = self.at;
        let mut rows: Vec<Vec<Node>> = vec![Vec::new()];
        while !self.take(']') {
            let entry = self.expression()?;
            let flat = self.lists == 1 && !matches!(entry.syntax, Syntax::List(_));
            let last = rows.len() - 1;
            rows[last].push(entry);
            if self.take(';') || (flat && self.peek().after_line_end && !self.sees(',')) {
                rows.push(Vec::new());
            } else if !self.take(',') && !self.sees(']') && (!self.peek().after_space || self.peek().kind == Kind::End)
            {
                return Err(self.expected("`,`, `;` or `]`"));
            }
        }
        self.lists -= 1;
        rows.retain(|row| !row.is_empty());
        let lengths: Vec<usize> = rows.iter().map(Vec::len).collect();
        let is_vector = rows.len() == 1 || is_wrapped_vector(&self.tokens[start..self.at - 1], &lengths);
        if is_vector {
            return Ok(Syntax::List(rows.into_iter().flatten().collect()));
        }
        let row = |entries: Vec<Node>| Node {
            column: entries[0].column,
            syntax: Syntax::List(entries),
        };
        Ok(Syntax::List(rows.into_iter().map(row).collect()))
    }
}
