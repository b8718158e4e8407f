//! Words a run as a paragraph for a paper's methods: the model, the sampling, and the fidelity's convention.

use super::Report;
use super::verdict::number_with_unit;
use crate::document::{Basis, Expr, Shape};
use crate::util::escape::one_line;
use crate::util::words::{count, counted, fidelity, number};
use itertools::Itertools;
use serde::Serialize;
use serde_json::Value;

/// An expression of more characters than this is only pointed to.
const LONGEST_EXPRESSION: usize = 120;

/// A list names at most this many things.
const LONGEST_LIST: usize = 12;

fn json(value: &impl Serialize) -> Value {
    serde_json::to_value(value).unwrap_or_default()
}

/// Writes a value of the problem as it was typed, without JSON's quotes and braces.
fn typed(value: &impl Serialize) -> String {
    let text = match json(value) {
        Value::String(text) => text,
        Value::Number(x) => number(x.as_f64().unwrap_or_default()),
        Value::Array(items) => format!("[{}]", items.iter().take(LONGEST_EXPRESSION).map(typed).join(", ")),
        object @ Value::Object(_) => format!("({})", settings(&object, &[])),
        other => other.to_string(),
    };
    if text.chars().count() > LONGEST_EXPRESSION {
        return "(see the problem file)".into();
    }
    text
}

fn listed(items: impl IntoIterator<Item = String>, separator: &str) -> String {
    let mut items = items.into_iter().collect_vec();
    if items.len() > LONGEST_LIST {
        let further = items.split_off(LONGEST_LIST).len();
        items.push(format!("{} more", count(further)));
    }
    items.join(separator)
}

/// Writes an object of the problem as "key: value" pairs, without these keys. A switch that is on is only named.
fn settings(object: &impl Serialize, without: &[&str]) -> String {
    let Value::Object(keys) = json(object) else {
        return String::new();
    };
    let pair = |(key, value): (&String, &Value)| match value {
        Value::Bool(true) => key.replace('_', " "),
        _ => format!("{}: {}", key.replace('_', " "), typed(value)),
    };
    let kept = keys.iter().filter(|(key, _)| !without.contains(&key.as_str()));
    // WebAssembly sorts the keys in any case, so sorting gives the same paragraph everywhere.
    kept.sorted_by_key(|(key, _)| key.as_str()).map(pair).join(", ")
}

/// Returns the words, followed in brackets by the object's other keys if it has any.
fn with_others(words: String, object: &Value, said: &[&str]) -> String {
    match settings(object, said) {
        others if others.is_empty() => words,
        others => format!("{words} ({others})"),
    }
}

fn target(entry: &Value) -> String {
    let [gate, initial, last, operator] = ["gate", "initial", "final", "operator"].map(|key| typed(&entry[key]));
    let words = match entry["kind"].as_str() {
        Some("gate") => format!("the gate {gate}"),
        Some("state") => format!("the transfer from {initial} to {last}"),
        _ => format!("the largest expectation value of {operator}, starting from {initial}"),
    };
    with_others(words, entry, &["kind", "gate", "initial", "final", "operator"])
}

fn decay(channel: &impl Serialize) -> String {
    let channel = json(channel);
    let rate = channel.get("rate").map(|rate| format!(" at the rate {}", typed(rate)));
    with_others(
        typed(&channel["operator"]) + &rate.unwrap_or_default(),
        &channel,
        &["operator", "rate"],
    )
}

fn constraints(written: &Value) -> Vec<String> {
    let mut all = Vec::new();
    for limit in written["modulus"].as_array().into_iter().flatten() {
        let [a, b] = [0, 1].map(|k| typed(&limit["controls"][k]));
        all.push(format!("√({a}² + {b}²) ≤ {}", typed(&limit["max"])));
    }
    all.push(settings(written, &["modulus"]));
    all.retain(|words| !words.is_empty());
    all
}

fn term(factor: Option<&Expr>, amplitude: &str, operator: &Expr) -> String {
    let factor = factor.map(|factor| format!("({})·", typed(factor)));
    format!("{}{amplitude}[{}]", factor.unwrap_or_default(), typed(operator))
}

impl Report {
    pub fn methods(&self) -> String {
        let mut sentences = vec![format!(
            "The pulse was made with SLC {}, by sampling-based learning control.",
            env!("CARGO_PKG_VERSION")
        )];
        sentences.extend(self.words_on_system());
        sentences.extend(self.words_on_pulse());
        sentences.extend(self.words_on_uncertainties());
        sentences.push(self.words_on_training());
        sentences.extend(self.words_on_test());
        one_line(&sentences.join(" "))
    }

    fn words_on_system(&self) -> Vec<String> {
        let document = &self.model.document;
        let mut terms = Vec::new();
        for drift in document.drift.iter().flatten() {
            terms.push(term(drift.factor.as_ref(), "", &drift.operator));
        }
        for control in &document.controls {
            if let Some(operator) = &control.operator {
                terms.push(term(
                    control.factor.as_ref(),
                    &format!("{}(t)·", control.name),
                    operator,
                ));
            }
        }
        let levels = document.dims.iter().map(|size| count(size.0)).join(" × ");
        let mut sentences = vec![format!(
            "The model has {levels} levels, with H/ħ = {}.",
            listed(terms, " + ")
        )];
        let constants = document.constants.iter().flat_map(|constants| &constants.0);
        let constants = listed(
            constants.map(|(name, value)| format!("{name} = {}", typed(value))),
            ", ",
        );
        if !constants.is_empty() {
            sentences.push(format!("Here {constants}."));
        }
        let channels = document.collapse.iter().flatten().map(decay);
        if self.model.decays() {
            sentences.push(format!("The Lindblad operators are {}.", listed(channels, "; ")));
        }
        sentences
    }

    fn words_on_pulse(&self) -> Vec<String> {
        let model = &self.model;
        let labels = model.labels();
        let mut sentences = vec![format!(
            "The pulse lasts {} and is constant on {}, which are simulated in {}.",
            number_with_unit(self.attempt.pulse.duration, labels.time_unit()),
            counted(model.slices, "slice"),
            counted(model.steps(), "step")
        )];
        let mut forms = Vec::new();
        for control in &model.document.controls {
            let name = &control.name;
            forms.extend(control.shape.as_ref().map(|shape| match shape {
                Shape::Basis(Basis::Spline(size)) => {
                    format!("{name} is a sum of {}", counted(size.size(), "cubic B-spline"))
                }
                Shape::Basis(Basis::Fourier(size)) => format!("{name} is a sum of {}", counted(size.size(), "sine")),
                Shape::Formula(formula) => format!("{name} = {}", typed(formula)),
            }));
            forms.extend(
                control
                    .filter
                    .as_ref()
                    .map(|filter| format!("{name} passes a filter ({})", settings(filter, &[]))),
            );
        }
        let resting = self.model.controls.iter().filter(|control| control.rest != 0.0);
        forms.extend(resting.map(|control| format!("{} rests at {}", control.name, number(control.rest))));
        if self.model.settle.time > 0.0 {
            let time = number_with_unit(self.model.settle.time, labels.time_unit());
            forms.push(format!("the lines settle for {time}, whose idle evolution is undone"));
        }
        let parameters = labels.named_parameters(&self.attempt.pulse).0;
        forms.extend(
            parameters
                .iter()
                .map(|(name, value)| format!("{name} = {}", number(*value))),
        );
        if !forms.is_empty() {
            sentences.push(format!("In it, {}.", listed(forms, "; ")));
        }
        let mut limits = constraints(&json(&model.document.constraints));
        for control in &model.document.controls {
            let within = |bounds| format!("{} within {}", control.name, typed(bounds));
            limits.extend(control.bounds.as_ref().map(within));
        }
        let constraints = listed(limits, "; ");
        if !constraints.is_empty() {
            sentences.push(format!("The constraints were {constraints}."));
        }
        sentences
    }

    fn words_on_uncertainties(&self) -> Option<String> {
        let describe = |uncertainty| {
            let keys = json(uncertainty);
            let names = keys.get("name").or(keys.get("names")).map(typed).unwrap_or_default();
            let unit = keys.get("unit").map(|unit| format!(" in {}", typed(unit)));
            let range = match (keys.get("min"), keys.get("max")) {
                (Some(min), Some(max)) => format!("from {} to {}", typed(min), typed(max)),
                _ => settings(&keys, &["name", "names", "unit", "distribution", "samples"]),
            };
            let distribution = typed(&keys["distribution"]);
            format!("{names}{} ({distribution}: {range})", unit.unwrap_or_default())
        };
        let all = listed(self.model.document.uncertainties.iter().flatten().map(describe), "; ");
        (!all.is_empty()).then(|| format!("These quantities are uncertain: {all}."))
    }

    fn words_on_training(&self) -> String {
        let document = &self.model.document;
        let entries = match json(&document.target) {
            Value::Array(entries) => entries,
            single => vec![single],
        };
        let target = format!("The target is {}.", listed(entries.iter().map(target), ", and "));
        if !self.has_trained() {
            return format!("{target} The pulse was given, and not trained in this run.");
        }
        let objective = document.training.objective.as_ref().map_or("mean".into(), typed);
        format!(
            "{target} Training took {} (method: {}; objective: {objective}) on {} (sampling: {}; seed: {}).",
            counted(self.attempt.iterations(), "iteration"),
            typed(&self.method()),
            counted(self.training_samples(), "sample"),
            typed(&self.model.training.sampling),
            self.model.training.seed
        )
    }

    fn words_on_test(&self) -> Vec<String> {
        let Some((scores, checks)) = self.scores.as_ref().zip(self.checks.as_ref()) else {
            return vec!["The pulse has not been tested.".into()];
        };
        let measure = self.model.fidelity();
        let statistics = &scores.statistics;
        let interval = statistics
            .interval
            .map(|[low, high]| format!(" (95% interval: {} to {})", fidelity(low), fidelity(high)));
        let mut sentences = vec![format!(
            "We report the {}, {}. On {} (seed: {}) its mean is {}{}, and its least value {}.",
            measure.name(),
            measure.definition(),
            checks.novelty.words(scores.fidelities.len()),
            self.model.testing.seed,
            fidelity(statistics.mean),
            interval.unwrap_or_default(),
            fidelity(statistics.min)
        )];
        for doubt in self.doubts() {
            sentences.push(format!("This is in doubt: {}.", doubt.headline));
        }
        sentences.extend(self.not_checked().map(|unchecked| unchecked + "."));
        sentences
    }
}
