//! Hands values to the page as plain objects.
//!
//! Each message derives `Tsify`, which writes its TypeScript type into the generated `slc.d.ts`, and `tsc` checks the
//! page against that. A message with an `Option` needs `missing_as_null`, since that is how it is sent.

use super::to_js;
use crate::util::error::{Error, ErrorCode};
use serde::Serialize;
use tsify::{Ts, Tsify};
use wasm_bindgen::JsValue;

pub type Sent<T> = Result<Ts<T>, JsValue>;

pub fn send<T: Tsify + Serialize>(message: &T) -> Sent<T> {
    Ok(Ts::new_unchecked(to_js(message)?))
}

pub fn send_each<T: Tsify + Serialize>(messages: impl IntoIterator<Item = T>) -> Result<Vec<Ts<T>>, JsValue> {
    messages.into_iter().map(|message| send(&message)).collect()
}

/// Input that cannot be used. An `Error` that the core throws has these keys too.
#[derive(Serialize, Tsify)]
pub struct Failure {
    pub code: ErrorCode,
    pub place: String,
    pub message: String,
}

impl From<&Error> for Failure {
    fn from(error: &Error) -> Self {
        let message = match error.code() {
            // The page shows a template's questions by their labels, so the key is left out.
            ErrorCode::Answer => error.message().into(),
            _ => error.to_string(),
        };
        Self {
            code: error.code(),
            place: error.place().into(),
            message,
        }
    }
}

/// Makes a JavaScript `Error` with the keys of a [`Failure`], by which the page tells bad input from a crash.
impl From<Error> for JsValue {
    fn from(error: Error) -> Self {
        let failure = Failure::from(&error);
        let thrown = js_sys::Error::new(&failure.message);
        match to_js(&failure) {
            Ok(keys) => js_sys::Object::assign(&thrown, &keys.into()).into(),
            Err(unsent) => unsent,
        }
    }
}
