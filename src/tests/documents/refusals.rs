//! Tests that an invalid problem is refused with its place and the reason.

use crate::document::json::MAX_BYTES;
use crate::fixtures::{model, qubit, test, with};
use crate::plan;
use serde_json::{Value, json};

/// Asserts that each case, a list of changes to the qubit and a part of a message, is refused with that message.
#[track_caller]
fn refused(cases: Value) {
    for case in cases.as_array().unwrap() {
        let error = plan::read_to_run(&with(qubit(), case[0].clone()).to_string())
            .err()
            .unwrap_or_else(|| panic!("accepted: {}", case[1]));
        assert!(
            error.to_string().contains(case[1].as_str().unwrap()),
            "{error}\nexpected: {}",
            case[1]
        );
    }
}

#[test]
fn keys_and_types_are_checked() {
    refused(json!([
        [{"duraton": 1}, "duraton: unknown key `duraton`; did you mean `duration`?"],
        [{"controls/1/bound": [0, 1]}, "controls[1].bound: unknown key `bound`; did you mean `bounds`?"],
        [
            {"training/method": "lbgfs"},
            "training.method must be one of `gradient-flow`, `lbfgs`, `least-squares`, `auto`, found `lbgfs`; did you \
             mean `lbfgs`?"
        ],
        [{"target": null}, "target must be given"],
        [{"target/final": null}, "target.final must be given for a state target"],
        [{"target/gate": "X"}, "target.gate must not be given for a state target"],
        [{"uncertainties/0/sd": 1}, "uncertainties[0].sd must not be given for a uniform distribution"],
        [{"uncertainties/0/samples": null}, "uncertainties[0].samples must be given"],
        [{"slices": 2.5}, "slices must be a whole number that is not negative, found 2.5"],
        [{"testing/samples": -1}, "testing.samples must be a whole number"],
        [{"controls": {}}, "controls must be a list, found an object"],
        [{"version": 2, "future": 1}, "version must be 1, found 2: a newer SLC"],
        [{"training/sampling": "sobol"}, "training.count must be given"],
        [{"training/count": 5}, "training.count must not be given for the grid"],
        [{"training/method": "gradient-flow", "training/goal": 0.9}, "training.goal must not be given"],
        [{"testing/compare": [{"label": "a", "pulse": {"z": 1}}]}, "testing.compare[0].pulse must name controls"]
    ]));
}

#[test]
fn physics_is_checked() {
    refused(json!([
        [
            {"controls/1/operator": "ketbra(2,0,1)"},
            "controls[1].operator must be Hermitian, but entry (0,1) is 1 and entry (1,0) is 0"
        ],
        [{"drift/0/operator": "i*Z"}, "drift[0].operator must be Hermitian, but entry (0,0) is i"],
        [{"controls/1/operator": "X +* Y"}, "controls[1].operator, column 4:"],
        [{"controls/1/operator": [[0, "q"], [1, 0]]}, "controls[1].operator[0][1], column 1: unknown name `q`"],
        [{"controls/0/operator": "gain*X"}, "`gain` varies"],
        [{"controls/0/factor": "z"}, "unknown name `z`"],
        [{"controls/0/guess": "gain"}, "controls[0].guess, column 1"],
        [{"controls/0/guess": [1, 2]}, "controls[0].guess must have 20 numbers, one for each slice, found 2"],
        [{"controls/0/guess": "sqrt(t - 1)"}, "controls[0].guess must be real and finite"],
        [{"target": {"kind": "gate", "gate": "X + Z"}}, "target.gate must be unitary, but entry (0,0) of V†V is 2"],
        [{"target": {"kind": "gate", "gate": "X", "subspace": [0, 0]}}, "target.subspace[1] must differ"],
        [
            {"target": {"kind": "gate", "gate": "X", "subspace": [0, 2]}},
            "target.subspace[1] must be from 0 to 1, found 2"
        ],
        [
            {"target": {"kind": "observable", "initial": [1, 0], "operator": "destroy(2)"}},
            "target.operator must be Hermitian"
        ],
        [{"drift/0/factor": "i*gain"}, "drift[0].factor must be real, found i at gain = 1"],
        [{"drift/0/training_factor": "sqrt(gain - 0.9)"}, "drift[0].training_factor must be real"],
        [{"drift/0/factor": "1/(gain - 1)"}, "drift[0].factor must be finite"],
        [{"collapse": [{"operator": "Z", "rate": -1}]}, "collapse[0].rate must not be negative, found -1"],
        [
            {"collapse": [{"operator": "Z", "rate": "gain - 0.9"}]},
            "collapse[0].rate must not be negative, found -0.1 at gain = 0.8"
        ],
        [{"collapse": [{"operator": "Z", "rate": 1}], "target/phase": "fixed"}, "target.phase must not be `fixed`"],
        [{"target/initial": [0, 0]}, "target.initial must be a ket that is not zero"],
        [{"target/final": [1, 0, 0]}, "target.final must be a ket of size 2, as `dims` says, found a ket of size 3"],
        [{"drift/0/operator": "num(3)"}, "drift[0].operator must be a 2 × 2 matrix"],
        [{"controls/1/name": "x"}, "controls[1].name must be a new name, but `x` is a duplicate"],
        [{"constants": {"gain": 1}}, "constants.gain must be a new name, but `gain` is a duplicate"],
        [{"constants": {"pi": 3}}, "`pi` is built in"],
        [{"duration": 0}, "duration must be above 0, found 0"],
        [{"uncertainties/0/max": 0.5}, "uncertainties[0].max must be at least `min`"],
        [
            {"uncertainties/0": {"name": "gain", "distribution": "values", "values": [1, 2], "weights": [1]}},
            "weights must have 2 entries"
        ],
        [
            {"uncertainties/0": {"name": "gain", "distribution": "normal", "mean": 1, "sd": -1, "samples": 3}},
            "sd must not be negative"
        ],
        [{"training/objective": {"cvar": 2}}, "training.objective.cvar must be a share of at most 1"],
        [{"testing/accept": 99}, "testing.accept must be a fidelity from 0 to 1"]
    ]));
}

#[test]
fn contradicting_constraints_are_named() {
    refused(json!([
        [{"controls/0/bounds": [1, -1]}, "controls[0].bounds must be [low, high]"],
        [
            {"controls/1/bounds": [1, 2], "constraints/zero_ends": true},
            "constraints.zero_ends: contradicts controls[1].bounds"
        ],
        [
            {"controls/0/bounds": [1, 2], "constraints/modulus": [{"controls": ["x", "y"], "max": 0.5}]},
            "constraints.modulus[0]: contradicts controls[0].bounds and controls[1].bounds"
        ],
        [{"constraints/zero_ends": true, "slices": 2}, "constraints.zero_ends: contradicts slices"],
        [
            {"constraints": {"zero_ends": true, "bandwidth": 0.1}},
            "constraints.bandwidth: contradicts constraints.zero_ends"
        ],
        [{"constraints/modulus": [{"controls": ["x", "yy"], "max": 1}]}, "did you mean `y`?"]
    ]));
}

fn controls(count: usize) -> Value {
    (0..count)
        .map(|c| json!({"name": format!("c{c}"), "operator": "X"}))
        .collect()
}

fn uncertainties(count: usize, samples: usize) -> Value {
    let name = |k| if k == 0 { "gain".into() } else { format!("u{k}") };
    (0..count)
        .map(|k| json!({"name": name(k), "distribution": "uniform", "min": 0, "max": 1, "samples": samples}))
        .collect()
}

fn of_size(d: usize) -> Value {
    json!({
        "dims": [d],
        "drift": null,
        "controls": [{"name": "x", "operator": format!("num({d})")}],
        "target/initial": format!("ket({d},0)"),
        "target/final": format!("ket({d},1)")
    })
}

#[test]
fn every_limit_holds_at_its_edge() {
    let noise =
        json!({"name": "gain", "distribution": "normal", "mean": 1, "sd": 0.1, "samples": 2, "correlation_time": 1});
    let decay = json!([{"operator": "num(64)", "rate": 1}]);
    refused(json!([
        [{"dims": [25, 41]}, "dims must give a dimension from 2 to 1,024, found 1025"],
        [{"dims": [1e15, 1e15]}, "dims[0] must be from 1 to 1,024"],
        [{"dims": [65], "collapse": decay}, "from 2 to 64 for an open system, found 65"],
        [{"slices": 100_001}, "slices must be from 1 to 100,000, found 100,001"],
        [{"slices": 0}, "slices must be from 1"],
        [{"controls": controls(65)}, "controls must have at most 64 entries, found 65"],
        [{"controls": []}, "controls must have at least one"],
        [{"uncertainties": uncertainties(17, 1)}, "uncertainties must have at most 16 entries, found 17"],
        [{"uncertainties": uncertainties(8, 7)}, "at most 100,000 training samples, but their grid has 5,764,801"],
        [{"training/sampling": "random", "training/count": 100_001}, "training.count must be from 1 to 100,000"],
        [{"testing/samples": 1_000_001}, "testing.samples must be from 1 to 1,000,000"],
        [{"drift/0/operator": "40100*Z"}, "drift[0]: ‖H‖Δt must be at most 10,000"],
        [{"drift/0/operator": "diag(40100, 40000)"}, "‖H‖Δt must be at most 10,000"],
        [{"controls/1/guess": 5e9}, "the units are probably wrong"],
        [{"controls": controls(64), "slices": 100_000}, "at most 1 GB"],
        [
            {"uncertainties/0": noise, "slices": 1000, "testing/samples": 1e6},
            "testing.samples: a run may take at most 1 GB"
        ]
    ]));
    let edges = [
        of_size(1024),
        with(of_size(64), json!({"collapse": decay})),
        json!({"slices": 100_000, "testing/samples": 1e6}),
        json!({"controls": controls(64), "uncertainties": uncertainties(16, 1)}),
        json!({"uncertainties": uncertainties(5, 10)}),
        // The row sums pass the limit, but the norm does not.
        json!({"drift/0/operator": "28000*(X + Z)"}),
    ];
    for changes in edges {
        model(&with(qubit(), changes));
    }
    assert!(
        plan::read_to_run(&" ".repeat(MAX_BYTES + 1))
            .unwrap_err()
            .to_string()
            .contains("at most 32 MB")
    );
}

#[test]
fn mixes_that_cannot_work_are_refused_by_name() {
    let observable = json!({"kind": "observable", "initial": [1, 0], "operator": "X"});
    refused(json!([
        [{"substeps": 0}, "substeps must be from 1 to 50,000, found 0"],
        [{"testing/convention": "average-gate"}, "testing.convention must be `root` or `squared` for a state target"],
        [
            {"testing/convention": "squared", "target": observable},
            "testing.convention must not be given for an observable"
        ],
        [
            {"training/objective": "adversary", "training/rounds": 1},
            "training.rounds must be 0 with the objective `adversary`"
        ],
        [{"training/objective": "adversary", "training/method": "gradient-flow"}, "training.method must be `lbfgs`"],
        [
            {"training/objective": "adversary", "controls/1/factor": "abs(1 + exp(i*gain))"},
            "no bound on controls[1].factor"
        ]
    ]));
}
