//! The only module that knows JavaScript: the npm package's one function, and the page's bindings.

#[cfg(feature = "page")]
mod canvas;
#[cfg(feature = "page")]
mod documents;
#[cfg(feature = "page")]
mod helper;
#[cfg(feature = "page")]
mod messages;
#[cfg(not(feature = "page"))]
mod package;
#[cfg(feature = "page")]
mod session;
#[cfg(feature = "page")]
mod snapshot;
#[cfg(feature = "page")]
mod sweep;

use crate::util::error::Error;
use wasm_bindgen::JsValue;

/// A JavaScript `Error` with a `place`, by which the page tells bad input from a crash.
impl From<Error> for JsValue {
    fn from(error: Error) -> Self {
        let thrown = js_sys::Error::new(&error.to_string());
        // Setting a property of a fresh object cannot fail.
        let _ = js_sys::Reflect::set(&thrown, &"place".into(), &error.place().into());
        thrown.into()
    }
}

fn to_js(value: &impl serde::Serialize) -> Result<JsValue, JsValue> {
    Ok(value.serialize(&serde_wasm_bindgen::Serializer::new().serialize_missing_as_null(true))?)
}
