//! Tests when the self-check warns.

use super::free_qubit;
use crate::analysis::self_check::SelfCheck;
use crate::fixtures::{qubit, run, test, with};
use serde_json::json;

#[test]
fn the_self_check_warns_of_coarse_slices() {
    let check = |slices| {
        let report = run(&free_qubit(
            json!({"slices": slices, "drift/0/factor": "delta*cos(2*t)", "testing/views": ["self_check"]}),
        ));
        let check = report.findings.get::<SelfCheck>().unwrap();
        (check.warning.clone(), check.dense_difference)
    };
    assert!(check(2).0.unwrap().contains("too coarse"));
    assert!(check(200).0.is_none() && check(200).1 < 1e-12);
}

#[test]
fn the_self_check_is_calm_near_zero() {
    // With decay, F is the root of a J that is 0 but for rounding.
    let idle = json!({
        "drift": null,
        "controls/1/guess": 0,
        "controls/0/factor": 1,
        "training/iterations": 0,
        "collapse": [{"operator": "Z", "rate": 0}],
        "testing/views": ["self_check"]
    });
    for turns in 1..6 {
        let report = run(&with(
            with(qubit(), idle.clone()),
            json!({"controls/0/guess": format!("{}*pi/T", 2 * turns)}),
        ));
        assert_eq!(report.findings.get::<SelfCheck>().unwrap().warning, None);
    }
}
