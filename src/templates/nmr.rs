//! A broadband pulse for one nuclear spin ½ without relaxation, in the rotating frame.

use super::Template;
use super::parts::{self, Constants, nodes_across, sines_up_to, spin_quadratures, uniform_error, whole_within};
use super::questions::{Answers, Question};
use crate::document::Document;
use crate::util::error::Result;
use serde_json::json;

pub const TEMPLATE: Template = Template {
    name: "nmr",
    title: "Broadband NMR pulse",
    about: "Excites, inverts or refocuses a whole band.",
    questions: &[
        Question::number("band", "Width of the band", 20.0, "kHz").width_of("offset"),
        Question::number("rabi", "Largest RF amplitude", 15.0, "kHz").amplitude_limit(),
        Question::number("length", "Length", 400.0, "µs").found_as("duration"),
        Question::choice("action", "Action", &["Excitation", "Inversion", "Refocusing"]),
        Question::number("gain", "RF error, ±", 10.0, "%").or_zero(),
    ],
    write,
};

const DESCRIPTION: &str =
    "One spin, without relaxation. x and y are the RF amplitudes γB₁/2π. Excitation turns z into x.";

fn write(answers: &Answers) -> Result<Document> {
    let band = answers.number("band");
    let rabi = answers.number("rabi");
    let length = answers.number("length");
    let action = answers.choice("action");

    let sines = sines_up_to(rabi + band / 2.0, length / 1000.0);
    let target = match action {
        "Excitation" => json!({"kind": "observable", "initial": "ket(2, 0)", "operator": "X"}),
        "Inversion" => json!({"kind": "observable", "initial": "ket(2, 0)", "operator": "-Z"}),
        _refocusing => json!({"kind": "gate", "gate": "X"}),
    };

    let constants = Constants::default().quantity("rabi", rabi, "kHz");
    let keys = json!({
        "title": format!("Broadband {}", action.to_lowercase()),
        "description": DESCRIPTION,
        "units": {"time": "us", "control": "kHz"},
        "dims": [2],
        "duration": length,
        "slices": whole_within(f64::from(10 * sines), 200, 600),
        "uncertainties": [
            uniform_error("offset", "kHz", band / 2.0, nodes_across(band / 1000.0, length)),
            uniform_error("gain", "%", answers.number("gain"), 5),
        ],
        "drift": [{"operator": "2*pi*1 kHz*Z/2", "factor": "offset"}],
        "controls": spin_quadratures("kHz", rabi, sines),
        "target": target,
        "constraints": parts::within_rabi("kHz", &[["x", "y"]]),
        "training": {"method": "auto", "iterations": 200, "restarts": 3},
        "testing": {"samples": 500, "seed": 1, "accept": 0.99},
    });
    parts::problem(constants, keys)
}
