use super::harmonics::Harmonics;
use super::merit::MeritFunction;
use super::outer_loop::{OuterLoop, Smoothing};
use super::schedule::{Alternation, Schedule, StepMethod};
use crate::compute::Engine;
use crate::constraints::tests::constrained;
use crate::fixtures::{check, close, drive, mixes, model, numbers, qubit, shifted, test, with};
use crate::math::vectors::dot;
use crate::plan::least_squares::TRIAL_WAIT;
use crate::sampling::TrainingSet;
use crate::training::lagrangian::AugmentedLagrangian;
use crate::training::{EnsembleObjective, guess};
use crate::variables::Parametrisation;
use serde_json::{Value, json};

/// Checks the gradient at variables that break the constraints, so that the Lagrangian counts. `x` and `direction` may
/// be longer than needed.
fn check_merit_gradient(problem: &Value, x: &[f64], direction: &[f64]) {
    let model = model(problem);
    let engine = Engine::new(model.clone());
    let start = guess(&model, 0);
    let parametrisation = Parametrisation::new(&model, &start, &[]);
    let ensemble = EnsembleObjective::new(&engine, TrainingSet::new(&model, &[]));
    let parameters = parametrisation.variables(&start).split_off(model.pulse_length());
    let controls = x[..model.pulse_length()].iter().map(|x| 3.0 * x);
    let x: Vec<f64> = controls.chain(parameters).collect();
    let pulse = parametrisation.waveform(&x);
    let mut lagrangian = AugmentedLagrangian::new(&model, &parametrisation, &pulse);
    lagrangian.update(&pulse);
    let merit = MeritFunction {
        ensemble: &ensemble,
        parametrisation: &parametrisation,
        lagrangian,
        temperature: 0.05,
    };
    let at = |shift: f64| {
        let moved = shifted(&x, shift, direction);
        drive(&engine, merit.at(&moved, &parametrisation.waveform(&moved))).tangent
    };
    let central_difference = (at(1e-5).value - at(-1e-5).value) / 2e-5;
    close(dot(&at(0.0).gradient, direction), central_difference, 1e-7);
}

#[test]
fn every_constraint_and_objective_has_the_right_gradient() {
    let objectives = [json!("mean"), json!("worst"), json!({"cvar": 0.5})];
    for (which, objective) in (0..64).zip(objectives.iter().cycle()) {
        let inputs = (constrained(which), numbers(40), numbers(40));
        check(which, 1, inputs, |(problem, x, direction)| {
            let problem = with(problem, json!({"training/objective": objective}));
            check_merit_gradient(&problem, &x, &direction);
        });
    }
    let inputs = (mixes(), numbers(20), numbers(20));
    check(64, 60, inputs, |(problem, x, direction)| {
        check_merit_gradient(&problem, &x, &direction);
    });
}

/// An iteration of least squares costs this many of L-BFGS-B in these tests.
const COST: f64 = 2.0;

/// Records steps that each multiply the error by `factor`, until the method changes. Returns their number, or `None` if
/// the method is still the same after `most`.
fn steps_until_switch(schedule: &mut Schedule, error: &mut f64, factor: f64, most: usize) -> Option<usize> {
    let method = schedule.method();
    for steps in 1..=most {
        *error *= factor;
        schedule.record(*error);
        if schedule.method() != method {
            return Some(steps);
        }
    }
    None
}

#[test]
fn auto_gives_least_squares_a_trial_and_backs_off_when_it_gains_nothing() {
    let mut schedule = Schedule::Auto(Alternation::new(COST));
    let mut error = 1.0;
    let wait = (TRIAL_WAIT * COST) as usize;
    assert!(schedule.awaits_trial(wait + 1) && !schedule.awaits_trial(wait));
    assert_eq!(steps_until_switch(&mut schedule, &mut error, 0.99, 1000), Some(wait));
    assert_eq!(schedule.method(), StepMethod::LeastSquares);
    assert_eq!(steps_until_switch(&mut schedule, &mut error, 1.0, 1000), Some(3));
    assert!(!schedule.awaits_trial(1000));
    // The next trial comes at four times the work spent.
    let spent = wait + 3 * COST as usize;
    assert_eq!(
        steps_until_switch(&mut schedule, &mut error, 0.99, 1000),
        Some(3 * spent)
    );
    assert_eq!(steps_until_switch(&mut schedule, &mut error, 0.5, 30), None);
}

#[test]
fn a_stalled_method_hands_over_only_once_between_two_steps() {
    let mut schedule = Schedule::Auto(Alternation::new(COST));
    assert!(!schedule.hand_over());
    for (error, successor) in [(0.5, StepMethod::LeastSquares), (0.4, StepMethod::QuasiNewton)] {
        schedule.record(error);
        assert!(schedule.hand_over());
        assert!(!schedule.hand_over());
        assert_eq!(schedule.method(), successor);
    }
    assert!(!Schedule::Fixed(StepMethod::LeastSquares).hand_over());
}

#[test]
fn the_outer_loop_updates_at_intervals_and_after_each_stall() {
    let mut outer_loop = OuterLoop::new(200);
    let updates =
        |outer_loop: &OuterLoop, method| (1..=200).filter(|&done| outer_loop.is_update_due(done, method)).count();
    assert_eq!(updates(&outer_loop, StepMethod::QuasiNewton), 20);
    assert_eq!(updates(&outer_loop, StepMethod::LeastSquares), 100);
    for stalls in 1..=9 {
        outer_loop.record_stall();
        assert!(outer_loop.is_update_due(7, StepMethod::QuasiNewton));
        assert_eq!(outer_loop.is_exhausted(), stalls == 9);
    }
    outer_loop.record_step();
    assert!(!outer_loop.is_update_due(7, StepMethod::QuasiNewton) && !outer_loop.is_exhausted());
}

#[test]
fn the_smoothing_follows_the_iterations_and_never_goes_back() {
    let mut smoothing = Smoothing::new(200);
    smoothing.advance_to(50);
    assert_eq!(smoothing.progress(), 0.25);
    smoothing.hasten();
    let hastened = smoothing.progress();
    assert!(hastened > 0.25);
    smoothing.advance_to(51);
    assert_eq!(smoothing.progress(), hastened);
    smoothing.advance_to(200);
    assert_eq!(smoothing.progress(), 1.0);
}

/// A bandwidth of 1 allows ⌊T⌋ harmonics.
#[test]
fn a_duration_is_held_once_it_has_come_back_twice() {
    let model = model(&with(
        qubit(),
        json!({
            "parameters": [{"name": "length", "guess": 5, "bounds": [1, 9]}],
            "duration": "length", "constraints/bandwidth": 1
        }),
    ));
    let mut harmonics = Harmonics::new(&model);
    for (duration, is_held) in [(3.5, false), (4.5, false), (5.5, false), (4.9, false), (5.1, true)] {
        harmonics.begin_leg(&model.waveform_with(vec![0.0; 40], vec![duration]));
        assert_eq!(harmonics.keep_returning(), is_held);
    }
}
