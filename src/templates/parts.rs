//! The questions and the parts of a problem that most templates share.

use super::Question;
use crate::document::json::typed;
use crate::document::{Document, Expr, Named};
use crate::editing::numbers::written;
use crate::util::error::Result;
use serde_json::{Value, json};

pub const fn ask_rabi(megahertz: f64) -> Question {
    Question::number("rabi", "Largest Rabi frequency", megahertz, "MHz").amplitude_limit()
}

pub const fn ask_length(nanoseconds: f64) -> Question {
    Question::number("length", "Length", nanoseconds, "ns").found_as("duration")
}

pub const fn ask_gain(percent: f64) -> Question {
    Question::number("gain", "Amplitude error, ±", percent, "%").or_zero()
}

pub const fn ask_detuning(kilohertz: f64) -> Question {
    Question::number("detuning", "Frequency error, ±", kilohertz, "kHz").or_zero()
}

/// A problem's constants. They are kept apart from its other keys because their order matters: later ones may use
/// earlier ones, and in WebAssembly `serde_json` sorts the keys of an object.
#[derive(Default)]
pub struct Constants(Vec<(String, Expr)>);

impl Constants {
    pub fn expression(mut self, name: &str, text: &str) -> Self {
        self.0.push((name.into(), Expr::Text(text.into())));
        self
    }

    pub fn number(mut self, name: &str, value: f64) -> Self {
        self.0.push((name.into(), Expr::Number(value)));
        self
    }

    pub fn quantity(self, name: &str, value: f64, unit: &str) -> Self {
        self.expression(name, &format!("{} {unit}", written(value)))
    }

    /// Adds a lifetime, unless it is 0, which stands for no decay.
    pub fn lifetime(self, name: &str, value: f64, unit: &str) -> Self {
        if value > 0.0 {
            self.quantity(name, value, unit)
        } else {
            self
        }
    }
}

/// Makes a problem of its constants and its other keys. A key whose value is `null` is left out.
pub fn problem(constants: Constants, mut keys: Value) -> Result<Document> {
    keys["version"] = 1.into();
    let mut document: Document = typed(&keys.to_string())?;
    document.constants = Some(Named(constants.0));
    Ok(document)
}

/// Returns the whole number from `low` to `high` that is nearest to `x`.
pub fn whole_within(x: f64, low: u32, high: u32) -> u32 {
    (x.round() as u32).clamp(low, high)
}

/// Writes an error that is uniform within ± `half_width`. An error of 0 needs only one training node.
pub fn uniform_error(name: &str, unit: &str, half_width: f64, nodes: u32) -> Value {
    let has_width = half_width > 0.0;
    json!({
        "name": name,
        "unit": unit,
        "distribution": "uniform",
        "min": if has_width { -half_width } else { 0.0 },
        "max": half_width,
        "samples": if has_width { nodes } else { 1 },
    })
}

/// Writes a control that is the Rabi frequency of `operator`/2 in `unit`, as a sum of sines.
/// The error `gain` scales it.
pub fn drive(name: &str, operator: &str, unit: &str, sines: u32, guess: &str) -> Value {
    json!({
        "name": name,
        "operator": format!("2*pi*1 {unit}*{operator}/2"),
        "factor": "1 + gain/100",
        "guess": guess,
        "shape": {"fourier": sines},
    })
}

/// Writes the constraints. The pulse starts and ends at 0, and each pair of quadratures stays within the
/// constant `rabi`.
pub fn within_rabi(unit: &str, pairs: &[[&str; 2]]) -> Value {
    let limit = |pair| json!({"controls": pair, "max": format!("rabi/(1 {unit})")});
    json!({"zero_ends": true, "modulus": Vec::from_iter(pairs.iter().map(limit))})
}

/// Writes |00⟩, |01⟩, |10⟩ and |11⟩ of two coupled oscillators of these sizes, as eigenstates of the constant `H0`.
pub fn dressed_qubits([first, second]: [u32; 2]) -> [String; 4] {
    [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(j, k)| format!("dressed(H0, kron(ket({first}, {j}), ket({second}, {k})))"))
}

/// Writes the loss of the population under each projector, at the rate 1/`lifetime`. A lifetime of 0 gives no terms.
pub fn losses(lifetime: f64, projectors: &[&str]) -> Option<Vec<Value>> {
    let loss = |projector| json!({"operator": projector, "rate": "1/lifetime", "lost": true});
    (lifetime > 0.0).then(|| projectors.iter().map(loss).collect())
}

/// Returns how many sines reach up to a frequency, where the k-th makes k/2 cycles. The units are reciprocal.
pub fn sines_up_to(frequency: f64, length: f64) -> u32 {
    whole_within(2.0 * frequency * length, 6, 60)
}

/// Returns how many training nodes cover a band of offsets. The units are reciprocal.
/// Offsets that are 1/T apart fare independently, so the grid is three times as fine.
pub fn nodes_across(width: f64, length: f64) -> u32 {
    whole_within(3.0 * width * length + 4.0, 5, 120)
}

/// Writes the controls x and y of a spin ½.
pub fn spin_quadratures(unit: &str, rabi: f64, sines: u32) -> [Value; 2] {
    let rabi = written(rabi);
    [
        drive("x", "X", unit, sines, &format!("{rabi}/2*sin(pi*t/T)")),
        drive("y", "Y", unit, sines, &format!("{rabi}/2*sin(3*pi*t/T)")),
    ]
}
