use super::*;
use crate::fixtures::{close, test};
use crate::math::vectors::dot;
use serde::Deserialize;

const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

fn rosenbrock(x: &[f64]) -> Tangent {
    let mut value = 0.0;
    let mut gradient = vec![0.0; x.len()];
    for k in 0..x.len() - 1 {
        let bend = x[k + 1] - x[k] * x[k];
        value += 100.0 * bend * bend + (1.0 - x[k]).powi(2);
        gradient[k] -= 400.0 * x[k] * bend + 2.0 * (1.0 - x[k]);
        gradient[k + 1] += 200.0 * bend;
    }
    Tangent { value, gradient }
}

/// What SciPy's L-BFGS-B did on Rosenbrock's function. tests/interop checks that SciPy still gives these minima.
#[derive(Deserialize)]
struct ScipyRun {
    start: Vec<f64>,
    bounds: Vec<[f64; 2]>,
    minimum: Vec<f64>,
    value: f64,
    evaluations: usize,
}

#[test]
fn it_finds_scipy_s_minima_about_as_fast() {
    let fixture = include_str!("../../../tests/fixtures/scipy-lbfgsb.json");
    for scipy in serde_json::from_str::<Vec<ScipyRun>>(fixture).unwrap() {
        let first = rosenbrock(&scipy.start);
        let mut optimiser = Lbfgsb::new(scipy.start, scipy.bounds, LBFGS_MEMORY, 1.0, 1e9);
        optimiser.set_value(first.value, first.gradient);
        let mut evaluations = 1;
        while let Some(x) = optimiser.ask() {
            let found = rosenbrock(&x);
            optimiser.tell(found.value, found.gradient);
            evaluations += 1;
        }
        close(optimiser.tangent.value, scipy.value, 1e-9);
        for (&x, expected) in optimiser.x.iter().zip(scipy.minimum) {
            close(x, expected, 1e-5);
        }
        assert!(evaluations <= 2 * scipy.evaluations, "{evaluations} evaluations");
    }
}

#[test]
fn a_line_search_down_a_straight_slope_ends_at_its_longest_step() {
    let first_step = 0.3;
    for k in 1..200 {
        let gradient = vec![0.1, 0.013 * f64::from(k), -0.7];
        let mut optimiser = Lbfgsb::new(vec![0.0; 3], vec![UNBOUNDED; 3], 5, first_step, 1e3);
        optimiser.set_value(1e3, gradient.clone());
        for _ in 0..2 {
            let x = optimiser.ask().unwrap();
            optimiser.tell(1e3 + dot(&x, &gradient), gradient.clone());
        }
        close(root_mean_square(&optimiser.x), FIRST_REACH * first_step, 1e-12);
    }
}

/// Rosenbrock's function has its only minimum at (1, 1).
#[test]
fn the_caller_may_move_the_point_in_the_middle_of_a_line_search() {
    let mut solver = LbfgsbSolver::new(vec![UNBOUNDED; 2], LBFGS_MEMORY, 1.0, 1e9);
    let mut x = vec![-1.2, 1.0];
    let mut evaluations = 0;
    while let Some(asked) = solver.ask(&x, &rosenbrock(&x)) {
        evaluations += 1;
        if evaluations == 10 {
            x = vec![2.0, -1.0];
            solver.abandon_line_search();
        } else if let Some(next) = solver.tell(&x, &rosenbrock(&x), &rosenbrock(&asked)) {
            assert_eq!(next, asked);
            assert!(rosenbrock(&next).value < rosenbrock(&x).value);
            x = next;
        }
    }
    assert!(evaluations > 10);
    close(x[0], 1.0, f64::EPSILON.sqrt());
    close(x[1], 1.0, f64::EPSILON.sqrt());
}
