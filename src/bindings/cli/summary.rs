//! Merges the results of a sweep into one table.

use super::files::{in_file, read};
use crate::document::json::{Source, typed};
use crate::util::error::{Result, require};
use crate::util::escape::spreadsheet_cell;
use itertools::Itertools;
use serde_json::{Map, Value};
use std::path::{Path, PathBuf};

const FIGURES: [(&str, &str); 10] = [
    ("stop", "/training/stop_reason"),
    ("objective", "/training/objective"),
    ("mean_fidelity", "/testing/mean_fidelity"),
    ("min_fidelity", "/testing/min_fidelity"),
    ("worst_case", "/testing/worst_case/fidelity"),
    ("adversary", "/testing/adversary/fidelity"),
    ("accepted", "/testing/accepted"),
    ("doubts", "/testing/doubts"),
    ("proved_steady", "/testing/proof/steady/fidelity"),
    ("proved_paths", "/testing/proof/paths/fidelity"),
];

struct Row {
    settings: Map<String, Value>,
    figures: Vec<Value>,
    /// The trained values, by their column.
    parameters: Map<String, Value>,
}

/// Long lists of numbers, such as a guess, are not settings.
fn flatten(path: String, value: &Value, into: &mut Map<String, Value>) {
    match value {
        Value::Object(keys) => keys.iter().for_each(|(key, value)| {
            flatten(
                if path.is_empty() {
                    key.clone()
                } else {
                    format!("{path}.{key}")
                },
                value,
                into,
            )
        }),
        Value::Array(items) if items.len() > 8 && !items[0].is_object() => {}
        Value::Array(items) => items
            .iter()
            .enumerate()
            .for_each(|(k, value)| flatten(format!("{path}[{k}]"), value, into)),
        _ => drop(into.insert(path, value.clone())),
    }
}

fn row(path: &Path) -> Result<Row> {
    let text = read(path)?;
    let source = Source::new(&text)?;
    require!(source.is_result, "", "expected a result, found a problem");
    let result: Value = typed(&source.text)?;
    let mut settings: _ = Map::new();
    flatten(String::new(), &result["problem"], &mut settings);
    let history = result["training"]["performance"]
        .as_array()
        .map_or(&[][..], Vec::as_slice);
    let training = [
        history.len().saturating_sub(1).into(),
        history.last().cloned().unwrap_or_default(),
    ];
    let parameters = result["parameters"].as_object().into_iter().flatten();
    Ok(Row {
        settings,
        parameters: parameters
            .map(|(name, value)| (format!("trained.{name}"), value.clone()))
            .collect(),
        figures: training
            .into_iter()
            .chain(FIGURES.map(|(_, pointer)| result.pointer(pointer).cloned().unwrap_or_default()))
            .collect(),
    })
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Number(_) | Value::Bool(_) => value.to_string(),
        Value::String(text) => spreadsheet_cell(text),
        Value::Array(doubts) => spreadsheet_cell(&doubts.iter().filter_map(|doubt| doubt["kind"].as_str()).join(" ")),
        _ => spreadsheet_cell(&value.to_string()),
    }
}

pub fn table(files: &[PathBuf]) -> Result<String> {
    let located = |path: &PathBuf| {
        row(path).map_err(|error| {
            if error.place() == path.display().to_string() {
                error
            } else {
                in_file(path, error)
            }
        })
    };
    let rows: Vec<Row> = files.iter().map(located).collect::<Result<_>>()?;
    let every: Map<String, Value> = rows.iter().flat_map(|row| row.settings.clone()).collect();
    let varied: Vec<&String> = every
        .keys()
        .filter(|&key| {
            rows.iter()
                .any(|row| row.settings.get(key) != rows[0].settings.get(key))
        })
        .collect();
    let trained: Vec<&String> = rows.iter().flat_map(|row| row.parameters.keys()).unique().collect();
    let header = ["file"]
        .into_iter()
        .chain(varied.iter().map(|key| key.as_str()))
        .chain(["iterations", "performance"])
        .chain(FIGURES.map(|figure| figure.0))
        .chain(trained.iter().map(|key| key.as_str()));
    let mut text = header.map(spreadsheet_cell).collect::<Vec<_>>().join(",") + "\n";
    for (path, row) in files.iter().zip(&rows) {
        let values = varied
            .iter()
            .map(|&key| row.settings.get(key).unwrap_or(&Value::Null))
            .chain(&row.figures)
            .chain(
                trained
                    .iter()
                    .map(|&key| row.parameters.get(key).unwrap_or(&Value::Null)),
            )
            .map(cell);
        text += &(std::iter::once(spreadsheet_cell(&path.display().to_string()))
            .chain(values)
            .collect::<Vec<_>>()
            .join(",")
            + "\n");
    }
    Ok(text)
}
