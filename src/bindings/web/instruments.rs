//! The instruments and the formats, for the page's menus.

use super::messages::{Sent, send, send_each};
use crate::document::InstrumentName;
use crate::document::json::typed;
use crate::formats::Format;
use serde::Serialize;
use tsify::{Ts, Tsify};
use wasm_bindgen::prelude::*;

#[derive(Serialize, Tsify)]
pub struct InstrumentChoice {
    #[tsify(type = "string")]
    name: InstrumentName,
    label: &'static str,
    #[tsify(type = "string")]
    format: Format,
    has_fixed_rate: bool,
}

#[wasm_bindgen]
pub fn list_instruments() -> Result<Vec<Ts<InstrumentChoice>>, JsValue> {
    send_each(InstrumentName::ALL.map(|name| InstrumentChoice {
        name,
        label: name.label(),
        format: name.format(),
        has_fixed_rate: name.has_fixed_rate(),
    }))
}

#[derive(Serialize, Tsify)]
pub struct FormatUsage {
    /// The end of a file's name.
    ending: &'static str,
    /// The options that an export has a use for.
    options: Vec<&'static str>,
}

/// `format` is JSON.
#[wasm_bindgen]
pub fn format_usage(format: &str) -> Sent<FormatUsage> {
    let format: Format = typed(format)?;
    send(&FormatUsage {
        ending: format.ending(),
        options: format.options(),
    })
}
