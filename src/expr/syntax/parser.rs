//! Turns tokens into a syntax tree, by recursive descent.

use super::lexer::{Kind, METHODS, Token, tokens};
use super::pasted::cells;
use crate::expr::Unit;
use crate::math::Op;
use crate::util::error::{Error, Result};
use crate::util::words::quoted;
use num_complex::Complex64;

const MAX_NESTING: usize = 64;

/// The middle of `a < b < c` stands twice in the tree, so it may have only this many tokens.
const MAX_REPEATED: usize = 40;

#[derive(Debug, Clone)]
pub struct Node {
    pub column: usize,
    pub syntax: Syntax,
}

#[derive(Debug, Clone)]
pub enum Syntax {
    Number(Complex64),
    /// A number, its unit, and the unit as it is written.
    Quantity(f64, Unit, String),
    Name(String),
    Negate(Box<Node>),
    /// The operations are applied from left to right. The list is flat, so that a long sum is not a deep tree.
    Chain(Box<Node>, Vec<(Op, Node)>),
    Call(String, Vec<Node>),
    List(Vec<Node>),
}

/// Parses an expression. A name for which `is_defined` holds is never read as a unit.
pub fn parse(text: &str, is_defined: &dyn Fn(&str) -> bool) -> Result<Node> {
    let parse = |text: &str| {
        let mut parser = Parser {
            is_defined,
            tokens: tokens(text)?,
            at: 0,
            depth: 0,
            lists: 0,
            spaces_separate: false,
            in_braces: false,
        };
        let node = parser.expression()?;
        if parser.peek().kind == Kind::End {
            Ok(node)
        } else {
            Err(parser.expected("an operator such as `*`, or the end"))
        }
    };
    match cells(text) {
        Some(cells) if cells.is_table => parse(&cells.list),
        Some(cells) => parse(text).or_else(|error| parse(&cells.list).map_err(|_| error)),
        None => parse(text),
    }
}

impl Node {
    fn number(column: usize, x: f64) -> Self {
        Self {
            column,
            syntax: Syntax::Number(x.into()),
        }
    }

    fn call(name: &str, arguments: Vec<Node>) -> Self {
        Self {
            column: arguments[0].column,
            syntax: Syntax::Call(name.into(), arguments),
        }
    }

    fn chain(self, rest: Vec<(Op, Node)>) -> Self {
        if rest.is_empty() {
            self
        } else {
            Self {
                column: self.column,
                syntax: Syntax::Chain(self.into(), rest),
            }
        }
    }
}

struct Parser<'a> {
    is_defined: &'a dyn Fn(&str) -> bool,
    tokens: Vec<Token>,
    /// The index of the next token.
    at: usize,
    /// How many brackets, signs and powers enclose that token.
    depth: usize,
    /// How many square brackets enclose it.
    lists: usize,
    /// Whether it is directly inside square brackets, where `[1 -1]` has two entries.
    spaces_separate: bool,
    /// Whether it is inside Mathematica's braces, where `I` is the imaginary unit.
    in_braces: bool,
}

impl Parser<'_> {
    fn peek(&self) -> &Token {
        &self.tokens[self.at]
    }

    fn sees(&self, symbol: char) -> bool {
        self.peek().kind == Kind::Symbol(symbol)
    }

    /// Moves past the next token if it is this symbol, and returns whether it was.
    fn take(&mut self, symbol: char) -> bool {
        let found = self.sees(symbol);
        if found {
            self.at += 1;
        }
        found
    }

    fn expected(&self, what: &str) -> Error {
        let found = match &self.peek().kind {
            Kind::Real(_) | Kind::Imaginary(_) => "a number".into(),
            Kind::Name(name) if self.unit().is_some() => {
                format!("the unit {}, which must follow a plain number", quoted(name))
            }
            Kind::Name(name) | Kind::Text(name) => quoted(name),
            Kind::Symbol(symbol) => format!("`{symbol}`"),
            Kind::End => "the end".into(),
        };
        Error::at_column(self.peek().column, format!("expected {what}, found {found}"))
    }

    fn too_deep(&self) -> Error {
        Error::at_column(
            self.peek().column,
            format!("an expression nests at most {MAX_NESTING} deep, and this one goes deeper"),
        )
    }

    fn nested<T>(&mut self, spaces_separate: bool, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let outer = std::mem::replace(&mut self.spaces_separate, spaces_separate);
        let parsed = parse(self);
        self.spaces_separate = outer;
        self.depth -= 1;
        parsed
    }

    /// As in MATLAB, a sign with a space before it and none after it starts an entry. NumPy's `1. +0.j` does not.
    fn sign_starts_entry(&self) -> bool {
        let [before, sign, after, ..] = &self.tokens[self.at - 1..] else {
            return false;
        };
        let padded_complex = matches!((&before.kind, &after.kind), (Kind::Real(_), Kind::Imaginary(_)))
            && before.has_point
            && after.has_point;
        self.spaces_separate && sign.after_space && !after.after_space && !padded_complex
    }

    /// Reads a sum, or a chain of comparisons. As in Python, a < b < c holds if both comparisons do.
    fn expression(&mut self) -> Result<Node> {
        let mut left = self.sum()?;
        let mut tests = Vec::new();
        let mut start = self.at;
        while let Some(relation) = "<>≤≥".chars().find(|&symbol| self.sees(symbol)) {
            if self.at - start > MAX_REPEATED {
                return Err(self.expected("a shorter expression between two comparisons"));
            }
            self.at += 1;
            start = self.at;
            let right = self.sum()?;
            tests.push((Op::Multiply, comparison(left, relation, right.clone())));
            left = right;
        }
        if tests.is_empty() {
            return Ok(left);
        }
        let (_, first) = tests.remove(0);
        Ok(first.chain(tests))
    }

    fn sum(&mut self) -> Result<Node> {
        let first = self.tensor()?;
        let mut rest = Vec::new();
        while (self.sees('+') || self.sees('-')) && !self.sign_starts_entry() {
            let op = if self.sees('+') { Op::Add } else { Op::Subtract };
            self.at += 1;
            rest.push((op, self.tensor()?));
        }
        Ok(first.chain(rest))
    }

    /// ⊗ binds less tightly than a product, as in I ⊗ a†a.
    fn tensor(&mut self) -> Result<Node> {
        let first = self.product()?;
        if !self.sees('⊗') {
            return Ok(first);
        }
        let mut factors = vec![first];
        while self.take('⊗') {
            factors.push(self.product()?);
        }
        Ok(Node::call("kron", factors))
    }

    /// Whether the next token belongs to the one before it, and does not start an entry of a list.
    fn is_attached(&self) -> bool {
        !(self.spaces_separate && self.peek().after_space)
    }

    /// The `*` may be left out after †.
    fn product(&mut self) -> Result<Node> {
        let first = self.signed()?;
        let mut rest = Vec::new();
        loop {
            let follows_dagger = self.tokens[self.at - 1].kind == Kind::Symbol('†')
                && self.is_attached()
                && matches!(self.peek().kind, Kind::Name(_) | Kind::Symbol('('));
            let op = if self.take('/') {
                Op::Divide
            } else if self.take('*') || follows_dagger {
                Op::Multiply
            } else {
                return Ok(first.chain(rest));
            };
            rest.push((op, self.signed()?));
        }
    }

    fn signed(&mut self) -> Result<Node> {
        let column = self.peek().column;
        if self.take('-') {
            let operand = self.nested(self.spaces_separate, Self::signed)?;
            return Ok(Node {
                column,
                syntax: Syntax::Negate(operand.into()),
            });
        }
        if self.take('+') {
            return self.nested(self.spaces_separate, Self::signed);
        }
        let base = self.with_methods()?;
        if !self.take('^') {
            return Ok(base);
        }
        let exponent = self.nested(self.spaces_separate, Self::signed)?;
        let base_has_unit = matches!(base.syntax, Syntax::Quantity(..)) && base.column == column;
        if base_has_unit || self.follows_quantity() {
            return Err(Error::at_column(
                column,
                "a unit beside `^` is ambiguous; write 1e3 Hz, or use brackets as in (5 ns)^2",
            ));
        }
        Ok(Node {
            column,
            syntax: Syntax::Chain(base.into(), vec![(Op::Power, exponent)]),
        })
    }

    /// Whether the last two tokens were a number and a unit.
    fn follows_quantity(&self) -> bool {
        let number = &self.tokens[self.at - 2].kind;
        let unit = &self.tokens[self.at - 1].kind;
        matches!((number, unit), (Kind::Real(_), Kind::Name(name)) if Unit::named(name).is_some())
    }

    /// Reads a value with any `†` and `.dag()` after it.
    fn with_methods(&mut self) -> Result<Node> {
        let mut node = self.atom()?;
        for _ in self.depth..=MAX_NESTING {
            let function = if self.take('†') {
                "dag"
            } else if self.take('.') {
                self.method()?
            } else {
                return Ok(node);
            };
            node = Node::call(function, vec![node]);
        }
        Err(self.too_deep())
    }

    /// Reads a method's name and its `()`, and returns the function that does the same.
    fn method(&mut self) -> Result<&'static str> {
        let is_next = |method: &&str| matches!(&self.peek().kind, Kind::Name(name) if name == method);
        let Some(method) = METHODS.into_iter().find(is_next) else {
            let known = METHODS.map(|method| format!("`{method}()`")).join(", ");
            return Err(self.expected(&format!("one of {known}")));
        };
        self.at += 1;
        if !(self.take('(') && self.take(')')) {
            return Err(self.expected("`()`"));
        }
        Ok(if method == "full" { "array" } else { method })
    }

    /// Returns the unit that the next token names, with that name.
    fn unit(&self) -> Option<(Unit, String)> {
        let Kind::Name(name) = &self.peek().kind else {
            return None;
        };
        let unit = Unit::named(name)?;
        if (self.is_defined)(name) {
            return None;
        }
        Some((unit, name.clone()))
    }

    /// A number binds to its unit, or to a π right after it, before anything else.
    fn real(&mut self, x: f64, column: usize) -> Result<Syntax> {
        if let Some((unit, name)) = self.unit() {
            self.at += 1;
            return Ok(Syntax::Quantity(x, unit, name));
        }
        if self.peek().after_space || self.peek().kind != Kind::Name("pi".into()) {
            return Ok(Syntax::Number(x.into()));
        }
        let pi = self.nested(self.spaces_separate, Self::signed)?;
        Ok(Syntax::Chain(Node::number(column, x).into(), vec![(Op::Multiply, pi)]))
    }

    fn atom(&mut self) -> Result<Node> {
        let Token { kind, column, .. } = self.peek().clone();
        if matches!(kind, Kind::End | Kind::Text(_)) || matches!(kind, Kind::Symbol(c) if !"([{".contains(c)) {
            return Err(self.expected("a number, a name or a bracket"));
        }
        self.at += 1;
        let syntax = match kind {
            Kind::Real(x) => self.real(x, column)?,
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
                let inner = self.nested(false, Self::expression)?;
                return if self.take(')') {
                    Ok(inner)
                } else {
                    Err(self.expected("`)`"))
                };
            }
        };
        Ok(Node { column, syntax })
    }

    fn named(&mut self, name: String) -> Result<Syntax> {
        Ok(match name.as_str() {
            "jmat" if self.take('(') => self.nested(false, Self::spin)?,
            _ if self.is_attached() && self.take('(') => {
                let arguments = self.nested(false, |parser| parser.comma_list(')'))?;
                call(name, arguments)
            }
            "Sqrt" | "Exp" | "Sin" | "Cos" | "Tan" | "Tanh" | "Abs" if self.take('[') => Syntax::Call(
                name.to_lowercase(),
                self.nested(false, |parser| parser.comma_list(']'))?,
            ),
            "I" if self.in_braces => Syntax::Name("i".into()),
            "Pi" if self.in_braces => Syntax::Name("pi".into()),
            "E" if self.in_braces && self.sees('^') => Syntax::Number(std::f64::consts::E.into()),
            _ => Syntax::Name(name),
        })
    }

    /// Reads the arguments of `jmat`.
    fn spin(&mut self) -> Result<Syntax> {
        let j = self.expression()?;
        let has_comma = self.take(',');
        let component = match &self.peek().kind {
            Kind::Text(text) if has_comma => [("x", 'x'), ("y", 'y'), ("z", 'z'), ("+", 'p'), ("-", 'm')]
                .into_iter()
                .find(|own| own.0 == text),
            _ => None,
        };
        let (_, component) = component.ok_or_else(|| self.expected("the component, as in jmat(1, \"x\")"))?;
        self.at += 1;
        if self.take(')') {
            Ok(Syntax::Call(format!("spin_J{component}"), vec![j]))
        } else {
            Err(self.expected("`)`"))
        }
    }

    /// Reads entries with commas between them, up to the closing bracket.
    fn comma_list(&mut self, close: char) -> Result<Vec<Node>> {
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
    /// line ends in a flat list.
    fn square_list(&mut self) -> Result<Syntax> {
        self.lists += 1;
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
        Ok(Syntax::List(match rows.len() {
            1 => rows.remove(0),
            _ => rows
                .into_iter()
                .map(|row| Node {
                    column: row[0].column,
                    syntax: Syntax::List(row),
                })
                .collect(),
        }))
    }
}

/// Writes a ≥ b as step(a − b), and a < b as 1 − step(a − b). The other two relations swap their sides.
fn comparison(left: Node, relation: char, right: Node) -> Node {
    let one = Node::number(left.column, 1.0);
    let (a, b) = if "<≥".contains(relation) {
        (left, right)
    } else {
        (right, left)
    };
    let step = Node::call("step", vec![a.chain(vec![(Op::Subtract, b)])]);
    let is_strict = "<>".contains(relation);
    if is_strict {
        one.chain(vec![(Op::Subtract, step)])
    } else {
        step
    }
}

/// Other names for `kron` and `array` become those, and `min` and `max` become chains.
fn call(name: String, mut arguments: Vec<Node>) -> Syntax {
    if name == "tensor"
        && let [only] = &mut arguments[..]
        && let Syntax::List(factors) = &mut only.syntax
    {
        return Syntax::Call("kron".into(), std::mem::take(factors));
    }
    match (name.as_str(), &arguments[..]) {
        ("tensor", _) => Syntax::Call("kron".into(), arguments),
        ("Qobj", _) => Syntax::Call("array".into(), arguments),
        ("min" | "max" | "minimum" | "maximum", [_, _, ..]) => {
            let op = if name.starts_with("min") { Op::Min } else { Op::Max };
            let first = arguments.remove(0);
            Syntax::Chain(
                first.into(),
                arguments.into_iter().map(|argument| (op, argument)).collect(),
            )
        }
        _ => Syntax::Call(name, arguments),
    }
}
