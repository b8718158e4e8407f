//! A Mølmer–Sørensen gate on two trapped ions that share one thermal mode, in the Lamb–Dicke limit.
//!
//! Two tones of Rabi frequency Ω lie δ outside the two sidebands. In the frame in which they stand still,
//! H = −δ a†a + (ηΩ/2)(X₁ + X₂)(a + a†). A constant Ω closes K loops in phase space at δT = 2πK, and makes the gate at
//! ηΩ = δ/(2√K).

use super::Template;
use super::parts::{self, Constants, drive, uniform_error, whole_within};
use super::questions::{Answers, Question, refusal};
use crate::document::Document;
use crate::editing::numbers::{significant, written};
use crate::util::error::Result;
use serde_json::json;

pub const TEMPLATE: Template = Template {
    name: "molmer-sorensen",
    title: "Mølmer–Sørensen gate",
    about: "Entangles two trapped ions through a thermal mode.",
    questions: &[
        Question::number("rabi", "Largest Rabi frequency of a tone", 100.0, "kHz").amplitude_limit(),
        Question::number("eta", "Lamb–Dicke factor of each ion", 0.08, ""),
        Question::number("phonons", "Mean phonon number", 0.05, "").or_zero(),
        Question::number("length", "Length", 200.0, "µs").found_as("duration"),
        parts::ask_gain(1.0),
        Question::number("detuning", "Mode frequency error, ±", 200.0, "Hz").or_zero(),
    ],
    write,
};

const DESCRIPTION: &str = "Two tones lie delta outside the red and the blue sideband of one mode, and the control is \
    the carrier Rabi frequency of each. The mode starts thermal, and is traced out. The Lamb–Dicke limit is assumed. \
    The carrier, the other modes and heating are left out.";

/// A sin² envelope closes its path in phase space at this many loops, and no fewer.
const LOOPS: f64 = 2.0;

/// That envelope makes the gate at a peak Ω for which ηΩT, in cycles, is about this.
const PEAK_AREA: f64 = 1.03;

/// Beyond this, the mode would need too many levels for a quick run.
const MOST_PHONONS: f64 = 2.0;

const SINES: u32 = 8;

fn write(answers: &Answers) -> Result<Document> {
    let rabi = answers.number("rabi");
    let eta = answers.number("eta");
    let phonons = answers.number("phonons");
    let length = answers.number("length");
    if phonons > MOST_PHONONS {
        let message = format!("The template takes up to {MOST_PHONONS} phonons. A hotter mode needs too many levels.");
        return Err(refusal("phonons", message));
    }
    let shortest = 1000.0 * LOOPS.sqrt() / (2.0 * eta * rabi);
    if length <= shortest {
        let message = format!(
            "At {} kHz even a rectangular pulse needs {} µs for two loops, and a smooth one needs more.",
            written(rabi),
            written(significant(shortest, 3))
        );
        return Err(refusal("length", message));
    }

    let levels = whole_within(8.0 + 14.0 * phonons, 8, 64);
    let peak = significant((1000.0 * PEAK_AREA / (eta * length)).min(0.95 * rabi), 3);
    let guess = format!("{}*sin(pi*t/T)^2", written(peak));
    let mut tones = drive("tones", "eta*Sx*(a + dag(a))", "kHz", SINES, &guess);
    tones["bounds"] = json!(["-rabi/(1 kHz)", "rabi/(1 kHz)"]);

    let constants = Constants::default()
        .quantity("rabi", rabi, "kHz")
        .number("eta", eta)
        .number("phonons", phonons)
        .quantity("delta", significant(1000.0 * LOOPS / length, 4), "kHz")
        .expression("a", &format!("kron(I, I, destroy({levels}))"))
        .expression("Sx", &format!("kron(kron(X, I) + kron(I, X), eye({levels}))"));
    let keys = json!({
        "title": "Mølmer–Sørensen gate",
        "description": DESCRIPTION,
        "units": {"time": "us", "control": "kHz"},
        "dims": [2, 2, levels],
        "duration": length,
        "slices": 40,
        "uncertainties": [
            uniform_error("gain", "%", answers.number("gain"), 2),
            uniform_error("detuning", "Hz", answers.number("detuning"), 2),
        ],
        "drift": [
            {"operator": "-2*pi*delta*dag(a)*a"},
            {"operator": "2*pi*1 Hz*dag(a)*a", "factor": "detuning"},
        ],
        "controls": [tones],
        "target": {
            "kind": "gate",
            "gate": "exp(-i*pi/4*kron(X, X))",
            "on": [0, 1],
            "others": format!("thermal_dm({levels}, phonons)"),
        },
        "constraints": {"zero_ends": true},
        "training": {"method": "auto", "iterations": 30},
        "testing": {"samples": 40, "seed": 1, "accept": 0.999, "convention": "average-gate"},
    });
    parts::problem(constants, keys)
}
