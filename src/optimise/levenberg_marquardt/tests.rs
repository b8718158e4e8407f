use super::*;
use crate::fixtures::{check, close, numbers, test};
use crate::math::vectors::peak;
use futures_util::FutureExt;
use nalgebra::DVector;
use proptest::prelude::*;
use std::cell::Cell;

const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// Where residuals are left at the minimum, the value is flat to rounding within about √ε = 1.5e-8 of it, times the
/// ratio of ‖r‖ to A's least singular value. That ratio is below 10 in these problems.
const FLAT_WIDTH: f64 = 1.5e-7;

struct PlainProduct;

impl GramProduct for PlainProduct {
    fn gram(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> DMatrix<f64> {
        let b = DMatrix::from_fn(rows, columns, entry);
        &b * b.transpose()
    }
}

/// A residual and its gradient.
type Row = (f64, Vec<f64>);

/// Residuals that are given by a function. A point at which one is not finite is ruled out.
struct Problem<F> {
    rows: F,
    bounds: Vec<[f64; 2]>,
    max_move: f64,
}

impl<F: Fn(&[f64]) -> Vec<Row>> Residuals for Problem<F> {
    type Details = ();
    type Gram = PlainProduct;

    fn bounds(&self) -> &[[f64; 2]] {
        &self.bounds
    }

    async fn linearise(&mut self, x: &[f64]) -> Result<Option<Linearisation>> {
        let (residuals, rows): (Vec<_>, Vec<_>) = (self.rows)(x).into_iter().unzip();
        let value = dot(&residuals, &residuals);
        Ok(Some(Linearisation { value, residuals, rows }))
    }

    async fn evaluate(&self, x: &[f64]) -> Result<Option<Evaluation<()>>> {
        let residuals: Vec<f64> = (self.rows)(x).into_iter().map(|(residual, _)| residual).collect();
        let value = dot(&residuals, &residuals);
        Ok(value.is_finite().then_some(Evaluation {
            value,
            residuals,
            details: (),
        }))
    }

    fn allows_step(&self, change: &[f64]) -> bool {
        peak(change) <= self.max_move
    }
}

impl<F: Fn(&[f64]) -> Vec<Row>> Problem<F> {
    fn new(rows: F, bounds: &[[f64; 2]]) -> Self {
        Self {
            rows,
            bounds: bounds.to_vec(),
            max_move: f64::INFINITY,
        }
    }

    /// Returns every iterate until the method stalls. Each must lie within the bounds, and lower the value.
    fn iterates(mut self, start: &[f64]) -> Vec<Vec<f64>> {
        let mut method = LevenbergMarquardt::default();
        let mut iterates = vec![start.to_vec()];
        let mut value = f64::INFINITY;
        loop {
            let step = method.step(&mut self, iterates.last().unwrap());
            let Some(next) = step.now_or_never().unwrap().unwrap() else {
                return iterates;
            };
            for (x, [low, high]) in next.x.iter().zip(&self.bounds) {
                assert!(low <= x && x <= high);
            }
            assert!(next.evaluation.value < value);
            value = next.evaluation.value;
            iterates.push(next.x);
        }
    }

    fn minimum(self, start: &[f64]) -> Vec<f64> {
        self.iterates(start).pop().unwrap()
    }
}

/// The squares of these residuals sum to Rosenbrock's function, which is 0 at (1, 1).
fn rosenbrock(x: &[f64]) -> Vec<Row> {
    vec![
        (10.0 * (x[1] - x[0] * x[0]), vec![-20.0 * x[0], 10.0]),
        (1.0 - x[0], vec![-1.0, 0.0]),
    ]
}

#[test]
fn it_follows_rosenbrock_s_valley_to_its_zero() {
    for start in [[-1.2, 1.0], [2.0, -2.0], [0.0, 0.0]] {
        for x in Problem::new(rosenbrock, &[UNBOUNDED; 2]).minimum(&start) {
            close(x, 1.0, 100.0 * f64::EPSILON);
        }
    }
}

/// With x₀ held at b, the first residual vanishes at x₁ = b², and the second presses x₀ towards 1.
#[test]
fn it_ends_exactly_on_an_active_bound() {
    for (bounds, start, expected) in [([-2.0, 0.5], -1.2, 0.5), ([1.5, 3.0], 2.5, 1.5), ([0.3, 0.3], 0.3, 0.3)] {
        let x = Problem::new(rosenbrock, &[bounds, UNBOUNDED]).minimum(&[start, 1.0]);
        assert_eq!(x[0], expected);
        close(x[1], expected * expected, FLAT_WIDTH);
    }
}

#[test]
fn it_leaves_a_bound_that_is_not_active() {
    for x in Problem::new(rosenbrock, &[[-1.0, 2.0]; 2]).minimum(&[-1.0, 2.0]) {
        close(x, 1.0, 100.0 * f64::EPSILON);
    }
}

/// The best line through points (t, y) has the slope cov(t, y)/var(t), and passes through their mean.
#[test]
fn a_fitted_line_is_that_of_linear_regression() {
    let times: Vec<f64> = (0..9).map(f64::from).collect();
    let centred: Vec<f64> = times.iter().map(|t| t - 4.0).collect();
    check(0, 20, numbers(9), |data| {
        let line = |x: &[f64]| {
            let points = times.iter().zip(&data);
            points.map(|(&t, y)| (x[0] + x[1] * t - y, vec![1.0, t])).collect()
        };
        let x = Problem::new(line, &[UNBOUNDED; 2]).minimum(&[0.0, 0.0]);
        let slope = dot(&centred, &data) / dot(&centred, &centred);
        let mean = data.iter().sum::<f64>() / 9.0;
        close(x[0], mean - 4.0 * slope, FLAT_WIDTH);
        close(x[1], slope, FLAT_WIDTH);
    });
}

/// Each time has two readings, equally far above and below 2·exp(−0.7t). So that curve is the best fit.
#[test]
fn a_fitted_decay_passes_through_the_mean_readings() {
    let decay = |x: &[f64]| {
        let mut rows = Vec::new();
        for t in (0..6).map(f64::from) {
            let factor = (-x[1] * t).exp();
            for noise in [-0.1, 0.1] {
                let reading = 2.0 * (-0.7 * t).exp() + noise;
                rows.push((x[0] * factor - reading, vec![factor, -t * x[0] * factor]));
            }
        }
        rows
    };
    let x = Problem::new(decay, &[UNBOUNDED; 2]).minimum(&[1.0, 0.1]);
    close(x[0], 2.0, FLAT_WIDTH);
    close(x[1], 0.7, FLAT_WIDTH);
}

/// Every step lies along the one row a, so the method ends at a/‖a‖², the nearest point of the plane a·x = 1.
#[test]
fn with_fewer_residuals_than_variables_it_finds_the_nearest_zero() {
    let normal = [1.0, 2.0, -2.0];
    let plane = |x: &[f64]| vec![(dot(&normal, x) - 1.0, normal.to_vec())];
    let x = Problem::new(plane, &[UNBOUNDED; 3]).minimum(&[0.0; 3]);
    for (x, a) in x.into_iter().zip(normal) {
        close(x, a / 9.0, 100.0 * f64::EPSILON);
    }
}

/// From x = 5 the undamped step on ln x is −5 ln 5, which ends below 0.
#[test]
fn it_backs_off_from_a_point_that_is_ruled_out() {
    let refusals = Cell::new(0);
    let logarithm = |x: &[f64]| {
        refusals.set(refusals.get() + usize::from(x[0] <= 0.0));
        vec![(x[0].ln(), vec![x[0].recip()])]
    };
    let x = Problem::new(logarithm, &[UNBOUNDED]).minimum(&[5.0]);
    close(x[0], 1.0, 100.0 * f64::EPSILON);
    assert!(refusals.get() > 0);
}

/// A linear problem gains all that a step promises, so no correction adds to a step's length.
#[test]
fn it_takes_no_step_that_the_problem_forbids() {
    let mut problem = Problem::new(|x: &[f64]| vec![(x[0] - 3.0, vec![1.0])], &[UNBOUNDED]);
    problem.max_move = 0.5;
    let iterates = problem.iterates(&[0.0]).concat();
    assert!(iterates.windows(2).all(|pair| (pair[1] - pair[0]).abs() <= 0.5));
    close(*iterates.last().unwrap(), 3.0, 100.0 * f64::EPSILON);
}

#[test]
fn a_step_solves_the_normal_equations_of_its_free_variables_within_the_box() {
    let held = Cell::new(0);
    let damping = 0.1;
    let inputs = (prop_oneof![Just(3), Just(11)], numbers(66), numbers(11), 0.05..2.0_f64);
    check(1, 40, inputs, |(rows, entries, residuals, room)| {
        let entries = &entries[..6 * rows];
        let residuals = &residuals[..rows];
        let mut bounds = [[-room, room]; 6];
        bounds[4] = [0.0; 2];
        let each_row = entries.chunks(6).map(<[f64]>::to_vec).collect();
        let jacobian = Jacobian::<PlainProduct>::new(each_row, &[0.0; 6], &bounds).unwrap();
        let step = jacobian.step(residuals, damping, &[false; 6]).unwrap();

        let a = DMatrix::from_row_slice(rows, 6, entries);
        let change = DVector::from_vec(step.change);
        let predicted = DVector::from_column_slice(residuals) + &a * &change;
        close((DVector::from_vec(step.residuals) - &predicted).norm(), 0.0, 1e-12);
        let slopes = a.transpose() * predicted + damping * &change;
        for (k, slope) in slopes.iter().enumerate() {
            assert!(bounds[k][0] <= change[k] && change[k] <= bounds[k][1]);
            assert!(bounds[k].contains(&change[k]) || slope.abs() < 1e-10);
            held.set(held.get() + usize::from(change[k].abs() == room));
        }
    });
    // The cases must exercise the bounds: on average, every second one holds a variable.
    assert!(held.get() > 40 / 2);
}
