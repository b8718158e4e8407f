//! Makes a problem's expressions follow a name while it is retyped, letter by letter.

use crate::expr::{is_built_in, is_name};
use itertools::Itertools;
use serde::Serialize;
use serde_json::Value;

const TERM_KEYS: &[&str] = &["factor", "training_factor", "rate", "shape"];

/// The keys that may name an uncertainty, a parameter or a control, by the section that holds them.
const USES: [(&str, &[&str]); 5] = [
    ("drift", TERM_KEYS),
    ("controls", TERM_KEYS),
    ("collapse", TERM_KEYS),
    (
        "target",
        &["initial", "final", "gate", "subspace", "others", "operator"],
    ),
    ("training", &["minimise"]),
];

/// One step of a path into a problem.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "page", derive(tsify::Tsify))]
#[serde(untagged)]
pub enum PathStep {
    Key(String),
    Index(usize),
}

/// A text of the problem, and the path to it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "page", derive(tsify::Tsify))]
pub struct PlacedText {
    pub path: Vec<PathStep>,
    pub text: String,
}

/// A part of the problem, and the path to it.
#[derive(Clone)]
struct Node<'a> {
    path: Vec<PathStep>,
    value: &'a Value,
}

impl<'a> Node<'a> {
    fn root(value: &'a Value) -> Self {
        Self {
            path: Vec::new(),
            value,
        }
    }

    fn child(&self, step: PathStep, value: &'a Value) -> Self {
        let mut path = self.path.clone();
        path.push(step);
        Self { path, value }
    }

    /// Returns what stands under a key: all the items of its lists, however they nest, or else the one value.
    fn under(&self, key: &str) -> Vec<Self> {
        self.child(PathStep::Key(key.into()), &self.value[key]).items()
    }

    fn items(self) -> Vec<Self> {
        let Value::Array(items) = self.value else {
            return vec![self];
        };
        let nested = |(index, item)| self.child(PathStep::Index(index), item).items();
        items.iter().enumerate().flat_map(nested).collect()
    }

    fn into_text(self) -> Option<PlacedText> {
        Some(PlacedText {
            text: self.value.as_str()?.into(),
            path: self.path,
        })
    }
}

/// Returns every expression that may name an uncertainty, a parameter or a control.
fn expressions(problem: &Value) -> Vec<PlacedText> {
    let root = Node::root(problem);
    let mut nodes = root.under("duration");
    for (section, keys) in USES {
        for holder in root.under(section) {
            nodes.extend(keys.iter().flat_map(|key| holder.under(key)));
        }
    }
    for filter in root
        .under("controls")
        .iter()
        .flat_map(|control| control.under("filter"))
    {
        nodes.extend(filter.under("step"));
    }
    nodes.into_iter().filter_map(Node::into_text).collect()
}

/// Cuts a text into words and what lies between them. The lexer cannot serve, since the text may be half typed.
/// A point joins words, so that the `e` of `1.e3` and the `pi` of `np.pi` are not taken for names.
fn pieces(text: &str) -> Vec<String> {
    let is_in_word = |c: &char| *c == '.' || is_name(&format!("_{c}"));
    let runs = text.chars().chunk_by(is_in_word);
    runs.into_iter().map(|(_, run)| run.collect()).collect()
}

fn has_word(text: &str, word: &str) -> bool {
    pieces(text).iter().any(|piece| piece == word)
}

/// Returns whether an item of this section has the name.
fn has_item(problem: &Value, section: &str, name: &str) -> bool {
    let items = problem[section].as_array();
    let has_name = |item: &Value| {
        item["name"] == name
            || item["names"]
                .as_array()
                .is_some_and(|names| names.iter().any(|own| own == name))
    };
    items.is_some_and(|items| items.iter().any(has_name))
}

/// Returns whether a new constant, uncertainty or parameter could take this name.
fn is_free(problem: &Value, name: &str) -> bool {
    let is_taken = has_item(problem, "uncertainties", name)
        || has_item(problem, "parameters", name)
        || problem["constants"].get(name).is_some();
    is_name(name) && !is_built_in(name) && !is_taken
}

/// Returns whether a parameter is named anywhere but in the list of parameters, the title and the description.
pub fn is_parameter_used(problem: &Value, name: &str) -> bool {
    fn has(value: &Value, name: &str) -> bool {
        match value {
            Value::String(text) => has_word(&text.replace('.', " "), name),
            Value::Array(items) => items.iter().any(|item| has(item, name)),
            Value::Object(keys) => keys.iter().any(|(key, value)| key == name || has(value, name)),
            _ => false,
        }
    }
    let mut sections = problem.as_object().into_iter().flatten();
    sections.any(|(key, value)| !["parameters", "title", "description"].contains(&key.as_str()) && has(value, name))
}

/// The renaming of one uncertainty, parameter or control.
pub struct Renaming {
    /// The name that the expressions use now. It lags behind the typed name while that cannot be used.
    current: String,
    is_control: bool,
    /// The places where modulus limits name the control. They are found once, since a half-typed name may be another
    /// control's.
    in_limits: Vec<Vec<PathStep>>,
}

impl Renaming {
    /// Begins with the problem as it is before the first keystroke.
    pub fn new(problem: &Value, name: &str, is_control: bool) -> Self {
        let mut in_limits = Vec::new();
        if is_control {
            let constraints = Node::root(problem).under("constraints");
            for limit in constraints.iter().flat_map(|node| node.under("modulus")) {
                let own = limit.under("controls").into_iter().filter(|node| node.value == name);
                in_limits.extend(own.map(|node| node.path));
            }
        }
        Self {
            current: name.into(),
            is_control,
            in_limits,
        }
    }

    /// Returns the texts that change when the name becomes `typed`. The problem does not hold that name yet.
    pub fn follow(&mut self, problem: &Value, typed: &str) -> Vec<PlacedText> {
        let limit = |path: &Vec<PathStep>| PlacedText {
            path: path.clone(),
            text: typed.into(),
        };
        let mut changes: Vec<PlacedText> = self.in_limits.iter().map(limit).collect();
        let expressions = expressions(problem);
        // A word that is in use, such as the `ns` on the way to `ns2`, would be renamed too at the next keystroke.
        let is_in_use = expressions.iter().any(|found| has_word(&found.text, typed));
        if is_in_use || !is_free(problem, typed) || has_item(problem, "controls", typed) {
            return changes;
        }
        // A control's name means that control only while nothing else has the name.
        if !self.is_control || is_free(problem, &self.current) {
            for PlacedText { path, text } in expressions {
                if has_word(&text, &self.current) {
                    let text = self.renamed(&text, typed);
                    changes.push(PlacedText { path, text });
                }
            }
        }
        self.current = typed.into();
        changes
    }

    fn renamed(&self, text: &str, name: &str) -> String {
        let rename = |piece: String| if piece == self.current { name.into() } else { piece };
        pieces(text).into_iter().map(rename).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::test;
    use serde_json::json;

    /// Types a new name for the first item of a section, letter by letter, as the form does.
    fn retype(mut problem: Value, section: &str, name: &str) -> Value {
        let old = problem[section][0]["name"].as_str().unwrap();
        let mut renaming = Renaming::new(&problem, old, section == "controls");
        for end in 0..=name.len() {
            for change in renaming.follow(&problem, &name[..end]) {
                let place = change.path.iter().fold(&mut problem, |node, step| match step {
                    PathStep::Key(key) => &mut node[key],
                    PathStep::Index(index) => &mut node[index],
                });
                *place = change.text.into();
            }
            problem[section][0]["name"] = name[..end].into();
        }
        problem
    }

    #[test]
    fn every_use_follows_and_nothing_else_does() {
        let problem = |name: &str| {
            json!({
                "title": "p",
                "parameters": [{"name": name}],
                "duration": name,
                "drift": [{"factor": format!("max({name}, p2, p₁)*(t > 1 ns")}],
                "target": [{"gate": [[1, 0], [0, format!("exp(i*{name})")]]}],
                "training": {"minimise": name},
            })
        };
        for name in ["max_shift", "ns2", "p22"] {
            assert_eq!(retype(problem("p"), "parameters", name), problem(name));
        }
    }

    #[test]
    fn a_control_passes_through_the_name_of_another() {
        let problem = |name: &str| {
            json!({
                "controls": [{"name": name}, {"name": "y", "factor": format!("{name}*y")}],
                "constraints": {"modulus": [{"controls": [name, "y"]}]},
            })
        };
        assert_eq!(retype(problem("x"), "controls", "y2"), problem("y2"));
    }

    #[test]
    fn a_control_leaves_the_uses_of_an_uncertainty_with_its_name() {
        let problem =
            |name: &str| json!({"uncertainties": [{"name": "x"}], "controls": [{"name": name, "factor": "x"}]});
        assert_eq!(retype(problem("x"), "controls", "u"), problem("u"));
    }

    #[test]
    fn a_title_is_no_use_of_a_parameter() {
        let problem = json!({"title": "a", "parameters": [{"name": "a"}], "target": {"gate": "rz(b)"}});
        assert!(!is_parameter_used(&problem, "a"));
        assert!(is_parameter_used(&problem, "b"));
    }
}
