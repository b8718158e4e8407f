//! A cross-resonance CNOT on two transmons with a fixed coupling, in the frame of the target qubit.

use super::Template;
use super::parts::{self, Constants, dressed_qubits, drive, uniform_error, whole_within, within_rabi};
use super::qubit_gates::{ASK_ANHARMONICITY, Coherence, ask_t1, ask_t2};
use super::questions::{Answers, Question, refusal};
use crate::document::Document;
use crate::editing::numbers::written;
use crate::util::error::Result;
use serde_json::json;

pub const TEMPLATE: Template = Template {
    name: "two-transmons",
    title: "Two coupled transmons",
    about: "A cross-resonance CNOT on a fixed coupling.",
    questions: &[
        ASK_ANHARMONICITY,
        Question::number("spacing", "Control minus target frequency", 90.0, "MHz").signed(),
        Question::number("coupling", "Coupling J", 5.0, "MHz").found_as("J"),
        parts::ask_rabi(50.0),
        parts::ask_length(160.0),
        ask_t1(100.0),
        ask_t2(80.0),
        parts::ask_gain(0.2),
        parts::ask_detuning(50.0),
    ],
    write,
};

const DESCRIPTION: &str = "Both lines play at the target's frequency, as measured with the control in 0, which is also \
    the frame. Each carries x cos ωt + y sin ωt. The qubits are the coupled eigenstates. The control ends with a Z \
    rotation by phi, to be undone in software. Both share the anharmonicity, T1, T2 and the errors. It is accepted \
    within 0.005 of what T1 and T2 allow.";

/// The lab measures the spacing of the coupled qubits, which is √(bare² + 4J²). This is the spacing without coupling.
const BARE_SPACING: &str = "spacing*sqrt(1 - 4*J^2/spacing^2)";

/// The shift (spacing − bare)/2 of both qubits puts the coupled target at the frame's frequency.
const HAMILTONIAN: &str = "2*pi*(bare*dag(a)*a + (spacing - bare)/2*(dag(a)*a + dag(b)*b) \
    + anharmonicity*(dag(a)*dag(a)*a*a + dag(b)*dag(b)*b*b)/2 + J*(dag(a)*b + a*dag(b)))";

const SINES: u32 = 12;

fn write(answers: &Answers) -> Result<Document> {
    let spacing = answers.number("spacing");
    let coupling = answers.number("coupling");
    if spacing.abs() <= 2.0 * coupling {
        let least = written(2.0 * coupling);
        let message = format!("Coupled qubits are more than 2 J apart, which is {least} MHz.");
        return Err(refusal("spacing", message));
    }
    let coherence = Coherence::read(answers)?;
    let rabi = answers.number("rabi");
    let length = answers.number("length");

    let guess = format!("{}*sin(pi*t/T)", written((0.7 * rabi).round()));

    let constants = Constants::default()
        .quantity("anharmonicity", -answers.number("anharmonicity").abs(), "MHz")
        .quantity("spacing", spacing, "MHz")
        .quantity("J", coupling, "MHz")
        .quantity("rabi", rabi, "MHz")
        .coherence(&coherence)
        .expression("a", "kron(destroy(4), eye(3))")
        .expression("b", "kron(eye(4), destroy(3))")
        .expression("bare", BARE_SPACING)
        .expression("H0", HAMILTONIAN);
    let keys = json!({
        "title": "Cross-resonance CNOT",
        "description": DESCRIPTION,
        "units": {"time": "ns", "control": "MHz"},
        "line_sign": 1,
        "dims": [4, 3],
        "parameters": [{"name": "phi", "guess": 0, "bounds": ["-2*pi", "2*pi"]}],
        "duration": length,
        "slices": whole_within(length / 2.0, 40, 200),
        "uncertainties": [
            uniform_error("gain", "%", answers.number("gain"), 2),
            uniform_error("detuning", "kHz", answers.number("detuning"), 2),
        ],
        "drift": [
            {"operator": "H0"},
            {"operator": "2*pi*1 kHz*(dag(a)*a + dag(b)*b)", "factor": "detuning"},
        ],
        "controls": [
            drive("control_x", "(a + dag(a))", "MHz", SINES, &guess),
            drive("control_y", "i*(dag(a) - a)", "MHz", SINES, "0"),
            drive("target_x", "(b + dag(b))", "MHz", SINES, "0"),
            drive("target_y", "i*(dag(b) - b)", "MHz", SINES, "0"),
        ],
        "collapse": coherence.collapse(&["a", "b"]),
        "target": {"kind": "gate", "gate": "kron(diag(1, exp(i*phi)), I) * (CNOT)", "subspace": dressed_qubits([4, 3])},
        "constraints": within_rabi("MHz", &[["control_x", "control_y"], ["target_x", "target_y"]]),
        "training": {"method": "auto", "iterations": 150},
        "testing": {
            "samples": 40,
            "seed": 1,
            "accept": coherence.threshold(length, 2, 0.005),
            "convention": "average-gate",
        },
    });
    parts::problem(constants, keys)
}
