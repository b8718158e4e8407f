//! Splits an expression into tokens, and maps other tools' spellings to ours.

use crate::error::{Error, Result};
use crate::words::{count, quoted};

/// Room for a dense 256 × 256 matrix.
const MAX_LENGTH: usize = 3_000_000;

#[derive(Debug, Clone, PartialEq)]
pub enum Kind {
    Real(f64),
    /// A literal such as `2i` or `1j`.
    Imaginary(f64),
    Name(String),
    Symbol(char),
    End,
}

#[derive(Debug, Clone)]
pub struct Token {
    pub kind: Kind,
    pub column: usize,
    pub after_space: bool,
    pub after_line_end: bool,
    /// A number with a decimal point, as NumPy prints them.
    pub has_point: bool,
}

pub fn tokens(text: &str) -> Result<Vec<Token>> {
    if text.len() > MAX_LENGTH {
        let message =
            format!("an expression has at most {} characters, found {}", count(MAX_LENGTH), count(text.len()));
        return Err(Error::at_column(1, message));
    }
    let chars: Vec<char> = text.chars().map(plain).collect();
    let mut tokens = Vec::new();
    let mut at = 0;
    loop {
        let start = skip(&chars, at, char::is_whitespace);
        let (kind, end) = token(&chars, start)?;
        let done = kind == Kind::End;
        tokens.push(Token {
            kind,
            column: start + 1,
            after_space: start > at,
            after_line_end: chars[at..start].contains(&'\n'),
            has_point: chars[start..end].contains(&'.'),
        });
        if done {
            return Ok(tokens);
        }
        at = end;
    }
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_') && text.chars().all(is_name_part)
}

fn is_name_part(c: char) -> bool {
    c.is_alphabetic() || c.is_ascii_digit() || c == '_' || ('₀'..='₉').contains(&c)
}

fn plain(c: char) -> char {
    match c {
        '−' | '–' => '-',
        '×' | '·' | '⋅' => '*',
        '\u{feff}' | '\u{200b}' => ' ',
        c => c,
    }
}

fn skip(chars: &[char], from: usize, wanted: impl Fn(char) -> bool) -> usize {
    from + chars[from..].iter().take_while(|&&c| wanted(c)).count()
}

fn token(chars: &[char], start: usize) -> Result<(Kind, usize)> {
    Ok(match chars[start..] {
        [] => (Kind::End, start),
        ['0'..='9', ..] | ['.', '0'..='9', ..] => number(chars, start)?,
        ['*', '*', ..] => (Kind::Symbol('^'), start + 2),
        ['n', 'p', '.', c, ..] if c.is_alphabetic() => name(chars, start + 3),
        ['n', 'u', 'm', 'p', 'y', '.', c, ..] if c.is_alphabetic() => name(chars, start + 6),
        [c, ..] if c.is_alphabetic() || c == '_' => name(chars, start),
        [c, ..] if "+-*/^()[]{},;".contains(c) => (Kind::Symbol(c), start + 1),
        ['⊗', ..] => return Err(Error::at_column(start + 1, "write kron(A, B) for A ⊗ B")),
        [c, ..] => return Err(Error::at_column(start + 1, format!("unexpected {}", quoted(&c.to_string())))),
    })
}

fn name(chars: &[char], start: usize) -> (Kind, usize) {
    let end = skip(chars, start, is_name_part);
    let name: String = chars[start..end].iter().collect();
    (Kind::Name(if name == "π" { "pi".into() } else { name }), end)
}

fn number(chars: &[char], start: usize) -> Result<(Kind, usize)> {
    let mut end = skip(chars, start, |c| c.is_ascii_digit() || c == '.');
    if let ['e' | 'E', '0'..='9', ..] | ['e' | 'E', '+' | '-', '0'..='9', ..] = chars[end..] {
        end = skip(chars, end + 2, |c| c.is_ascii_digit());
    }
    let text: String = chars[start..end].iter().collect();
    let value = text.parse().ok().filter(|x: &f64| x.is_finite());
    let value =
        value.ok_or_else(|| Error::at_column(start + 1, format!("{} is not a finite number", quoted(&text))))?;
    Ok(match chars[end..skip(chars, end, is_name_part)] {
        ['i' | 'j'] => (Kind::Imaginary(value), end + 1),
        _ => (Kind::Real(value), end),
    })
}
