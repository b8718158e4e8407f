//! The npm package, whose functions are `run` and `resume`.

use super::to_js;
use crate::Problem;
use crate::util::error::Error;
use js_sys::{Function, JSON};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(typescript_custom_section)]
const TYPES: &str = r#"
/**
 * What a run is doing, and how far it has come with that.
 * `fraction` goes from 0 to 1, and also moves within a long step.
 */
export interface Progress { stage: string; done: number; total: number; fraction: number }

/** A value, or one value for each slice, by the name of the uncertainty. */
export type Point = Record<string, number | number[]>;

/** The result document. Keys that are not listed here are described in docs/format.md. */
export interface Result {
  version: number;
  problem: Record<string, unknown>;
  pulse: Record<string, number[]>;
  parameters: Record<string, number>;
  duration: number;
  /** For each control that has a filter, its value on every time step. */
  filtered?: Record<string, number[]>;
  /** For each control with a spline or Fourier shape, its coefficients. */
  coefficients?: Record<string, number[]>;
  /** Each control's largest |u|, and its ∫u² dt. */
  power: Record<string, { peak: number; energy: number }>;
  generator: { name: string; version: string };
  training: { performance: number[]; stop: string; [key: string]: unknown };
  notices: string[];
  /** Null when the run was stopped before a slow test. */
  testing: null | {
    points: Point[];
    fidelities: number[];
    mean_fidelity: number;
    min_fidelity: number;
    avoided?: number[];
    accepted: boolean | null;
    doubts: { kind: string; text: string; fidelity?: number }[];
    proof?: Record<"steady" | "paths", { fidelity: number | null; cells?: number; reason?: string }>;
    worst_case?: { at: Point; fidelity: number };
    adversary?: { at: Point; fidelity: number };
    [key: string]: unknown;
  };
}
"#;

/// Makes a JavaScript `Error` with a `place`, by which a caller tells bad input from a crash.
impl From<Error> for JsValue {
    fn from(error: Error) -> Self {
        let thrown = js_sys::Error::new(&error.to_string());
        // Setting a property of a fresh object cannot fail.
        let _ = js_sys::Reflect::set(&thrown, &"place".into(), &error.place().into());
        thrown.into()
    }
}

/// Trains and tests a pulse on the calling thread, so call it in a worker or in Node. If `onProgress` returns `false`,
/// the run stops and the result holds the pulse so far. Bad input throws an `Error` whose `place` names the key.
#[wasm_bindgen(unchecked_return_type = "Result")]
pub fn run(
    #[wasm_bindgen(unchecked_param_type = "string | object")] problem: JsValue,
    #[wasm_bindgen(
        js_name = "onProgress",
        unchecked_optional_param_type = "(progress: Progress) => boolean | void"
    )]
    on_progress: Option<Function>,
) -> Result<JsValue, JsValue> {
    drive(&Problem::from_json(&text_of(&problem)?)?, on_progress)
}

/// Goes on from a result, as `run` does from a problem. A run that was stopped does what it had left to do, and a
/// finished one trains on for its `iterations`.
#[wasm_bindgen(unchecked_return_type = "Result")]
pub fn resume(
    #[wasm_bindgen(unchecked_param_type = "string | object")] result: JsValue,
    #[wasm_bindgen(
        js_name = "onProgress",
        unchecked_optional_param_type = "(progress: Progress) => boolean | void"
    )]
    on_progress: Option<Function>,
) -> Result<JsValue, JsValue> {
    drive(&Problem::resume_from_json(&text_of(&result)?)?, on_progress)
}

fn text_of(document: &JsValue) -> Result<String, JsValue> {
    match document.as_string() {
        Some(text) => Ok(text),
        None => Ok(JSON::stringify(document)?.as_string().unwrap_or_default()),
    }
}

fn drive(problem: &Problem, on_progress: Option<Function>) -> Result<JsValue, JsValue> {
    let mut thrown = None;
    let outcome = problem.run_with(|progress| {
        let Some(callback) = &on_progress else { return true };
        match to_js(&progress).and_then(|progress| callback.call1(&JsValue::NULL, &progress)) {
            Ok(answer) => answer != JsValue::FALSE,
            Err(error) => {
                thrown = Some(error);
                false
            }
        }
    })?;
    match thrown {
        Some(error) => Err(error),
        None => JSON::parse(&outcome.to_json()),
    }
}
