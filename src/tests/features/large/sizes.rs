//! Tests systems of many levels, and large energy gaps.

use super::{copies, on_each};
use crate::compute::tasks::Scoring;
use crate::compute::{Engine, Evaluator, Samples, dense};
use crate::fixtures::{close, drive, fault, model, test, with};
use crate::model::FactorSet;
use crate::plan;
use crate::sampling::Origin;
use crate::training::guess;
use crate::util::monitor::Monitor;
use itertools::Itertools;
use serde_json::{Value, json};
use std::cell::Cell;

/// Returns J and its gradient for the first node.
fn first_node(problem: &Value) -> (f64, Vec<f64>) {
    let model = model(problem);
    let engine = Engine::new(model.clone());

    let output = drive(
        &engine,
        engine.gradient(&guess(&model, 0), Samples::Training(vec![Origin::Node(0)]), vec![1.0]),
    );
    (output.scored.scores[0].performance, output.gradient)
}

/// Independent spins have the product of their performances.
#[test]
fn ten_spins_and_six_with_decay_have_the_power_of_one() {
    let decay = |spins: usize| {
        let on = |k: usize| format!("kron(eye({}), destroy(2), eye({}))", 1 << k, 1 << (spins - k - 1));
        json!({"collapse": (0..spins).map(|k| json!({"operator": on(k), "rate": 0.03})).collect_vec()})
    };
    for (spins, decays) in [(10, false), (6, true)] {
        let of = |spins: usize| first_node(&with(copies(spins, 8), if decays { decay(spins) } else { json!({}) }));
        let (one, slopes) = of(1);
        let (all, gradient) = of(spins);
        let n = spins as i32;
        assert!(all > 1e-3);
        close(all, one.powi(n), 1e-10);
        for (found, slope) in gradient.iter().zip(slopes) {
            close(*found, f64::from(n) * one.powi(n - 1) * slope, 1e-9);
        }
    }
}

#[test]
fn an_observable_of_many_levels_has_its_exact_range() {
    let operator = format!("{} + 0.75*({})", on_each("X", 9), on_each("Z", 9));
    let nine = model(&with(
        copies(9, 2),
        json!({"target": {"kind": "observable", "initial": "ket(512, 0)", "operator": operator}}),
    ));
    close(nine.performance_range[0], -9.0 * 1.25, 1e-10);
    close(nine.performance_range[1], 9.0 * 1.25, 1e-10);
}

#[test]
fn work_that_grows_with_the_cube_of_many_levels_is_refused_by_name() {
    for (changes, reason) in [
        (
            json!({"target": {"kind": "gate", "gate": "eye(1024)"}}),
            "target.subspace must have at most 256 entries",
        ),
        (json!({"target/initial": "eye(1024)"}), "must be a ket above 256 levels"),
        (
            json!({"target/final": "eigenket(num(1024), 3)"}),
            "eigenket takes a matrix of up to 256 levels",
        ),
        (
            json!({"drift/0/operator": "exp(num(1024)/1e4)"}),
            "exp takes a matrix of up to 256 levels",
        ),
        (
            json!({"drift/0/operator": "destroy(1024)"}),
            "must be Hermitian, but entry (0,1) is 1 and entry (1,0) is 0",
        ),
    ] {
        let error = plan::read_to_run(&with(copies(10, 2), changes).to_string())
            .unwrap_err()
            .to_string();
        assert!(error.contains(reason), "{error}");
    }
}

/// The count of reports stands for the cost: the kernel makes one for each window, and for each further part of a step.
#[test]
fn a_large_gap_takes_no_more_parts_than_a_small_one_and_is_as_exact() {
    let reports = ["10", "10000"].map(|gap| {
        let operator = format!("{gap}*kron(ketbra(3,2,2), ketbra(3,2,2))");
        let model = model(&with(fault("energy-gap"), json!({"drift/0/operator": operator})));
        let pulse = guess(&model, 0);
        let count = Cell::new(0);
        let watch = |_| {
            count.set(count.get() + 1);
            true
        };

        let found = Evaluator::new(model.clone())
            .answer(&pulse, Samples::Listed(vec![Vec::new()]), Scoring, Monitor::new(&watch))
            .unwrap()
            .scores[0];
        close(
            found.fidelity,
            dense::fidelity(&model, &pulse, &[], FactorSet::Testing, 1).unwrap(),
            2e-11,
        );
        count.get()
    });
    assert!(reports[1] < 2 * reports[0], "{reports:?}");
}
