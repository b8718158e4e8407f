//! Tests numbers as people write them in a problem: their commas, their printouts and the kinds of their units.

use crate::document::json::typed;
use crate::fixtures::{close, finish, mean_fidelity, model, qubit, reopen, run, test, with};
use crate::plan;
use crate::run::Run;
use crate::training::guess;
use serde_json::{Value, json};

macro_rules! problem {
    ($name:literal) => {
        include_str!(concat!("../../../tests/fixtures/faults/", $name, ".json"))
    };
}

fn refusal(text: &str) -> String {
    plan::read_to_run(text)
        .err()
        .unwrap_or_else(|| panic!("{text}"))
        .to_string()
}

#[test]
fn numpy_s_diagonal_with_an_offset_is_a_jump_operator() {
    let problem = serde_json::from_str(problem!("numpy-diag")).unwrap();
    // The population decays at the rate 10 for a time of 1, and the fidelity is the root of what has arrived.
    close(mean_fidelity(&run(&problem)), (1.0 - (-10.0_f64).exp()).sqrt(), 1e-9);
}

#[test]
fn a_wrapped_printout_is_a_guess_or_a_bound() {
    let problem: Value = serde_json::from_str(problem!("numpy-printout")).unwrap();
    for (k, value) in guess(&model(&problem), 0).controls.into_iter().enumerate() {
        close(value, (k as f64 + 1.0).sin(), 1e-8);
    }
    let square = "[1. 2.\n 3. 4.]";
    let changes = json!({"slices": 4, "controls/0/guess": square, "controls/0/bounds": [0, "1\n2\n3\n4"]});
    assert_eq!(guess(&model(&with(problem, changes)), 0).controls, [1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn an_ambiguous_comma_is_asked_about() {
    let quoted = with(qubit(), json!({"duration": "1,500"})).to_string();
    for text in [problem!("thousands"), &quoted, &quoted.replace("\"1,500\"", "1,500")] {
        assert!(refusal(text).contains("write 1.500 or 1500"), "{}", refusal(text));
    }
    assert!(refusal(problem!("thousands")).starts_with("drift[0].operator"));
    let decimal = quoted.replace("\"1,500\"", "1,5");
    assert_eq!(plan::read_to_run(&decimal).unwrap().initial_duration(), 1.5);
}

#[test]
fn a_stored_result_opens_although_its_numbers_are_now_refused() {
    let in_megahertz = with(
        qubit(),
        json!({"units/time": "ns", "duration": "5 MHz", "training/iterations": 0}),
    );
    for text in [problem!("thousands"), &in_megahertz.to_string()] {
        assert!(plan::read_to_run(text).is_err());
        let stored = finish(Run::new(plan::compile(typed(text).unwrap()).unwrap().into()));
        assert_eq!(mean_fidelity(&reopen(&stored.to_json())), mean_fidelity(&stored));
    }
}

#[test]
fn a_second_key_in_a_choice_is_unknown_and_no_bad_json() {
    assert!(refusal(problem!("extra-key")).starts_with("controls[0].filter.feedback: unknown key `feedback`"));
    let objective = with(qubit(), json!({"training/objective": {"cvar": 0.1, "weight": 2}}));
    assert!(refusal(&objective.to_string()).contains("unknown key `weight`"));
    for choice in [json!(3), json!({}), json!(["state"])] {
        let message = refusal(&with(qubit(), json!({"target/kind": choice})).to_string());
        assert!(
            message.starts_with("target.kind must be one of its choices"),
            "{message}"
        );
    }
}

#[test]
fn a_unit_of_the_wrong_kind_is_refused() {
    let in_ns = with(
        qubit(),
        json!({"units/time": "ns", "constants": {"T1": "40 ns", "rabi": "2*pi*5 MHz"}}),
    );
    let noise = json!({
        "name": "gain", "distribution": "normal", "mean": 1, "sd": 0.1, "samples": 2, "correlation_time": "1 kHz"
    });
    let cases = [
        (
            json!({"duration": "5 MHz"}),
            "duration must be a time, found a frequency",
        ),
        (
            json!({"duration": "rabi/2"}),
            "duration must be a time, found a frequency",
        ),
        (json!({"duration": "90 deg"}), "duration must be a time, found an angle"),
        (json!({"duration": "5 ns + 1 MHz"}), "cannot be added"),
        (
            json!({"duration": "L", "parameters": [{"name": "L", "guess": "5 MHz", "bounds": [0.001, 1]}]}),
            "duration must be a time",
        ),
        (json!({"uncertainties/0": noise}), "correlation_time must be a time"),
        (
            json!({"collapse": [{"operator": "Z", "rate": "T1"}]}),
            "collapse[0].rate must be a rate",
        ),
        (
            json!({"drift": [{"operator": "5 ns*Z"}]}),
            "drift[0].operator must be a rate",
        ),
        (
            json!({"controls/0": {"name": "x", "operator": "X", "guess": "5 ns"}}),
            "controls[0].guess must be a rate",
        ),
        (
            json!({"drift": [{"operator": "1 kHz*Z", "factor": "rabi"}]}),
            "drift[0].factor must be without a unit",
        ),
        (
            json!({"constraints/bandwidth": "5 ns"}),
            "constraints.bandwidth must be a frequency",
        ),
        (
            json!({"testing/accept": "0.5 ns"}),
            "testing.accept must be a number without a unit",
        ),
    ];
    for (changes, message) in cases {
        let found = refusal(&with(in_ns.clone(), changes).to_string());
        assert!(found.contains(message), "{found}");
    }
    // A number without a unit may be of any kind, so none of these is known to be wrong.
    for changes in [
        json!({"duration": "pi/rabi"}),
        json!({"duration": "90 deg/0.1"}),
        json!({"constants/chirp": 0.01, "duration": "rabi/chirp"}),
        json!({"collapse": [{"operator": "sqrt(1/T1)*Z"}, {"operator": "X", "rate": "max(1/T1, 0)"}]}),
        json!({"drift": [{"operator": "Z", "factor": "0.01*(t - 2 ns)"}, {"operator": "rabi^2/(1 GHz)*Z"}]}),
        json!({"controls/0": {"name": "x", "operator": "1 MHz*X", "guess": "rabi/(1 MHz)"}}),
    ] {
        model(&with(in_ns.clone(), changes));
    }
}
