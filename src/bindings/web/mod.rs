//! The only module that knows JavaScript. It holds the page's bindings, or else the npm package's one function.

#[cfg(feature = "page")]
mod batch;
#[cfg(feature = "page")]
mod canvas;
#[cfg(feature = "page")]
mod documents;
#[cfg(feature = "page")]
mod editing;
#[cfg(feature = "page")]
mod helper;
#[cfg(feature = "page")]
mod inspection;
#[cfg(feature = "page")]
mod instruments;
#[cfg(feature = "page")]
mod messages;
#[cfg(not(feature = "page"))]
mod package;
#[cfg(feature = "page")]
mod packing;
#[cfg(feature = "page")]
mod session;
#[cfg(feature = "page")]
mod snapshot;
#[cfg(feature = "page")]
mod sweep;
#[cfg(feature = "page")]
mod templates;

use wasm_bindgen::JsValue;

fn to_js(value: &impl serde::Serialize) -> Result<JsValue, JsValue> {
    let serializer = serde_wasm_bindgen::Serializer::new().serialize_missing_as_null(true);
    Ok(value.serialize(&serializer)?)
}
