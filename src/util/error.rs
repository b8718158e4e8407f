//! The one error type: where the input is wrong, what is required and what was found.

use std::fmt;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Input that cannot be used. Its text names the place, the rule and the value found.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Error {
    place: String,
    column: Option<usize>,
    message: String,
}

impl Error {
    pub(crate) fn new(place: impl Into<String>, message: impl Into<String>) -> Self {
        Self {
            place: place.into(),
            column: None,
            message: message.into(),
        }
    }

    /// An error inside an expression, whose place the caller adds with [`Error::within`].
    pub(crate) fn at_column(column: usize, message: impl Into<String>) -> Self {
        Self {
            place: String::new(),
            column: Some(column),
            message: message.into(),
        }
    }

    pub(crate) fn within(mut self, place: &str) -> Self {
        self.place.insert_str(0, place);
        self
    }

    pub(crate) fn followed_by(mut self, words: &str) -> Self {
        self.message += words;
        self
    }

    /// The path of the offending key, as `controls[1].operator`. Empty when the whole input is at fault.
    pub fn place(&self) -> &str {
        &self.place
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { place, column, message } = self;
        match column {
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
