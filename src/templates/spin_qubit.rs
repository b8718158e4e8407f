//! A gate on a spin ½, such as an NV centre, in the frame of its drive.

use super::Template;
use super::parts::{self, Constants, nodes_across, sines_up_to, spin_quadratures, uniform_error, within_rabi};
use super::qubit_gates::{ASK_GATE, Coherence, Gate, ask_t1, ask_t2};
use super::questions::Answers;
use crate::document::Document;
use crate::util::error::Result;
use serde_json::json;

pub const TEMPLATE: Template = Template {
    name: "spin-qubit",
    title: "NV centre or spin qubit",
    about: "A gate that covers the hyperfine lines and an uneven field.",
    questions: &[
        parts::ask_rabi(15.0),
        parts::ask_length(300.0),
        ASK_GATE,
        ask_t1(5000.0),
        ask_t2(500.0),
        parts::ask_gain(5.0),
        parts::ask_detuning(2200.0),
    ],
    write,
};

const DESCRIPTION: &str = "Two levels, in the frame of the drive. x and y are the Rabi frequencies about those axes. \
    T2 is that of an echo; what makes T2* shorter is the range of the detuning. It is accepted within 0.001 of what T1 \
    and T2 allow.";

fn write(answers: &Answers) -> Result<Document> {
    let gate = Gate::read(answers)?;
    let coherence = Coherence::read(answers)?;
    let rabi = answers.number("rabi");
    let length = answers.number("length");
    let detuning = answers.number("detuning");

    let width_in_gigahertz = 2e-6 * detuning;
    let highest_megahertz = 1.5 * rabi + detuning / 1000.0;
    let sines = sines_up_to(highest_megahertz, length / 1000.0);

    let constants = Constants::default().quantity("rabi", rabi, "MHz").coherence(&coherence);
    let keys = json!({
        "title": format!("Spin qubit {} gate", gate.name),
        "description": DESCRIPTION,
        "units": {"time": "ns", "control": "MHz"},
        "line_sign": 1,
        "dims": [2],
        "duration": length,
        "slices": 150,
        "uncertainties": [
            uniform_error("gain", "%", answers.number("gain"), 5),
            uniform_error("detuning", "kHz", detuning, nodes_across(width_in_gigahertz, length)),
        ],
        "drift": [{"operator": "2*pi*1 kHz*Z/2", "factor": "detuning"}],
        "controls": spin_quadratures("MHz", rabi, sines),
        "collapse": coherence.collapse(&["destroy(2)"]),
        "target": {"kind": "gate", "gate": gate.expression},
        "constraints": within_rabi("MHz", &[["x", "y"]]),
        "training": {"method": "auto", "iterations": 200},
        "testing": {
            "samples": 200,
            "seed": 1,
            "accept": coherence.threshold(length, 1, 0.001),
            "convention": "average-gate",
        },
    });
    parts::problem(constants, keys)
}
