//! Turns tokens into a syntax tree, by recursive descent.

mod lists;

use super::arrays::{Arithmetic, Entrywise, foreign_call, with_imaginary_unit};
use super::lexer::{Kind, METHODS, Token, tokens};
use super::pasted::cells;
use super::tree::{Node, Syntax};
use crate::expr::Unit;
use crate::math::Op;
use crate::util::error::{Error, Result};
use crate::util::words::quoted;
use num_complex::Complex64;

const MAX_NESTING: usize = 64;

/// The middle of `a < b < c` stands twice in the tree, so it may have only this many tokens.
const MAX_REPEATED: usize = 40;

/// What the parser must know about a problem's names.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    /// A name that the problem defines is never read as a unit.
    pub is_defined: &'a dyn Fn(&str) -> bool,
    /// Whether a name stands for a ket or an operator.
    pub is_matrix: &'a dyn Fn(&str) -> bool,
}

/// One step of a chain of operations.
struct Link {
    op: Op,
    operand: Node,
    /// Whether the step is `@` or Mathematica's dot, which are the matrix product between arrays too.
    is_matrix_product: bool,
}

impl Link {
    fn new(op: Op, operand: Node) -> Self {
        Self {
            op,
            operand,
            is_matrix_product: false,
        }
    }
}

pub fn parse(text: &str, names: Names) -> Result<Node> {
    let parse = |text: &str| {
        let tokens = tokens(text)?;
        let mut parser = Parser {
            names,
            has_braces: tokens.iter().any(|token| token.kind == Kind::Symbol('{')),
            tokens,
            at: 0,
            depth: 0,
            lists: 0,
            entrywise_steps: 0,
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

struct Parser<'a> {
    names: Names<'a>,
    tokens: Vec<Token>,
    /// Whether the expression has a list of Mathematica's anywhere.
    has_braces: bool,
    /// The index of the next token.
    at: usize,
    /// How many brackets, signs and powers enclose that token.
    depth: usize,
    /// How many square brackets enclose it.
    lists: usize,
    /// How many operations on each entry have been read. Each makes the tree one level deeper.
    entrywise_steps: usize,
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

    /// Joins operands to a chain, and takes out of it each step that acts on the entries of an array.
    fn join(&mut self, mut first: Node, links: Vec<Link>) -> Result<Node> {
        if links.is_empty() {
            return Ok(first);
        }
        let mut left = Arithmetic::of(&first, self.names);
        let mut rest = Vec::new();
        for link in links {
            let right = Arithmetic::of(&link.operand, self.names);
            if left.is_entrywise(link.op, right) && !link.is_matrix_product {
                self.entrywise_steps += 1;
                if self.entrywise_steps > MAX_NESTING {
                    return Err(self.too_deep());
                }
                let column = link.operand.column;
                let operands = vec![first.chain(std::mem::take(&mut rest)), link.operand];
                let syntax = Syntax::Entrywise(Entrywise::Op(link.op), operands);
                first = Node { column, syntax };
            } else {
                rest.push((link.op, link.operand));
            }
            left = left.max(right);
        }
        Ok(first.chain(rest))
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
            rest.push(Link::new(op, self.tensor()?));
        }
        self.join(first, rest)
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
        let mut first = self.signed()?;
        let mut rest = Vec::new();
        loop {
            let follows_dagger = self.tokens[self.at - 1].kind == Kind::Symbol('†')
                && self.is_attached()
                && matches!(self.peek().kind, Kind::Name(_) | Kind::Symbol('('));
            let is_matrix_product = self.take('@') || self.take('.');
            let op = if is_matrix_product {
                Op::Multiply
            } else if self.take('/') {
                Op::Divide
            } else if self.take('*') || follows_dagger {
                Op::Multiply
            } else {
                break;
            };
            rest.push(Link {
                op,
                operand: self.signed()?,
                is_matrix_product,
            });
        }
        let names = self.names;
        let is_array = |node: &Node| Arithmetic::of(node, names) == Arithmetic::Array;
        if self.has_braces && (is_array(&first) || rest.iter().any(|link| is_array(&link.operand))) {
            first = with_imaginary_unit(first, names);
            let respelled = |link: Link| Link {
                operand: with_imaginary_unit(link.operand, names),
                ..link
            };
            rest = rest.into_iter().map(respelled).collect();
        }
        self.join(first, rest)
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
        let syntax = self.join(base, vec![Link::new(Op::Power, exponent)])?.syntax;
        Ok(Node { column, syntax })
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
            } else if self.sees('.') && self.tokens[self.at + 1].kind != Kind::Symbol('{') {
                self.at += 1;
                self.method()?
            } else {
                return Ok(node);
            };
            node = Node::call(function, vec![node]);
            if function == "array" {
                let column = node.column;
                let syntax = Syntax::Array(node.into());
                node = Node { column, syntax };
            }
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
        if (self.names.is_defined)(name) {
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
        let Token {
            kind, column, is_numpy, ..
        } = self.peek().clone();
        if matches!(kind, Kind::End | Kind::Text(_)) || matches!(kind, Kind::Symbol(c) if !"([{".contains(c)) {
            return Err(self.expected("a number, a name or a bracket"));
        }
        self.at += 1;
        let syntax = match kind {
            Kind::Real(x) => self.real(x, column)?,
            Kind::Imaginary(x) => Syntax::Number(Complex64::new(0.0, x)),
            Kind::Name(name) => self.named(name, column, is_numpy)?,
            Kind::Symbol('[') => self.nested(true, Self::square_list)?,
            Kind::Symbol('{') => {
                let syntax = Syntax::List(self.mathematica_list('}')?);
                Syntax::Array(Node { column, syntax }.into())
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

    fn named(&mut self, name: String, column: usize, is_numpy: bool) -> Result<Syntax> {
        let is_mathematica = self.in_braces || (self.has_braces && !(self.names.is_defined)(&name));
        Ok(match name.as_str() {
            "jmat" if self.take('(') => self.nested(false, Self::spin)?,
            _ if self.is_attached() && self.take('(') => {
                // NumPy's own printouts say `array` without the module.
                let is_foreign = is_numpy || name == "array";
                let syntax = call(name, self.nested(false, |parser| parser.comma_list(')'))?);
                if is_foreign {
                    foreign_call(Node { column, syntax }, self.names)
                } else {
                    syntax
                }
            }
            "Sqrt" | "Exp" | "Sin" | "Cos" | "Tan" | "Tanh" | "Abs" if self.take('[') => {
                let syntax = Syntax::Call(name.to_lowercase(), self.mathematica_list(']')?);
                foreign_call(Node { column, syntax }, self.names)
            }
            "I" if self.in_braces => Syntax::Name("i".into()),
            "Pi" if is_mathematica => Syntax::Name("pi".into()),
            "E" if is_mathematica && self.sees('^') => Syntax::Number(std::f64::consts::E.into()),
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
