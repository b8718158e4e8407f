//! Tests the refusal of bad input, and of mixes that cannot work.

use super::bare;
use crate::fixtures::{run, test, with};
use crate::formats::{Format, Options, export};
use crate::plan;
use serde_json::json;

#[test]
fn each_refusal_names_its_place_and_its_reason() {
    let noise = |keys: serde_json::Value| {
        json!([with(
            json!({"name": "n", "distribution": "normal", "mean": 0, "sd": 1, "samples": 2}),
            keys
        )])
    };
    let fixed_gate = json!({"kind": "gate", "gate": "X", "phase": "fixed"});
    for (changes, place, reason) in [
        (
            json!({"controls/0/operator": "p*X"}),
            "controls[0].operator",
            "`p` is a parameter",
        ),
        (json!({"constants": {"c": "2*p"}}), "constants.c", "`p` is a parameter"),
        (
            json!({"constants": {"c": "1/T"}, "duration": "p"}),
            "constants.c",
            "`T` is trained",
        ),
        (json!({"constants": {"p": 1}}), "constants.p", "duplicate"),
        (json!({"parameters/0/name": "pi"}), "parameters[0].name", "built in"),
        (
            json!({"parameters/0/bounds": [2, 1]}),
            "parameters[0].bounds",
            "low ≤ high",
        ),
        (
            json!({"duration": "p", "parameters/0/bounds": null}),
            "duration",
            "must stay above 0",
        ),
        (json!({"duration": "p - 0.5"}), "duration", "it can reach 0"),
        (
            json!({"controls": [], "parameters": []}),
            "controls",
            "at least one control",
        ),
        (
            json!({"controls/0/operator": null}),
            "controls[0].operator",
            "no factor or rate uses the control `x`",
        ),
        (
            json!({"controls/0/operator": null, "controls/0/factor": 2}),
            "controls[0].factor",
            "without an `operator`",
        ),
        (
            json!({"controls/0/bounds": ["t", 1]}),
            "controls[0].bounds",
            "found [1.1, 1] at t = 1.1",
        ),
        (
            json!({"controls/0/bounds": ["t", 1.5], "duration": "p"}),
            "controls[0].bounds",
            "low ≤ high",
        ),
        (
            json!({"controls/0/bounds": [[0, 1], null]}),
            "controls[0].bounds[0]",
            "one for each slice",
        ),
        (
            json!({"controls/0/bounds": ["step(t - 1)", "step(t - 1)"], "constraints": {"max_slew": 1}}),
            "constraints.max_slew",
            "change too fast",
        ),
        (
            json!({"controls/0/shape": {"spline": 3}}),
            "controls[0].shape.spline",
            "from 4",
        ),
        (
            json!({"controls/0/shape": {"fourier": 11}}),
            "controls[0].shape.fourier",
            "at most `slices`",
        ),
        (
            json!({"controls/0/shape": {"splines": 5}}),
            "controls[0].shape.splines",
            "did you mean `spline`",
        ),
        (
            json!({"controls/0/shape": "p*t", "controls/0/guess": 1}),
            "controls[0].guess",
            "formula `shape`",
        ),
        (json!({"controls/0/shape": "p*x"}), "controls[0].shape", "`x` varies"),
        (
            json!({"controls/0/shape": {"fourier": 2}, "constraints": {"bandwidth": 1}}),
            "constraints.bandwidth",
            "controls[0].shape",
        ),
        (
            json!({"controls/0/filter": {"taps": [1, -1]}}),
            "controls[0].filter.taps",
            "sum to zero",
        ),
        (
            json!({"controls/0/filter": {"impulse": "sin(2*pi*t/T)"}}),
            "controls[0].filter.impulse",
            "sum to zero",
        ),
        (
            json!({"collapse": [{"operator": "Z", "rate": "x"}], "controls/0/guess": -1}),
            "collapse[0].rate",
            "found -1 at x = -1",
        ),
        (
            json!({"target/initial": "diag(2, -1)"}),
            "target.initial",
            "the eigenvalue -1",
        ),
        (json!({"target/initial": "Z"}), "target.initial", "only an observable"),
        (json!({"target/initial": "destroy(2)"}), "target.initial", "Hermitian"),
        (
            json!({"target/initial": "I", "target/phase": "fixed"}),
            "target.phase",
            "density matrix",
        ),
        (json!({"target/final": "eigenket(I, 0)"}), "target.final", "degenerate"),
        (
            json!({"target": {"kind": "gate", "gate": "diag(1, p)"}}),
            "target.gate",
            "at p = 1.0618",
        ),
        (
            json!({"target": {"kind": "gate", "gate": "X", "subspace": [[1, 0], [1, 1]]}}),
            "target.subspace",
            "orthonormal",
        ),
        (
            json!({"target": fixed_gate, "collapse": [{"operator": "Z", "rate": 1}]}),
            "target.phase",
            "`collapse`",
        ),
        (
            json!({"target": fixed_gate, "testing/convention": "squared"}),
            "testing.convention",
            "fixed phase",
        ),
        (
            json!({"target": fixed_gate, "training/objective": "adversary"}),
            "training.objective",
            "fixed phase",
        ),
        (
            json!({"controls/0/factor": "x", "training/objective": "adversary"}),
            "training.objective",
            "controls[0].factor",
        ),
        (json!({"target": []}), "target", "from 1 to 1,000"),
        (
            json!({"target": [fixed_gate, {"kind": "gate", "gate": "X", "weight": -1}]}),
            "target[1].weight",
            "negative",
        ),
        (
            json!({"target": [fixed_gate, {"kind": "gate", "gates": "X"}]}),
            "target[1].gates",
            "unknown key",
        ),
        (
            json!({"uncertainties": noise(json!({"correlation_time": 1})), "target/final": "[n, 1]"}),
            "target",
            "noise path",
        ),
        (
            json!({"uncertainties": noise(json!({"spectrum": "1 - f", "band": [0, 2]}))}),
            "uncertainties[0].spectrum",
            "must not be negative",
        ),
        (
            json!({"uncertainties": noise(json!({"spectrum": "1/f", "band": [0, 2]}))}),
            "uncertainties[0].spectrum",
            "start above 0",
        ),
        (
            json!({"uncertainties": noise(json!({"spectrum": "1/f"}))}),
            "uncertainties[0].band",
            "must be given",
        ),
        (
            json!({"uncertainties": noise(json!({"spectrum": "f", "band": [0, 1]})), "constants": {"f": 1}}),
            "uncertainties[0].spectrum",
            "rename",
        ),
        (
            json!({"training/minimise": "p", "training/goal": 0.9}),
            "training.minimise",
            "something depends on",
        ),
        (
            json!({"target/final": "dressed(X, [1, 0])"}),
            "target.final",
            "nearer to one eigenket",
        ),
        (json!({"training/minimise": "p"}), "training.goal", "`minimise`"),
        (
            json!({"training/minimise": "q", "training/goal": 0.9}),
            "training.minimise",
            "must name a parameter",
        ),
        (
            json!({"training/minimise": "p", "training/method": "gradient-flow"}),
            "training.minimise",
            "gradient flow",
        ),
    ] {
        let problem = with(
            bare(json!({"parameters": [{"name": "p", "guess": 1, "bounds": [0.5, 3]}]})),
            changes.clone(),
        );
        let error = plan::read_to_run(&problem.to_string())
            .err()
            .unwrap_or_else(|| panic!("{changes} was accepted"));
        assert!(
            error.place() == place && error.to_string().contains(reason),
            "{changes}: {error}"
        );
    }
}

#[test]
fn a_phase_is_not_exported_as_an_amplitude() {
    let report = run(&bare(
        json!({"controls": [{"name": "phase"}], "drift": [{"operator": "X", "factor": "cos(phase)"}]}),
    ));
    for format in [Format::Openpulse, Format::Qctrl, Format::Bruker] {
        let error = export(&report, format, &Options::default()).err().unwrap();
        assert!(error.to_string().contains("`phase` has no `operator`"), "{error}");
    }
}
