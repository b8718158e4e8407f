//! Tests on random mixes that what passes the check runs to its end, and that all that a run writes opens again.

use crate::document::json::Source;
use crate::fixtures::{check, close, fault, finish, reopen, requests, run, test, with, written};
use crate::formats::{self, Format, Options, link};
use crate::plan;
use crate::report::{Report, Saved};
use crate::run::Run;
use crate::training::{check_feasible, feasible_guess};
use serde_json::{Value, json};
use std::cell::Cell;
use std::sync::Arc;

/// Runs a problem, unless `slc check` refuses it.
fn run_if_valid(problem: &Value) -> Option<Report> {
    let model = plan::read_to_run(&problem.to_string()).ok()?;
    if model.training.iterations > 0 {
        check_feasible(&model, &feasible_guess(&model, 0)).ok()?;
    }
    let mut run = Run::new(Arc::new(model));
    run.drive_alone(&mut |_| true)
        .unwrap_or_else(|error| panic!("{error}: {problem}"));
    Some(run.report())
}

/// Checks a property on the valid ones of these many requests. At least one must be valid, or nothing was tested.
fn check_valid_runs(seed: usize, cases: u32, property: impl Fn(&Value, &Report)) {
    let valid = Cell::new(0);
    check(seed, cases, requests(), |problem| {
        if let Some(report) = run_if_valid(&problem) {
            valid.update(|count| count + 1);
            property(&problem, &report);
        }
    });
    assert!(valid.get() > 0);
}

#[test]
fn what_passes_the_check_gives_all_that_it_asks_for() {
    check_valid_runs(5, 60, |problem, report| {
        let failures = report
            .notices
            .iter()
            .filter(|notice| notice.contains("could not be made"));
        assert_eq!(failures.collect::<Vec<_>>(), [""; 0], "{problem}");
        assert!(report.scores.is_some() && report.unfinished.is_none());
        for analysis in &report.model.testing.analyses {
            assert!(report.findings.0.contains_key(analysis), "{analysis:?}: {problem}");
        }
        let points = report.sweep.as_ref().map_or(0, |sweep| sweep.points.len());
        assert_eq!(points, plan::memory::sweep_points(&report.model));
    });
}

#[test]
fn all_that_a_run_writes_opens_again() {
    check_valid_runs(6, 40, |problem, report| {
        let mut stored = written(report);
        let mut opened = written(&reopen(&report.to_json()));
        // Training found these two on its way to a gradient, which rounds otherwise than scoring alone.
        for key in ["objective", "worst_performance"] {
            let [before, after] = [&mut stored, &mut opened].map(|result| result["training"][key].take());
            close(after.as_f64().unwrap(), before.as_f64().unwrap(), 1e-12);
        }
        assert_eq!(opened, stored, "{problem}");

        let linked = link::unpack(&link::pack(&Saved::new(report).to_json()).unwrap()).unwrap();
        assert_eq!(
            Report::read(&Source::new(&linked).unwrap()).unwrap().attempt.pulse,
            report.attempt.pulse
        );

        for point in report.sweep.iter().flat_map(|sweep| &sweep.points) {
            let opened = reopen(&point.result.saved().unwrap().to_json());
            assert_eq!(opened.scores.unwrap().statistics.mean, point.mean, "{problem}");
        }

        let table = formats::export(report, Format::Csv, &Options::default()).unwrap();
        let mut document = (*report.document).clone();
        document.set_parameter_guesses(&report.model.labels().named_parameters(&report.attempt.pulse));
        let imported = formats::import(&mut document, &table.text, &Options::default());
        imported.unwrap_or_else(|error| panic!("{error}: {problem}"));
    });
}

#[test]
fn a_quadrature_that_is_held_at_zero_is_left_out_of_a_standard_pulse() {
    let problem = fault("work/baseline");
    let result = written(&run(&problem));
    let gaussian = &result["testing"]["comparison"][3];
    assert_eq!(
        (&gaussian["label"], &gaussian["duration"]),
        (&json!("Gaussian"), &json!(4.0))
    );
    assert!(gaussian["pulse"]["y"].as_array().unwrap().iter().all(|y| y == 0.0));

    let needs_both = json!({"testing/baselines": ["bb1"]});
    let refusal = plan::read_to_run(&with(problem, needs_both).to_string()).unwrap_err();
    assert_eq!(refusal.place(), "testing.baselines");
    // A stored result of such a problem opens, and says what is missing.
    let stored = with(result, json!({"problem/testing/baselines": ["bb1"]})).to_string();
    let opened = finish(Run::reopen(Report::read(&Source::new(&stored).unwrap()).unwrap()));
    assert!(opened.scores.is_some());
    assert!(
        opened
            .all_notices()
            .iter()
            .any(|notice| notice.starts_with("The comparison leaves out `BB1`"))
    );
}
