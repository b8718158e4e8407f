use super::*;
use crate::fixtures::{Dice, close, model, qubit, run, test, with};
use crate::problem::{Aim, Model};
use serde_json::{Value, json};
use std::f64::consts::TAU;

/// The constraints whose bits are set in `which`.
pub fn constrained(which: usize, dice: &mut Dice) -> Value {
    let all = [
        json!({"controls/0/bounds": dice.pick(&[[-0.9, 0.9], [0.0, 1.1], [-0.2, 1.5]]), "controls/1/bounds": [-0.7, 0.5]}),
        json!({"constraints/modulus": [{"controls": ["x", "y"], "max": 0.95}]}),
        json!({"constraints/zero_ends": true}),
        json!({"constraints/max_slew": 0.9}),
        json!({"constraints/bandwidth": 0.65}),
        json!({"constraints/energy_penalty": 0.01}),
    ];
    all.into_iter()
        .enumerate()
        .filter(|(bit, _)| which >> bit & 1 == 1)
        .fold(qubit(), |problem, (_, change)| with(problem, change))
}

/// From the document alone, without the code under test.
#[track_caller]
pub fn assert_meets(problem: &Value, model: &Model, pulse: &[f64]) {
    let (n, limits) = (model.slices, &problem["constraints"]);
    for (c, u) in pulse.chunks(n).enumerate() {
        if let Some(bounds) = problem["controls"][c]["bounds"].as_array() {
            assert!(
                u.iter().all(|&u| bounds[0].as_f64().unwrap() <= u && u <= bounds[1].as_f64().unwrap()),
                "bounds of {problem}"
            );
        }
        assert!(limits["zero_ends"].is_null() || (u[0] == 0.0 && u[n - 1] == 0.0), "ends of {problem}");
        let slew = limits["max_slew"].as_f64().unwrap_or(f64::INFINITY);
        assert!(u.windows(2).all(|w| (w[1] - w[0]).abs() / model.dt() <= slew * (1.0 + 1e-10)), "slew of {problem}");
        for k in
            (0..=n / 2).filter(|&k| limits["bandwidth"].as_f64().is_some_and(|most| k as f64 / model.duration > most))
        {
            let bin: num_complex::Complex64 =
                (0..n).map(|q| u[q] * num_complex::Complex64::cis(TAU * (k * q) as f64 / n as f64)).sum();
            close(bin.norm(), 0.0, 1e-9);
        }
    }
    let most = limits["modulus"][0]["max"].as_f64().unwrap_or(f64::INFINITY);
    assert!((0..n).all(|q| pulse[q].hypot(pulse[n + q]) <= most * (1.0 + 1e-12)), "modulus of {problem}");
}

#[test]
fn any_pulse_is_restored_to_any_mix_of_constraints() {
    for case in 0..128 {
        let mut dice = Dice::new(case);
        let problem = with(constrained(case % 32, &mut dice), json!({"slices": dice.pick(&[3, 20, 33])}));
        let model = model(&problem);
        let (feasible, size) = (Feasible::new(&model), dice.pick(&[0.3, 1.0, 50.0]));
        let mut pulse: Vec<f64> = dice.normals(model.pulse_length()).iter().map(|x| size * x + 0.3).collect();
        feasible.restore(&mut pulse);
        assert_meets(&problem, &model, &pulse);
        assert_eq!(feasible.broken(&pulse), None);
        let before = pulse.clone();
        feasible.restore(&mut pulse);
        assert_eq!(pulse, before);
    }
}

#[test]
fn a_disk_is_met_at_its_nearest_point() {
    let model = model(&constrained(2, &mut Dice::new(0)));
    let mut pulse = [[3.0; 20], [-4.0; 20]].concat();
    Feasible::new(&model).restore(&mut pulse);
    close(pulse[0], 0.6 * 0.95, 1e-15);
    close(pulse[20], -0.8 * 0.95, 1e-15);
}

#[test]
fn risks_are_exact_and_their_smooth_forms_approach_them() {
    let (performances, weights) = ([0.9, 0.5, 0.7, 1.0], [0.4, 0.1, 0.3, 0.2]);
    for (aim, expected) in [(Aim::Mean, 0.82), (Aim::Worst, 0.5), (Aim::Tail(0.05), 0.5), (Aim::Tail(0.25), 0.62)] {
        close(exact_risk(aim, &performances, &weights), expected, 1e-15);
        close(smooth_risk(aim, &performances, &weights, 1e-7).0, expected, 1e-6);
        let slopes = smooth_risk(aim, &performances, &weights, 0.1).1;
        for (k, slope) in slopes.into_iter().enumerate() {
            let moved = |shift: f64| {
                smooth_risk(
                    aim,
                    &std::array::from_fn::<_, 4, _>(|n| performances[n] + shift * f64::from(n == k)),
                    &weights,
                    0.1,
                )
                .0
            };
            close(slope, (moved(1e-6) - moved(-1e-6)) / 2e-6, 1e-8);
        }
    }
}

#[test]
fn leakage_and_average_gate_fidelity_match_their_formulas() {
    // Level 1 turns by θ towards level 2, so half of sin²θ leaks, and the overlap with the identity is (1 + cos θ)/2.
    let theta: f64 = 0.5;
    for decay in [json!([]), json!([{"operator": "num(3)", "rate": 0}])] {
        let report = run(&with(
            qubit(),
            json!({
                "dims": [3], "drift": null, "collapse": decay, "training/iterations": 0,
                "controls": [{"name": "x", "operator": "ketbra(3,1,2) + ketbra(3,2,1)", "guess": theta / 5.0}],
                "target": {"kind": "gate", "gate": "I", "subspace": [0, 1]}
            }),
        ));
        let [leakage, average] = report.scores.unwrap().gate.unwrap();
        close(leakage, theta.sin().powi(2) / 2.0, 1e-10);
        close(average, (1.0 + theta.cos().powi(2) + (1.0 + theta.cos()).powi(2)) / 6.0, 1e-10);
    }
}
