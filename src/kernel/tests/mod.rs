use super::generators::{Grouped, SmallOpen};
use super::propagation::{Layout, coupled_pairs};
use super::simd::WithLanes;
use super::*;
use crate::compute::tasks;
use crate::compute::{Evaluator, Listed, Samples, dense};
use crate::fixtures::{check, close, difference, model, numbers, qubit, shifted, test, with};
use crate::math::vectors::dot;
use crate::math::{Matrix, Operator, Signal};
use crate::model::{FactorSet, Model, Point, Waveform};
use crate::objective::Readout;
use crate::plan::system::system;
use crate::training::guess;
use crate::util::monitor::Monitor;
use num_complex::Complex64;
use problems::{Case, for_each_case};
use serde_json::json;
use wide::f64x2;

mod problems;

/// The kernel with the processor's own lanes, and the one with the two lanes that every platform has.
fn kernels(model: &Model) -> Vec<Box<dyn Kernel>> {
    let system = system(model);
    std::iter::once(kernel(&system))
        .chain((lanes() > 2).then(|| (&system).with_lanes::<f64x2>()))
        .collect()
}

#[test]
fn the_cases_reach_the_generators_that_need_a_structure() {
    for_each_case(problems::STRUCTURED, |case| {
        let Case { model, .. } = case;
        let system = system(&model);
        if system.is_open() {
            assert!(Layout::open_dense(&system).fits(SmallOpen::<9, true>::PLACES.as_flattened()));
        } else {
            let d = system.dimension;
            let pairs = coupled_pairs(&system);
            let classes = Layout::sparse(&system, &pairs).merged(d, &pairs).1;
            assert!(Grouped::<f64x2>::new(d, &classes).is_some());
            assert!(Grouped::<f64x2>::new(1025, &classes).is_none());
        }
    });
}

fn evaluate<T: Listed>(evaluator: &mut Evaluator, pulse: &Waveform, points: &[Point], task: T) -> T::Answer {
    evaluator
        .answer(pulse, Samples::Listed(points.to_vec()), task, Monitor::NONE)
        .unwrap()
}

/// Every coefficient is given as a factor alone, without the product that the evaluator uses.
fn start(kernel: &mut dyn Kernel, model: &Model, pulse: &Waveform, point: &Point) {
    let coefficient = |term: &crate::model::Term| {
        let factor = model.factors[term.factor(FactorSet::Testing)]
            .evaluate(model, point)
            .unwrap();
        Signal::Path(
            (0..pulse.slices)
                .map(|q| factor.at(q) * term.amplitude(pulse, q) * pulse.dt())
                .collect(),
        )
    };
    let factors: Vec<Signal> = model.terms.iter().map(coefficient).collect();
    let products: Vec<Product> = (0..factors.len())
        .map(|factor| Product {
            factor,
            amplitude: None,
        })
        .collect();
    let coefficients = Coefficients {
        scale: 1.0,
        products: &products,
        factors: &[&factors[..]; MAX_LANES],
        amplitudes: &[],
    };
    kernel.start(&coefficients, &[&Readout::new(model).initial[..]; MAX_LANES]);
}

fn final_state(kernel: &mut dyn Kernel, model: &Model, pulse: &Waveform, point: &Point) -> Vec<f64> {
    start(kernel, model, pulse, point);
    kernel.forward(0..pulse.slices, false, Monitor::NONE).unwrap();
    let mut state = vec![0.0; model.width() * model.columns()];
    kernel.read_state(1, &mut state);
    state
}

/// exp(−icX) takes |0⟩ to an amplitude cos c on |0⟩, and c adds up over the steps.
#[test]
fn the_kernel_needs_only_coefficients() {
    for d in 2..=5 {
        let flip = Operator::new(&Matrix::from_fn(d, d, |j, k| f64::from(j + k == 1).into()));
        let terms = vec![GeneratorTerm::Hamiltonian(&flip)];
        let mut kernel = kernel(&System {
            dimension: d,
            terms,
            steps: 3,
            columns: 1,
            keeps_phase: true,
            keeps_costate: false,
            observables: Vec::new(),
            observed_steps: 0,
            tape_length: 10_000,
            has_gaps: false,
        });
        let factors = [Signal::Path(vec![0.1, 0.5, 0.2])];
        let products = [Product {
            factor: 0,
            amplitude: None,
        }];
        let ground: Vec<f64> = (0..2 * d).map(|at| f64::from(at == 0)).collect();
        let coefficients = Coefficients {
            scale: 1.0,
            products: &products,
            factors: &[&factors[..]; MAX_LANES],
            amplitudes: &[],
        };
        kernel.start(&coefficients, &[&ground[..]; MAX_LANES]);
        kernel.forward(0..3, true, Monitor::NONE).unwrap();
        let mut amplitude = [0.0];
        let mut gradient = vec![0.0; 3 * kernel.lanes()];
        kernel.read_state(0, &mut amplitude);
        close(amplitude[0], 0.8_f64.cos(), 1e-10);
        kernel
            .backward(
                &[&ground[..]; MAX_LANES],
                Gradient::Coefficients(&mut gradient),
                Monitor::NONE,
            )
            .unwrap();
        for found in gradient {
            close(found, -(0.8_f64.sin()), 1e-9);
        }
    }
}

#[test]
fn states_keep_their_norm_and_match_the_dense_exponential() {
    for_each_case(problems::closed(), |case| {
        let Case {
            model, pulse, points, ..
        } = case;
        let expected = dense::simulate(&model, &pulse, &points[0], FactorSet::Testing, 1, Monitor::NONE)
            .unwrap()
            .states[0]
            .remove(0);
        for mut kernel in kernels(&model) {
            let state = final_state(&mut *kernel, &model, &pulse, &points[0]);
            let found = Matrix::from_iterator(
                model.dimension,
                model.columns(),
                state.chunks(2).map(|z| Complex64::new(z[0], z[1])),
            );
            for ket in found.column_iter() {
                close(ket.norm(), 1.0, 1e-10);
            }
            let fixed = model.target.entries[0].fixed_phase;
            let phase = if fixed {
                Complex64::ONE
            } else {
                Complex64::cis(found.dotc(&expected).arg())
            };
            close((found * phase - &expected).camax(), 0.0, 1e-10);
        }
    });
}

#[test]
fn density_matrices_keep_their_trace_and_stay_positive() {
    for_each_case(problems::open(), |case| {
        let Case {
            model, pulse, points, ..
        } = case;
        let d = model.dimension;
        let expected = dense::simulate(&model, &pulse, &points[0], FactorSet::Testing, 1, Monitor::NONE)
            .unwrap()
            .states[0]
            .remove(0);
        for mut kernel in kernels(&model) {
            let mut rho = Matrix::zeros(d, d);
            for (coordinate, x) in final_state(&mut *kernel, &model, &pulse, &points[0])
                .into_iter()
                .take(d * d)
                .enumerate()
            {
                for (j, k, z) in hermitian::basis(d, coordinate) {
                    rho[(j, k)] += z * x;
                }
            }
            close(rho.trace().re, 1.0, 1e-10);
            assert!(rho.symmetric_eigenvalues().min() > -1e-10);
            close((rho - &expected).camax(), 0.0, 1e-10);
        }
    });
}

#[test]
fn every_target_scores_as_on_the_dense_route() {
    for_each_case(problems::ALL, |case| {
        let Case {
            model, pulse, points, ..
        } = case;
        let last = points.len() - 1;
        let expected = dense::fidelity(&model, &pulse, &points[last], FactorSet::Testing, 1).unwrap();
        for kernel in kernels(&model) {
            close(
                evaluate(
                    &mut Evaluator::with_kernel(kernel, model.clone()),
                    &pulse,
                    &points,
                    tasks::Scoring,
                )
                .scores[last]
                    .fidelity,
                expected,
                1e-10,
            );
        }
    });
}

/// `weights` and `direction` may be longer than they need to be.
fn check_gradient(
    evaluator: &mut Evaluator,
    pulse: &Waveform,
    points: &[Point],
    weights: &[f64],
    direction: &[f64],
    step: f64,
) {
    let gradient = evaluate(
        evaluator,
        pulse,
        points,
        tasks::Gradient {
            weights: weights.to_vec(),
        },
    )
    .gradient;
    let value = |shift: f64| {
        let moved = Waveform {
            controls: shifted(&pulse.controls, shift, direction),
            ..pulse.clone()
        };
        let scores = evaluate(evaluator, &moved, points, tasks::Scoring).scores;
        scores.iter().zip(weights).map(|(score, w)| score.performance * w).sum()
    };
    close(dot(&gradient, direction), difference(value, step), 1e-7);
}

#[test]
fn gradients_match_finite_differences() {
    for_each_case(problems::ALL, |case| {
        let Case {
            model,
            pulse,
            points,
            weights,
            direction,
            ..
        } = case;
        for kernel in kernels(&model) {
            let evaluator = &mut Evaluator::with_kernel(kernel, model.clone());
            check_gradient(evaluator, &pulse, &points, &weights, &direction, 3e-4);
        }
    });
}

#[test]
fn sensitivities_match_finite_differences() {
    for_each_case(problems::ALL, |case| {
        let Case {
            model,
            pulse,
            points,
            uncertainty: k,
            slice: q,
            ..
        } = case;
        let mut evaluator = Evaluator::new(model.clone());
        let sample = points.len() - 1;
        let found = evaluate(&mut evaluator, &pulse, &points, tasks::Sensitivity)[sample].slopes[k][q];
        let value = |shift: f64| {
            let mut point = points[sample].clone();
            point[k] = Signal::Path(
                (0..model.slices)
                    .map(|at| point[k].at(0) + shift * f64::from(at == q))
                    .collect(),
            );
            evaluate(&mut evaluator, &pulse, &[point], tasks::Scoring).scores[0]
                .fidelity
                .powi(if model.target.measure() == "fidelity" { 2 } else { 1 })
        };
        close(found, difference(value, 1e-4), 1e-6);
    });
}

/// The shortest tape ends within steps, at their edges and at the edges of windows.
#[test]
fn the_length_of_the_tape_changes_no_gradient() {
    for_each_case(problems::ALL, |case| {
        let Case {
            model,
            pulse,
            points,
            weights,
            ..
        } = case;
        let gradient = |states: usize| {
            let short = System {
                tape_length: states * model.width() * model.columns(),
                ..system(&model)
            };
            let evaluator = &mut Evaluator::with_kernel(kernel(&short), model.clone());
            evaluate(
                evaluator,
                &pulse,
                &points,
                tasks::Gradient {
                    weights: weights.clone(),
                },
            )
            .gradient
        };
        let expected = gradient(1_000_000);
        for states in [30, 200] {
            for (found, expected) in gradient(states).iter().zip(&expected) {
                close(*found, *expected, 1e-9);
            }
        }
    });
}

#[test]
fn a_pulse_longer_than_the_tape_is_replayed_from_checkpoints() {
    let ladder = "destroy(5) + dag(destroy(5))";
    let long = model(&with(
        qubit(),
        json!({
            "dims": [5], "slices": 3, "duration": 3, "drift/0/operator": "4000*(num(5) - 2*eye(5))",
            "controls/0/operator": ladder,
            "controls/1/operator": "num(5)",
            "target": {"kind": "state", "initial": [1, 1, 0, 0, 1], "final": [1, 0, 1, 1, 1], "phase": "fixed"}
        }),
    ));
    assert!(3 * 2000 * 30 * long.width() > 3 * system(&long).tape_length);
    let pulse = guess(&long, 0);
    let points = [long.nominal()];
    let mut evaluator = Evaluator::with_kernel(
        kernel(&System {
            has_gaps: false,
            ..system(&long)
        }),
        long.clone(),
    );
    close(
        evaluate(&mut evaluator, &pulse, &points, tasks::Scoring).scores[0].fidelity,
        dense::fidelity(&long, &pulse, &points[0], FactorSet::Testing, 1).unwrap(),
        1e-10,
    );
    check_gradient(
        &mut evaluator,
        &pulse,
        &points,
        &[0.7],
        &[0.3, -1.1, 0.8, 1.4, -0.2, 0.6],
        1e-3,
    );
}

#[test]
fn a_few_levels_on_more_slices_than_are_kept() {
    for d in [2, 3, 4] {
        let long = model(&with(
            qubit(),
            json!({
                "dims": [d], "slices": 8000, "drift/0/operator": format!("num({d})"),
                "controls/0/operator": format!("destroy({d}) + dag(destroy({d}))"),
                "controls/1/operator": format!("num({d})^2"),
                "target": {"kind": "gate", "gate": "X", "subspace": [0, 1]}
            }),
        ));
        // For each step, U and what its derivative needs take more than 8d² vectors.
        assert!(d == 2 || 8000 * 8 * d * d > system(&long).tape_length);
        let pulse = guess(&long, 0);
        let points = [long.nominal()];
        check(d, 1, numbers(16_000), |direction| {
            check_gradient(
                &mut Evaluator::new(long.clone()),
                &pulse,
                &points,
                &[0.7],
                &direction,
                1e-3,
            );
        });
    }
}

/// The Hamiltonian is w·(|0⟩⟨1| + |1⟩⟨0|), at the limit of ‖H‖Δt. Any other levels are at rest.
#[test]
fn the_largest_angle_keeps_its_accuracy() {
    for d in 2..=5 {
        let flip = format!("ketbra({d},0,1) + ketbra({d},1,0)");
        let stiff = model(&with(
            qubit(),
            json!({
                "dims": [d], "slices": 10, "duration": 10, "drift": [],
                "controls": [{"name": "u", "operator": flip, "guess": 9999}],
                "target": {"kind": "state", "initial": format!("ket({d},0)"), "final": format!("ket({d},0)")}
            }),
        ));
        for mut kernel in kernels(&stiff) {
            let state = final_state(
                &mut *kernel,
                &stiff,
                &stiff.waveform(vec![9999.0; 10]),
                &stiff.nominal(),
            );
            close(state[0], 99990.0_f64.cos(), 1e-10);
            close(state[3], -(99990.0_f64.sin()), 1e-10);
        }
    }
}

#[test]
fn a_qubit_follows_rabi_s_formula() {
    for (rabi, detuning, slices) in [
        (1.0, 0.0, 1),
        (0.7, 0.4, 13),
        (30.0, 11.0, 2),
        (1500.0, 900.0, 1),
        (0.3, 0.1, 5000),
    ] {
        let problem = json!({
            "slices": slices, "drift/0/operator": format!("{detuning}*Z/2"),
            "controls/0/guess": rabi, "controls/1/guess": 0
        });
        let driven = model(&with(qubit(), problem));
        let found = evaluate(
            &mut Evaluator::new(driven.clone()),
            &guess(&driven, 0),
            &[driven.nominal()],
            tasks::Scoring,
        )
        .scores[0]
            .performance;
        let speed = f64::hypot(rabi, detuning);
        close(found, (rabi / speed * (speed * 2.5).sin()).powi(2), 1e-11);
    }
}

#[test]
fn an_excited_qubit_decays_exponentially() {
    let changes = json!({
        "controls/0/guess": 0, "controls/1/guess": 0, "target/initial": [0, 1],
        "collapse": [{"operator": "destroy(2)", "rate": "0.3*gain"}]
    });
    let decaying = model(&with(qubit(), changes));
    close(
        evaluate(
            &mut Evaluator::new(decaying.clone()),
            &decaying.waveform(vec![0.0; 40]),
            &[vec![Signal::Steady(1.1)]],
            tasks::Scoring,
        )
        .scores[0]
            .performance,
        (-0.33_f64 * 5.0).exp(),
        1e-11,
    );
}

/// Here that large coupling is a drift, which has no gaps on its diagonal to make use of. It is tried with and without
/// a loss from both levels.
#[test]
fn a_strong_constant_coupling_keeps_its_accuracy() {
    for loss in [0.0, 0.01, 3.0] {
        let changes = json!({
            "dims": [5], "slices": 2, "duration": 2, "drift/0/operator": "9990*(ketbra(5,0,1) + ketbra(5,1,0))",
            "controls": [{"name": "u", "operator": "num(5)", "guess": 0}],
            "collapse": [{"operator": "eye(5)", "rate": loss, "lost": true}],
            "target": {"kind": "state", "initial": "ket(5,0)", "final": "ket(5,0)"}
        });
        let stiff = model(&with(qubit(), changes));
        for mut kernel in kernels(&stiff) {
            let state = final_state(&mut *kernel, &stiff, &stiff.written_guess(), &stiff.nominal());
            close(state[0], 19980.0_f64.cos() * f64::exp(-loss), 1e-10);
            close(state[3], -(19980.0_f64.sin()) * f64::exp(-loss), 1e-10);
        }
    }
}
