//! What release 125e538 wrote, in tests/fixtures/v1, against what is made of it today.

use crate::fixtures::{close, model, reopen, run, test, written};
use crate::formats::{Options, import, link};
use crate::plan;
use crate::training::guess;
use serde_json::Value;

const RESULT: &str = include_str!("../../tests/fixtures/v1/result.json");
const EVERY_ANALYSIS: &str = include_str!("../../tests/fixtures/v1/every-analysis.json");

fn parse(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

/// Everything in `stored` must be in `found`, which may have more keys. Sentences may be worded anew.
fn assert_holds(found: &Value, stored: &Value, tolerance: f64, place: &str) {
    match stored {
        Value::Object(keys) => {
            for (key, value) in keys {
                let found = found.get(key).unwrap_or_else(|| panic!("{place}.{key} is missing"));
                if !["stop", "advice", "warning"].contains(&key.as_str()) {
                    assert_holds(found, value, tolerance, &format!("{place}.{key}"));
                }
            }
        }
        Value::Array(items) => {
            assert_eq!(found.as_array().map(Vec::len), Some(items.len()), "{place}");
            items
                .iter()
                .enumerate()
                .for_each(|(k, item)| assert_holds(&found[k], item, tolerance, &format!("{place}[{k}]")));
        }
        Value::Number(number) => {
            let difference = found.as_f64().zip(number.as_f64()).map(|(a, b)| (a - b).abs());
            assert!(
                difference.is_some_and(|difference| difference <= tolerance),
                "{place}: {found}, not {stored}"
            );
        }
        _ => assert_eq!(found, stored, "{place}"),
    }
}

#[test]
fn a_result_and_its_link_open() {
    let stored = parse(RESULT);
    for text in [
        RESULT.into(),
        link::unpack(include_str!("../../tests/fixtures/v1/result-link.txt")).unwrap(),
    ] {
        let opened = written(&reopen(&text));
        for key in [
            "/problem",
            "/pulse",
            "/training/performance",
            "/training/rejections",
            "/training/restarts",
        ] {
            assert_eq!(opened.pointer(key), stored.pointer(key), "{key}");
        }
        for key in [
            "/testing/mean_fidelity",
            "/testing/points",
            "/testing/worst_case/fidelity",
        ] {
            assert_holds(opened.pointer(key).unwrap(), stored.pointer(key).unwrap(), 1e-9, key);
        }
    }
}

#[test]
fn a_result_with_every_analysis_opens_whole() {
    let opened = written(&reopen(EVERY_ANALYSIS));
    let stored = parse(EVERY_ANALYSIS);
    assert_eq!(
        (&opened["problem"], &opened["pulse"]),
        (&stored["problem"], &stored["pulse"])
    );
    assert_holds(&opened, &stored, 1e-9, "");
}

#[test]
fn each_link_form_holds_its_document() {
    let links = parse(include_str!("../../tests/fixtures/v1/links.json"));
    let stored = parse(EVERY_ANALYSIS);
    let held = |form: &str| link::unpack(links[form].as_str().unwrap()).unwrap();
    for form in ["json", "problem"] {
        assert_eq!(parse(&held(form)), stored["problem"], "{form}");
    }
    assert_holds(&written(&reopen(&held("result"))), &stored, 1e-9, "");
    for link in links["examples"].as_array().unwrap() {
        crate::document::examples::find(link.as_str().unwrap().split_once("#example=").unwrap().1).unwrap();
    }
}

/// The script and the OpenPulse program are for other tools, and tests/interop runs them.
#[test]
fn each_pulse_file_gives_the_pulse_back() {
    let files = [
        (include_str!("../../tests/fixtures/v1/pulses/pulse.csv"), 0.0),
        (include_str!("../../tests/fixtures/v1/pulses/qutip.txt"), 0.0),
        (include_str!("../../tests/fixtures/v1/pulses/qctrl.csv"), 1e-13),
        (include_str!("../../tests/fixtures/v1/pulses/bruker.shape"), 2e-5),
    ];
    let stored = parse(EVERY_ANALYSIS);
    for (text, tolerance) in files {
        let mut document = model(&stored["problem"]).document.clone();
        assert_eq!(import(&mut document, text, &Options::default()).unwrap(), [""; 0]);
        let model = plan::compile(document).unwrap();
        let pulse = serde_json::to_value(model.labels().named_pulse(&guess(&model, 0))).unwrap();
        assert_holds(&pulse, &stored["pulse"], tolerance, "pulse");
    }
}

#[test]
fn every_example_starts_and_flows_as_it_did() {
    let cases = parse(include_str!("../../tests/fixtures/v1/gradient-flow.json"));
    assert_eq!(cases.as_array().unwrap().len(), 10);
    for case in cases.as_array().unwrap() {
        let history = run(&case["problem"]).attempt.performance;
        close(history[0], case["performance"][0].as_f64().unwrap(), 1e-12);
        assert_holds(
            &history.into(),
            &case["performance"],
            1e-9,
            case["problem"]["title"].as_str().unwrap(),
        );
    }
}
