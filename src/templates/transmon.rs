//! A gate on one transmon, which is a Duffing oscillator in the frame of its drive.

use super::Template;
use super::parts::{self, Constants, drive, uniform_error, whole_within, within_rabi};
use super::qubit_gates::{ASK_ANHARMONICITY, ASK_GATE, Coherence, Gate, ask_t1, ask_t2};
use super::questions::Answers;
use crate::document::Document;
use crate::editing::numbers::{significant, written};
use crate::util::error::Result;
use serde_json::json;

pub const TEMPLATE: Template = Template {
    name: "transmon",
    title: "Transmon gate",
    about: "A single-qubit gate that does not leak into the higher levels.",
    questions: &[
        ASK_ANHARMONICITY,
        parts::ask_rabi(80.0),
        parts::ask_length(40.0),
        ASK_GATE,
        ask_t1(100.0),
        ask_t2(80.0),
        parts::ask_gain(2.0),
        parts::ask_detuning(200.0),
    ],
    write,
};

const DESCRIPTION: &str = "Four levels, in the frame of the drive. x and y are the Rabi frequencies of its I and Q \
    quadratures: the line carries x cos ωt + y sin ωt. It is accepted within 0.001 of what T1 and T2 allow.";

const SINES: u32 = 8;

fn write(answers: &Answers) -> Result<Document> {
    let gate = Gate::read(answers)?;
    let coherence = Coherence::read(answers)?;
    let rabi = answers.number("rabi");
    let length = answers.number("length");

    // A sin² envelope with this peak in MHz turns the qubit by the gate's angle.
    let needed_peak = 1000.0 * gate.half_turns / length;
    let peak = written(significant(needed_peak.min(0.8 * rabi), 3));
    let envelope = format!("{peak}*sin(pi*t/T)^2");
    // The other quadrature starts in the shape of the envelope's derivative, as in DRAG.
    let derivative = format!("{peak}/2*sin(2*pi*t/T)");
    let (x_guess, y_guess) = if gate.name.starts_with('Y') {
        (derivative, envelope)
    } else {
        (envelope, derivative)
    };
    let slices_per_ns = if length <= 60.0 { 2.0 } else { 1.0 };

    let constants = Constants::default()
        .quantity("anharmonicity", -answers.number("anharmonicity").abs(), "MHz")
        .quantity("rabi", rabi, "MHz")
        .coherence(&coherence)
        .expression("a", "destroy(4)")
        .expression("n", "num(4)");
    let keys = json!({
        "title": format!("Transmon {} gate", gate.name),
        "description": DESCRIPTION,
        "units": {"time": "ns", "control": "MHz"},
        "line_sign": 1,
        "dims": [4],
        "duration": length,
        "slices": whole_within(length * slices_per_ns, 20, 200),
        "uncertainties": [
            uniform_error("gain", "%", answers.number("gain"), 3),
            uniform_error("detuning", "kHz", answers.number("detuning"), 3),
        ],
        "drift": [
            {"operator": "2*pi*anharmonicity*n*(n - 1)/2"},
            {"operator": "2*pi*1 kHz*n", "factor": "detuning"},
        ],
        "controls": [
            drive("x", "(a + dag(a))", "MHz", SINES, &x_guess),
            drive("y", "i*(dag(a) - a)", "MHz", SINES, &y_guess),
        ],
        "collapse": coherence.collapse(&["a"]),
        "target": {"kind": "gate", "gate": gate.expression, "subspace": [0, 1]},
        "constraints": within_rabi("MHz", &[["x", "y"]]),
        "training": {"method": "auto", "iterations": 100},
        "testing": {
            "samples": 100,
            "seed": 1,
            "accept": coherence.threshold(length, 1, 0.001),
            "convention": "average-gate",
        },
    });
    parts::problem(constants, keys)
}
