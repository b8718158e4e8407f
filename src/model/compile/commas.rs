//! Finds pasted cells with a number such as `1,500`. They are read with a decimal comma, so that a stored result still
//! opens, but a new run asks which is meant.

use crate::document::Document;
use crate::expr::question_about_cells;
use crate::util::error::Error;
use crate::util::words::quoted;
use serde_json::Value;

/// The texts under these keys are no expressions.
const PROSE: [&str; 4] = ["title", "description", "label", "name"];

pub fn ambiguous_comma(document: &Document) -> Option<Error> {
    let Value::Object(keys) = serde_json::to_value(document).ok()? else {
        return None;
    };
    keys.iter().find_map(|(key, value)| under_key(key, value))
}

fn under_key(key: &str, value: &Value) -> Option<Error> {
    if PROSE.contains(&key) {
        return None;
    }
    Some(within(value)?.within(quoted(key).trim_matches('`')))
}

fn within(value: &Value) -> Option<Error> {
    match value {
        Value::String(text) => Some(Error::at_column(1, question_about_cells(text)?)),
        Value::Array(items) => {
            let in_item = |(k, item)| Some(within(item)?.within(&format!("[{k}]")));
            items.iter().enumerate().find_map(in_item)
        }
        Value::Object(keys) => keys
            .iter()
            .find_map(|(key, value)| Some(under_key(key, value)?.within("."))),
        _ => None,
    }
}
