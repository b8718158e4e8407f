//! What the form asks while the user types. A `problem` is any JSON, since it may be half written.

use super::messages::{Sent, send, send_each};
use crate::document::Convention;
use crate::document::json::typed;
use crate::editing::renaming::{self, PlacedText};
use crate::editing::{conventions, distributions, quantities, units};
use crate::expr::{Unit, plain_number};
use crate::formats::measured::{self, MeasuredCurve};
use crate::util::error::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tsify::{Ts, Tsify};
use wasm_bindgen::prelude::*;

/// JSON that cannot be read counts as an empty problem, so that typing never throws.
fn loose(json: &str) -> Value {
    serde_json::from_str(json).unwrap_or_default()
}

/// The renaming of one uncertainty, parameter or control.
#[wasm_bindgen]
pub struct Renaming(renaming::Renaming);

#[wasm_bindgen]
impl Renaming {
    #[wasm_bindgen(constructor)]
    pub fn new(problem: &str, name: &str, is_control: bool) -> Self {
        Self(renaming::Renaming::new(&loose(problem), name, is_control))
    }

    /// Returns the texts that change when the name becomes `typed`.
    pub fn follow(&mut self, problem: &str, typed: &str) -> Result<Vec<Ts<PlacedText>>, JsValue> {
        send_each(self.0.follow(&loose(problem), typed))
    }
}

#[wasm_bindgen]
pub fn is_parameter_used(problem: &str, name: &str) -> bool {
    renaming::is_parameter_used(&loose(problem), name)
}

/// Returns the JSON of what was typed, with each bare number in the unit of the earlier value that it replaces.
#[wasm_bindgen]
pub fn keeping_units(earlier: &str, typed: &str) -> String {
    quantities::keeping_units(&loose(earlier), loose(typed)).to_string()
}

/// Returns whether a value, given as JSON, has a unit that a bare number would keep.
#[wasm_bindgen]
pub fn has_unit(value: &str) -> bool {
    quantities::has_unit(&loose(value))
}

/// Returns the JSON of the keys that give an uncertainty its present range in another distribution.
#[wasm_bindgen]
pub fn range_keys(uncertainty: &str, distribution: &str) -> Result<String> {
    let distribution = typed(&Value::from(distribution).to_string())?;
    Ok(distributions::range_keys(&loose(uncertainty), distribution).to_string())
}

/// Returns whether a text has a number such as `1,500`, whose comma could be read in two ways.
#[wasm_bindgen]
pub fn has_ambiguous_comma(typed: &str) -> bool {
    plain_number(typed).is_err()
}

/// Reads the number that was typed for an option of a pulse file.
#[wasm_bindgen]
pub fn read_number(typed: &str, option: &str) -> Result<f64> {
    plain_number(typed).map_err(|question| Error::new(option, question))?;
    quantities::bare_number(&typed.into()).ok_or_else(|| Error::new(option, "must be a number, in the problem's unit."))
}

/// Returns the spelling in ASCII of a unit of time or of frequency, such as `us` for `µs`.
#[wasm_bindgen]
pub fn ascii_spelling(unit: &str) -> Option<String> {
    Unit::named(unit).map(|unit| unit.spelling().into())
}

/// Returns the rate in hertz.
#[wasm_bindgen]
pub fn read_sample_rate(typed: &str) -> Result<f64> {
    units::read_sample_rate(typed)
}

#[derive(Serialize, Tsify)]
pub struct Conventions {
    /// The values that `testing.convention` may have for the problem's target.
    #[tsify(type = "string[]")]
    allowed: &'static [Convention],
    /// The symbol of the fidelity in the problem's present convention.
    symbol: &'static str,
}

#[wasm_bindgen]
pub fn conventions_of(problem: &str) -> Sent<Conventions> {
    let problem = loose(problem);
    let present = Convention::deserialize(&problem["testing"]["convention"]).unwrap_or_default();
    send(&Conventions {
        allowed: conventions::choices(&problem["target"]),
        symbol: present.symbol(),
    })
}

/// Returns a performance J at which training may stop, and the test still accept the pulse.
#[wasm_bindgen]
pub fn training_goal(problem: &str) -> f64 {
    conventions::training_goal(&loose(problem))
}

/// Returns `step` or `psd` if a table's headings say that it is a measured curve.
#[wasm_bindgen]
pub fn kind_of_curve(text: &str) -> Option<String> {
    serde_json::to_value(measured::kind_of_curve(text)?)
        .ok()?
        .as_str()
        .map(String::from)
}

/// Reads a measured curve of the kind `step` or `psd`, in the units of the problem.
#[wasm_bindgen]
pub fn read_curve(text: &str, kind: &str, problem: &str) -> Sent<MeasuredCurve> {
    let kind = typed(&Value::from(kind).to_string())?;
    send(&measured::read_curve(
        text,
        kind,
        loose(problem)["units"]["time"].as_str(),
    )?)
}
