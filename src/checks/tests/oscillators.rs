//! Tests that oscillators are found and get more levels, however they are written.

use super::{assert_sound, assert_unchecked, doubted, entry};
use crate::checks::{Kind, Outcome};
use crate::compute::dense;
use crate::document::examples;
use crate::fixtures::{close, cured, fault, mean_fidelity, model, model_of_text, run, test, with};
use crate::model::rewrites::oscillators::Oscillators;
use crate::model::{FactorSet, Model};
use serde_json::{Value, json};
use std::sync::Arc;

fn enlarged(problem: &Value, extra: usize) -> Arc<Model> {
    let small = model(problem);
    let oscillators = Oscillators::find(&small).unwrap();
    let larger = oscillators.growth(extra).written_into(small.document.clone()).unwrap();
    crate::plan::compile(larger).unwrap().into()
}

#[test]
fn a_low_cut_off_is_doubted_and_cured() {
    let report = run(&fault("truncation"));
    let found = doubted(&report, Kind::Levels);
    let many = fault("truncation")
        .to_string()
        .replace("(3", "(21")
        .replace("[3]", "[21]");
    let many = model(&serde_json::from_str(&many).unwrap());
    let converged = dense::fidelity(&many, &report.attempt.pulse, &[], FactorSet::Testing, 1).unwrap();
    // The check stops once further levels change the error by less than 2%.
    close(found, converged, 0.02 * (1.0 - converged));
    assert!(found < report.model.testing.accept.unwrap());
    let transmon = run(&serde_json::from_str(include_str!("../../../tests/fixtures/transmon-x.json")).unwrap());
    // The check's estimate must agree with a whole test of the same pulse on five levels.
    let mut larger = model(&cured(&transmon)).document.clone();
    larger.set_guess(&transmon.attempt.pulse);
    let retested = run(&with(json!(larger), json!({"training/iterations": 0})));
    close(doubted(&transmon, Kind::Levels), mean_fidelity(&retested), 1e-4);
    let again = run(&cured(&transmon));
    assert_sound(&again);
    // The gallery claims 0.9999 for this transmon.
    assert!(again.model.dimension == 5 && mean_fidelity(&again) > 0.9999);
}

#[test]
fn oscillators_grow_however_they_are_written() {
    let two = |n: usize| {
        let a = |k: usize| {
            if k == 0 {
                format!("kron(destroy({n}), eye(2), eye({n}))")
            } else {
                format!("kron(eye({n}), I, destroy({n}))")
            }
        };
        with(
            fault("truncation"),
            json!({
                "dims": [n, 2, n], "constants": {"a": a(0), "b": a(1)}, "drift/0/operator": "dag(a)*b + dag(b)*a",
                "controls": [{"name": "x", "operator": "a + dag(a)"}],
                "target": {"kind": "gate", "gate": "X", "subspace": [1, 2 * n + n]}
            }),
        )
    };
    let kets = |n: usize| {
        json!({
            "target": {
                "kind": "state",
                "initial": format!("ket({}, {})", 2 * n * n, 3 * n),
                "final": (0..2 * n * n).map(|k| u8::from(k == n + 2)).collect::<Vec<_>>()
            }
        })
    };
    let named = json!({
        "constants": {"N": 3, "a": "kron(destroy(N), eye(2), eye( (N) ))", "b": "kron(eye(N), I, destroy(N*1))"}
    });
    for (small, large) in [
        (two(3), two(5)),
        (with(two(3), named), two(5)),
        (with(two(3), kets(3)), with(two(5), kets(5))),
    ] {
        let expected = model(&large);
        let found = enlarged(&small, 2);
        let [found_kets, expected_kets] = [&found, &expected].map(|model| &model.target.entries[0].nominal);
        assert_eq!(found_kets.inputs, expected_kets.inputs);
        assert_eq!(found_kets.outputs, expected_kets.outputs);
        for (found, expected) in found.terms.iter().zip(&expected.terms) {
            assert_eq!(found.operator.entries, expected.operator.entries);
        }
    }
}

#[test]
fn an_operator_that_is_given_by_its_entries_grows_as_its_ladder_operators_do() {
    let problem = |dims: Value, drift: Value, drive: Value| {
        let controls = json!([{"name": "x", "operator": drive}]);
        let target = json!({"kind": "gate", "gate": "X", "subspace": [0, 1]});
        with(
            fault("truncation"),
            json!({"dims": dims, "constants": null, "drift": [{"operator": drift}], "controls": controls, "target": target}),
        )
    };
    let typed = json!([[0, 1, 0], [1, 0, "sqrt(2)"], [0, "sqrt(2)", 0]]);
    let ladder = json!("destroy(3) + create(3)");
    let duffing = problem(
        json!([7]),
        json!("3*num(7) - 0.1*create(7)^2*destroy(7)^2"),
        json!("destroy(7) + create(7)"),
    );
    let squared = problem(json!([7]), json!("0"), json!("destroy(7) + create(7)"));
    let cases = [
        (
            problem(json!([3]), json!("diag(0, 3, 5.8)"), typed.clone()),
            duffing.clone(),
        ),
        (
            problem(json!([3]), json!("3*num(3) - 0.2*ketbra(3,2,2)"), ladder.clone()),
            duffing.clone(),
        ),
        (
            problem(json!([3]), json!("3*ket(3,1)*dag(ket(3,1)) + 5.8*ketbra(3,2,2)"), typed),
            duffing,
        ),
        // The truncated square is wrong in its last entry, so it is rebuilt before the rest is continued.
        (
            problem(
                json!([3]),
                json!("(destroy(3) + create(3))^2 + 2*ketbra(3,2,2)"),
                ladder,
            ),
            with(
                squared,
                json!({"drift/0/operator": "destroy(7)^2 + create(7)^2 + 2*num(7) + eye(7) + create(7)^2*destroy(7)^2"}),
            ),
        ),
        // A spin 1 beside an oscillator of the same size keeps its levels.
        (
            problem(
                json!([3, 3]),
                json!("kron(jmat(1,'z'), num(3))"),
                json!("kron(jmat(1,'x'), destroy(3) + create(3))"),
            ),
            problem(
                json!([3, 7]),
                json!("kron(jmat(1,'z'), num(7))"),
                json!("kron(jmat(1,'x'), destroy(7) + create(7))"),
            ),
        ),
    ];
    for (small, large) in cases {
        let found = enlarged(&small, 4);
        for (found, expected) in found.terms.iter().zip(&model(&large).terms) {
            close((found.operator.dense() - expected.operator.dense()).norm(), 0.0, 1e-11);
        }
    }
}

#[test]
fn levels_that_are_no_oscillators_are_the_model_itself() {
    let spin = json!({
        "constants": null,
        "drift/0/operator": "jmat(1,'z')^2",
        "controls/0/operator": "jmat(1,'x')",
        "controls/1/operator": "jmat(1,'y')"
    });
    assert!(Oscillators::find(&model(&with(fault("truncation"), spin))).is_none());
    for name in ["lambda-ensemble", "rydberg-cz"] {
        let atom = model_of_text(examples::find(name).unwrap());
        assert!(Oscillators::find(&atom).is_none(), "{name}");
    }
}

#[test]
fn the_top_level_decides_where_the_problem_cannot_grow() {
    // With decay, 64 levels are the most.
    let problem = |guess: f64| {
        json!({
            "version": 1, "dims": [64], "duration": 1, "slices": 1,
            "controls": [{"name": "x", "operator": "destroy(64) + create(64)", "guess": guess}],
            "collapse": [{"operator": "destroy(64)", "rate": 1e-9}],
            "target": {"kind": "state", "initial": "ket(64,0)", "final": format!("coherent(64, -{guess}*i)")},
            "training": {"iterations": 0}, "testing": {"samples": 1, "accept": 0.999}
        })
    };
    let weak = run(&problem(1.0));
    assert_sound(&weak);
    assert_eq!(entry(&weak, Kind::Levels).outcome, Outcome::Passed);
    assert_unchecked(&run(&problem(7.5)), Kind::Levels);
}

#[test]
fn a_costly_decay_is_taken_from_the_test() {
    let problem = |levels: usize| {
        let ladder = |first: &str, second: &str| format!("kron({first}({levels}), {second}({levels}))");
        json!({
            "version": 1, "dims": [levels, levels], "duration": 14, "slices": 14, "substeps": 150,
            "constants": {"a": ladder("destroy", "eye"), "b": ladder("eye", "destroy")},
            "drift": [{"operator": "-0.6*dag(a)^2*a^2 - 0.6*dag(b)^2*b^2"}],
            "controls": [{"name": "x", "operator": "(a + dag(a) + b + dag(b))/2", "guess": "2*pi/T*sin(pi*t/T)^2"}],
            "collapse": [{"operator": "a", "rate": 2e-4}, {"operator": "b", "rate": 2e-4}],
            "target": {"kind": "gate", "gate": "kron(X, X)", "subspace": [0, 1, levels, levels + 1]},
            "training": {"iterations": 0}, "testing": {"samples": 1}
        })
    };
    let check = entry(&run(&problem(3)), Kind::Levels);
    assert!(check.found.text.contains("The decay's part"), "{}", check.found.text);
    let right = mean_fidelity(&run(&with(problem(5), json!({"substeps": 1}))));
    close(check.found.fidelity.unwrap(), right, 0.02 * (1.0 - right));
}
