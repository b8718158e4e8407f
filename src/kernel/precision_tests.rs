//! Holds the kernel in single precision to the kernel in double precision, for every generator.

use super::generators::{Grouped, SmallOpen};
use super::propagation::{INVERSE_FACTORIALS, Layout, PART_NORM, coupled_pairs};
use super::select::{Family, build};
use super::simd::Scalar;
use super::{
    Coefficients, GeneratorTerm, Gradient, Kernel, MAX_ANGLE, MAX_LANES, Product, System, TermKind, hermitian,
};
use crate::fixtures::{check, numbers, test};
use crate::math::vectors::dot;
use crate::math::{Matrix, Operator, Signal};
use crate::util::monitor::Monitor;
use num_complex::Complex64;
use wide::{f32x4, f64x2};

const COLUMNS: usize = 2;

/// A drift, a drive and perhaps a decay. Each term has a factor of its own, which changes from step to step.
struct Case {
    name: &'static str,
    family: Family,
    drift: Operator,
    drive: Operator,
    decay: Option<(TermKind, Operator)>,
    has_gaps: bool,
}

/// What one lane gives for J = χ · x(T).
struct Outcome {
    state: Vec<f64>,
    /// The derivative by each term's coefficient on each step.
    gradient: Vec<f64>,
}

fn operator(d: usize, entry: impl Fn(usize, usize) -> Complex64) -> Operator {
    let operator = Operator::new(&Matrix::from_fn(d, d, entry));
    let norm = operator.norm_bound(0.0);
    operator.map(|z| z / norm)
}

/// An anharmonic ladder of energies.
fn energies(d: usize) -> Operator {
    operator(d, |j, k| {
        if j == k {
            ((j * j) as f64).into()
        } else {
            Complex64::ZERO
        }
    })
}

/// The operator za + z*a†.
fn ladder(d: usize, z: Complex64) -> Operator {
    let lowering = lowering(d).map(|entry| z * entry);
    let sum = lowering.plus(1.0, &lowering.adjoint());
    operator(d, |j, k| sum.get(j, k))
}

fn lowering(d: usize) -> Operator {
    operator(d, |j, k| {
        if j + 1 == k {
            (k as f64).sqrt().into()
        } else {
            Complex64::ZERO
        }
    })
}

/// One field on four spins, whose entries are all equal.
fn common_field() -> Operator {
    operator(16, |j, k| f64::from((j ^ k).is_power_of_two()).into())
}

impl Case {
    fn new(name: &'static str, family: Family, drive: Operator) -> Self {
        Self {
            name,
            family,
            drift: energies(drive.dimension),
            drive,
            decay: None,
            has_gaps: false,
        }
    }

    fn with_decay(self, kind: TermKind, jump: Operator) -> Self {
        Self {
            decay: Some((kind, jump)),
            ..self
        }
    }

    fn with_gaps(self) -> Self {
        Self { has_gaps: true, ..self }
    }

    fn system(&self, steps: usize) -> System<'_> {
        let mut terms = vec![
            GeneratorTerm::Hamiltonian(&self.drift),
            GeneratorTerm::Hamiltonian(&self.drive),
        ];
        match &self.decay {
            Some((TermKind::Collapse, jump)) => terms.push(GeneratorTerm::Collapse(jump)),
            Some((_, jump)) => terms.push(GeneratorTerm::Loss(jump)),
            None => {}
        }
        System {
            dimension: self.drift.dimension,
            terms,
            steps,
            columns: COLUMNS,
            keeps_phase: true,
            keeps_costate: false,
            observables: Vec::new(),
            observed_steps: 0,
            tape_length: 100_000,
            has_gaps: self.has_gaps,
        }
    }
}

fn cases() -> Vec<Case> {
    use Family::{Interpolation, Rotation, Small, Taylor};
    use TermKind::{Collapse, Loss};
    let real = |d| ladder(d, Complex64::ONE);
    let complex = |d| ladder(d, Complex64::cis(0.7));
    let dense_jump = operator(9, |j, k| Complex64::cis((j * k + j) as f64));
    vec![
        Case::new("two levels", Rotation, complex(2)),
        Case::new("three levels", Small, complex(3)),
        Case::new("four levels", Small, complex(4)),
        Case::new("real sparse", Taylor, real(6)),
        Case::new("complex sparse", Taylor, complex(6)),
        Case::new("grouped", Taylor, common_field()),
        Case::new("two open levels", Taylor, complex(2)).with_decay(Collapse, lowering(2)),
        Case::new("three plain open levels", Taylor, real(3)).with_decay(Collapse, energies(3)),
        Case::new("three open levels", Taylor, complex(3)).with_decay(Collapse, lowering(3)),
        Case::new("dense jump", Taylor, complex(9)).with_decay(Collapse, dense_jump),
        Case::new("kets with gaps", Interpolation, complex(6)).with_gaps(),
        Case::new("kets with loss", Interpolation, complex(3)).with_decay(Loss, lowering(3)),
        Case::new("densities", Interpolation, complex(5)).with_decay(Collapse, lowering(5)),
    ]
}

/// Returns `COLUMNS` pure states of norm 1, in the kernel's coordinates.
fn pure_states(system: &System, seed: f64) -> Vec<f64> {
    let mut coordinates = Vec::new();
    for column in 0..COLUMNS {
        let amplitude = |j: usize, _| Complex64::cis(seed * ((j + column) as f64).powi(2));
        let ket = Matrix::from_fn(system.dimension, 1, amplitude).normalize();
        if system.is_open() {
            coordinates.extend(hermitian::coordinates(&(&ket * ket.adjoint())));
        } else {
            coordinates.extend(ket.iter().flat_map(|z| [z.re, z.im]));
        }
    }
    coordinates
}

/// Propagates the samples, each of which is a list of factors, in as many passes as the kernel's lanes need.
fn propagate(mut kernel: Box<dyn Kernel>, system: &System, samples: &[Vec<Signal>]) -> Vec<Outcome> {
    let initial = pure_states(system, 0.9);
    let costate = pure_states(system, 2.3);
    let products: Vec<Product> = (0..system.terms.len())
        .map(|factor| Product {
            factor,
            amplitude: None,
        })
        .collect();
    let gradient_length = products.len() * system.steps;
    let mut outcomes = Vec::new();
    for pack in samples.chunks(kernel.lanes()) {
        let factors: Vec<&[Signal]> = pack.iter().map(Vec::as_slice).collect();
        let coefficients = Coefficients {
            scale: 1.0,
            products: &products,
            factors: &factors,
            amplitudes: &[],
        };
        kernel.start(&coefficients, &[&initial[..]; MAX_LANES]);
        kernel.forward(0..system.steps, true, Monitor::NONE).unwrap();
        let mut states = vec![vec![0.0; initial.len()]; pack.len()];
        for (lane, state) in states.iter_mut().enumerate() {
            kernel.read_state(lane, state);
        }
        let mut gradients = vec![0.0; pack.len() * gradient_length];
        let wanted = Gradient::Coefficients(&mut gradients);
        kernel
            .backward(&[&costate[..]; MAX_LANES], wanted, Monitor::NONE)
            .unwrap();
        for (state, gradient) in states.into_iter().zip(gradients.chunks(gradient_length)) {
            outcomes.push(Outcome {
                state,
                gradient: gradient.to_vec(),
            });
        }
    }
    outcomes
}

/// Bounds the error of one column of norm 1 in single precision, after steps whose ‖G‖ is at most `norm`.
///
/// A part of a step with ‖G‖ = θ sums terms of the total size e^θ, and each is rounded by about ε of its size. The
/// steps are contractions, so the errors of the parts at most add up. Truncating the series adds its tolerance.
fn error_bound(steps: usize, norm: f64) -> f64 {
    let parts = (norm / PART_NORM).ceil();
    let rounding = <f32 as Scalar>::EPSILON * (norm / parts).exp();
    steps as f64 * parts * rounding + f32::SERIES_TOLERANCE
}

/// Compares the two precisions on random pulses. The three terms' coefficients are at most `sizes`.
fn compare(case: &Case, steps: usize, sizes: [f64; 3]) {
    let system = case.system(steps);
    let terms = system.terms.len();
    // Each operator has a norm of at most 1, so its term of G has at most this norm.
    let term_norm = if system.is_open() { 2.0 } else { 1.0 };
    let bound = error_bound(steps, term_norm * sizes[..terms].iter().sum::<f64>());
    check(0, 2, numbers(MAX_LANES * terms * steps), |random| {
        // The random numbers lie within ±√3, so each coefficient lies between 0.8 and 1 times its size.
        let path =
            |(values, size): (&[f64], f64)| Signal::Path(values.iter().map(|x| size * (0.9 + 0.05 * x)).collect());
        let sample = |values: &[f64]| values.chunks(steps).zip(sizes).map(path).collect();
        let samples: Vec<Vec<Signal>> = random.chunks(terms * steps).map(sample).collect();
        let single = propagate(build::<f32x4>(&system), &system, &samples);
        let double = propagate(build::<f64x2>(&system), &system, &samples);
        for (single, double) in single.iter().zip(&double) {
            let errors: Vec<f64> = single.state.iter().zip(&double.state).map(|(a, b)| a - b).collect();
            for column in errors.chunks(errors.len() / COLUMNS) {
                let error = dot(column, column).sqrt();
                assert!(
                    error <= bound,
                    "{} at {sizes:?}: the state is off by {error} > {bound}",
                    case.name
                );
            }
            // Each column adds χ · Gₖx to a derivative. The state and the costate share the steps between them, but
            // some generators recover the state from the final one, so each may have the whole error.
            let allowed = 2.0 * COLUMNS as f64 * term_norm * bound;
            for (a, b) in single.gradient.iter().zip(&double.gradient) {
                assert!(
                    (a - b).abs() <= allowed,
                    "{} at {sizes:?}: the derivative {a} is not {b} ± {allowed}",
                    case.name
                );
            }
            assert_ne!(
                single.state, double.state,
                "{} was not computed in single precision",
                case.name
            );
        }
    });
}

#[test]
fn the_cases_reach_every_generator() {
    for case in cases() {
        let system = case.system(1);
        let terms: Vec<_> = system.terms.iter().map(|term| term.size()).collect();
        let d = system.dimension;
        assert_eq!(
            Family::choose(d, &terms, false, case.has_gaps),
            case.family,
            "{}",
            case.name
        );
        if case.family != Family::Taylor {
            continue;
        }
        if !system.is_open() {
            assert_eq!(is_grouped(&system), case.name == "grouped");
        } else if d == 3 {
            assert_eq!(is_plain(&system), case.name == "three plain open levels");
        }
    }
}

fn is_grouped(system: &System) -> bool {
    let pairs = coupled_pairs(system);
    let (_, classes) = Layout::sparse(system, &pairs).merged(system.dimension, &pairs);
    Grouped::<f32x4>::new(system.dimension, &classes).is_some()
}

fn is_plain(system: &System) -> bool {
    Layout::open_dense(system).fits(SmallOpen::<9, true>::PLACES.as_flattened())
}

#[test]
fn single_precision_agrees_with_double_at_small_angles() {
    for case in cases() {
        compare(&case, 70, [0.02, 0.01, 0.001]);
        compare(&case, 70, [0.4, 0.3, 0.01]);
    }
}

/// These steps are cut into parts, squared, or interpolated on one wide cluster or on several narrow ones.
#[test]
fn single_precision_agrees_with_double_at_large_angles() {
    for case in cases() {
        compare(&case, 4, [6.0, 4.0, 0.02]);
        compare(&case, 2, [100.0, 0.3, 0.002]);
    }
}

/// After this many squarings, the scaled terms of the series would be below the range of single precision.
#[test]
fn single_precision_agrees_with_double_at_the_largest_angle() {
    for case in cases()
        .iter()
        .filter(|case| matches!(case.family, Family::Rotation | Family::Small))
    {
        compare(case, 1, [0.6 * MAX_ANGLE, 0.4 * MAX_ANGLE, 0.0]);
    }
}

#[test]
fn the_order_of_a_part_is_the_least_that_is_exact_to_rounding() {
    fn is_least<S: Scalar>() -> bool {
        let is_exact =
            |order: usize| PART_NORM.powi(order as i32 + 1) * INVERSE_FACTORIALS[order + 1] < S::EPSILON / 10.0;
        is_exact(S::PART_ORDER) && !is_exact(S::PART_ORDER - 1)
    }
    assert!(is_least::<f64>());
    assert!(is_least::<f32>());
}
