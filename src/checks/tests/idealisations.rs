//! Tests each idealisation on a pulse that release 3fe0382 judged wrongly. The right values are from dense simulations,
//! Monte Carlo on fine steps, or formulas.

use super::{assert_sound, assert_unchecked, doubted, entry};
use crate::checks::{Kind, Outcome};
use crate::fixtures::{close, cured, fault, mean_fidelity, model, qubit, run, test, with, written};
use crate::formats::{Options, import};
use crate::report::Report;
use serde_json::{Value, json};

/// Returns the problem with the pulse that 3fe0382 found for it, which is only tested.
fn frozen(name: &str) -> Value {
    let pulses: Value =
        serde_json::from_str(include_str!("../../../tests/fixtures/faults/verdict/pulses.json")).unwrap();
    let mut problem = with(
        fault(&format!("verdict/{name}")),
        json!({"training": {"iterations": 0}, "testing/proof": null}),
    );
    for (list, found) in [("controls", "pulse"), ("parameters", "parameters")] {
        for item in problem
            .get_mut(list)
            .and_then(Value::as_array_mut)
            .into_iter()
            .flatten()
        {
            let value = &pulses[name][found][item["name"].as_str().unwrap()];
            if !value.is_null() && item.get("shape").is_none() {
                item["guess"] = value.clone();
            }
        }
    }
    problem
}

/// Asserts the one doubt with its F, and that the cure's own test gives that F too. Returns the cure's report.
#[track_caller]
fn assert_doubt_and_cure(problem: &Value, kind: Kind, right: f64, tolerance: f64) -> Report {
    let report = run(problem);
    close(doubted(&report, kind), right, tolerance);
    let again = run(&cured(&report));
    assert_sound(&again);
    close(mean_fidelity(&again), right, tolerance.max(0.02 * (1.0 - right)));
    again
}

/// Runs the cure of a frozen pulse with the problem's own training, which must be accepted without a doubt.
#[track_caller]
fn assert_cure_trains(name: &str) {
    let training = fault(&format!("verdict/{name}"))["training"].clone();
    let report = run(&with(
        cured(&run(&frozen(name))),
        json!({"training": training, "training/restarts": null}),
    ));
    assert_sound(&report);
    assert_eq!(report.accepted(), Some(true), "{name}: {}", report.verdict());
}

#[test]
fn noise_that_is_held_for_a_slice_is_doubted_in_both_directions() {
    // The error's standard deviation is about its mean, so 1,000 samples give it to 3%. These allow three times that.
    assert_doubt_and_cure(&frozen("noise-held"), Kind::Noise, 0.9968_f64.sqrt(), 0.1 * 0.0016);
    // The phase has the variance 2σ²τ(T − τ), and the error of F is an eighth of that.
    let error = 2.0 * 0.05_f64.powi(2) * 0.01 * (40.0 - 0.01) / 8.0;
    let cured = assert_doubt_and_cure(&frozen("noise-idle"), Kind::Noise, 1.0 - error, 0.1 * error);
    assert_eq!(cured.accepted(), Some(true));
}

#[test]
fn a_line_rests_keeps_its_whole_response_and_rings_down() {
    // The right values have three digits, and were found on steps that put the response half a step earlier.
    assert_doubt_and_cure(&frozen("line-rest"), Kind::Line, 0.455_f64.sqrt(), 2e-3);
    assert_doubt_and_cure(&frozen("line-tail"), Kind::Line, 0.591, 2e-3);
    assert_doubt_and_cure(&frozen("ring-down"), Kind::Line, 0.9744, 5e-5);
    assert_cure_trains("line-tail");
    assert_cure_trains("ring-down");
}

#[test]
fn taps_keep_their_delays_when_the_duration_is_trained() {
    // The taps are written for the duration's guess, so this pulse cannot be frozen as a guess.
    let report = run(&fault("verdict/taps-shrink"));
    let pulse = &report.attempt.pulse;
    // Once the line has rung down it has delivered the whole area, and by T only what each tap had time for.
    let area = |until: f64| -> f64 {
        let on_slice = |(q, u): (usize, &f64)| u * (until - q as f64 * pulse.dt()).clamp(0.0, pulse.dt());
        pulse.controls.iter().enumerate().map(on_slice).sum()
    };
    let by_end: f64 = (0..10)
        .map(|tap| 0.1 * area(pulse.duration - 0.5 * f64::from(tap)))
        .sum();
    close(doubted(&report, Kind::Line), (area(pulse.duration) / 2.0).sin(), 1e-9);
    let in_text = report.doubts()[0].text.split("give fidelity ").nth(1).unwrap()[..6]
        .parse()
        .unwrap();
    // Each tap's delay is rounded to a step, which moves the angle by less than half a step.
    close(in_text, (by_end / 2.0).sin(), pulse.dt() / 4.0);
    let shortest = run(&cured(&report));
    assert_sound(&shortest);
    close(shortest.attempt.pulse.duration, 2.0 * 0.9999_f64.sqrt().asin(), 0.01);
}

#[test]
fn an_imported_pulse_is_checked_on_its_own_steps() {
    let imported = |text: &str| {
        let problem = fault("verdict/resampled");
        let mut document = model(&problem).document.clone();
        import(&mut document, text, &Options::default()).unwrap();
        json!(document)
    };
    let file = include_str!("../../../tests/fixtures/faults/verdict/resampled.csv");
    assert_doubt_and_cure(&imported(file), Kind::Resampled, 0.436, 5e-4);
    // A pulse that has been changed since is no longer the file's.
    assert!(
        run(&with(
            imported(file),
            json!({"controls/0/guess": 0.3, "controls/1/guess": 0.1})
        ))
        .all_checks()
        .is_empty()
    );
    // These uneven steps turn about one axis, so only their area counts.
    let uneven = run(&imported("duration,x,y\n2.5,0.2,0\n7.5,0.35221235,0\n"));
    assert_eq!(entry(&uneven, Kind::Resampled).outcome, Outcome::Passed);
}

#[test]
fn steps_that_miss_a_factor_are_doubted_in_both_directions() {
    let cured = assert_doubt_and_cure(&frozen("coarse-steps"), Kind::Slices, 0.999_999_6, 1e-7);
    assert_eq!(cured.accepted(), Some(true));
    // The kick turns the state by 2 radians about Z.
    assert_doubt_and_cure(&frozen("narrow-kick"), Kind::Slices, 1.0_f64.cos(), 1e-4);
    assert_cure_trains("narrow-kick");
}

#[test]
fn a_rare_system_is_among_those_that_are_retested() {
    for seed in [13, 17, 18] {
        // A tenth of the duration with ten times the drive is the same rotation, and quicker.
        let changes =
            json!({"testing/seed": seed, "duration": 1000, "slices": 1000, "drift/1/factor": "0.002*on*sin(2*pi*t)"});
        let report = run(&with(frozen("few-retests"), changes));
        let scores = report.scores.as_ref().unwrap();
        let driven: f64 = (0..200).map(|index| scores.point(&report.model, index)[0].at(0)).sum();
        close(
            doubted(&report, Kind::Slices),
            1.0 - driven / 200.0 * (1.0 - 1.0_f64.cos()),
            1e-3,
        );
    }
}

#[test]
fn levels_are_added_until_the_fidelity_converges() {
    close(doubted(&run(&frozen("thermal")), Kind::Levels), 0.9964, 4e-4);
    assert_doubt_and_cure(&frozen("ladder-as-matrix"), Kind::Levels, 0.9636, 1e-3);
    let cavity = run(&frozen("two-level-cavity"));
    assert_unchecked(&cavity, Kind::Levels);
    assert!(cavity.verdict().starts_with("Accepted: "));
    assert!(
        cavity
            .verdict()
            .ends_with("Not checked: whether two levels are enough for `a` and `s`")
    );
}

#[test]
fn a_formula_that_differs_from_its_staircase_says_so() {
    close(doubted(&run(&frozen("shape-carrier")), Kind::Shape), 0.946, 5e-4);
    assert_cure_trains("shape-carrier");
}

#[test]
fn a_model_that_is_faithful_enough_raises_no_doubt() {
    for (name, kind, right, digits) in [
        ("false-levels", Kind::Levels, 0.999_994, 5e-7),
        ("false-slices", Kind::Slices, 0.999_948, 5e-7),
    ] {
        let report = run(&frozen(name));
        assert_sound(&report);
        close(entry(&report, kind).found.fidelity.unwrap(), right, digits);
    }
    let slow =
        json!({"name": "d", "distribution": "normal", "mean": 0, "sd": 0.03, "samples": 4, "correlation_time": 50});
    let slow_noise = json!({"uncertainties/0": slow, "drift/0/factor": "1 + 10*d", "controls/0/factor": null, "controls/1/factor": null});
    let quick = json!({"impulse": "exp(-t/0.005)"});
    let quick_filter = json!({"controls/0/filter": quick, "controls/1/filter": quick, "training/iterations": 5});
    for (changes, kind) in [(slow_noise, Kind::Noise), (quick_filter, Kind::Line)] {
        for seed in 0..8 {
            let report = run(&with(with(qubit(), changes.clone()), json!({"testing/seed": seed})));
            assert_sound(&report);
            assert_eq!(entry(&report, kind).outcome, Outcome::Passed);
        }
    }
}

#[test]
fn the_result_lists_each_check_and_among_them_the_doubts() {
    let testing = &written(&run(&frozen("line-rest")))["testing"];
    let checks = testing["checks"].as_array().unwrap();
    let outcomes: Vec<_> = checks
        .iter()
        .map(|check| json!([check["kind"], check["outcome"]]))
        .collect();
    assert_eq!(json!(outcomes), json!([["line", "doubt"], ["slices", "passed"]]));
    assert_eq!(
        testing["doubts"],
        json!([with(checks[0].clone(), json!({"outcome": null}))])
    );
    assert_eq!(written(&run(&qubit()))["testing"]["checks"], json!([]));
}
