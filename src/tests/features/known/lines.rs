//! Tests the rest, the step responses, the settling time and the area against their definitions.

use crate::constraints::FeasibleSet;
use crate::fixtures::{close, mean_fidelity, model, qubit, run, test, with, written};
use crate::plan;
use serde_json::{Value, json};

const PULSE: [f64; 4] = [1.0, -0.5, 2.0, 0.25];
const REST: f64 = 0.3;

fn on_line(filter: Value) -> Value {
    json!({
        "version": 1, "dims": [2], "duration": 4, "slices": 4, "substeps": 3, "settle": 1.2,
        "uncertainties": [{"name": "tau", "distribution": "values", "values": [0.4, 0.8]}],
        "controls": [{"name": "x", "operator": "X/2", "guess": PULSE, "rest": REST, "filter": filter}],
        "target": {"kind": "state", "initial": [1, 0], "final": [1, 0]},
        "training": {"iterations": 0}, "testing": {"samples": 8}
    })
}

/// The sum rest + Σ (u[q] − u[q − 1]) · s(t − qΔt) at the middle of each step. The settling time is four steps.
fn felt(response: &dyn Fn(f64) -> f64) -> Vec<f64> {
    let u = |q: usize| PULSE.get(q.wrapping_sub(1)).copied().unwrap_or(REST);
    let at = |t: f64| -> f64 {
        let edges = (0..=4).filter(|&q| q as f64 <= t);
        REST + edges.map(|q| (u(q + 1) - u(q)) * response(t - q as f64)).sum::<f64>()
    };
    (0..16).map(|step| at((f64::from(step) + 0.5) / 3.0)).collect()
}

#[test]
fn each_step_response_is_felt_as_its_definition_says() {
    let cases: [(Value, &dyn Fn(f64) -> f64); 3] = [
        (json!({"step": "0.9 - exp(-t/tau)"}), &|t| 0.9 - (-t / 0.6).exp()),
        (json!({"step": {"times": [0, 1, 2], "values": [0, 1.2, 1]}}), &|t| {
            (1.2 * t).min(1.4 - 0.2 * t).max(f64::from(t > 1.0))
        }),
        // After n ticks, y[n] = (x[n] + y[n − 1])/2 has reached 1 − 2^−(n + 1).
        (json!({"b": [1], "a": [2, -1], "rate": 2.5}), &|t| {
            1.0 - 0.5_f64.powf((2.5 * t).floor() + 1.0)
        }),
    ];
    for (filter, response) in cases {
        let found = &written(&run(&on_line(filter)))["filtered"]["x"];
        assert_eq!(found.as_array().unwrap().len(), 16);
        for (step, expected) in felt(response).into_iter().enumerate() {
            close(found[step].as_f64().unwrap(), expected, 1e-14);
        }
    }
}

#[test]
fn each_sample_feels_its_own_line_and_has_its_idle_evolution_undone() {
    let report = run(&on_line(json!({"step": "1 - exp(-t/tau)"})));
    let scores = report.scores.as_ref().unwrap();
    for (index, &found) in scores.fidelities.iter().enumerate() {
        let tau = scores.point(&report.model, index)[0].at(0);
        // All turns are about X, so their angles add. The rest's share of the last four steps is taken back.
        let angle = (felt(&|t| 1.0 - (-t / tau).exp()).iter().sum::<f64>() - 4.0 * REST) / 3.0;
        close(found, (angle / 2.0).cos().abs(), 1e-10);
    }
}

#[test]
fn settling_changes_nothing_once_the_line_has_rung_down() {
    let changes = json!({
        "controls/0/filter": {"taps": [1]},
        "drift/0/factor": "1 + gain*sin(3*t)",
        "collapse": [{"operator": "sigmam()", "rate": "0.1*(1 - t/T)"}],
        "training/iterations": 0
    });
    let plain = with(qubit(), changes);
    close(
        mean_fidelity(&run(&with(plain.clone(), json!({"settle": 3})))),
        mean_fidelity(&run(&plain)),
        1e-10,
    );
}

#[test]
fn a_trained_pulse_has_its_area_and_its_ends_at_rest() {
    let limits = json!({
        "constraints": {"area": {"y": 0.5}, "zero_ends": true},
        "controls/1/rest": 0.2,
        "controls/1/bounds": [-0.3, 0.7],
        "testing/accept": 0.999
    });
    let trained = json!({"parameters": [{"name": "L", "guess": 5, "bounds": [4, 9]}], "duration": "L"});
    for changes in [
        json!({}),
        json!({"controls/1/shape": {"spline": 8}}),
        json!({"constraints/bandwidth": 1.5, "constraints/max_slew": 3}),
        json!({"training/method": "least-squares"}),
        trained,
    ] {
        let report = run(&with(
            with(with(qubit(), limits.clone()), json!({"training/iterations": 100})),
            changes,
        ));
        let pulse = &report.attempt.pulse;
        let y = pulse.control(1);
        close(y.iter().map(|u| (u - 0.2) * pulse.dt()).sum(), 0.5, 1e-10);
        assert_eq!([y[0], y[19]], [0.2; 2]);
        assert_eq!(FeasibleSet::new(&report.model, pulse.duration).violation(pulse), None);
        assert_eq!(report.accepted(), Some(true), "{}", report.verdict());
    }
}

#[test]
fn a_line_that_cannot_work_is_refused_by_name() {
    let noise =
        json!({"name": "tau", "distribution": "normal", "mean": 1, "sd": 0.1, "samples": 2, "correlation_time": 1});
    let problem = on_line(json!({"step": "1 - exp(-t/tau)"}));
    for (changes, start) in [
        (
            json!({"controls/0/filter/taps": [1]}),
            "controls[0].filter must have exactly one",
        ),
        (
            json!({"controls/0/filter": {"b": [1]}}),
            "controls[0].filter.rate must be given",
        ),
        (
            json!({"controls/0/filter": {"b": [1], "a": [0, 1], "rate": 1}}),
            "controls[0].filter.a must start",
        ),
        (
            json!({"controls/0/filter": {"b": [1], "rate": 1e12}}),
            "controls[0].filter.rate must give at most",
        ),
        (
            json!({"controls/0/filter": {"b": [1], "a": [1, -9], "rate": 1e3}}),
            "controls[0].filter.b must have a real",
        ),
        (
            json!({"controls/0/filter/step": {"times": [0, 0], "values": [0, 1]}}),
            "controls[0].filter.step.times[1]",
        ),
        (
            json!({"controls/0/filter/step": {"times": [0, 1], "values": [1]}}),
            "controls[0].filter.step.values",
        ),
        (
            json!({"controls/0/filter/step": "sqrt(tau - 0.5)"}),
            "controls[0].filter must have a real",
        ),
        (
            json!({"uncertainties/0": noise}),
            "controls[0].filter.step must not name the noise",
        ),
        (
            json!({"training/objective": "adversary"}),
            "training.objective must not be `adversary` for a filter",
        ),
        (json!({"settle": 1e9}), "settle must last at most"),
        (
            json!({"constraints": {"area": {"z": 0}}}),
            "constraints.area must name controls",
        ),
        (
            json!({"constraints": {"area": {"x": 9}}, "controls/0/bounds": [-1, 1]}),
            "constraints.area: contradicts",
        ),
    ] {
        let error = plan::read_to_run(&with(problem.clone(), changes).to_string())
            .unwrap_err()
            .to_string();
        assert!(error.starts_with(start), "{error}");
    }
    assert!(model(&problem).has_uncertain_filters());
}
