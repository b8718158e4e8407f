//! The one error type: where the input is wrong, what is required and what was found.

use serde::{Deserialize, Serialize};
use std::fmt;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// The kind of an error, for a caller that treats some kinds in a way of their own. No caller reads an error's words.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "page", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ErrorCode {
    /// The input breaks a rule, and no other code applies.
    Invalid,
    /// The fault lies within an expression. What the message quotes is the user's own text, and not a key.
    Expression,
    /// A listed pulse does not have one number for each slice, and resampling it would mend that.
    ListLength,
    /// A pulse file cannot be read as a table of the problem's controls. Choosing its columns may help.
    Columns,
    /// An answer to a template's question cannot be used. The place is that question's key.
    Answer,
    /// An option of a pulse file cannot be used. The place is its name, which a key of the problem may have too.
    FileOption,
}

/// Input that cannot be used. Its text names the place, the rule and the value found.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Error {
    code: ErrorCode,
    place: String,
    column: Option<usize>,
    message: String,
}

impl Error {
    pub(crate) fn new(place: impl Into<String>, message: impl Into<String>) -> Self {
        Self {
            code: ErrorCode::Invalid,
            place: place.into(),
            column: None,
            message: message.into(),
        }
    }

    /// Makes an error inside an expression. The caller adds the expression's place with [`Error::within`].
    pub(crate) fn at_column(column: usize, message: impl Into<String>) -> Self {
        Self {
            code: ErrorCode::Expression,
            place: String::new(),
            column: Some(column),
            message: message.into(),
        }
    }

    pub(crate) fn with_code(mut self, code: ErrorCode) -> Self {
        self.code = code;
        self
    }

    /// Puts `place` in front of the error's own place.
    pub(crate) fn within(mut self, place: &str) -> Self {
        self.place.insert_str(0, place);
        self
    }

    pub(crate) fn followed_by(mut self, words: &str) -> Self {
        self.message += words;
        self
    }

    pub(crate) fn code(&self) -> ErrorCode {
        self.code
    }

    /// Returns the error's text without its place.
    pub(crate) fn message(&self) -> &str {
        &self.message
    }

    /// Returns whether the place is a line of a pulse file, such as `line 3`, and not a key.
    pub(crate) fn is_at_line(&self) -> bool {
        self.place.starts_with("line ")
    }

    /// The path of the offending key, as `controls[1].operator`. It is empty when the whole input is at fault.
    pub fn place(&self) -> &str {
        &self.place
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { place, message, .. } = self;
        match self.column {
            Some(column) => write!(f, "{place}, column {column}: {message}"),
            None if place.is_empty() => f.write_str(message),
            None if message.starts_with("must ") => write!(f, "{place} {message}"),
            None => write!(f, "{place}: {message}"),
        }
    }
}

impl std::error::Error for Error {}

/// Returns an [`Error`] at a place unless the condition holds.
macro_rules! require {
    ($condition:expr, $place:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::util::error::Error::new($place, format!($($message)+)));
        }
    };
}
pub(crate) use require;
