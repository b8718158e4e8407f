//! Splits an expression into tokens, and maps other tools' spellings to ours.

use super::numerals::plain_number;
use super::units::SAMPLE_RATES;
use crate::util::error::{Error, Result};
use crate::util::words::{count, quoted};

/// The longest expression has room for a dense 256 × 256 matrix.
const MAX_LENGTH: usize = 3_000_000;

/// Python's modules, which may stand before a name.
const MODULES: [&str; 9] = [
    "np.", "numpy.", "qt.", "qutip.", "gates.", "math.", "cmath.", "scipy.", "linalg.",
];

/// The methods that may follow a value, as in `A.dag()`.
pub const METHODS: [&str; 8] = ["dag", "unit", "expm", "proj", "sqrtm", "conj", "trans", "full"];

/// QuTiP prints a `Qobj`'s entries after this.
const PRINTOUT: &str = "Qobj data =";

#[derive(Debug, Clone, PartialEq)]
pub enum Kind {
    Real(f64),
    /// A literal such as `2i` or `1j`.
    Imaginary(f64),
    Name(String),
    Symbol(char),
    /// Text between quotes, such as the `"x"` of `jmat`.
    Text(String),
    End,
}

#[derive(Debug, Clone)]
pub struct Token {
    pub kind: Kind,
    /// Where the token starts, counted in characters from 1.
    pub column: usize,
    pub after_space: bool,
    pub after_line_end: bool,
    /// Whether the token is a number with a decimal point, as NumPy prints them.
    pub has_point: bool,
    /// Whether the token is a name that had `np.` or `numpy.` before it, or a number that ends in `j`.
    pub is_numpy: bool,
    /// How many characters the token has.
    pub width: usize,
}

pub fn tokens(text: &str) -> Result<Vec<Token>> {
    if text.len() > MAX_LENGTH {
        let message = format!(
            "an expression has at most {} characters, found {}",
            count(MAX_LENGTH),
            count(text.len())
        );
        return Err(Error::at_column(1, message));
    }
    let chars: Vec<char> = text.chars().map(plain).collect();
    let mut tokens: Vec<Token> = Vec::new();
    let mut at = text
        .find(PRINTOUT)
        .map_or(0, |start| text[..start + PRINTOUT.len()].chars().count());
    let mut brackets: usize = 0;
    loop {
        let start = skip(&chars, at, char::is_whitespace);
        let follows_number = tokens.last().is_some_and(|last| matches!(last.kind, Kind::Real(_)));
        let (kind, end) = match sample_rate(&chars, start) {
            Some(unit) if follows_number => (Kind::Name(unit.into()), start + unit.len()),
            _ => token(&chars, start, brackets > 0)?,
        };
        match kind {
            Kind::Symbol('(' | '[' | '{') => brackets += 1,
            Kind::Symbol(')' | ']' | '}') => brackets = brackets.saturating_sub(1),
            _ => {}
        }
        let done = kind == Kind::End;
        tokens.push(Token {
            kind,
            column: start + 1,
            after_space: start > at,
            after_line_end: chars[at..start].contains(&'\n'),
            has_point: chars[start..end].contains(&'.'),
            is_numpy: matches!(
                chars[start..end],
                ['n', 'p', '.', ..] | ['n', 'u', 'm', 'p', 'y', '.', ..] | ['0'..='9', .., 'j']
            ),
            width: end - start,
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

/// Replaces a typographic character by the plain one that means the same.
fn plain(c: char) -> char {
    match c {
        '−' | '–' => '-',
        '×' | '·' | '⋅' => '*',
        '\u{feff}' | '\u{200b}' => ' ',
        c => c,
    }
}

/// Returns the index of the first character from `from` on that is not wanted.
fn skip(chars: &[char], from: usize, wanted: impl Fn(char) -> bool) -> usize {
    from + chars[from..].iter().take_while(|&&c| wanted(c)).count()
}

/// Reads the token that starts here, and returns it with the index after its end. Commas separate
/// entries within brackets, and elsewhere they can only belong to a number.
fn token(chars: &[char], start: usize, commas_separate: bool) -> Result<(Kind, usize)> {
    Ok(match chars[start..] {
        [] => (Kind::End, start),
        ['0'..='9', ..] | ['.', '0'..='9', ..] => number(chars, start, commas_separate)?,
        ['*', '*', ..] => (Kind::Symbol('^'), start + 2),
        ['<', '=', ..] => (Kind::Symbol('≤'), start + 2),
        ['>', '=', ..] => (Kind::Symbol('≥'), start + 2),
        ['.', '.', '.', ..] => {
            return Err(Error::at_column(
                start + 1,
                "the printout leaves entries out; print all of it, as `A.full().tolist()` does",
            ));
        }
        [quote @ ('"' | '\''), ..] => {
            let end = skip(chars, start + 1, |c| c != quote);
            if end == chars.len() {
                return Err(Error::at_column(start + 1, "this quote is not closed"));
            }
            (Kind::Text(chars[start + 1..end].iter().collect()), end + 1)
        }
        [c, ..] if c.is_alphabetic() || c == '_' => name(chars, start),
        [c, ..] if "+-*@/^()[]{},;.=<>≤≥†⊗".contains(c) => (Kind::Symbol(c), start + 1),
        [c, ..] => {
            return Err(Error::at_column(
                start + 1,
                format!("unexpected {}", quoted(&c.to_string())),
            ));
        }
    })
}

/// Returns the unit of a sample rate that starts here. After a number it is one token, although it has a slash.
fn sample_rate(chars: &[char], start: usize) -> Option<&'static str> {
    let ['k' | 'M' | 'G', 'S', '/', ..] = chars[start..] else {
        return None;
    };
    let word = &chars[start..skip(chars, start + 3, is_name_part)];
    let mut units = SAMPLE_RATES.into_iter().map(|(unit, _)| unit);
    units.find(|unit| unit.chars().eq(word.iter().copied()))
}

/// Reads a name, and drops the modules before it.
fn name(chars: &[char], mut start: usize) -> (Kind, usize) {
    let has = |at: usize, text: &str| chars[at..].iter().copied().take(text.len()).eq(text.chars());
    // In `qt.dag()`, `qt` is a name of the problem.
    let starts_name = |at: usize| {
        chars.get(at).is_some_and(|c| c.is_alphabetic())
            && !METHODS
                .iter()
                .any(|method| has(at, method) && has(at + method.len(), "()"))
    };
    while let Some(module) = MODULES
        .iter()
        .find(|module| has(start, module) && starts_name(start + module.len()))
    {
        start += module.len();
    }
    let end = skip(chars, start, is_name_part);
    let name: String = chars[start..end].iter().collect();
    (Kind::Name(if name == "π" { "pi".into() } else { name }), end)
}

fn number(chars: &[char], start: usize, commas_separate: bool) -> Result<(Kind, usize)> {
    let digits_from = |at: usize| skip(chars, at, |c| c.is_ascii_digit() || c == '.');
    let mut end = digits_from(start);
    while !commas_separate && matches!(chars[end..], [',', '0'..='9', ..]) {
        end = digits_from(end + 1);
    }
    if let ['e' | 'E', '0'..='9', ..] | ['e' | 'E', '+' | '-', '0'..='9', ..] = chars[end..] {
        end = skip(chars, end + 2, |c| c.is_ascii_digit());
    }
    let text: String = chars[start..end].iter().collect();
    let plain = plain_number(&text).map_err(|question| Error::at_column(start + 1, question))?;
    let value = plain.parse().ok().filter(|x: &f64| x.is_finite());
    let value =
        value.ok_or_else(|| Error::at_column(start + 1, format!("{} is not a finite number", quoted(&text))))?;
    Ok(match chars[end..skip(chars, end, is_name_part)] {
        ['i' | 'j'] => (Kind::Imaginary(value), end + 1),
        _ => (Kind::Real(value), end),
    })
}
