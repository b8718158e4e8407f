//! A CZ gate by a flux pulse on one of two coupled transmons, through its line and in the frame of the fixed one.
//!
//! The pulse brings |11⟩ onto |20⟩. They are coupled by √2 J, so the state returns with a phase of π after 1/(2√2 J).

use super::Template;
use super::parts::{self, Constants, dressed_qubits, uniform_error, whole_within};
use super::qubit_gates::{ASK_ANHARMONICITY, Coherence, ask_t1, ask_t2};
use super::questions::{Answers, Question, refusal};
use crate::document::Document;
use crate::editing::numbers::{significant, written};
use crate::util::error::Result;
use serde_json::json;
use std::f64::consts::{PI, SQRT_2};

pub const TEMPLATE: Template = Template {
    name: "flux-cz",
    title: "Flux CZ",
    about: "A CZ gate on a tunable transmon, through its flux line.",
    questions: &[
        Question::number("frequency", "Tunable qubit, at its sweet spot", 6.0, "GHz"),
        Question::number("partner", "Fixed qubit", 5.2, "GHz"),
        ASK_ANHARMONICITY,
        Question::number("coupling", "Coupling J", 12.0, "MHz").found_as("J"),
        parts::ask_length(45.0),
        Question::choice("shape", "Shape", &["Bipolar", "Unipolar"]),
        Question::number("rise", "Rise time of the line, 10–90%", 1.0, "ns"),
        Question::number("overshoot", "Its overshoot", 1.0, "%")
            .or_zero()
            .signed(),
        Question::number("droop", "Decay time of the overshoot", 20.0, "ns"),
        ask_t1(50.0),
        ask_t2(50.0),
        Question::number("noise", "1/f flux noise at 1 Hz", 5.0, "µΦ₀/√Hz").or_zero(),
        Question::number("gain", "Amplitude drift, ±", 0.02, "%").or_zero(),
    ],
    write,
};

const DESCRIPTION: &str = "The control is the flux that is sent into the line, in Φ₀ from the sweet spot of a \
    symmetric SQUID. A bipolar pulse has no net area. The qubits are the coupled eigenstates, in the frame of the \
    fixed one. Each ends with a Z rotation, to be undone in software. Both share the anharmonicity, T1 and T2, which \
    are those at the sweet spot. Decay counts as lost, and so is part of the leakage. The fidelity is the process \
    fidelity, and it is accepted within 0.0025 of what T1 and T2 allow.";

const HAMILTONIAN: &str = "2*pi*((frequency - partner)*dag(a)*a \
    + anharmonicity*(dag(a)*dag(a)*a*a + dag(b)*dag(b)*b*b)/2 + J*(dag(a)*b + a*dag(b)))";

/// A transmon's frequency is (f + |α|)·√cos(πΦ) − |α|, where f is that at the sweet spot. This is its shift from f.
const SHIFT: &str = "(frequency - anharmonicity)*(sqrt(abs(cos(pi*((1 + gain/100)*flux + 1e-6*wander)))) - 1)";

/// The step response is that of a low-pass of first order, with an overshoot that decays.
const STEP_RESPONSE: &str = "(1 - exp(-ln(9)*t/rise))*(1 + overshoot/100*exp(-t/droop))";

const SLICES_PER_NS: f64 = 2.4;
const SPLINES_PER_NS: f64 = 2.0 / 3.0;

/// Writes a pulse that rests at the resonance for this time in ns, with edges of about 1 ns.
fn guess(resonance: f64, hold: f64, is_bipolar: bool) -> String {
    let height = written(significant(resonance / 2.0, 4));
    let half = written(significant(hold / 2.0, 4));
    let sign = if is_bipolar { "*tanh(T/2 - t)" } else { "" };
    format!("{height}*(tanh(t - T/2 + {half}) - tanh(t - T/2 - {half})){sign}")
}

fn write(answers: &Answers) -> Result<Document> {
    let frequency = answers.number("frequency");
    let partner = answers.number("partner");
    let anharmonicity = answers.number("anharmonicity").abs();
    let coupling = answers.number("coupling");
    let length = answers.number("length");
    let rise = answers.number("rise");
    let noise = answers.number("noise");
    let is_bipolar = answers.choice("shape") == "Bipolar";
    let coherence = Coherence::read(answers)?;

    // These frequencies are in GHz.
    let charging = anharmonicity / 1000.0;
    let crossing = partner + charging;
    if frequency <= crossing {
        let least = written(significant(crossing, 6));
        let message = format!("The tunable qubit must start above {least} GHz, where |11⟩ meets |20⟩.");
        return Err(refusal("frequency", message));
    }
    let round_trip = 1000.0 / (2.0 * SQRT_2 * coupling);
    if length <= round_trip {
        let message = format!(
            "At J = {} MHz even a rectangular pulse needs {} ns for this gate, and a smooth one needs more.",
            written(coupling),
            written(significant(round_trip, 3))
        );
        return Err(refusal("length", message));
    }

    let resonance = libm::acos(((crossing + charging) / (frequency + charging)).powi(2)) / PI;
    let limit = significant((1.4 * resonance).min(0.49), 2);
    // The edges, and the swing in the middle of a bipolar pulse, spend about this many ns away from the resonance.
    let lost_time = if is_bipolar { 5.0 } else { 2.0 };
    let slices = whole_within(SLICES_PER_NS * length, 40, 600);
    // For two qubits, the process infidelity is 5/4 of the average gate infidelity.
    let allowed_error = significant(1.25 * (1.0 - coherence.threshold(length, 2, 0.002)), 2);

    let constants = Constants::default()
        .quantity("frequency", frequency, "GHz")
        .quantity("partner", partner, "GHz")
        .quantity("anharmonicity", -anharmonicity, "MHz")
        .quantity("J", coupling, "MHz")
        .quantity("rise", rise, "ns")
        .number("overshoot", answers.number("overshoot"))
        .quantity("droop", answers.number("droop"), "ns")
        .number("noise", noise)
        .coherence(&coherence)
        .expression("a", "kron(destroy(3), eye(3))")
        .expression("b", "kron(eye(3), destroy(3))")
        .expression("H0", HAMILTONIAN);
    let wander = if noise > 0.0 {
        json!({
            "name": "wander",
            "unit": "µΦ₀",
            "distribution": "normal",
            "mean": 0,
            "psd": "noise^2/f",
            "band": ["1 Hz", "100 MHz"],
        })
    } else {
        uniform_error("wander", "µΦ₀", 0.0, 1)
    };
    let keys = json!({
        "title": "Flux CZ",
        "description": DESCRIPTION,
        "units": {"time": "ns", "control": "Φ₀"},
        "dims": [3, 3],
        "duration": length,
        "slices": slices,
        "substeps": 3,
        "settle": "3*rise",
        "uncertainties": [uniform_error("gain", "%", answers.number("gain"), 2), wander],
        "drift": [{"operator": "H0"}, {"operator": "2*pi*dag(a)*a", "factor": SHIFT}],
        "controls": [{
            "name": "flux",
            "guess": guess(resonance, (round_trip + lost_time).min(0.9 * length), is_bipolar),
            "bounds": [-limit, limit],
            "shape": {"spline": whole_within(SPLINES_PER_NS * length, 12, slices / 2)},
            "filter": {"step": STEP_RESPONSE},
        }],
        "collapse": coherence.losses(&["a", "b"]),
        "target": {"kind": "gate", "gate": "CZ", "subspace": dressed_qubits([3, 3]), "free_z": "shared"},
        "constraints": {"zero_ends": true, "area": is_bipolar.then(|| json!({"flux": 0}))},
        "training": {"method": "auto", "iterations": 100, "sampling": "balanced", "count": 4},
        "testing": {
            "samples": 100,
            "seed": 1,
            "accept": significant(1.0 - allowed_error, 6),
            "convention": "squared",
        },
    });
    parts::problem(constants, keys)
}
