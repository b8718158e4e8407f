//! Tests gates as a lab scores them: up to Z rotations, and with other subsystems traced out.

use super::bare;
use super::mixed::{check_gradients, simulate};
use crate::analysis::Proof;
use crate::compute::tasks::Sensitivity;
use crate::compute::{Engine, Samples};
use crate::fixtures::{
    check, close, difference, drive, fault_text, finish, gate_mixes, model, model_of_text, numbers, put_on_lines,
    reopen, run, test, with, written,
};
use crate::math::Signal;
use crate::math::vectors::dot;
use crate::model::Point;
use crate::plan;
use crate::run::Run;
use crate::training::guess;
use proptest::prop_oneof;
use serde_json::{Value, json};
use std::cell::Cell;
use std::f64::consts::{PI, TAU};

/// Two qubits that idle for a time of 1 under this Hamiltonian, and should make a CZ gate up to Z rotations.
fn idle_pair(hamiltonian: &str, changes: Value) -> Value {
    let pair = bare(json!({
        "dims": [2, 2], "duration": 1,
        "constants": {"na": "kron(num(2), I)", "nb": "kron(I, num(2))"},
        "drift": [{"operator": hamiltonian}],
        "controls": [{"name": "x", "operator": "na*nb", "guess": 0}],
        "target": {"kind": "gate", "gate": "CZ", "free_z": "shared"},
        "training/iterations": 0
    }));
    with(pair, changes)
}

fn tested(problem: &Value) -> Value {
    written(&run(problem))["testing"].clone()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_z_phases_and_the_conditional_phase_follow_their_formulas() {
    // The conditional phase is ε too large. The best angles share that out, which leaves ±ε/4 on each level.
    let excess = 0.2;
    for free_z in ["shared", "each"] {
        // Decay at the rate 0 changes nothing, but density matrices are then propagated.
        for collapse in [json!([]), json!([{"operator": "na", "rate": 0}])] {
            let changes = json!({"target/free_z": free_z, "collapse": collapse});
            let testing = tested(&idle_pair("-(2.5*na - 0.7*nb + (pi + 0.2)*na*nb)", changes));
            close(number(&testing["mean_fidelity"]), f64::cos(excess / 4.0), 1e-10);
            close(number(&testing["z_phases"][0]), 2.5 + excess / 2.0, 1e-9);
            close(number(&testing["z_phases"][1]), -0.7 + excess / 2.0, 1e-9);
            close(number(&testing["conditional_phase"]), PI + excess, 1e-9);
        }
    }
}

#[test]
fn the_best_phases_are_found_far_from_the_gate() {
    // The identity is a saddle at the angles 0, where F = 1/2. With both at ±π/2, F = cos(π/4).
    let testing = tested(&idle_pair("0*na", json!({})));
    close(number(&testing["mean_fidelity"]), f64::cos(PI / 4.0), 1e-10);
}

#[test]
fn shared_phases_leave_the_spread_that_phases_for_each_sample_remove() {
    let spread = json!({
        "uncertainties": [{"name": "shift", "distribution": "values", "values": [0.1, 0.5]}],
        "drift": [{"operator": "pi*na*nb"}, {"operator": "-na", "factor": "shift"}],
        "testing/samples": 6
    });
    let shared = idle_pair("0*na", spread);
    let testing = tested(&shared);
    close(number(&testing["z_phases"][0]), 0.3, 1e-9);
    close(number(&testing["mean_fidelity"]), f64::cos(0.1), 1e-10);
    let testing = tested(&with(shared, json!({"target/free_z": "each"})));
    close(number(&testing["min_fidelity"]), 1.0, 1e-10);
}

#[test]
fn a_flux_gate_is_not_blamed_for_its_z_phases() {
    let scores = |problem: &str| finish(Run::new(model_of_text(problem))).scores.unwrap();
    let error = |problem: &str| 1.0 - scores(problem).statistics.mean;
    let problem = fault_text("verdict/z-phases");
    close(error(problem), 1.2e-2, 0.05e-2);
    let calibrated = problem.replace(r#""kind": "gate""#, r#""kind": "gate", "free_z": "each""#);
    close(error(&calibrated), 4.8e-4, 0.05e-4);
}

#[test]
fn a_pinned_pulse_and_a_standard_one_get_their_own_phases() {
    // Without a drift, a turn by π about any axis in the xy plane is an X gate up to a Z rotation.
    let report = run(&bare(json!({
        "controls": [{"name": "x", "operator": "X/2", "guess": 1}, {"name": "y", "operator": "Y/2", "guess": 0}],
        "target": {"kind": "gate", "gate": "X", "free_z": "shared"},
        "training/iterations": 0,
        "testing/compare": [{"label": "About y", "pulse": {"y": "pi/2"}}],
        "testing/baselines": ["gaussian"]
    })));
    let testing = &written(&report)["testing"];
    let compared = testing["comparison"].as_array().unwrap();
    for label in ["About y", "Gaussian"] {
        let pulse = compared.iter().find(|pulse| pulse["label"] == label).unwrap();
        close(number(&pulse["statistics"]["mean"]), 1.0, 1e-9);
    }
    assert!(compared.iter().all(|pulse| pulse["label"] != "Initial guess"));
}

#[test]
fn every_method_trains_a_gate_up_to_its_z_phases() {
    // The control also turns both qubits, so no pulse makes the plain CZ.
    let controls = json!([{"name": "x", "operator": "na*nb + 0.37*na - 0.81*nb", "guess": 2}]);
    for (free_z, method) in [("shared", "least-squares"), ("shared", "lbfgs"), ("each", "auto")] {
        let training = json!({"iterations": 50, "method": method});
        let changes = json!({"controls": controls, "target/free_z": free_z, "training": training});
        let testing = tested(&idle_pair("0*na", changes));
        close(number(&testing["mean_fidelity"]), 1.0, 1e-9);
        close(number(&testing["z_phases"][0]), -0.37 * PI, 1e-4);
        close(number(&testing["z_phases"][1]), 0.81 * PI, 1e-4);
    }
}

/// A qubit that idles for a time of 1 beside a mode, each of whose quanta shifts it by 0.3.
fn beside_a_mode(changes: Value) -> Value {
    let problem = json!({
        "dims": [12, 2], "drift": [{"operator": "0.3*kron(dag(destroy(12))*destroy(12), num(2))"}],
        "duration": 1, "controls": [{"name": "x", "operator": "kron(eye(12), X)", "guess": 0}],
        "target": {"kind": "gate", "gate": "I", "on": [1], "others": "thermal_dm(12, 0.1)"},
        "training/iterations": 0
    });
    with(bare(problem), changes)
}

#[test]
fn a_thermal_mode_dephases_a_qubit_by_its_characteristic_function() {
    // The coherence is multiplied by c = ⟨exp(−iθn)⟩ = 1/(1 + n̄(1 − exp(−iθ))). The process fidelity is (1 + Re c)/2,
    // and (1 + |c|)/2 after the best Z rotation.
    let coherence = (1.0 + 0.1 * (1.0 - num_complex::Complex64::cis(-0.3))).inv();
    for collapse in [json!([]), json!([{"operator": "kron(eye(12), Z)", "rate": 0}])] {
        let problem = beside_a_mode(json!({"collapse": collapse}));
        close(
            number(&tested(&problem)["mean_performance"]),
            (1.0 + coherence.re) / 2.0,
            1e-9,
        );
        for free_z in ["shared", "each"] {
            let testing = tested(&with(problem.clone(), json!({"target/free_z": free_z})));
            close(
                number(&testing["mean_performance"]),
                (1.0 + coherence.norm()) / 2.0,
                1e-9,
            );
            close(number(&testing["z_phases"][0]), coherence.arg(), 1e-9);
        }
    }
    close(
        number(&tested(&beside_a_mode(json!({"target/others": null})))["mean_fidelity"]),
        1.0,
        1e-10,
    );
}

#[test]
fn too_few_levels_for_the_others_state_raise_a_doubt() {
    let problem = beside_a_mode(json!({"target/others": "thermal_dm(12, 1)", "testing/accept": 0.5}));
    let report = run(&serde_json::from_str(&problem.to_string().replace("12", "3")).unwrap());
    assert_eq!(written(&report)["testing"]["doubts"][0]["kind"], "levels");
}

#[test]
fn the_order_of_on_is_the_order_of_the_gate_s_qubits() {
    // The last subsystem flips the first, and the qutrit between them idles. Its level 2 is no leakage.
    let flip = |on: [usize; 2]| {
        tested(&bare(json!({
            "dims": [2, 3, 2], "duration": 1,
            "controls": [{"name": "x", "operator": "kron(X - 1, eye(3), num(2))/2", "guess": PI}],
            "target": {"kind": "gate", "gate": "CNOT", "on": on, "others": "ket(3, 2)"},
            "training/iterations": 0
        })))
    };
    close(number(&flip([2, 0])["mean_fidelity"]), 1.0, 1e-10);
    close(number(&flip([2, 0])["leakage"]), 0.0, 1e-10);
    close(number(&flip([0, 2])["mean_fidelity"]), 0.25, 1e-10);
}

#[test]
fn an_iswap_has_no_conditional_phase_until_its_qubits_shift_each_other() {
    let hamiltonian = "-pi/4*(kron(X, X) + kron(Y, Y)) - 0.1*na*nb";
    let testing = tested(&idle_pair(hamiltonian, json!({"target/gate": "ISWAP", "duration": 1})));
    close(number(&testing["conditional_phase"]).rem_euclid(TAU), 0.1, 1e-9);
    assert!(tested(&idle_pair(hamiltonian, json!({"target/gate": "CNOT"})))["conditional_phase"].is_null());
}

#[test]
fn the_gradient_by_the_variables_is_the_dense_finite_difference() {
    let problems = prop_oneof![gate_mixes(), put_on_lines(gate_mixes())];
    // The last variables are the shared Z phases.
    check_gradients(100, problems, &[0..16, 16..20, 20..24]);
}

#[test]
fn the_sensitivities_of_searches_are_the_dense_finite_difference() {
    check(2, 50, (gate_mixes(), numbers(3)), |(problem, direction)| {
        let model = model(&problem);
        let engine = Engine::new(model.clone());
        let pulse = guess(&model, 1);
        let point = |shift: f64| -> Point {
            let moved = |k: usize| Signal::Steady(model.uncertainties[k].nominal() + shift * direction[k]);
            (0..3).map(moved).collect()
        };
        let found = drive(
            &engine,
            engine.compute(&pulse, Samples::Listed(vec![point(0.0)]), Sensitivity),
        );
        let slopes: Vec<f64> = found[0].slopes.iter().map(|slopes| slopes.iter().sum()).collect();
        let power = if model.target.has_root() { 2 } else { 1 };
        let value = |shift| simulate(&model, &pulse, &point(shift)).fidelity.powi(power);
        close(dot(&slopes, &direction), difference(value, 1e-4), 1e-7);
    });
}

#[test]
fn every_analysis_runs_no_search_passes_a_proof_and_the_result_opens_again() {
    let proved = Cell::new(0);
    check(3, 16, gate_mixes(), |mut problem| {
        // A proof needs real factors, and a target that is the same for all samples.
        let target = problem["target"].to_string();
        problem["target"] = serde_json::from_str(&target.replace("shift", "0.02").replace("gain", "1")).unwrap();
        let testing = json!({
            "samples": 5, "proof": true, "adversary": true, "worst_case": true,
            "views": ["budget", "comparison", "dynamics", "self_check"]
        });
        let noise = json!({"name": "noise", "distribution": "uniform", "min": -0.05, "max": 0.05, "samples": 1});
        let report = run(&with(
            problem,
            json!({
                "testing": testing,
                "uncertainties/0": {"name": "gain", "distribution": "values", "values": [1]},
                "uncertainties/2": noise,
                "drift/1/factor": "gain*sin(z)"
            }),
        ));
        let result = written(&report);
        let testing = &result["testing"];
        let proof = report.findings.get::<Proof>().unwrap();
        for (bound, search) in [(&proof.steady, "worst_case"), (&proof.paths, "adversary")] {
            assert!(
                bound
                    .fidelity
                    .is_none_or(|bound| bound <= number(&testing[search]["fidelity"]))
            );
            let is_refused = bound.reason.as_ref().is_some_and(|reason| reason.contains("`each`"));
            assert_eq!(is_refused, report.model.target.fits_z_to_each());
        }
        proved.set(proved.get() + usize::from(proof.steady.fidelity.is_some()));
        assert!(number(&testing["self_check"]["dense_difference"]) < 1e-8);
        assert_eq!(written(&reopen(&report.to_json())), result);
    });
    // This count is no tolerance. It shows that the property was tested on bounds that exist.
    assert!(proved.get() >= 4, "only {proved:?} of 16 have a proof");
}

#[test]
fn each_refusal_names_its_place_and_its_reason() {
    for (changes, place, reason) in [
        (json!({"target/on": []}), "target.on", "from 1 to 8"),
        (json!({"target/on": [2]}), "target.on[0]", "from 0 to 1"),
        (json!({"target/on": [1, 1]}), "target.on[1]", "duplicate"),
        (json!({"target/on": null}), "target.others", "without `on`"),
        (json!({"target/on": [0, 1]}), "target.others", "no other subsystem"),
        (json!({"target/subspace": [0, 1]}), "target.subspace", "with `on`"),
        (json!({"target/gate": "CZ"}), "target.gate", "`on`"),
        (json!({"target/others": "ket(24, 0)"}), "target.others", "12 levels"),
        (
            json!({"target/others": "num(12) - 1"}),
            "target.others",
            "negative eigenvalue",
        ),
        (
            json!({"target/others": "thermal_dm(12, -1)"}),
            "target.others",
            "not negative",
        ),
        (
            json!({"parameters": [{"name": "p", "guess": 1}], "target/others": "thermal_dm(12, p)"}),
            "target.others",
            "must not depend",
        ),
        (json!({"target/phase": "fixed"}), "target.phase", "no global phase"),
        (
            json!({"target/phase": "fixed", "target/free_z": "each"}),
            "target.phase",
            "`free_z`",
        ),
        (
            json!({"target": {"kind": "gate", "gate": "eye(24)", "free_z": "shared"}}),
            "target.free_z",
            "24 levels",
        ),
        (
            json!({"target/kind": "state", "target/gate": null}),
            "target.on",
            "a state target",
        ),
        (
            json!({"training": {"iterations": 1, "method": "least-squares"}}),
            "training.method",
            "`on` leaves subsystems out",
        ),
        (
            json!({"target/free_z": "each", "training": {"iterations": 1, "objective": "adversary"}}),
            "training.objective",
            "`each`",
        ),
    ] {
        let error = plan::read_to_run(&beside_a_mode(changes.clone()).to_string()).unwrap_err();
        let text = error.to_string();
        assert!(text.starts_with(place) && text.contains(reason), "{changes}: {text}");
    }
}
