//! A CZ gate on two atoms in the Rydberg blockade, under one laser and in its rotating frame.

use super::Template;
use super::parts::{self, Constants, drive, losses, uniform_error, within_rabi};
use super::questions::{Answers, Question};
use crate::document::Document;
use crate::editing::numbers::{significant, written};
use crate::util::error::Result;
use serde_json::json;

pub const TEMPLATE: Template = Template {
    name: "rydberg",
    title: "Rydberg CZ",
    about: "One global pulse entangles two blockaded atoms.",
    questions: &[
        parts::ask_rabi(5.0),
        Question::number("blockade", "Blockade shift", 200.0, "MHz").signed(),
        parts::ask_length(400.0),
        Question::number("lifetime", "Rydberg lifetime", 100.0, "µs").or_empty_for("no decay"),
        parts::ask_gain(1.0),
        parts::ask_detuning(20.0),
    ],
    write,
};

const DESCRIPTION: &str = "Each atom has the levels 0, 1 and r, and one laser drives 1 to r in both. x and y are its \
    quadratures. Each atom ends with a Z rotation by phi, to be undone in software. An atom that decays counts as \
    lost.";

const SINES: u32 = 10;

fn write(answers: &Answers) -> Result<Document> {
    let rabi = answers.number("rabi");
    let length = answers.number("length");
    let lifetime = answers.number("lifetime");

    // The guess peaks at two Rabi cycles per length of the pulse, unless the laser is too weak for that.
    let peak = written(significant((2000.0 / length).min(0.9 * rabi), 3));

    let constants = Constants::default()
        .quantity("rabi", rabi, "MHz")
        .quantity("blockade", answers.number("blockade"), "MHz")
        .lifetime("lifetime", lifetime, "us")
        .expression("up", "kron(ketbra(3, 2, 1), eye(3)) + kron(eye(3), ketbra(3, 2, 1))")
        .expression("r1", "kron(ketbra(3, 2, 2), eye(3))")
        .expression("r2", "kron(eye(3), ketbra(3, 2, 2))");
    let keys = json!({
        "title": "Rydberg CZ",
        "description": DESCRIPTION,
        "units": {"time": "ns", "control": "MHz"},
        "line_sign": 1,
        "dims": [3, 3],
        "parameters": [{"name": "phi", "guess": 2}],
        "duration": length,
        "slices": 80,
        "uncertainties": [
            uniform_error("gain", "%", answers.number("gain"), 2),
            uniform_error("detuning", "kHz", answers.number("detuning"), 2),
        ],
        "drift": [
            {"operator": "2*pi*blockade*r1*r2"},
            {"operator": "2*pi*1 kHz*(r1 + r2)", "factor": "detuning"},
        ],
        "controls": [
            drive("x", "(up + dag(up))", "MHz", SINES, &format!("{peak}*sin(pi*t/T)")),
            drive("y", "i*(up - dag(up))", "MHz", SINES, &format!("{peak}/2*sin(4*pi*t/T)")),
        ],
        "collapse": losses(lifetime, &["r1", "r2"]),
        "target": {"kind": "gate", "subspace": [0, 1, 3, 4], "gate": "diag(1, exp(i*phi), exp(i*phi), -exp(2*i*phi))"},
        "constraints": within_rabi("MHz", &[["x", "y"]]),
        "training": {"method": "auto", "iterations": 150},
        "testing": {"samples": 100, "seed": 1, "accept": 0.995, "convention": "average-gate"},
    });
    parts::problem(constants, keys)
}
