//! A slice-selective pulse for protons under a constant gradient, without relaxation.

use super::Template;
use super::parts::{self, Constants, drive, sines_up_to, uniform_error, whole_within};
use super::questions::{Answers, Question, refusal};
use crate::document::Document;
use crate::editing::numbers::{significant, written};
use crate::util::error::Result;
use serde_json::json;

pub const TEMPLATE: Template = Template {
    name: "mri",
    title: "Selective MRI pulse",
    about: "Tips the spins in one slice, and leaves the others alone.",
    questions: &[
        Question::number("thickness", "Slice thickness", 5.0, "mm"),
        Question::number("edge", "Width of each edge", 1.5, "mm"),
        Question::number("gradient", "Gradient", 10.0, "mT/m"),
        Question::number("flip", "Flip angle", 90.0, "deg"),
        Question::number("b1", "Largest B₁", 20.0, "µT").amplitude_limit(),
        Question::number("length", "Length", 4.0, "ms").found_as("duration"),
        Question::number("gain", "B₁ error, ±", 5.0, "%").or_zero(),
    ],
    write,
};

const DESCRIPTION: &str = "Protons under a constant gradient, without relaxation. x and y are γB₁/2π. Within the slice \
    the spins should tip towards x, once a rephasing lobe of half the gradient's area has followed. Outside it they \
    should stay along z, up to 1.5 thicknesses from its centre. The edges count as perfect. thickness and edge are in \
    mm, gradient is in mT/m, flip is in degrees and b1 is in µT.";

/// The proton's γ/2π, in Hz per µT. A gradient in mT/m times a position in mm is a field in µT.
const GAMMA: f64 = 42.577;

/// The positions reach this many thicknesses to each side of the slice's centre.
const REACH: f64 = 1.5;

/// The direction in which a spin should end. In the slice, it has precessed for the second half of the pulse.
const WANTED: &str = "(abs(position) < inner)*(cos(flip*pi/180)*Z + sin(flip*pi/180)*(cos(twist*position)*X \
    + sin(twist*position)*Y)) + (inner <= abs(position) <= outer)*I + (abs(position) > outer)*Z";

fn write(answers: &Answers) -> Result<Document> {
    let thickness = answers.number("thickness");
    let edge = answers.number("edge");
    let gradient = answers.number("gradient");
    let flip = answers.number("flip");
    let b1 = answers.number("b1");
    let length = answers.number("length");
    if edge >= thickness {
        let message =
            "An edge must be narrower than the slice, whose thickness is measured between the edges' middles.";
        return Err(refusal("edge", message.into()));
    }
    if flip > 180.0 {
        return Err(refusal("flip", "Flip angle must be at most 180 deg.".into()));
    }

    // These frequencies are in kHz.
    let bandwidth = GAMMA * gradient * thickness / 1000.0;
    let largest_rabi = GAMMA * b1 / 1000.0;
    let sines = sines_up_to(1.2 * bandwidth, length);
    // Offsets that are 1/T apart fare independently, so the grid is four times as fine.
    let positions = whole_within(4.0 * 2.0 * REACH * bandwidth * length, 40, 400);
    // A Gaussian of this peak and width has the flip angle for its area, and about the slice's bandwidth.
    let peak = significant((flip / 360.0 * bandwidth).min(0.8 * largest_rabi), 3);
    let width = significant(flip / 360.0 / peak, 3);
    let guess = format!("{}*exp(-pi*((t - T/2)/{})^2)", written(peak), written(width));
    // Playing nothing has the error 1 − cos(flip) in the slice, so a small angle needs a closer threshold.
    let allowed_error = significant(0.002 * (1.0 - libm::cos(flip.to_radians())), 1);

    let constants = Constants::default()
        .number("thickness", thickness)
        .number("edge", edge)
        .number("gradient", gradient)
        .number("flip", flip)
        .number("b1", b1)
        .quantity("gamma", GAMMA, "Hz")
        .expression("inner", "(thickness - edge)/2")
        .expression("outer", "(thickness + edge)/2")
        .expression("twist", "pi*gamma*gradient*T");
    let keys = json!({
        "title": format!("Selective {}° pulse", written(flip)),
        "description": DESCRIPTION,
        "units": {"time": "ms", "control": "kHz"},
        "dims": [2],
        "duration": length,
        "slices": whole_within(f64::from(10 * sines), 200, 600),
        "uncertainties": [
            uniform_error("position", "mm", significant(REACH * thickness, 12), positions),
            uniform_error("gain", "%", answers.number("gain"), 2),
        ],
        "drift": [{"operator": "2*pi*gamma*gradient*Z/2", "factor": "position"}],
        "controls": [drive("x", "X", "kHz", sines, "0"), drive("y", "Y", "kHz", sines, &guess)],
        "target": {"kind": "observable", "initial": "ket(2, 0)", "operator": WANTED},
        "constraints": {"zero_ends": true, "modulus": [{"controls": ["x", "y"], "max": "b1*gamma/(1 kHz)"}]},
        "training": {"method": "auto", "iterations": 200, "restarts": 3},
        "testing": {"samples": 500, "seed": 1, "accept": significant(1.0 - allowed_error, 12)},
    });
    parts::problem(constants, keys)
}
