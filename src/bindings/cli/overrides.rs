//! Applies each `--set path=value` to a problem.

use crate::document::Document;
use crate::document::json::typed;
use crate::util::error::{Error, Result};
use crate::util::words::quoted;
use serde_json::Value;

pub fn apply(document: Document, settings: &[String]) -> Result<Document> {
    if settings.is_empty() {
        return Ok(document);
    }
    let mut tree = serde_json::to_value(document).unwrap_or_default();
    for setting in settings {
        let refuse = |reason: String| Error::new(format!("--set {}", quoted(setting)), reason);
        let (path, text) = setting
            .split_once('=')
            .ok_or_else(|| refuse("expected PATH=VALUE".into()))?;
        let steps: Vec<&str> = path
            .split(['.', '[', ']'])
            .map(str::trim)
            .filter(|step| !step.is_empty())
            .collect();
        if !(1..=8).contains(&steps.len()) {
            return Err(refuse("expected a path such as training.seed".into()));
        }
        // What is not JSON is an expression or a word.
        let value = serde_json::from_str(text).unwrap_or_else(|_| Value::from(text));
        set(&mut tree, &steps, value).map_err(refuse)?;
    }
    typed(&tree.to_string())
}

/// Sets the value at the end of a path, or removes it if the value is `null`.
/// An entry of a list is picked by its index or by its `name`.
fn set(node: &mut Value, steps: &[&str], value: Value) -> Result<(), String> {
    let [step, rest @ ..] = steps else {
        *node = value;
        return Ok(());
    };
    if node.is_null() {
        *node = Value::Object(serde_json::Map::new());
    }
    let removes = rest.is_empty() && value.is_null();
    match node {
        Value::Object(keys) if removes => {
            keys.shift_remove(*step);
        }
        Value::Object(keys) => set(keys.entry(*step).or_insert(Value::Null), rest, value)?,
        Value::Array(items) => {
            let index = match step.parse() {
                Ok(index) if index < items.len() => Some(index),
                _ => items.iter().position(|item| item["name"] == *step),
            };
            let Some(index) = index else {
                return Err(format!(
                    "the list has {} entries, and none is {}",
                    items.len(),
                    quoted(step)
                ));
            };
            if removes {
                items.remove(index);
            } else {
                set(&mut items[index], rest, value)?;
            }
        }
        other => return Err(format!("{} has no part {}", quoted(&other.to_string()), quoted(step))),
    }
    Ok(())
}
