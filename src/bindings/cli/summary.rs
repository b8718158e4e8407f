//! Merges the results of a sweep into one table.

use super::files::{about_file, read, say};
use crate::document::json::{Source, typed};
use crate::util::error::{Result, require};
use crate::util::escape::spreadsheet_cell;
use itertools::Itertools;
use serde_json::{Map, Value};
use std::path::{Path, PathBuf};

/// The heading of each column that is copied from a result, and the JSON pointer to its value. The verdict quotes the
/// columns `_in_convention`. The other fidelities are the root F, as the result's keys of those names are.
const FIGURES: [(&str, &str); 13] = [
    ("stop", "/training/stop_reason"),
    ("objective", "/training/objective"),
    ("convention", "/testing/convention"),
    ("mean_in_convention", "/testing/statistics/mean"),
    ("min_in_convention", "/testing/statistics/min"),
    ("mean_fidelity", "/testing/mean_fidelity"),
    ("min_fidelity", "/testing/min_fidelity"),
    ("worst_case", "/testing/worst_case/fidelity"),
    ("adversary", "/testing/adversary/fidelity"),
    ("accepted", "/testing/accepted"),
    ("doubts", "/testing/doubts"),
    ("proved_steady", "/testing/proof/steady/fidelity"),
    ("proved_paths", "/testing/proof/paths/fidelity"),
];

/// A list with more entries than this, unless they are objects, is data such as a guess and not a setting.
const LONGEST_SETTING: usize = 8;

/// The values of one result, by the headings of their columns.
struct Row {
    settings: Map<String, Value>,
    /// The iterations, the last performance, and then the values of [`FIGURES`].
    figures: Vec<Value>,
    trained_parameters: Map<String, Value>,
    /// Whether the verdict quotes another fidelity than the root F.
    has_other_convention: bool,
}

/// Collects each setting under its path.
fn flatten(path: String, value: &Value, settings: &mut Map<String, Value>) {
    match value {
        Value::Object(keys) => {
            let separator = if path.is_empty() { "" } else { "." };
            for (key, value) in keys {
                flatten(format!("{path}{separator}{key}"), value, settings);
            }
        }
        Value::Array(items) if items.len() > LONGEST_SETTING && !items[0].is_object() => {}
        Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                flatten(format!("{path}[{index}]"), item, settings);
            }
        }
        _ => {
            settings.insert(path, value.clone());
        }
    }
}

fn row(path: &Path) -> Result<Row> {
    let text = read(path)?;
    let source = Source::new(&text)?;
    require!(source.is_result, "", "expected a result, found a problem");
    let result: Value = typed(&source.text)?;

    let mut settings = Map::new();
    flatten(String::new(), &result["problem"], &mut settings);

    let history = result["training"]["performance"].as_array();
    let history = history.map(Vec::as_slice).unwrap_or_default();
    let iterations = history.len().saturating_sub(1);
    let mut figures = vec![iterations.into(), history.last().cloned().unwrap_or_default()];
    figures.extend(FIGURES.map(|(_, pointer)| result.pointer(pointer).cloned().unwrap_or_default()));

    let mut trained_parameters = Map::new();
    for (name, value) in result["parameters"].as_object().into_iter().flatten() {
        trained_parameters.insert(format!("trained.{name}"), value.clone());
    }
    Ok(Row {
        settings,
        figures,
        trained_parameters,
        has_other_convention: result["testing"]["convention"]
            .as_str()
            .is_some_and(|name| name != "root"),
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
    let located = |path: &PathBuf| row(path).map_err(|error| about_file(path, error));
    let rows: Vec<Row> = files.iter().map(located).collect::<Result<_>>()?;
    if rows.iter().any(|row| row.has_other_convention) {
        say(
            "note: The verdict's fidelity is under mean_in_convention and min_in_convention. \
            The other columns hold the root F, whatever the convention.",
        );
    }
    let settings = rows.iter().flat_map(|row| row.settings.keys()).unique();
    let differs = |key: &&String| !rows.iter().map(|row| row.settings.get(*key)).all_equal();
    let varied: Vec<&String> = settings.filter(differs).collect();
    let trained: Vec<&String> = rows
        .iter()
        .flat_map(|row| row.trained_parameters.keys())
        .unique()
        .collect();

    let mut headings = vec!["file"];
    headings.extend(varied.iter().map(|key| key.as_str()));
    headings.extend(["iterations", "performance"]);
    headings.extend(FIGURES.map(|(heading, _)| heading));
    headings.extend(trained.iter().map(|key| key.as_str()));
    let mut text = headings.into_iter().map(spreadsheet_cell).join(",") + "\n";

    let cell_under = |values: &Map<String, Value>, key: &str| values.get(key).map(cell).unwrap_or_default();
    for (path, row) in files.iter().zip(&rows) {
        let mut cells = vec![spreadsheet_cell(&path.display().to_string())];
        cells.extend(varied.iter().map(|key| cell_under(&row.settings, key)));
        cells.extend(row.figures.iter().map(cell));
        cells.extend(trained.iter().map(|key| cell_under(&row.trained_parameters, key)));
        text += &cells.join(",");
        text += "\n";
    }
    Ok(text)
}
