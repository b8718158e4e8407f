//! What a form needs to know of the fidelity conventions before there is a model. A test holds it to the model's own.

use super::numbers::significant;
use crate::document::{Convention, Kind, Phase};
use serde::Deserialize;
use serde_json::Value;

/// The goal for training when the problem has no threshold for acceptance.
const DEFAULT_GOAL: f64 = 0.9999;

/// The goal allows training this share of the error that the test would accept.
const TRAINING_SHARE: f64 = 0.8;

/// Returns the conventions in which this target's fidelity can be shown, with the default first.
/// An observable is not a fidelity, and only a single gate has an average over its input states.
pub fn choices(target: &Value) -> &'static [Convention] {
    let has_observable = match target {
        Value::Array(entries) => entries.iter().any(|entry| is_kind(entry, Kind::Observable)),
        only => is_kind(only, Kind::Observable),
    };
    if has_observable {
        &[]
    } else if is_kind(target, Kind::Gate) {
        &[Convention::Root, Convention::Squared, Convention::AverageGate]
    } else {
        &[Convention::Root, Convention::Squared]
    }
}

fn is_kind(target: &Value, kind: Kind) -> bool {
    Kind::deserialize(&target["kind"]).is_ok_and(|found| found == kind)
}

/// Returns the number of levels on which a gate acts. A problem whose `dims` cannot be read counts as a qubit.
fn gate_size(problem: &Value, target: &Value) -> f64 {
    if let Some(subspace) = target["subspace"].as_array() {
        return subspace.len() as f64;
    }
    let dimension = |dims: &Vec<Value>| dims.iter().map(Value::as_f64).product();
    match problem["dims"].as_array().and_then(dimension) {
        Some(dimension) if dimension != 0.0 => dimension,
        _ => 2.0,
    }
}

/// Returns the error 1 − J at which the problem shows this fidelity, without leakage.
/// In a list of targets, the first one counts.
fn performance_error(problem: &Value, shown: f64) -> f64 {
    let target = problem["target"].get(0).unwrap_or(&problem["target"]);
    let is_observable = is_kind(target, Kind::Observable);
    let has_fixed_phase = Phase::deserialize(&target["phase"]).is_ok_and(|phase| phase == Phase::Fixed);
    match Convention::deserialize(&problem["testing"]["convention"]).unwrap_or_default() {
        // This inverts F_avg = (nJ + 1)/(n + 1).
        Convention::AverageGate => {
            let n = gate_size(problem, target);
            (1.0 - shown) * (n + 1.0) / n
        }
        Convention::Root if !is_observable && !has_fixed_phase => 1.0 - shown * shown,
        Convention::Root | Convention::Squared => 1.0 - shown,
    }
}

/// Returns a round performance J at which training may stop, with some of the accepted error to spare for the test.
pub fn training_goal(problem: &Value) -> f64 {
    match problem["testing"]["accept"].as_f64() {
        Some(accept) if accept < 1.0 => {
            let error = significant(TRAINING_SHARE * performance_error(problem, accept), 2);
            significant(1.0 - error, 12)
        }
        _ => DEFAULT_GOAL,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::test;
    use crate::plan;
    use serde_json::json;

    fn problem(target: &Value, convention: Option<Convention>) -> Value {
        json!({
            "version": 1, "dims": [3], "duration": 1, "slices": 2,
            "controls": [{"name": "x", "operator": "num(3)"}],
            "target": target,
            "training": {"iterations": 0},
            "testing": {"samples": 1, "accept": 0.99, "convention": convention},
        })
    }

    #[test]
    fn the_model_takes_the_same_conventions_and_shows_the_same_fidelity() {
        let gate = json!({"kind": "gate", "gate": "X", "subspace": [0, 1]});
        let state = json!({"kind": "state", "initial": "ket(3, 0)", "final": "ket(3, 1)"});
        let observable = json!({"kind": "observable", "initial": "ket(3, 0)", "operator": "num(3)"});
        for target in [json!([gate, state]), json!([gate, observable]), gate, state, observable] {
            for convention in [Convention::Squared, Convention::AverageGate] {
                let model = plan::read_to_run(&problem(&target, Some(convention)).to_string());
                assert_eq!(model.is_ok(), choices(&target).contains(&convention), "{target}");
            }
            if target.is_array() {
                continue;
            }
            for &convention in choices(&target) {
                let problem = problem(&target, Some(convention));
                let model = plan::read_to_run(&problem.to_string()).unwrap();
                let performance = 1.0 - performance_error(&problem, 0.99);
                assert!((model.fidelity().shown(performance.sqrt(), 0.0) - 0.99).abs() < 4.0 * f64::EPSILON);
            }
        }
    }

    #[test]
    fn the_goal_leaves_a_fifth_of_the_error_to_spare() {
        // The error is 0.8 · (1 − 0.99²) = 0.01592 where F is a root, and 0.8 · 0.01 where it is not.
        assert_eq!(training_goal(&problem(&json!({"kind": "gate"}), None)), 0.984);
        assert_eq!(training_goal(&problem(&json!({"phase": "fixed"}), None)), 0.992);
        assert_eq!(training_goal(&json!({})), DEFAULT_GOAL);
    }
}
