use super::*;
use crate::compute::{Evaluator, Job, Output, Samples, Work};
use crate::expr::{Level, Matrix};
use crate::fixtures::{Dice, close, literal, model, qubit, test, with};
use crate::objective::Readout;
use crate::problem::{Model, Point, Stage};
use num_complex::Complex64;
use serde_json::{Value, json};
use std::sync::Arc;

/// The processor's own lanes, and the two that every platform has.
fn kernels(model: &Model) -> [Box<dyn Kernel>; 2] {
    [kernel(model), select::with_lanes::<wide::f64x2>(model)]
}

/// Of norm 1: dense, real, banded, or with a degenerate spectrum.
fn hermitian(dice: &mut Dice, d: usize, kind: usize) -> Matrix {
    let full = dice.matrix(d, d).hermitian_part();
    let matrix = match kind {
        0 => full,
        1 => full.map(|z| z.re.into()),
        2..5 => {
            full.map_with_location(|j, k, z| z * f64::from(j == k || ((j + k) % 3 != kind - 2 && j.abs_diff(k) < 3)))
        }
        _ => {
            let basis = dice.unitary(d);
            &basis * Matrix::from_fn(d, d, |j, k| f64::from(j == k && j < d / 2).into()) * basis.adjoint()
        }
    };
    matrix.unscale(matrix.symmetric_eigenvalues().amax())
}

fn random_problem(dice: &mut Dice, case: usize, d: usize, open: bool) -> Value {
    let (slices, angle, kind) = (
        if d > 6 { 1 + case % 2 } else { dice.pick(&[1, 2, 7, if d < 5 && !open { 150 } else { 30 }]) },
        dice.pick(&[0.0, 1e-4, 0.04, 0.3, 1.0, 6.0, 50.0]),
        case % 6,
    );
    let ket = |dice: &mut Dice| literal(&dice.matrix(d, 1));
    let n = 1 + dice.below(d.min(if d > 6 { 2 } else { 4 }));
    let target = match dice.below(if open { 3 } else { 4 }) {
        0 => json!({"kind": "state", "initial": ket(dice), "final": ket(dice)}),
        1 => {
            json!({"kind": "gate", "gate": literal(&dice.unitary(n)), "subspace": (0..n).map(|k| d - 1 - k).collect::<Vec<_>>()})
        }
        2 => json!({"kind": "observable", "initial": ket(dice), "operator": literal(&hermitian(dice, d, 0))}),
        _ => json!({"kind": "state", "initial": ket(dice), "final": ket(dice), "phase": "fixed"}),
    };
    let control = |dice: &mut Dice, name: &str, factor: &str| {
        let guess: Vec<f64> = dice.normals(slices).iter().map(|x| x.tanh() * angle / 3.0).collect();
        json!({"name": name, "operator": literal(&hermitian(dice, d, kind)), "factor": factor, "guess": guess})
    };
    let decay = |dice: &mut Dice| json!({"operator": literal(&dice.matrix(d, d).normalize()), "rate": format!("{}*b", 0.5 / slices as f64)});
    json!({
        "version": 1, "dims": [d], "duration": slices, "slices": slices, "target": target,
        "uncertainties": [
            {"name": "a", "distribution": "uniform", "min": -0.3, "max": 0.3, "samples": 1},
            {"name": "b", "distribution": "uniform", "min": 0.5, "max": 1, "samples": 1}
        ],
        "drift": [{"operator": literal(&hermitian(dice, d, kind)), "factor": format!("{}*(1 + a*cos(t))", angle / 3.0)}],
        "controls": [control(dice, "u", "b"), control(dice, "v", "1 - a*b*sin(t)")],
        "collapse": (0..2 * usize::from(open)).map(|_| decay(dice)).collect::<Vec<_>>(),
        "training": {"iterations": 1}, "testing": {"samples": 1}
    })
}

/// One field, in two random directions, on every spin of a register.
fn register(dice: &mut Dice, case: usize) -> Value {
    let spins = [5, 6, 5][case % 3];
    let problem = random_problem(dice, case, 1 << spins, false);
    let field = |dice: &mut Dice| {
        let one = hermitian(dice, 2, 0).unscale(spins as f64);
        let on = |k: usize| {
            Matrix::identity(1 << k, 1 << k)
                .kronecker(&one)
                .kronecker(&Matrix::identity(1 << (spins - k - 1), 1 << (spins - k - 1)))
        };
        literal(&(0..spins).map(on).sum())
    };
    let energies = Matrix::from_diagonal(&hermitian(dice, 1 << spins, 0).diagonal());
    with(
        problem,
        json!({"drift/0/operator": literal(&energies), "controls/0/operator": field(dice), "controls/1/operator": field(dice)}),
    )
}

/// Three levels with a real Hamiltonian, a jump between two of them, and dephasing.
fn plain_decay(dice: &mut Dice, case: usize) -> Value {
    let jump = format!("ketbra(3, {}, {})", case % 3, (case + 1) % 3);
    with(
        random_problem(dice, 6 * case + 1, 3, true),
        json!({"collapse/0/operator": jump, "collapse/1/operator": "diag(0.3, 1, -0.5)"}),
    )
}

fn cases() -> impl Iterator<Item = (Arc<Model>, Vec<f64>, Vec<Point>, Dice)> {
    (0..102).map(|case| {
        let mut dice = Dice::new(case);
        let model = model(&match case {
            ..66 => random_problem(&mut dice, case, [2, 3, 4, 5, 3, 9, 2, 17, 4, 40, 3][case % 11], false),
            66..90 => random_problem(&mut dice, case, [2, 3, 4, 7][case % 4], true),
            90..96 => register(&mut dice, case),
            _ => plain_decay(&mut dice, case),
        });
        let points = (0..dice.pick(&[1, 2, 3, 5])).map(|_| dice.0.point(&model)).collect();
        (model.clone(), crate::training::guess(&model, 0), points, dice)
    })
}

#[test]
fn the_cases_reach_the_generators_that_need_a_structure() {
    for (model, ..) in cases().skip(90) {
        if model.is_open() {
            assert!(layout::Layout::open_dense(&model).fits(small_open::SmallOpen::<9, true>::PLACES.as_flattened()));
        } else {
            let (d, pairs) = (model.dimension, layout::coupled_pairs(&model));
            assert!(grouped::runs(d, &layout::Layout::sparse(&model, &pairs).merged(d, &pairs).1).is_some());
        }
    }
}

fn evaluate(evaluator: &mut Evaluator, pulse: &[f64], points: &[Point], work: Work) -> Output {
    let job = Job {
        pulse: pulse.to_vec(),
        samples: Samples::Listed { points: points.to_vec(), stage: Stage::Testing },
        work,
    };
    evaluator.evaluate(&job, 0..points.len()).unwrap()
}

fn final_state(kernel: &mut dyn Kernel, model: &Model, pulse: &[f64], point: &Point) -> Vec<f64> {
    let factors: Vec<Level> = model.factors.iter().map(|factor| factor.evaluate(model, point).unwrap()).collect();
    let mut state = Readout::new(model).initial;
    kernel.start(model, Stage::Testing, &vec![&factors[..]; kernel.lanes()], &vec![&state[..]; kernel.lanes()]);
    kernel.forward(pulse, 0..model.slices, false).unwrap();
    kernel.read_state(1, &mut state);
    state
}

#[test]
fn states_keep_their_norm_and_match_the_dense_exponential() {
    for (model, pulse, points, _) in cases().filter(|case| !case.0.is_open()) {
        let expected = dense::propagate(&model, &pulse, &points[0], Stage::Testing, 1).unwrap().remove(0);
        for mut kernel in kernels(&model) {
            let state = final_state(&mut *kernel, &model, &pulse, &points[0]);
            let found = Matrix::from_iterator(
                model.dimension,
                model.columns(),
                state.chunks(2).map(|z| Complex64::new(z[0], z[1])),
            );
            found.column_iter().for_each(|ket| close(ket.norm(), 1.0, 1e-10));
            let fixed = matches!(model.target, crate::problem::Target::State { fixed_phase: true, .. });
            let phase = if fixed { Complex64::ONE } else { Complex64::cis(found.dotc(&expected).arg()) };
            close((found * phase - &expected).camax(), 0.0, 1e-10);
        }
    }
}

#[test]
fn density_matrices_keep_their_trace_and_stay_positive() {
    for (model, pulse, points, _) in cases().filter(|case| case.0.is_open()) {
        let (d, expected) =
            (model.dimension, dense::propagate(&model, &pulse, &points[0], Stage::Testing, 1).unwrap().remove(0));
        for mut kernel in kernels(&model) {
            let mut rho = Matrix::zeros(d, d);
            for (coordinate, x) in
                final_state(&mut *kernel, &model, &pulse, &points[0]).into_iter().take(d * d).enumerate()
            {
                hermitian::basis(d, coordinate).into_iter().for_each(|(j, k, z)| rho[(j, k)] += z * x);
            }
            close(rho.trace().re, 1.0, 1e-10);
            assert!(rho.symmetric_eigenvalues().min() > -1e-10);
            close((rho - &expected).camax(), 0.0, 1e-10);
        }
    }
}

#[test]
fn every_target_scores_as_on_the_dense_route() {
    for (model, pulse, points, _) in cases() {
        let last = points.len() - 1;
        let expected = dense::fidelity(&model, &pulse, &points[last], Stage::Testing, 1).unwrap();
        for kernel in kernels(&model) {
            close(
                evaluate(&mut Evaluator::with_kernel(kernel, model.clone()), &pulse, &points, Work::Score).records
                    [3 * last + 1],
                expected,
                1e-10,
            );
        }
    }
}

/// By a five-point difference.
fn slope(mut value: impl FnMut(f64) -> f64, step: f64) -> f64 {
    (8.0 * (value(step) - value(-step)) - (value(2.0 * step) - value(-2.0 * step))) / (12.0 * step)
}

fn check_gradient(evaluator: &mut Evaluator, pulse: &[f64], points: &[Point], dice: &mut Dice, step: f64) {
    let (weights, direction) = (dice.normals(points.len()), dice.normals(pulse.len()));
    let gradient = evaluate(evaluator, pulse, points, Work::Gradient { weights: weights.clone() }).gradient;
    let value = |shift: f64| {
        let moved: Vec<f64> = pulse.iter().zip(&direction).map(|(u, d)| u + shift * d).collect();
        evaluate(evaluator, &moved, points, Work::Score)
            .records
            .iter()
            .step_by(3)
            .zip(&weights)
            .map(|(j, w)| j * w)
            .sum()
    };
    close(gradient.iter().zip(&direction).map(|(g, d)| g * d).sum(), slope(value, step), 1e-7);
}

#[test]
fn gradients_match_finite_differences() {
    for (model, pulse, points, mut dice) in cases() {
        for kernel in kernels(&model) {
            check_gradient(&mut Evaluator::with_kernel(kernel, model.clone()), &pulse, &points, &mut dice, 3e-4);
        }
    }
}

#[test]
fn sensitivities_match_finite_differences() {
    for (model, pulse, points, mut dice) in cases() {
        let mut evaluator = Evaluator::new(model.clone());
        let (k, q, sample) = (dice.below(2), dice.below(model.slices), points.len() - 1);
        let found = evaluate(&mut evaluator, &pulse, &points, Work::Sensitivity).records
            [sample * (1 + 2 * model.slices) + 1 + k * model.slices + q];
        let value = |shift: f64| {
            let mut point = points[sample].clone();
            point[k] = Level::Path((0..model.slices).map(|at| point[k].at(0) + shift * f64::from(at == q)).collect());
            evaluate(&mut evaluator, &pulse, &[point], Work::Score).records[1]
                .powi(if model.target.measure() == "fidelity" { 2 } else { 1 })
        };
        close(found, slope(value, 1e-4), 1e-6);
    }
}

#[test]
fn a_pulse_longer_than_the_tape_is_replayed_from_checkpoints() {
    let ladder = "destroy(5) + dag(destroy(5))";
    let long = model(&with(
        qubit(),
        json!({
            "dims": [5], "slices": 3, "duration": 3, "drift/0/operator": "4000*(num(5) - 2*eye(5))", "controls/0/operator": ladder, "controls/1/operator": "num(5)",
            "target": {"kind": "state", "initial": [1, 1, 0, 0, 1], "final": [1, 0, 1, 1, 1], "phase": "fixed"}
        }),
    ));
    assert!(3 * 2000 * 30 * long.width() > 3 * long.tape_length());
    let (pulse, points) = (crate::training::guess(&long, 0), [long.nominal()]);
    let mut evaluator = Evaluator::new(long.clone());
    close(
        evaluate(&mut evaluator, &pulse, &points, Work::Score).records[1],
        dense::fidelity(&long, &pulse, &points[0], Stage::Testing, 1).unwrap(),
        1e-10,
    );
    check_gradient(&mut evaluator, &pulse, &points, &mut Dice::new(0), 1e-3);
}

#[test]
fn a_few_levels_on_more_slices_than_are_kept() {
    for d in [2, 3, 4] {
        let long = model(&with(
            qubit(),
            json!({
                "dims": [d], "slices": 8000, "drift/0/operator": format!("num({d})"),
                "controls/0/operator": format!("destroy({d}) + dag(destroy({d}))"), "controls/1/operator": format!("num({d})^2"),
                "target": {"kind": "gate", "gate": "X", "subspace": [0, 1]}
            }),
        ));
        assert!(d == 2 || 8000 * size_of::<exponential::Exponential<f64, 3>>() > 8 * long.tape_length());
        let (pulse, points) = (crate::training::guess(&long, 0), [long.nominal()]);
        check_gradient(&mut Evaluator::new(long), &pulse, &points, &mut Dice::new(d), 1e-3);
    }
}

/// H = w·(|0⟩⟨1| + |1⟩⟨0|) with any other levels at rest, at the limit of ‖H‖Δt.
#[test]
fn the_largest_angle_keeps_its_accuracy() {
    for d in 2..=5 {
        let flip = format!("ketbra({d},0,1) + ketbra({d},1,0)");
        let stiff = model(&with(
            qubit(),
            json!({
                "dims": [d], "slices": 10, "duration": 10, "drift": [], "controls": [{"name": "u", "operator": flip, "guess": 9999}],
                "target": {"kind": "state", "initial": format!("ket({d},0)"), "final": format!("ket({d},0)")}
            }),
        ));
        for mut kernel in kernels(&stiff) {
            let state = final_state(&mut *kernel, &stiff, &[9999.0; 10], &stiff.nominal());
            close(state[0], 99990.0_f64.cos(), 1e-10);
            close(state[3], -(99990.0_f64.sin()), 1e-10);
        }
    }
}

#[test]
fn a_qubit_follows_rabi_s_formula() {
    for (rabi, detuning, slices) in
        [(1.0, 0.0, 1), (0.7, 0.4, 13), (30.0, 11.0, 2), (1500.0, 900.0, 1), (0.3, 0.1, 5000)]
    {
        let problem = json!({"slices": slices, "drift/0/operator": format!("{detuning}*Z/2"), "controls/0/guess": rabi, "controls/1/guess": 0});
        let driven = model(&with(qubit(), problem));
        let found = evaluate(
            &mut Evaluator::new(driven.clone()),
            &crate::training::guess(&driven, 0),
            &[driven.nominal()],
            Work::Score,
        )
        .records[0];
        let speed = f64::hypot(rabi, detuning);
        close(found, (rabi / speed * (speed * 2.5).sin()).powi(2), 1e-11);
    }
}

#[test]
fn an_excited_qubit_decays_exponentially() {
    let changes = json!({"controls/0/guess": 0, "controls/1/guess": 0, "target/initial": [0, 1], "collapse": [{"operator": "destroy(2)", "rate": "0.3*gain"}]});
    let decaying = model(&with(qubit(), changes));
    close(
        evaluate(&mut Evaluator::new(decaying), &[0.0; 40], &[vec![Level::Steady(1.1)]], Work::Score).records[0],
        (-0.33_f64 * 5.0).exp(),
        1e-11,
    );
}
