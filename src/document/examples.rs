//! The gallery's problems, built into the command and the tests.

use super::Document;
use super::json::typed;
use crate::util::error::{Error, Result};
use crate::util::words::{quoted, suggestion};

macro_rules! examples {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../www/examples/", $name, ".json")))),*] };
}

const EXAMPLES: [(&str, &str); 15] = examples!(
    "v-one",
    "v-two",
    "v-two-matched",
    "v-two-adversary",
    "not-gate",
    "transmon-x",
    "two-qubit-qft",
    "lambda-ensemble",
    "lambda-decay",
    "broadband-excitation",
    "spin-chain",
    "rydberg-cz",
    "robust-inversion",
    "quandary-cnot",
    "rope"
);

pub fn list() -> Result<String> {
    let line = |(name, text): &(&str, &str)| {
        Ok(format!(
            "{name:22}{}\n",
            typed::<Document>(text)?.title.unwrap_or_default()
        ))
    };
    EXAMPLES.iter().map(line).collect()
}

pub fn find(name: &str) -> Result<&'static str> {
    let unknown = || {
        Error::new(
            "",
            format!(
                "there is no example {}{}",
                quoted(name),
                suggestion(name, EXAMPLES.map(|example| example.0))
            ),
        )
    };
    EXAMPLES
        .iter()
        .find(|example| example.0 == name)
        .map(|example| example.1)
        .ok_or_else(unknown)
}
