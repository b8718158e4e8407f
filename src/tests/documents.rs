use crate::document::json::{MAX_BYTES, readable};
use crate::fixtures::{check, close, example, fault, model, mutated, qubit, reopen, run, test, with};
use crate::math::Signal;
use crate::plan;
use serde_json::{Value, json};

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
        [{"training/method": "lbgfs"}, "training.method must be one of `gradient-flow`, `lbfgs`, `least-squares`, `auto`, found `lbgfs`; did you mean `lbfgs`?"],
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
        [{"controls/1/operator": "ketbra(2,0,1)"}, "controls[1].operator must be Hermitian, but entry (0,1) is 1 and entry (1,0) is 0"],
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
        [{"target": {"kind": "gate", "gate": "X", "subspace": [0, 2]}}, "target.subspace[1] must be from 0 to 1, found 2"],
        [{"target": {"kind": "observable", "initial": [1, 0], "operator": "destroy(2)"}}, "target.operator must be Hermitian"],
        [{"drift/0/factor": "i*gain"}, "drift[0].factor must be real, found i at gain = 1"],
        [{"drift/0/training_factor": "sqrt(gain - 0.9)"}, "drift[0].training_factor must be real"],
        [{"drift/0/factor": "1/(gain - 1)"}, "drift[0].factor must be finite"],
        [{"collapse": [{"operator": "Z", "rate": -1}]}, "collapse[0].rate must not be negative, found -1"],
        [{"collapse": [{"operator": "Z", "rate": "gain - 0.9"}]}, "collapse[0].rate must not be negative, found -0.1 at gain = 0.8"],
        [{"collapse": [{"operator": "Z", "rate": 1}], "target/phase": "fixed"}, "target.phase must not be `fixed`"],
        [{"target/initial": [0, 0]}, "target.initial must be a ket that is not zero"],
        [{"target/final": [1, 0, 0]}, "target.final must be a ket of size 2, as `dims` says, found a ket of size 3"],
        [{"drift/0/operator": "num(3)"}, "drift[0].operator must be a 2 × 2 matrix"],
        [{"controls/1/name": "x"}, "controls[1].name must be a new name, but `x` is a duplicate"],
        [{"constants": {"gain": 1}}, "constants.gain must be a new name, but `gain` is a duplicate"],
        [{"constants": {"pi": 3}}, "`pi` is built in"],
        [{"duration": 0}, "duration must be above 0, found 0"],
        [{"uncertainties/0/max": 0.5}, "uncertainties[0].max must be at least `min`"],
        [{"uncertainties/0": {"name": "gain", "distribution": "values", "values": [1, 2], "weights": [1]}}, "weights must have 2 entries"],
        [{"uncertainties/0": {"name": "gain", "distribution": "normal", "mean": 1, "sd": -1, "samples": 3}}, "sd must not be negative"],
        [{"training/objective": {"cvar": 2}}, "training.objective.cvar must be a share of at most 1"],
        [{"testing/accept": 99}, "testing.accept must be a fidelity from 0 to 1"]
    ]));
}

#[test]
fn contradicting_constraints_are_named() {
    refused(json!([
        [{"controls/0/bounds": [1, -1]}, "controls[0].bounds must be [low, high]"],
        [{"controls/1/bounds": [1, 2], "constraints/zero_ends": true}, "constraints.zero_ends: contradicts controls[1].bounds"],
        [{"controls/0/bounds": [1, 2], "constraints/modulus": [{"controls": ["x", "y"], "max": 0.5}]}, "constraints.modulus[0]: contradicts controls[0].bounds and controls[1].bounds"],
        [{"constraints/zero_ends": true, "slices": 2}, "constraints.zero_ends: contradicts slices"],
        [{"constraints": {"zero_ends": true, "bandwidth": 0.1}}, "constraints.bandwidth: contradicts constraints.zero_ends"],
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
    json!({"dims": [d], "drift": null, "controls": [{"name": "x", "operator": format!("num({d})")}], "target/initial": format!("ket({d},0)"), "target/final": format!("ket({d},1)")})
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
        [{"uncertainties/0": noise, "slices": 1000, "testing/samples": 1e6}, "testing.samples: a run may take at most 1 GB"]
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
    edges
        .into_iter()
        .for_each(|changes| drop(model(&with(qubit(), changes))));
    assert!(
        plan::read_to_run(&" ".repeat(MAX_BYTES + 1))
            .unwrap_err()
            .to_string()
            .contains("at most 32 MB")
    );
}

#[test]
fn broken_json_is_located() {
    let cases = [
        ("", "found nothing"),
        ("[1]", "a problem is a JSON object"),
        ("{\n\"version\": 1\n\"dims\": [2]}", "line 3"),
        ("{\"version\": 1", "ends too early"),
        ("{\"dims\": [2], \"dims\": [3]}", "dims must be given once"),
        ("{\"constants\": {\"a\": 1, \"a\": 2}}", "`a` is a duplicate"),
    ];
    for (text, message) in cases {
        let error = plan::read_to_run(text).unwrap_err().to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
    assert!(plan::read_to_run(&format!("{{\"duration\": {}", "[".repeat(100_000))).is_err());
}

#[test]
fn problems_are_read_as_people_type_them() {
    let typed = "\u{feff}// A qubit\n{ \"version\": 1, \"title\": \"a // b, ] #\", /* one\nspin */ \"dims\": [2,], \"duration\": 2*π, # seconds
        \"slices\": 1e1, \"constants\": {\"w\": \"1/T\"}, \"drift\": [{\"operator\": [1 0; 0 −1], \"factor\": −0.5}],
        \"controls\": [{\"name\": \"x\", \"operator\": np.array([[0, -1j], [1j, 0]]), \"bounds\": [-π, π]}, {\"name\": \"y\", \"operator\": {{0, 1}, {1, 0}}},],
        \"target\": {\"kind\": \"state\", \"initial\": [3, 4], \"final\": [0, 1]}, \"training\": {\"iterations\": 1}, \"testing\": {\"samples\": 1,},}";
    let read = plan::read_to_run(typed).unwrap();
    assert_eq!(
        (read.title(), read.slices, read.initial_duration()),
        ("a // b, ] #", 10, std::f64::consts::TAU)
    );
    assert_eq!(
        read.constraints.bounds[0].widest(),
        [-std::f64::consts::PI, std::f64::consts::PI]
    );
    assert_eq!(read.terms[0].operator.diagonal(), [1.0, -1.0]);
    assert_eq!(read.terms[1].operator.entries[0], (0, 1, -num_complex::Complex64::I));
    close(read.target.entries[0].nominal.inputs[0].re, 0.6, 1e-15);
}

#[test]
fn a_document_is_written_as_it_was_read() {
    for name in ["v-two", "transmon-x", "two-qubit-qft", "not-gate"] {
        let problem = with(example(name), json!({"title": "\"{a\\\", [b]:\n"}));
        assert_eq!(
            serde_json::from_str::<Value>(&readable(&model(&problem).document)).unwrap(),
            problem
        );
    }
}

#[test]
fn fuzzed_documents_never_panic() {
    let pieces = &[
        "", "\"", "\\", ",", ":", "[", "]", "{", "}", "/*", "//", "\n", "0", "-1", "1e308", "null", "é", "−", "99999",
    ];
    let text = readable(&model(&example("lambda-decay")).document);
    let accepted = std::cell::Cell::new(0);
    check(0, 2000, mutated(vec![text], pieces), |text| {
        match plan::read_to_run(&text) {
            Ok(_) => accepted.set(accepted.get() + 1),
            Err(error) => assert!(!error.to_string().contains("NaN")),
        }
    });
    assert!(accepted.get() > 20);
}

#[test]
fn a_factor_s_derivative_is_finite_and_may_pass_through_complex_values() {
    let derivative = |factor: &str, gain: f64| {
        let model = model(&with(qubit(), json!({"drift/0/factor": factor})));
        model.factors[0].derivative(&model, &[Signal::Steady(gain)], 0)[3]
    };
    close(derivative("gain^2*t", 1.1), 2.2 * 3.5 * 0.25, 1e-14);
    close(derivative("abs(1 + exp(i*gain))", 1.1), -(0.55_f64.sin()), 1e-14);
    // A millionth of the range from the end, where the derivative is infinite.
    close(derivative("sqrt(gain - 0.8)", 0.8), 0.5 / 4e-7_f64.sqrt(), 1e-6);
    close(derivative("sqrt(1.2 - gain)", 1.2), -0.5 / 4e-7_f64.sqrt(), 1e-6);
    // And where it has a kink.
    close(derivative("abs(gain - 0.8)", 0.8), 1.0, 1e-14);
    close(derivative("sqrt((gain - 1.2)^2)", 1.2), -1.0, 1e-14);
    close(derivative("abs(gain - 1)", 1.0), 0.0, 0.0);
}

#[test]
fn mixes_that_cannot_work_are_refused_by_name() {
    let observable = json!({"kind": "observable", "initial": [1, 0], "operator": "X"});
    refused(json!([
        [{"substeps": 0}, "substeps must be from 1 to 50,000, found 0"],
        [{"testing/convention": "average-gate"}, "testing.convention must be `root` or `squared` for a state target"],
        [{"testing/convention": "squared", "target": observable}, "testing.convention must not be given for an observable"],
        [{"training/objective": "adversary", "training/rounds": 1}, "training.rounds must be 0 with the objective `adversary`"],
        [{"training/objective": "adversary", "training/method": "gradient-flow"}, "training.method must be `lbfgs`"],
        [{"training/objective": "adversary", "controls/1/factor": "abs(1 + exp(i*gain))"}, "no bound on controls[1].factor"]
    ]));
}

#[test]
fn a_rate_is_refused_wherever_it_is_negative_and_only_there() {
    let read =
        |rate: &str| plan::read_to_run(&with(fault("negative-rate"), json!({"collapse/0/rate": rate})).to_string());
    assert_eq!(
        read("0.15 + a - b").unwrap_err().to_string(),
        "collapse[0].rate must not be negative, found -0.05 at a = -0.1, b = 0.1"
    );
    for inside in [
        "(a - 0.031)^2 - 1e-6",
        "0.9 + sin(40*a)*cos(25*b)",
        "sqrt(0.15 + a - b)",
    ] {
        assert_eq!(read(inside).unwrap_err().place(), "collapse[0].rate", "{inside}");
    }
    for valid in [
        "a*a - a*b + b*b",
        "0.3 - 0.1 + a - b",
        "abs(sin(a - 0.05)/(a - 0.05))",
        "abs(exp(i*a))",
    ] {
        read(valid).unwrap_or_else(|error| panic!("{valid}: {error}"));
    }
    // A stored result of such a problem still opens.
    let stored = json!({"version": 1, "problem": with(fault("negative-rate"), json!({"testing/samples": 1})), "pulse": {"x": vec![0.5; 20], "y": vec![0; 20]}});
    assert!(reopen(&stored.to_string()).notices[0].contains("must not be negative"));
}

#[test]
fn a_factor_s_size_comes_from_its_whole_range() {
    for (factor, peak) in [
        ("sin(phi)", 1.0),
        ("sin(16*phi)", 1.0),
        ("phi*(pi - abs(phi))", std::f64::consts::PI.powi(2) / 4.0),
    ] {
        let model = model(&with(fault("sine-factor"), json!({"controls/0/factor": factor})));
        let found = model.factors[0].enclosure(&model).peak;
        let bound = model.factors[0].enclosure(&model).bound().unwrap();
        assert!(
            0.99 * peak < found && found <= peak && peak <= bound && bound < 1.01 * peak,
            "{factor}: {found}, {bound}"
        );
    }
    assert!(run(&fault("sine-factor")).attempt.metrics.unwrap().performance > 0.999);
}
