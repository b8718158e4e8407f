use super::*;
use crate::fixtures::{check, close, model, numbers, qubit, test, with};
use crate::model::{Model, Waveform};
use itertools::Itertools;
use num_complex::Complex64;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};
use std::f64::consts::TAU;

/// Returns qubit problems with the constraints whose bits are set in `which`.
pub fn constrained(which: usize) -> impl Strategy<Value = Value> {
    select(&[[-0.9, 0.9], [0.0, 1.1], [-0.2, 1.5]][..]).prop_map(move |bounds| with_constraints(which, bounds))
}

fn with_constraints(which: usize, bounds: [f64; 2]) -> Value {
    let all = [
        json!({"controls/0/bounds": bounds, "controls/1/bounds": [-0.7, 0.5]}),
        json!({"constraints/modulus": [{"controls": ["x", "y"], "max": 0.95}]}),
        json!({"constraints/zero_ends": true}),
        json!({"constraints/max_slew": 0.9}),
        json!({"constraints/bandwidth": 0.65}),
        json!({"constraints/energy_penalty": 0.01}),
    ];
    let mut problem = qubit();
    for (bit, change) in all.into_iter().enumerate() {
        if which & (1 << bit) != 0 {
            problem = with(problem, change);
        }
    }
    problem
}

/// Checks the constraints from the document alone, without the code under test.
#[track_caller]
pub fn assert_meets(problem: &Value, model: &Model, pulse: &Waveform) {
    let pulse = &pulse.controls;
    let n = model.slices;
    let limits = &problem["constraints"];
    for (c, u) in pulse.chunks(n).enumerate() {
        if let Some(bounds) = problem["controls"][c]["bounds"].as_array() {
            let allowed = bounds[0].as_f64().unwrap()..=bounds[1].as_f64().unwrap();
            assert!(u.iter().all(|u| allowed.contains(u)), "bounds of {problem}");
        }
        assert!(
            limits["zero_ends"].is_null() || (u[0] == 0.0 && u[n - 1] == 0.0),
            "ends of {problem}"
        );
        let slew = limits["max_slew"].as_f64().unwrap_or(f64::INFINITY);
        let dt = model.written_guess().dt();
        for pair in u.windows(2) {
            assert!(
                (pair[1] - pair[0]).abs() / dt <= slew * (1.0 + 1e-10),
                "slew of {problem}"
            );
        }
        let bandwidth = limits["bandwidth"].as_f64().unwrap_or(f64::INFINITY);
        for k in (0..=n / 2).filter(|&k| k as f64 / model.initial_duration() > bandwidth) {
            let bin: Complex64 = (0..n)
                .map(|q| u[q] * Complex64::cis(TAU * (k * q) as f64 / n as f64))
                .sum();
            close(bin.norm(), 0.0, 1e-9);
        }
    }
    let most = limits["modulus"][0]["max"].as_f64().unwrap_or(f64::INFINITY);
    assert!(
        (0..n).all(|q| pulse[q].hypot(pulse[n + q]) <= most * (1.0 + 1e-12)),
        "modulus of {problem}"
    );
}

#[test]
fn any_pulse_is_restored_to_any_mix_of_constraints() {
    for which in 0..32 {
        let inputs = (
            constrained(which),
            select(&[3, 20, 33][..]),
            select(&[0.3, 1.0, 50.0][..]),
            numbers(66),
        );
        check(which, 4, inputs, |(problem, slices, size, values)| {
            let problem = with(problem, json!({"slices": slices}));
            let model = model(&problem);
            let feasible = FeasibleSet::new(&model, model.initial_duration());
            let mut pulse = model.waveform(values[..2 * slices].iter().map(|x| size * x + 0.3).collect());
            feasible.restore(&mut pulse);
            assert_meets(&problem, &model, &pulse);
            assert_eq!(feasible.violation(&pulse), None);
            let before = pulse.clone();
            feasible.restore(&mut pulse);
            assert_eq!(pulse, before);
        });
    }
}

#[test]
fn a_disk_is_met_at_its_nearest_point() {
    let model = model(&with(
        qubit(),
        json!({"constraints/modulus": [{"controls": ["x", "y"], "max": 0.95}]}),
    ));
    let mut pulse = model.waveform([[3.0; 20], [-4.0; 20]].concat());
    FeasibleSet::new(&model, model.initial_duration()).restore(&mut pulse);
    close(pulse.controls[0], 0.6 * 0.95, 1e-15);
    close(pulse.controls[20], -0.8 * 0.95, 1e-15);
}

#[test]
fn huge_bounds_cost_no_digits() {
    let huge_bounds = [[0.0, 1e12], [-0.1, 1e15]];
    for (which, bounds) in [16, 20, 24, 28].into_iter().cartesian_product(huge_bounds) {
        check(which, 2, numbers(40), |values| {
            let problem = with_constraints(which + 1, bounds);
            let model = model(&problem);
            let mut pulse = model.waveform(values);
            FeasibleSet::new(&model, model.initial_duration()).restore(&mut pulse);
            assert_meets(&problem, &model, &pulse);
            assert!(pulse.controls.iter().all(|u| u.abs() < 100.0));
        });
    }
}
