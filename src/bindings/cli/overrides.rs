//! Applies each `--set path=value` to a problem.

use crate::document::Document;
use crate::document::json::typed;
use crate::editing::quantities::keeping_units;
use crate::expr::mentions;
use crate::util::error::{Error, Result};
use crate::util::words::{quoted, suggestion};
use serde_json::Value;

/// Returns the changed problem, and a note on each setting that may have done something else than was meant.
pub fn apply(document: Document, settings: &[String]) -> Result<(Document, Vec<String>)> {
    let mut notes = Vec::new();
    if settings.is_empty() {
        return Ok((document, notes));
    }
    let mut tree = serde_json::to_value(document).unwrap_or_default();
    let mut new_constants = Vec::new();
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
        let given = serde_json::from_str(text).unwrap_or_else(|_| Value::from(text));
        let earlier = get(&tree, &steps).cloned().unwrap_or_default();
        // A number in JSON's quotes is meant as it stands, in the problem's own units.
        let value = if text.starts_with('"') {
            given.clone()
        } else {
            keeping_units(&earlier, given.clone())
        };
        if value != given || (value.is_number() && earlier.is_string()) {
            let [now, before] = [&value, &earlier].map(shown);
            notes.push(format!("{} is now {now}. It was {before}.", quoted(path)));
        }
        if let ["constants", name] = steps[..]
            && earlier.is_null()
        {
            new_constants.push(name);
        }
        set(&mut tree, &steps, value).map_err(refuse)?;
    }
    notes.extend(
        new_constants
            .into_iter()
            .filter_map(|name| unused_constant(&tree, name)),
    );
    Ok((typed(&tree.to_string())?, notes))
}

fn shown(value: &Value) -> String {
    value.as_str().map_or_else(|| quoted(&value.to_string()), quoted)
}

/// Returns the note on a constant that the problem did not have, if nothing uses it. Its name is probably misspelt.
fn unused_constant(tree: &Value, name: &str) -> Option<String> {
    fn uses(node: &Value, name: &str) -> bool {
        match node {
            Value::String(text) => mentions(text, name),
            Value::Array(items) => items.iter().any(|item| uses(item, name)),
            Value::Object(keys) => {
                let is_prose = |key: &str| matches!(key, "title" | "description" | "label");
                keys.iter().any(|(key, value)| !is_prose(key) && uses(value, name))
            }
            _ => false,
        }
    }
    if uses(tree, name) {
        return None;
    }
    let constants = tree["constants"].as_object().into_iter().flat_map(|keys| keys.keys());
    let hint = suggestion(name, constants.map(String::as_str).filter(|&other| other != name));
    let end = if hint.is_empty() { "." } else { &hint };
    Some(format!(
        "The problem had no constant {} and does not use it, so setting it changes nothing{end}",
        quoted(name)
    ))
}

/// Finds an entry of a list by its index or by its `name`.
fn index_of(items: &[Value], step: &str) -> Option<usize> {
    match step.parse() {
        Ok(index) if index < items.len() => Some(index),
        _ => items.iter().position(|item| item["name"] == step),
    }
}

fn get<'a>(tree: &'a Value, steps: &[&str]) -> Option<&'a Value> {
    steps.iter().try_fold(tree, |node, step| match node {
        Value::Array(items) => items.get(index_of(items, step)?),
        _ => node.get(step),
    })
}

/// Sets the value at the end of a path, or removes it if the value is `null`.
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
            let Some(index) = index_of(items, step) else {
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
