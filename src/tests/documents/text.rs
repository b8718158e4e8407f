//! Tests the reading and writing of JSON, also when it is broken.

use crate::document::json::readable;
use crate::fixtures::{check, close, example, model, mutated, test, with};
use crate::plan;
use serde_json::{Value, json};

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
    let typed = "\u{feff}// A qubit\n{ \"version\": 1, \"title\": \"a // b, ] #\", /* one\nspin */ \
        \"dims\": [2,], \"duration\": 2*π, # seconds
        \"slices\": 1e1, \"constants\": {\"w\": \"1/T\"}, \"drift\": [{\"operator\": [1 0; 0 −1], \"factor\": −0.5}],
        \"controls\": [{\"name\": \"x\", \"operator\": np.array([[0, -1j], [1j, 0]]), \"bounds\": [-π, π]}, \
            {\"name\": \"y\", \"operator\": {{0, 1}, {1, 0}}},],
        \"target\": {\"kind\": \"state\", \"initial\": [3, 4], \"final\": [0, 1]}, \"training\": {\"iterations\": 1}, \
            \"testing\": {\"samples\": 1,},}";
    let read = plan::read_to_run(typed).unwrap();
    assert_eq!(
        (read.labels().title(), read.slices, read.initial_duration()),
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
