//! Tokens → syntax tree, by recursive descent.

use super::lexer::{Kind, Token, tokens};
use crate::error::{Error, Result};
use crate::words::quoted;
use num_complex::Complex64;

const MAX_NESTING: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Op {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

#[derive(Debug)]
pub struct Node {
    pub column: usize,
    pub syntax: Syntax,
}

#[derive(Debug)]
pub enum Syntax {
    Number(Complex64),
    Name(String),
    Negate(Box<Node>),
    /// Applied left to right. Flat, so that a long sum is not a deep tree.
    Chain(Box<Node>, Vec<(Op, Node)>),
    Call(String, Vec<Node>),
    List(Vec<Node>),
}

pub fn parse(text: &str) -> Result<Node> {
    let mut parser =
        Parser { tokens: tokens(text)?, at: 0, depth: 0, lists: 0, spaces_separate: false, in_braces: false };
    let node = parser.sum()?;
    if parser.peek().kind == Kind::End { Ok(node) } else { Err(parser.expected("an operator such as `*`, or the end")) }
}

struct Parser {
    tokens: Vec<Token>,
    at: usize,
    depth: usize,
    lists: usize,
    /// Directly inside square brackets, where `[1 -1]` has two entries.
    spaces_separate: bool,
    /// Inside Mathematica's braces, where `I` is the imaginary unit.
    in_braces: bool,
}

impl Parser {
    fn peek(&self) -> &Token {
        &self.tokens[self.at]
    }

    fn sees(&self, symbol: char) -> bool {
        self.peek().kind == Kind::Symbol(symbol)
    }

    fn take(&mut self, symbol: char) -> bool {
        let found = self.sees(symbol);
        self.at += usize::from(found);
        found
    }

    fn expected(&self, what: &str) -> Error {
        let found = match &self.peek().kind {
            Kind::Real(_) | Kind::Imaginary(_) => "a number".into(),
            Kind::Name(name) => quoted(name),
            Kind::Symbol(symbol) => format!("`{symbol}`"),
            Kind::End => "the end".into(),
        };
        Error::at_column(self.peek().column, format!("expected {what}, found {found}"))
    }

    fn nested<T>(&mut self, spaces_separate: bool, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            let message = format!("an expression nests at most {MAX_NESTING} deep, and this one goes deeper");
            return Err(Error::at_column(self.peek().column, message));
        }
        self.depth += 1;
        let outer = std::mem::replace(&mut self.spaces_separate, spaces_separate);
        let parsed = parse(self);
        self.spaces_separate = outer;
        self.depth -= 1;
        parsed
    }

    /// MATLAB's rule: a sign with a space before it and none after it starts an entry. NumPy's `1. +0.j` does not.
    fn sign_starts_entry(&self) -> bool {
        let [before, sign, after, ..] = &self.tokens[self.at - 1..] else { return false };
        let padded_complex = matches!((&before.kind, &after.kind), (Kind::Real(_), Kind::Imaginary(_)))
            && before.has_point
            && after.has_point;
        self.spaces_separate && sign.after_space && !after.after_space && !padded_complex
    }

    fn chain(&mut self, ops: [(char, Op); 2], operand: fn(&mut Self) -> Result<Node>) -> Result<Node> {
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Some(&(_, op)) = ops.iter().find(|(symbol, _)| self.sees(*symbol)) {
            if matches!(op, Op::Add | Op::Subtract) && self.sign_starts_entry() {
                break;
            }
            self.at += 1;
            rest.push((op, operand(self)?));
        }
        Ok(if rest.is_empty() {
            first
        } else {
            Node { column: first.column, syntax: Syntax::Chain(first.into(), rest) }
        })
    }

    fn sum(&mut self) -> Result<Node> {
        self.chain([('+', Op::Add), ('-', Op::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Node> {
        self.chain([('*', Op::Multiply), ('/', Op::Divide)], Self::signed)
    }

    fn signed(&mut self) -> Result<Node> {
        let column = self.peek().column;
        if self.take('-') {
            let operand = self.nested(self.spaces_separate, Self::signed)?;
            return Ok(Node { column, syntax: Syntax::Negate(operand.into()) });
        }
        if self.take('+') {
            return self.nested(self.spaces_separate, Self::signed);
        }
        let base = self.atom()?;
        if !self.take('^') {
            return Ok(base);
        }
        let exponent = self.nested(self.spaces_separate, Self::signed)?;
        Ok(Node { column, syntax: Syntax::Chain(base.into(), vec![(Op::Power, exponent)]) })
    }

    fn atom(&mut self) -> Result<Node> {
        let Token { kind, column, .. } = self.peek().clone();
        if matches!(kind, Kind::End) || matches!(kind, Kind::Symbol(c) if !"([{".contains(c)) {
            return Err(self.expected("a number, a name or a bracket"));
        }
        self.at += 1;
        let syntax = match kind {
            Kind::Real(x) => Syntax::Number(x.into()),
            Kind::Imaginary(x) => Syntax::Number(Complex64::new(0.0, x)),
            Kind::Name(name) => self.named(name)?,
            Kind::Symbol('[') => self.nested(true, Self::square_list)?,
            Kind::Symbol('{') => {
                let outer = std::mem::replace(&mut self.in_braces, true);
                let entries = self.nested(false, |parser| parser.comma_list('}'))?;
                self.in_braces = outer;
                Syntax::List(entries)
            }
            _ => {
                let inner = self.nested(false, Self::sum)?;
                return if self.take(')') { Ok(inner) } else { Err(self.expected("`)`")) };
            }
        };
        Ok(Node { column, syntax })
    }

    fn named(&mut self, name: String) -> Result<Syntax> {
        let attached = !(self.spaces_separate && self.peek().after_space);
        Ok(match name.as_str() {
            _ if attached && self.take('(') => Syntax::Call(name, self.nested(false, |parser| parser.comma_list(')'))?),
            "Sqrt" | "Exp" | "Sin" | "Cos" | "Tan" | "Tanh" | "Abs" if self.take('[') => {
                Syntax::Call(name.to_lowercase(), self.nested(false, |parser| parser.comma_list(']'))?)
            }
            "I" if self.in_braces => Syntax::Name("i".into()),
            "Pi" if self.in_braces => Syntax::Name("pi".into()),
            "E" if self.in_braces && self.sees('^') => Syntax::Number(std::f64::consts::E.into()),
            _ => Syntax::Name(name),
        })
    }

    fn comma_list(&mut self, close: char) -> Result<Vec<Node>> {
        let mut entries = Vec::new();
        while !self.take(close) {
            entries.push(self.sum()?);
            if !self.take(',') && !self.sees(close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(entries)
    }

    /// Entries part at commas or spaces; rows at semicolons or, in a flat list, at line ends.
    fn square_list(&mut self) -> Result<Syntax> {
        self.lists += 1;
        let mut rows: Vec<Vec<Node>> = vec![Vec::new()];
        while !self.take(']') {
            let entry = self.sum()?;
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
        Ok(Syntax::List(match rows.len() {
            1 => rows.remove(0),
            _ => rows.into_iter().map(|row| Node { column: row[0].column, syntax: Syntax::List(row) }).collect(),
        }))
    }
}
