//! Plays rectangular pulses on templates, and holds their units and their signs to textbook formulas.

use super::find;
use crate::document::{Count, Document, Expr};
use crate::fixtures::{close, finish, test};
use crate::plan;
use crate::report::Report;
use crate::run::Run;
use std::f64::consts::{PI, SQRT_2};

/// The template's problem for testing a pulse, without its shapes and its limits.
fn bare(name: &str, answers: &[(&str, &str)]) -> Document {
    let answers: Vec<_> = answers.iter().map(|&(key, text)| (key.into(), text.into())).collect();
    let mut problem = find(name).unwrap().problem(&answers).unwrap().for_simulation();
    problem.testing.samples = Count(1);
    problem.testing.accept = None;
    problem
}

fn play(mut problem: Document, amplitudes: &[f64]) -> Report {
    for (control, &amplitude) in problem.controls.iter_mut().zip(amplitudes) {
        control.guess = Some(Expr::Number(amplitude));
    }
    finish(Run::new(plan::compile_to_run(problem).unwrap().into()))
}

#[test]
fn two_loops_make_the_molmer_sorensen_gate_at_any_temperature() {
    // At δ = 10 kHz and η = 0.08, two loops need Ω = δ/(2√2 η). Half of that gives a quarter of the angle π/4.
    let rabi = 10.0 / (2.0 * SQRT_2 * 0.08);
    for phonons in ["0", "0.3"] {
        let problem = bare(
            "molmer-sorensen",
            &[("phonons", phonons), ("gain", "0"), ("detuning", "0")],
        );
        let fidelity = |rabi| play(problem.clone(), &[rabi]).scores.unwrap().mean_fidelity;
        // The mode's highest levels may cost a tenth of the error that the template accepts.
        close(fidelity(rabi), 1.0, 1e-4);
        close(fidelity(rabi / 2.0), (3.0 * PI / 16.0).cos(), 1e-4);
    }
}

#[test]
fn a_spin_outside_the_slice_follows_rabi_s_formula() {
    let mut problem = bare("mri", &[("gain", "0")]);
    let position = &mut problem.uncertainties.as_mut().unwrap()[0];
    position.min = Some(Expr::Number(4.0));
    position.max = Some(Expr::Number(4.0));
    // At 4 mm, 10 mT/m is 40 µT, which shifts a proton by 1.70308 kHz. The pulse lasts 4 ms.
    let rabi = 0.8;
    let effective = f64::hypot(rabi, 1.70308);
    let expected = 1.0 - 2.0 * (rabi / effective * (PI * effective * 4.0).sin()).powi(2);
    close(
        play(problem, &[0.0, rabi]).scores.unwrap().mean_fidelity,
        expected,
        1e-9,
    );
}

#[test]
fn one_round_trip_at_the_crossing_makes_the_conditional_phase() {
    let ideal = [
        ("anharmonicity", "-300"),
        ("coupling", "2"),
        ("length", "200"),
        ("T1", ""),
        ("T2", ""),
        ("noise", "0"),
        ("gain", "0"),
    ];
    let mut problem = bare("flux-cz", &ideal);
    problem.controls[0].filter = None;
    problem.duration = Expr::Number(1000.0 / (2.0 * SQRT_2 * 2.0));
    // The qubit at 6 GHz must come down to 5.2 + 0.3 GHz, so cos πΦ = (5.8/6.3)².
    let crossing = (5.8_f64 / 6.3).powi(2).acos() / PI;
    let scores = play(problem, &[crossing]).scores.unwrap();
    // Other levels are 300 MHz away or more, so they shift the phase by about πJ/α = 0.02.
    close(scores.phases.conditional_phase.unwrap(), PI, PI * 2.0 / 300.0);
}

#[test]
fn decay_that_counts_as_lost_gives_the_process_fidelity_of_the_master_equation() {
    // Two qubits that idle for t have the process infidelity t(1/T₁ + 2/T₂)/2 to first order, which is 0.00135.
    let mut problem = bare(
        "flux-cz",
        &[("coupling", "0.001"), ("length", "4e5"), ("noise", "0"), ("gain", "0")],
    );
    problem.duration = Expr::Number(45.0);
    problem.target.items_mut()[0].gate = Some(Expr::Text("eye(4)".into()));
    let error: f64 = 45.0 * (3.0 / 50e3) / 2.0;
    close(
        play(problem, &[0.0]).scores.unwrap().mean_performance,
        1.0 - error,
        error.powi(2),
    );
}
