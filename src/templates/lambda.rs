//! The transfer of population across a Λ system under two lasers, in their rotating frame.

use super::Template;
use super::parts::{self, Constants, drive, losses, uniform_error};
use super::questions::{Answers, Question};
use crate::document::Document;
use crate::editing::numbers::written;
use crate::util::error::Result;
use serde_json::{Value, json};

pub const TEMPLATE: Template = Template {
    name: "lambda",
    title: "Λ transfer",
    about: "Moves the population past a level that decays.",
    questions: &[
        parts::ask_rabi(50.0),
        parts::ask_length(1000.0),
        Question::number("lifetime", "Lifetime of the middle level", 26.0, "ns").or_empty_for("no decay"),
        Question::number("offset", "One-photon detuning", 0.0, "MHz")
            .or_zero()
            .signed(),
        parts::ask_gain(5.0),
        Question::number("detuning", "Two-photon detuning error, ±", 50.0, "kHz").or_zero(),
    ],
    write,
};

const DESCRIPTION: &str = "From level 0 to level 2, through level 1. What decays from there counts as lost. The \
    fidelity is the population that arrives.";

const SINES: u32 = 10;

/// Writes the laser that couples a level to the middle one.
fn laser(name: &str, level: usize, guess: &str) -> Value {
    let coupling = format!("(ketbra(3, {level}, 1) + ketbra(3, 1, {level}))");
    let mut control = drive(name, &coupling, "MHz", SINES, guess);
    control["bounds"] = json!(["-rabi/(1 MHz)", "rabi/(1 MHz)"]);
    control
}

fn write(answers: &Answers) -> Result<Document> {
    let rabi = answers.number("rabi");
    let lifetime = answers.number("lifetime");

    // The guess has the Stokes pulse before the pump, as in STIRAP.
    let early = format!("{}*(0.6*sin(pi*t/T) + 0.3*sin(2*pi*t/T))", written(rabi));
    let late = format!("{}*(0.6*sin(pi*t/T) - 0.3*sin(2*pi*t/T))", written(rabi));

    let constants = Constants::default()
        .quantity("rabi", rabi, "MHz")
        .quantity("offset", answers.number("offset"), "MHz")
        .lifetime("lifetime", lifetime, "ns");
    let keys = json!({
        "title": "Λ transfer",
        "description": DESCRIPTION,
        "units": {"time": "ns", "control": "MHz"},
        "dims": [3],
        "duration": answers.number("length"),
        "slices": 200,
        "uncertainties": [
            uniform_error("gain", "%", answers.number("gain"), 3),
            uniform_error("detuning", "kHz", answers.number("detuning"), 3),
        ],
        "drift": [
            {"operator": "2*pi*offset*ketbra(3, 1, 1)"},
            {"operator": "2*pi*1 kHz*ketbra(3, 2, 2)", "factor": "detuning"},
        ],
        "controls": [laser("pump", 0, &late), laser("stokes", 2, &early)],
        "collapse": losses(lifetime, &["ketbra(3, 1, 1)"]),
        "target": {"kind": "state", "initial": "ket(3, 0)", "final": "ket(3, 2)"},
        "constraints": {"zero_ends": true},
        "training": {"method": "auto", "iterations": 150},
        "testing": {"samples": 200, "seed": 1, "accept": 0.99, "convention": "squared"},
    });
    parts::problem(constants, keys)
}
