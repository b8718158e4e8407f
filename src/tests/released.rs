//! Opens what earlier releases wrote, and compares it with what is made of it today.
//!
//! Release 125e538 wrote tests/fixtures/v1, and release 3fe0382 wrote the folder of its own name.

use crate::document::{Document, examples};
use crate::fixtures::{close, finish, model, reopen, test, written};
use crate::formats::{Options, import, link};
use crate::plan;
use crate::run::Run;
use crate::training::guess;
use serde::Deserialize;
use serde_json::{Value, json};

/// The files are built into the test, because a browser has no file system to read them from.
macro_rules! fixture {
    ($($path:literal),+) => {
        include_str!(concat!("../../tests/fixtures/", $($path),+))
    };
}

macro_rules! results_of_3fe0382 {
    ($($name:literal),+) => {
        [$(($name, fixture!("3fe0382/results/", $name, ".json"))),+]
    };
}

const RESULT: &str = fixture!("v1/result.json");
const EVERY_ANALYSIS: &str = fixture!("v1/every-analysis.json");
const PROOFS: &str = fixture!("3fe0382/results/proofs.json");
const RESULTS: [(&str, &str); 7] = results_of_3fe0382!(
    "proofs",
    "baselines",
    "sweep",
    "parameters",
    "shapes",
    "targets",
    "doubts"
);

/// The native build fuses multiply and add and the browser's does not, so each step rounds differently by 1e-16.
/// Over the thousands of steps in one evaluation of J, that adds up to no more than this.
const ONE_EVALUATION: f64 = 1e-12;

/// A flow or a search feeds each evaluation into the next, for up to a thousand of them.
const MANY_EVALUATIONS: f64 = 1e3 * ONE_EVALUATION;

/// These keys hold sentences, which a later release may word anew.
const SENTENCES: [&str; 6] = ["stop", "advice", "warning", "text", "reason", "notices"];

fn parse(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

/// Everything in `stored` must be in `found`, which may have more keys.
fn assert_holds(found: &Value, stored: &Value, tolerance: f64, place: &str) {
    match stored {
        Value::Object(keys) => {
            for (key, value) in keys {
                let place = format!("{place}.{key}");
                let found = found.get(key).unwrap_or_else(|| panic!("{place} is missing"));
                if !SENTENCES.contains(&key.as_str()) {
                    assert_holds(found, value, tolerance, &place);
                }
            }
        }
        Value::Array(items) => {
            assert_eq!(found.as_array().map(Vec::len), Some(items.len()), "{place}");
            for (k, item) in items.iter().enumerate() {
                assert_holds(&found[k], item, tolerance, &format!("{place}[{k}]"));
            }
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

/// Opening `text` must keep the stored problem and pulse bit for bit, and must make the rest of the result again.
fn assert_opens_whole(text: &str, stored: &str, name: &str) {
    let opened = written(&reopen(text));
    let mut stored = parse(stored);
    assert_eq!(opened["problem"], stored["problem"], "{name}");
    assert_eq!(opened["pulse"], stored["pulse"], "{name}");

    // A standard pulse is calibrated anew to a maximum of J. An error ε in J moves a maximum by about √ε.
    if stored.pointer("/problem/testing/baselines").is_some() {
        let comparison = stored["testing"].as_object_mut().unwrap().remove("comparison").unwrap();
        let tolerance = ONE_EVALUATION.sqrt();
        assert_holds(&opened["testing"]["comparison"], &comparison, tolerance, "comparison");
    }
    // The releases split the error wrongly among its causes. So the budget keeps its keys, but not their numbers.
    if let Some(budget) = stored["testing"]
        .as_object_mut()
        .and_then(|testing| testing.remove("budget"))
    {
        assert_holds(&opened["testing"]["budget"], &budget, f64::INFINITY, "budget");
    }
    // The releases stopped at the first finer model, so a doubt keeps its kind but not its number. They also gave added
    // levels no anharmonicity unless it was spelled with `destroy`, so the one doubt about `shapes` was false.
    if let Some(doubts) = stored["testing"]
        .as_object_mut()
        .and_then(|testing| testing.remove("doubts"))
    {
        let true_doubts = if name == "shapes" { json!([]) } else { doubts };
        assert_holds(&opened["testing"]["doubts"], &true_doubts, f64::INFINITY, name);
    }
    assert_holds(&opened, &stored, MANY_EVALUATIONS, name);
}

fn unpacked(link: &Value) -> String {
    link::unpack(link.as_str().unwrap()).unwrap()
}

/// Every release has links of these forms: to a problem as plain JSON, to a compressed problem, and to each example.
fn assert_problem_links_open(links: &Value, result: &str) {
    for form in ["json", "problem"] {
        assert_eq!(parse(&unpacked(&links[form])), parse(result)["problem"], "{form}");
    }
    for link in links["examples"].as_array().unwrap() {
        let (_, name) = link.as_str().unwrap().split_once("#example=").unwrap();
        examples::find(name).unwrap();
    }
}

/// Imports a pulse file into a result's problem, compares it with that result's pulse, and returns the notices.
fn import_and_compare(file: &str, result: &str, tolerance: f64) -> Vec<String> {
    let stored = parse(result);
    let mut document = model(&stored["problem"]).document.clone();
    let notices = import(&mut document, file, &Options::default()).unwrap();
    let model = plan::compile(document).unwrap();
    let pulse = serde_json::to_value(model.labels().named_pulse(&guess(&model, 0))).unwrap();
    assert_holds(&pulse, &stored["pulse"], tolerance, "pulse");
    notices
}

/// A problem with its history under gradient flow.
#[derive(Deserialize)]
struct Flow {
    /// This is no `Value`, which in a browser would sort the constants, and so break those that use an earlier one.
    problem: Document,
    performance: Value,
}

fn assert_flows_as_stored(flows: &str, count: usize) {
    let flows: Vec<Flow> = serde_json::from_str(flows).unwrap();
    assert_eq!(flows.len(), count);
    for Flow { problem, performance } in flows {
        let title = problem.title.clone().unwrap();
        let model = plan::compile_to_run(problem).unwrap();
        let history = finish(Run::new(model.into())).attempt.performance;
        close(history[0], performance[0].as_f64().unwrap(), ONE_EVALUATION);
        assert_holds(&history.into(), &performance, MANY_EVALUATIONS, &title);
    }
}

#[test]
fn a_result_and_its_link_open() {
    let stored = parse(RESULT);
    for text in [RESULT.into(), link::unpack(fixture!("v1/result-link.txt")).unwrap()] {
        let opened = written(&reopen(&text));
        assert_eq!(opened["problem"], stored["problem"]);
        assert_eq!(opened["pulse"], stored["pulse"]);
        for key in ["performance", "rejections", "restarts"] {
            assert_eq!(opened["training"][key], stored["training"][key], "{key}");
        }
        for key in ["/mean_fidelity", "/points", "/worst_case/fidelity"] {
            let found = opened["testing"].pointer(key).unwrap();
            assert_holds(found, stored["testing"].pointer(key).unwrap(), MANY_EVALUATIONS, key);
        }
    }
}

#[test]
fn a_result_with_every_analysis_opens_whole() {
    assert_opens_whole(EVERY_ANALYSIS, EVERY_ANALYSIS, "every analysis");
}

#[test]
fn each_result_of_3fe0382_opens_whole() {
    for (name, result) in RESULTS {
        assert_opens_whole(result, result, name);
    }
}

#[test]
fn the_files_that_the_page_saved_open_whole() {
    let downloaded = fixture!("3fe0382/page/result.json");
    assert_opens_whole(downloaded, downloaded, "the download");
    assert_opens_whole(
        fixture!("3fe0382/page/shared-pulse.json"),
        downloaded,
        "the shared pulse",
    );
}

#[test]
fn each_link_form_holds_its_document() {
    let links = parse(fixture!("v1/links.json"));
    assert_problem_links_open(&links, EVERY_ANALYSIS);
    assert_opens_whole(&unpacked(&links["result"]), EVERY_ANALYSIS, "every analysis");
}

#[test]
fn each_link_of_3fe0382_holds_its_document() {
    let links = parse(fixture!("3fe0382/links.json"));
    assert_problem_links_open(&links, PROOFS);
    for (name, result) in RESULTS {
        assert_opens_whole(&unpacked(&links["results"][name]), result, name);
    }
    assert_opens_whole(&unpacked(&links["tab"]), PROOFS, "the link to a tab");
    let swept = parse(&unpacked(&links["sweep"]));
    assert_eq!(swept["testing"]["sweep"]["over"], "duration");
}

/// The scripts and the OpenPulse programs are for other tools, so tests/interop runs them.
#[test]
fn each_pulse_file_gives_the_pulse_back() {
    // A table holds every digit, and a change of units rounds a few times.
    let converted = 1e-13;
    // A Bruker shape holds seven digits, so its phase is off by up to 5e-5 degrees.
    let seven_digits = 2e-5;
    let files = [
        (fixture!("v1/pulses/pulse.csv"), EVERY_ANALYSIS, 0.0),
        (fixture!("v1/pulses/qutip.txt"), EVERY_ANALYSIS, 0.0),
        (fixture!("v1/pulses/qctrl.csv"), EVERY_ANALYSIS, converted),
        (fixture!("v1/pulses/bruker.shape"), EVERY_ANALYSIS, seven_digits),
        (fixture!("3fe0382/pulses/pulse.csv"), PROOFS, 0.0),
        (fixture!("3fe0382/pulses/qutip.txt"), PROOFS, 0.0),
        (fixture!("3fe0382/pulses/qctrl.csv"), PROOFS, converted),
        (fixture!("3fe0382/pulses/bruker.shape"), PROOFS, seven_digits),
    ];
    for (file, result, tolerance) in files {
        assert_eq!(import_and_compare(file, result, tolerance), [""; 0]);
    }

    // This table has two rows for each slice, so the import says that it resamples them.
    let notices = import_and_compare(fixture!("3fe0382/pulses/lab-units.csv"), PROOFS, converted);
    assert!(!notices.is_empty());
}

#[test]
fn every_example_starts_and_flows_as_it_did() {
    assert_flows_as_stored(fixture!("v1/gradient-flow.json"), 10);
    assert_flows_as_stored(fixture!("3fe0382/gradient-flow.json"), 13);
}
