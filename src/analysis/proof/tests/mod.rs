//! Tests the proofs against formulas, searches and the dense route.

mod hard_factors;

use super::Proof;
use super::cover::TIGHTNESS;
use crate::analysis::{WorstPath, WorstPoint};
use crate::compute::{Engine, dense};
use crate::fixtures::{
    check, close, difference, drive, finish, literal, matrix, model, numbers, qubit, run, shifted, test, with, written,
};
use crate::math::Signal;
use crate::math::vectors::dot;
use crate::model::{FactorSet, Point};
use crate::report::Report;
use crate::run::Run;
use crate::sampling::TrainingSet;
use crate::training::{EnsembleObjective, guess};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

const FACTORS: [&str; 12] = [
    "1 + a",
    "1 - a*cos(3*t)",
    "1 + a*b",
    "cos(4*a + b)",
    "exp(a)/(2 + b)",
    "1 + abs(a - 0.01)",
    "(1 + a)^(1 + b)",
    "1 + 0.05*step(a - 0.02)",
    "1 + 0.1*sqrt(a + 0.1)",
    "1 + tanh(a*t) - b^2",
    "1 + 0.03*sin(90*a)",
    "ln(3 + a + b)",
];

/// Draws problems with every kind of target, with and without decay, and with a range or a list for `b`. A little
/// training makes the pulse good enough for the bounds to say something.
fn random_problem(case: usize) -> impl Strategy<Value = Value> {
    let d = 2 + case % 2;
    let is_open = case % 8 >= 6;
    let parts = (
        vec(matrix(d, d), 5),
        vec(matrix(d, 1), 2),
        vec(select(&FACTORS[..]), 3),
        1..3_usize,
    );
    parts.prop_map(move |(matrices, kets, factors, substeps)| {
        let operator = |k: usize| literal(&matrices[k].hermitian_part().normalize());
        let initial = literal(&kets[0]);
        let last = literal(&kets[1]);
        let target = match case % 5 {
            0 => json!({"kind": "state", "initial": initial, "final": last}),
            1 | 2 => json!({"kind": "gate", "gate": "X", "subspace": [1, 0]}),
            3 if !is_open => json!({"kind": "state", "initial": initial, "final": last, "phase": "fixed"}),
            _ => json!({"kind": "observable", "initial": initial, "operator": operator(3)}),
        };
        let b = match case % 3 {
            0 => json!({"name": "b", "distribution": "values", "values": [-0.06, 0, 0.01, 0.05]}),
            _ => json!({"name": "b", "distribution": "normal", "mean": 0, "sd": 0.02, "samples": 1}),
        };
        let decay = json!([{"operator": literal(&matrices[4].normalize()), "rate": "0.01*(1 + 5*b + a*sin(t))"}]);
        json!({
            "version": 1,
            "dims": [d],
            "duration": 3,
            "slices": 8,
            "substeps": substeps,
            "target": target,
            "uncertainties": [{"name": "a", "distribution": "uniform", "min": -0.1, "max": 0.06, "samples": 2}, b],
            "drift": [{"operator": operator(0), "factor": factors[0]}],
            "controls": [
                {"name": "u", "operator": operator(1), "factor": factors[1]},
                {"name": "v", "operator": operator(2), "factor": factors[2]}
            ],
            "collapse": if is_open { decay } else { json!([]) },
            "training": {"iterations": 12, "goal": 0.99},
            "testing": {"samples": 8, "proof": true, "worst_case": true, "adversary": true}
        })
    })
}

/// Returns the proved bounds on F for steady errors and for paths.
fn bounds(report: &Report) -> [f64; 2] {
    let proof = report.findings.get::<Proof>().unwrap();
    [&proof.steady, &proof.paths].map(|bound| bound.fidelity.unwrap_or_else(|| panic!("{:?}", bound.reason)))
}

#[test]
fn no_search_finds_a_point_or_a_path_below_the_bounds() {
    let tight = std::cell::Cell::new(0);
    let telling = std::cell::Cell::new(0);
    for case in 0..40 {
        check(
            case,
            1,
            (random_problem(case), vec(0.0..1.0, 40)),
            |(problem, shares)| {
                let report = run(&problem);
                let model = &report.model;
                let [steady, paths] = bounds(&report);
                let point = report.findings.get::<WorstPoint>().unwrap();
                let path = report.findings.get::<WorstPath>().unwrap();
                assert!(
                    paths <= steady && steady <= point.fidelity && paths <= path.fidelity,
                    "{steady} {paths}"
                );
                let value = |k: usize, share: f64| {
                    let [low, high] = model.uncertainties[k].range();
                    model.uncertainties[k].nearest(low + share * (high - low))
                };
                let simulate = |point: Point| {
                    dense::fidelity(model, &report.attempt.pulse, &point, FactorSet::Testing, 1).unwrap()
                };
                for pair in shares.chunks(2) {
                    let point = (0..2).map(|k| Signal::Steady(value(k, pair[k]))).collect();
                    assert!(simulate(point) >= steady);
                }
                let bang = |k: usize| {
                    Signal::Path(
                        shares[8 * k..][..8]
                            .iter()
                            .map(|share| value(k, share.round()))
                            .collect(),
                    )
                };
                assert!(simulate(vec![bang(0), bang(1)]) >= paths);
                // Only a jump, which no small cell removes, may leave the bound loose.
                let is_tight = model.shortfall(steady) < 2.0 * model.shortfall(point.fidelity);
                assert!(
                    is_tight || problem.to_string().contains("step("),
                    "{steady} {}",
                    point.fidelity
                );
                tight.set(tight.get() + usize::from(is_tight));
                telling.set(telling.get() + usize::from(model.fidelity().probability(paths) > 0.3));
            },
        );
    }
    // Most bounds of both kinds must say something.
    assert!(tight.get() >= 30 && telling.get() >= 25, "{tight:?} {telling:?}");
}

/// Returns an undriven |+⟩ with a detuning f(δ), so that F = |cos(∫f dt/2)|.
fn free_qubit(factor: &str) -> Value {
    with(
        qubit(),
        json!({
            "training/iterations": 0, "target/initial": [1, 1], "target/final": [1, 1], "testing/proof": true,
            "uncertainties": [{"name": "delta", "distribution": "uniform", "min": -0.1, "max": 0.1, "samples": 3}],
            "drift": [{"operator": "Z/2", "factor": factor}], "controls": [{"name": "x", "operator": "X/2", "guess": 0}]
        }),
    )
}

#[test]
fn the_bounds_of_a_free_qubit_match_their_formulas() {
    // An echo refocuses every steady error, and the worst path turns the state by 0.1 · T/2.
    let [steady, paths] = bounds(&run(&free_qubit("delta*(2*step(2.5 - t) - 1)")));
    assert!(steady > 1.0 - 2e-9 && steady < 1.0);
    assert!(paths <= f64::cos(0.25) && paths > f64::cos(0.25) - 1e-5);
    // Dephasing at a rate γ leaves F² = (1 + exp(−2γT))/2.
    let dephased = json!({"collapse": [{"operator": "Z", "rate": "0.01 + delta/20"}]});
    let [steady, paths] = bounds(&run(&with(free_qubit("0"), dephased)));
    let least = ((1.0 + f64::exp(-0.15)) / 2.0).sqrt();
    assert!(steady <= least && 1.0 - steady < TIGHTNESS * (1.0 - least));
    // The bound on paths adds arccos(1 − K) to the nominal angle, with K = ½ (δ√γ)² T.
    let nominal = ((1.0 + f64::exp(-0.1)) / 2.0).sqrt();
    let loss = 0.5 * (0.01_f64.sqrt() - 0.005_f64.sqrt()).powi(2) * 5.0;
    close(paths, (nominal.acos() + (1.0 - loss).acos()).cos(), 1e-6);
}

#[test]
fn the_proof_finds_a_dip_that_the_search_misses() {
    let report = run(&with(
        free_qubit("0.4*exp(-((delta - 0.01234)/1e-5)^2)"),
        json!({"testing/worst_case": true}),
    ));
    // Away from the dip the state does not turn at all.
    close(report.findings.get::<WorstPoint>().unwrap().fidelity, 1.0, 1e-9);
    // At the dip, the detuning of 0.4 turns the state by 0.4 · T/2 = 1.
    let at_dip = f64::cos(1.0);
    let [steady, _] = bounds(&report);
    assert!(steady <= at_dip && 1.0 - steady <= TIGHTNESS * (1.0 - at_dip));
}

#[test]
fn degenerate_operators_offsets_and_repeated_values_prove_nothing_false() {
    let projectors = "kron((I+X)/2, (I+Z)/2, (I+Z)/2, (I+Z)/2, X)";
    let both = "ket(32,0) + ket(32,16)";
    let driven = |operator: &str, target: Value| {
        json!({
            "dims": [32],
            "duration": 1,
            "slices": 1,
            "drift": null,
            "target": target,
            "uncertainties/0/min": 0,
            "uncertainties/0/max": 1,
            "controls": [{"name": "x", "operator": operator, "factor": "delta", "guess": "pi"}]
        })
    };
    let state = driven(projectors, json!({"kind": "state", "initial": both, "final": both}));
    let observable = driven(
        "kron(eye(16), Z)",
        json!({"kind": "observable", "initial": format!("{both} + ket(32,1) + ket(32,17)"), "operator": projectors}),
    );
    let offset = json!({
        "dims": [5],
        "duration": 1,
        "slices": 1,
        "drift": null,
        "controls": [{"name": "x", "operator": "ketbra(5,0,1) + ketbra(5,1,0)", "guess": 0.375}],
        "target": {"kind": "observable", "initial": "ket(5,0)", "operator": "1e4*eye(5) + ketbra(5,0,0)"}
    });
    let repeated = json!({
        "uncertainties/0": {"name": "delta", "distribution": "values", "values": vec![0.1; 6]},
        "drift/0/factor": "step(delta - 0.1)*pi/T"
    });
    for (changes, least) in [
        (state, 0.0),
        (observable, -1.0),
        (offset, 1e4 + 0.375_f64.cos().powi(2)),
        (repeated, 0.0),
    ] {
        let report = run(&with(free_qubit("0"), changes));
        assert!(bounds(&report)[0] <= least + 1e-12 && report.scores.unwrap().min_fidelity < least + 0.2);
    }
}

#[test]
fn without_a_proof_the_result_says_why() {
    let report = run(&free_qubit("abs(1 + exp(i*delta)) - 2"));
    for kind in ["steady", "paths"] {
        let bound = &written(&report)["testing"]["proof"][kind];
        assert!(bound["fidelity"].is_null() && bound["reason"].as_str().unwrap().contains("interval arithmetic"));
    }
    assert!(report.proved().unwrap().starts_with("Not proved."));
}

#[test]
fn a_stopped_proof_is_looser_but_true() {
    let problem = model(&with(
        qubit(),
        json!({"testing/proof": true, "testing/worst_case": true}),
    ));
    let whole = finish(Run::new(problem.clone()));
    let mut found = Vec::new();
    for batches in 0.. {
        let mut run = Run::new(problem.clone());
        let mut seen = 0..batches;
        run.drive_alone(&mut |progress| progress.stage != "proving" || seen.next().is_some())
            .unwrap();
        let report = run.report();
        let steady = &report.findings.get::<Proof>().unwrap().steady;
        let Some(reason) = &steady.reason else { break };
        assert!(reason.contains("stopped") && report.stop() == whole.stop());
        found.extend(steady.fidelity);
    }
    assert!(found.is_sorted() && found[0] < found[found.len() - 1] && found[found.len() - 1] < bounds(&whole)[0]);
    assert!(bounds(&whole)[0] <= whole.findings.get::<WorstPoint>().unwrap().fidelity);
    assert!(whole.proved().unwrap().starts_with("Proved: at least 0.9"));
}

#[test]
fn the_bound_that_is_trained_on_has_the_right_gradient() {
    for case in 0..16 {
        check(case, 1, (random_problem(case), numbers(16)), |(problem, direction)| {
            let model = model(&with(problem, json!({"training/objective": "adversary"})));
            let engine = Engine::new(model.clone());
            let ensemble = EnsembleObjective::new(&engine, TrainingSet::new(&model, &[]));
            let start = guess(&model, 0);
            let at = |shift: f64| {
                drive(
                    &engine,
                    ensemble.evaluate(&model.waveform(shifted(&start.controls, shift, &direction)), 0.02),
                )
            };
            close(
                dot(&at(0.0).gradient, &direction),
                difference(|shift| at(shift).value, 1e-4),
                1e-7,
            );
        });
    }
}

#[test]
fn training_for_any_path_finds_the_shortest_turn() {
    // A gain error of ±0.2 turns the state by 0.2 times the angle driven, which is at least π/2.
    let changes = json!({
        "drift": null,
        "controls/0/guess": 2,
        "training/objective": "adversary",
        "training/iterations": 100,
        "testing/proof": true,
        "testing/adversary": true
    });
    let report = run(&with(qubit(), changes));
    let best = f64::cos(0.2 * std::f64::consts::FRAC_PI_2);
    close(bounds(&report)[1], best, 1e-3);
    close(report.findings.get::<WorstPath>().unwrap().fidelity, best, 1e-3);
    close(report.attempt.metrics.unwrap().objective, best * best, 1e-3);
    let untrained = run(&with(json!(report.document), json!({"training/iterations": 0})));
    assert_eq!(report.attempt.performance[0], untrained.attempt.performance[0]);
}
