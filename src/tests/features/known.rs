//! Problems whose answer is a formula.

use super::bare;
use crate::fixtures::{check, close, cured, matrix, model, run, test, unitary, with, written};
use crate::formats::{Options, import, transfer};
use crate::math::fourier::convolve;
use crate::math::{Eigensystem, Matrix};
use crate::sampling::{TestSample, test_point};
use serde_json::{Value, json};
use std::f64::consts::{PI, TAU};

fn result(changes: Value) -> Value {
    written(&run(&bare(changes)))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().unwrap().iter().map(number).collect()
}

/// Tests this constant amplitude.
fn tested(amplitude: f64, changes: Value) -> Value {
    written(&run(&with(
        bare(json!({"controls/0/guess": amplitude, "training/iterations": 0})),
        changes,
    )))["testing"]
        .clone()
}

fn shortest(guess: f64, longest: f64) -> Value {
    json!({
        "parameters": [{"name": "length", "guess": guess, "bounds": [1, longest]}], "duration": "length",
        "controls/0/bounds": [-1, 1], "training/minimise": "length", "training/goal": 0.9999
    })
}

/// At the bound, J = sin²(T/2).
#[test]
fn the_shortest_flip_is_found_from_above_and_from_below() {
    for guess in [8.0, 2.0] {
        let found = result(shortest(guess, 10.0));
        close(
            number(&found["parameters"]["length"]),
            2.0 * 0.9999_f64.sqrt().asin(),
            4e-4,
        );
        assert_eq!(
            (&found["duration"], &found["training"]["stop_reason"]),
            (&found["parameters"]["length"], &json!("goal"))
        );
        assert!(number(&found["testing"]["mean_performance"]) >= 0.9999);
    }
    let report = run(&bare(shortest(2.0, 3.0)));
    assert_eq!(written(&report)["training"]["stop_reason"], "goal_not_reached");
    assert!(
        report.verdict().ends_with("with length = 3. The goal was not reached"),
        "{}",
        report.verdict()
    );
}

/// With zero ends and a slew of 1 the pulse is a triangle of 11 slices, whose area is 25 Δt².
#[test]
fn the_slew_limit_follows_the_duration() {
    let limits = json!({"slices": 11, "controls/0/bounds": null, "constraints": {"max_slew": 1, "zero_ends": true}, "training/iterations": 300});
    let found = written(&run(&with(bare(shortest(6.0, 10.0)), limits)));
    close(
        number(&found["duration"]),
        11.0 * (2.0 * 0.9999_f64.sqrt().asin() / 25.0).sqrt(),
        5e-3,
    );
}

#[test]
fn a_bandwidth_lets_a_trained_duration_shrink() {
    let found = result(json!({
        "parameters": [{"name": "length", "guess": 10, "bounds": [1, 20]}], "duration": "length", "slices": 40,
        "controls/0/bounds": [-1, 1], "constraints": {"bandwidth": 0.5}, "collapse": [{"operator": "I", "rate": 0.02, "lost": true}],
        "training/iterations": 400
    }));
    // J = exp(−0.02 T) sin²(T/2) is highest where tan(T/2) = 50.
    close(number(&found["duration"]), 2.0 * 50_f64.atan(), 0.03);
}

#[test]
fn a_problem_may_have_only_parameters() {
    let only = json!({"controls": [], "parameters": [{"name": "rabi", "guess": 1}], "drift": [{"operator": "X/2", "factor": "rabi"}]});
    let report = run(&with(
        bare(only.clone()),
        json!({"testing/views": ["comparison", "spectrum", "dynamics"]}),
    ));
    close(report.attempt.pulse.parameters[0], PI / 2.0, 1e-6);
    assert!(
        report.verdict().ends_with("with rabi = 1.5708") && report.panels().len() >= 3,
        "{}",
        report.verdict()
    );
    // J = sin²(rabi), so one step of gradient flow adds rate · sin 2.
    let flow = with(
        bare(only),
        json!({"training": {"method": "gradient-flow", "rate": 0.1, "iterations": 1}}),
    );
    close(run(&flow).attempt.pulse.parameters[0], 1.0 + 0.1 * 2_f64.sin(), 1e-10);
}

#[test]
fn shapes_are_their_formulas() {
    let pulse = |shape: Value, guess: Value| {
        numbers(
            &result(json!({"controls/0/shape": shape, "controls/0/guess": guess, "training/iterations": 0}))["pulse"]["x"],
        )
    };
    let check = |found: Vec<f64>, expected: &dyn Fn(f64) -> f64| {
        (0..10).for_each(|q| close(found[q], expected(0.1 + 0.2 * q as f64), 1e-12))
    };
    check(pulse(json!({"fourier": 2}), json!("sin(pi*t) + sin(3*pi*t/T)")), &|t| {
        (PI * t).sin()
    });
    // Five splines have one inner knot, in the middle.
    check(
        pulse(json!({"spline": 5}), json!("1 - t + step(t - 1)*(t - 1)^3")),
        &|t| 1.0 - t + (t - 1.0).max(0.0).powi(3),
    );
    assert!((pulse(json!({"spline": 4}), json!("step(t - 1)*(t - 1)^3"))[9] - 0.729).abs() > 1e-3);
    let trained = result(json!({"parameters": [{"name": "peak", "guess": 1}], "controls/0/shape": "peak*t"}));
    close(number(&trained["parameters"]["peak"]), PI / 2.0, 1e-6);
    check(numbers(&trained["pulse"]["x"]), &|t| {
        number(&trained["parameters"]["peak"]) * t
    });
}

#[test]
fn a_formula_is_held_within_its_bounds() {
    let shaped = json!({"parameters": [{"name": "peak", "guess": 3}], "controls/0/shape": "peak*t", "controls/0/bounds": [null, 1.9]});
    close(number(&result(shaped)["parameters"]["peak"]), 1.0, 1e-5);
    let stuck = model(&bare(
        json!({"parameters": [{"name": "p", "guess": 0}], "controls/0/shape": "2 + p^2", "controls/0/bounds": [0, 1]}),
    ));
    let error = crate::run::Run::new(stuck).drive_alone(&mut |_| true).unwrap_err();
    assert_eq!(error.place(), "controls[0].bounds");
}

#[test]
fn a_formula_reaches_its_slew_limit_whatever_the_iterations() {
    for iterations in [5, 100, 300] {
        let limited = json!({
            "parameters": [{"name": "level", "guess": 0.01}], "controls/0/shape": "level",
            "constraints": {"zero_ends": true, "max_slew": 0.5}, "training/iterations": iterations
        });
        close(number(&result(limited)["parameters"]["level"]).abs(), 0.1, 1e-6);
    }
}

#[test]
fn a_basis_goes_with_zero_ends_and_a_tight_slew_limit() {
    for sines in [1, 3, 6] {
        let problem = bare(json!({"controls/0/shape": {"fourier": sines}, "constraints": {"zero_ends": true}}));
        let found = written(&run(&problem));
        let pulse = numbers(&found["pulse"]["x"]);
        assert_eq!([pulse[0], pulse[9]], [0.0; 2]);
        close(number(&found["testing"]["mean_fidelity"]), 1.0, 1e-9);
        let again = written(&run(&with(
            problem,
            json!({"controls/0/guess": pulse, "training/iterations": 0}),
        )));
        assert_eq!((&again["pulse"], &again["notices"]), (&found["pulse"], &json!([])));
    }
    let fine = json!({
        "slices": 2000, "controls/0/shape": {"spline": 500}, "controls/0/guess": 0.5, "controls/0/bounds": [-1, 1],
        "constraints": {"zero_ends": true, "max_slew": 1}
    });
    let model = model(&bare(fine));
    let start = crate::training::feasible_guess(&model, 0);
    assert!(crate::training::check_feasible(&model, &start).is_ok() && start.controls[1000] > 0.25);
}

#[test]
fn a_parameter_without_a_slope_gets_a_notice() {
    let found = result(json!({"parameters": [{"name": "edge", "guess": 1}], "controls/0/factor": "step(edge - t)"}));
    assert!(
        found["notices"][0]
            .as_str()
            .unwrap()
            .starts_with("`edge` stands only within step()")
    );
}

#[test]
fn a_phase_ends_without_jumps_of_two_pi() {
    let first = |factor: &str| {
        let phase = json!({"controls": [{"name": "xi", "guess": "0.7 + 2*pi*step(t - 1)"}], "drift": [{"operator": "X", "factor": factor}]});
        let found = result(phase);
        close(number(&found["testing"]["mean_fidelity"]), 1.0, 1e-9);
        number(&found["pulse"]["xi"][9]) - number(&found["pulse"]["xi"][0])
    };
    close(first("cos(xi)"), 0.0, 1e-9);
    close(first("cos(xi + t/1e6)*(1 + xi/1e6)"), TAU, 1e-2);
}

#[test]
fn bounds_may_vary_and_freeze_slices() {
    let low = json!([0.3, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
    let high = json!([0.3, 9, 9, 9, 9, 9, 9, 9, 9, 0]);
    for shape in [json!(null), json!({"spline": 6})] {
        let found =
            result(json!({"controls/0": {"name": "x", "operator": "X/2", "shape": shape, "bounds": [low, high]}}));
        let pulse = numbers(&found["pulse"]["x"]);
        assert!(
            pulse[0] == 0.3 && pulse[9] == 0.0 && pulse.iter().all(|&u| u >= 0.0),
            "{pulse:?}"
        );
        close(number(&found["testing"]["mean_fidelity"]), 1.0, 1e-9);
    }
    let pinned = numbers(&result(json!({"controls/0/bounds": [0, "t"]}))["pulse"]["x"]);
    (0..10).for_each(|q| close(pinned[q], 0.1 + 0.2 * q as f64, 1e-12));
}

#[test]
fn filters_convolve_the_pulse_on_the_steps() {
    let filtered = |filter: Value| {
        result(
            json!({"slices": 2, "substeps": 2, "controls/0/guess": [1, 3], "controls/0/filter": filter, "training/iterations": 0}),
        )
    };
    let taps = filtered(json!({"taps": [0.5, 0.25]}));
    assert_eq!(
        (&taps["pulse"]["x"], &taps["filtered"]["x"]),
        (&json!([1.0, 3.0]), &json!([0.5, 0.75, 1.75, 2.25]))
    );
    close(
        number(&taps["testing"]["mean_fidelity"]),
        (0.25 * 5.25_f64).sin(),
        1e-12,
    );
    assert!(
        taps["notices"][0]
            .as_str()
            .unwrap()
            .starts_with("About 13% of the filtered `x` would arrive after"),
        "{}",
        taps["notices"]
    );
    // h = [1, 3, 5, 7]/16
    let expected = [1.0, 4.0, 11.0, 24.0].map(|x| x / 16.0);
    numbers(&filtered(json!({"impulse": "t"}))["filtered"]["x"])
        .into_iter()
        .zip(expected)
        .for_each(|(a, b)| close(a, b, 1e-15));
    let (h, w): (Vec<f64>, Vec<f64>) = (0..900).map(|k| (f64::from(k).cos(), f64::from(k * k).sin())).unzip();
    convolve(&h, &w)
        .iter()
        .enumerate()
        .for_each(|(s, v)| close(*v, (0..=s).map(|k| h[k] * w[s - k]).sum(), 1e-11));
}

#[test]
fn finer_steps_keep_the_delay_of_taps() {
    let timed = json!({"controls/0/factor": "1 + 0*t", "controls/0/filter": {"taps": [0.2, 0, 0, 0.8]}});
    assert_eq!(result(timed)["testing"]["doubts"], json!([]));
    let coarse = run(&bare(json!({"controls/0/filter": {"impulse": "exp(-t/0.5)"}})));
    assert!(coarse.verdict().starts_with("In doubt") && cured(&coarse)["substeps"].as_u64() >= Some(4));
}

#[test]
fn a_controlled_rate_stays_within_its_bounds() {
    for shape in [json!(null), json!({"spline": 5})] {
        let reset = json!({
            "controls": [{"name": "kappa", "bounds": [0, 1.5], "shape": shape}], "collapse": [{"operator": "dag(destroy(2))", "rate": "kappa"}]
        });
        close(
            number(&result(reset)["testing"]["mean_performance"]),
            1.0 - (-3_f64).exp(),
            1e-4,
        );
    }
}

#[test]
fn each_kind_of_target_scores_by_its_definition() {
    let c = 0.6_f64.cos();
    let s = 0.6_f64.sin();
    let score = |target: Value| {
        let testing = tested(0.6, json!({"target": target}));
        [number(&testing["mean_performance"]), number(&testing["mean_fidelity"])]
    };
    let is = |found: [f64; 2], expected: [f64; 2]| (0..2).for_each(|k| close(found[k], expected[k], 1e-10));
    let mixed = 0.75 * s * s + 0.25 * c * c;
    is(
        score(json!({"kind": "state", "initial": "diag(3, 1)", "final": [0, 1]})),
        [mixed, mixed.sqrt()],
    );
    is(
        score(json!({"kind": "observable", "initial": "Z", "operator": "Y"})),
        [-2.0 * 1.2_f64.sin(); 2],
    );
    is(score(json!({"kind": "gate", "gate": "-I", "phase": "fixed"})), [-c; 2]);
    is(
        score(json!({"kind": "gate", "gate": "Z", "subspace": [[1, 1], [1, -1]]})),
        [s * s, s],
    );
    let list =
        json!([{"kind": "state", "initial": [1, 0], "final": [0, 1], "weight": 3}, {"kind": "gate", "gate": "I"}]);
    is(score(list), [mixed, 0.75 * s + 0.25 * c]);
}

#[test]
fn each_sample_has_its_own_target() {
    let found = result(json!({
        "uncertainties": [{"name": "offset", "distribution": "values", "values": [0, 6]}],
        "drift": [{"operator": "Z/2", "factor": "offset"}], "target/final": ["step(offset - 3)", "step(3 - offset)"],
        "testing": {"samples": 20, "proof": true}
    }));
    close(number(&found["testing"]["min_fidelity"]), 1.0, 1e-8);
    assert_eq!(
        found["testing"]["proof"]["steady"]["reason"],
        "There is no proof for a target that depends on an uncertainty."
    );
}

#[test]
fn lost_population_counts_as_leakage_and_needs_no_density_matrix() {
    let loss = json!({"operator": "ketbra(2, 0, 1)", "rate": 0.3, "lost": true});
    let kept = (-0.6_f64).exp();
    for collapse in [json!([loss]), json!([loss, {"operator": "Z", "rate": 0}])] {
        let testing = tested(
            0.0,
            json!({"collapse": collapse, "target": {"kind": "gate", "gate": "I"}}),
        );
        close(number(&testing["mean_fidelity"]), (1.0 + kept.sqrt()) / 2.0, 1e-10);
        close(number(&testing["leakage"]), (1.0 - kept) / 2.0, 1e-10);
    }
    let large = model(&bare(json!({
        "dims": [100], "controls/0/operator": "num(100)", "collapse": [{"operator": "destroy(100)", "rate": 0.1, "lost": true}],
        "target/initial": "ket(100, 0)", "target/final": "ket(100, 1)"
    })));
    assert_eq!(large.width(), 200);
}

#[test]
fn the_avoided_mean_is_over_the_ends_of_the_steps() {
    let testing = tested(
        0.6,
        json!({"substeps": 2, "constraints": {"avoid": [{"operator": "num(2)", "weight": 5}]}}),
    );
    close(
        number(&testing["avoided"][0]),
        (1..=20).map(|s| (0.03 * f64::from(s)).sin().powi(2)).sum::<f64>() / 20.0,
        1e-10,
    );
}

#[test]
fn noise_has_the_covariance_of_its_spectrum() {
    let noise = json!({"name": "n", "distribution": "normal", "mean": 1, "sd": 2, "samples": 1, "spectrum": "1/f", "band": [0.001, 2]});
    let model = model(&bare(json!({"uncertainties": [noise], "controls/0/factor": "n"})));
    let paths: Vec<_> = (0..8000)
        .map(|index| test_point(&model, 2.0, TestSample { round: 0, index }).remove(0))
        .collect();
    for (from, to) in [(0, 0), (9, 9), (0, 1), (4, 6), (0, 9)] {
        // ∫ cos(2πfτ) d ln f
        let term =
            |k: i32| (TAU * 0.001 * 2000_f64.powf((f64::from(k) + 0.5) / 4000.0) * 0.2 * (to - from) as f64).cos();
        let expected = 2.0 * (1.0 - (0..4000).map(term).sum::<f64>() / 4000.0);
        let mean = |of: &dyn Fn(f64, f64) -> f64| {
            paths
                .iter()
                .map(|x| of((x.at(from) - 1.0) / 2.0, (x.at(to) - 1.0) / 2.0))
                .sum::<f64>()
                / 8000.0
        };
        // Four standard errors.
        close(mean(&|a, b| (a - b).powi(2)), expected, 0.065 * expected + 1e-12);
        close(mean(&|a, _| a * a), 1.0, 0.065);
    }
}

#[test]
fn eigenkets_are_ordered_and_phased() {
    let ket = |text: &str| {
        model(&bare(json!({"constants": {"dressed": 1}, "target/final": text})))
            .target
            .entries[0]
            .nominal
            .outputs
            .clone()
    };
    let is = |text: &str, expected: &str| close((ket(text) - ket(expected)).norm(), 0.0, 1e-14);
    is("eigenket(Y, 0)", "[1, -i]");
    is("eigenket(3*Z + 4*X, 0)", "[-1, 2]");
    is("dressed(3*Z + 4*X, [i*dressed, 0])", "[2*i, i]");
    is("dressed(I, [1, 2])", "[1, 2]");
}

#[test]
fn the_eigensystem_of_a_degenerate_matrix_is_right() {
    check(
        5,
        40,
        (unitary(6), matrix(6, 6), 0..64_usize),
        |(basis, dense, pattern)| {
            let projector = Matrix::from_fn(6, 6, |j, k| f64::from(j == k && pattern >> j & 1 == 1).into());
            let plus = Matrix::from_element(2, 2, 0.5.into());
            for m in [
                &basis * &projector * basis.adjoint(),
                dense.hermitian_part(),
                plus.kronecker(&projector).kronecker(&plus),
            ] {
                for Eigensystem { values, vectors } in [Eigensystem::new(&m), Eigensystem::by_rotations(&m)] {
                    let scaled = vectors.map_with_location(|_, k, z| z * values[k]);
                    close((scaled * vectors.adjoint() - &m).norm(), 0.0, 1e-11);
                    close(
                        (vectors.ad_mul(&vectors) - Matrix::identity(m.nrows(), m.nrows())).norm(),
                        0.0,
                        1e-11,
                    );
                }
            }
        },
    );
}

#[test]
fn a_control_s_name_counts_last() {
    let named = json!({"constants": {"x": 0.5}, "controls/0/factor": "x"});
    close(number(&tested(0.6, named)["mean_fidelity"]), 0.3_f64.sin(), 1e-12);
    close(
        number(&tested(0.6, json!({"controls/0/factor": "x"}))["mean_fidelity"]),
        0.36_f64.sin(),
        1e-12,
    );
}

#[test]
fn parameters_go_with_a_pulse_that_is_carried_over_or_imported() {
    let problem = bare(
        json!({"parameters": [{"name": "length", "guess": 1, "bounds": [0.5, 9]}], "duration": "length", "controls/0/shape": "t"}),
    );
    let report = run(&problem);
    let fresh = || model(&problem).document.clone();
    let mut carried = fresh();
    let mut from_result = fresh();
    let mut from_table = fresh();
    transfer(&mut carried, &report).unwrap();
    import(&mut from_result, &report.to_json(), &Options::default()).unwrap();
    for document in [carried, from_result] {
        assert_eq!(model(&json!(document)).written_guess(), report.attempt.pulse);
    }
    let notices = import(&mut from_table, "start,duration,x\n0,1,2\n1,2,2\n", &Options::default()).unwrap();
    assert!(
        notices.iter().any(|notice| notice.ends_with("the shape removed.")),
        "{notices:?}"
    );
    let imported = model(&json!(from_table)).written_guess();
    close(imported.duration, 3.0, 0.0);
    imported.controls.iter().for_each(|&u| close(u, 2.0, 1e-12));
}

#[test]
fn the_worst_path_trains_with_shapes_filters_free_phases_and_loss() {
    let found = result(json!({
        "parameters": [{"name": "phi", "guess": 1}], "controls/0/shape": {"fourier": 2}, "controls/0/filter": {"taps": [0.7, 0.3]},
        "uncertainties": [{"name": "gain", "distribution": "uniform", "min": 0.95, "max": 1.05, "samples": 2}], "controls/0/factor": "gain",
        "collapse": [{"operator": "I", "rate": 1e-4, "lost": true}], "target": {"kind": "gate", "gate": "diag(1, exp(i*phi))*X"},
        "training/objective": "adversary", "testing/proof": true
    }));
    // No pulse does better than one of area π, whose angle is off by 5%.
    let proved = number(&found["testing"]["proof"]["paths"]["fidelity"]);
    assert!(0.995 < proved && proved < (0.025 * PI).cos(), "{proved}");
}

#[test]
fn the_proof_by_cells_is_tight_for_fixed_phases_lists_mixtures_loss_and_controls_in_factors() {
    let gain = json!([{"name": "gain", "distribution": "uniform", "min": 0.9, "max": 1.1, "samples": 2}]);
    let angle = 0.05 * PI;
    for (changes, worst) in [
        (
            json!({"target": {"kind": "gate", "gate": "-i*X", "phase": "fixed"}}),
            angle.cos(),
        ),
        (
            json!({"target": {"kind": "gate", "gate": "-i*X", "phase": "fixed"}, "drift": [{"operator": "I", "factor": "sin(10*pi*gain)/4"}]}),
            f64::NAN,
        ),
        (
            json!({"target": {"kind": "observable", "initial": "Z", "operator": "-Z"}}),
            2.0 * (2.0 * angle).cos(),
        ),
        (
            json!({"target": [{"kind": "gate", "gate": "X", "weight": 3}, {"kind": "observable", "initial": [1, 0], "operator": "-Z"}]}),
            0.75 * angle.cos() + 0.25 * (2.0 * angle).cos(),
        ),
        (
            json!({"target/initial": "diag(9, 1)"}),
            (0.1 + 0.8 * angle.cos().powi(2)).sqrt(),
        ),
        (
            json!({"collapse": [{"operator": "I", "rate": 0.01, "lost": true}]}),
            angle.cos() * (-0.01_f64).exp(),
        ),
        (
            json!({"controls/0": {"name": "x", "guess": "sqrt(pi/2)"}, "drift": [{"operator": "X/2", "factor": "gain*x^2"}]}),
            angle.cos(),
        ),
    ] {
        let uncertain = json!({"uncertainties": gain, "controls/0/factor": "gain", "testing/proof": true, "testing/worst_case": true});
        let problem = with(
            with(
                bare(json!({"controls/0/guess": "pi/2", "training/iterations": 0})),
                uncertain,
            ),
            changes,
        );
        let report = run(&problem);
        let top = model(&problem).performance_range[1];
        let testing = &written(&report)["testing"];
        let proved = number(&testing["proof"]["steady"]["fidelity"]);
        let found = number(&testing["worst_case"]["fidelity"]);
        assert!(worst.is_nan() || (found - worst).abs() < 1e-9, "{found} in {problem}");
        assert!(
            proved <= found && top - proved <= 1.4 * (top - found),
            "{proved} and {found} in {problem}"
        );
        assert!(
            testing["proof"]["paths"]["fidelity"]
                .as_f64()
                .is_none_or(|paths| paths <= found)
        );
    }
}
