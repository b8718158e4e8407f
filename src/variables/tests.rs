use super::*;
use crate::constraints::FeasibleSet;
use crate::constraints::tests::constrained;
use crate::fixtures::{check, close, difference, model, numbers, shifted, test};
use crate::math::vectors::dot;

#[test]
fn every_stage_pulls_back_the_finite_difference() {
    let stages = std::cell::Cell::new(0);
    for which in 0..32 {
        let inputs = (constrained(which), numbers(40), numbers(40), numbers(40));
        check(which, 3, inputs, |(problem, x, direction, weights)| {
            let model = model(&problem);
            for stage in &Parametrisation::new(&model, &model.written_guess(), &[]).stages {
                let mut gradient = weights.clone();
                stage.pull_back(&x, &mut gradient);
                let value = |shift| {
                    let output = forward(std::slice::from_ref(stage), &shifted(&x, shift, &direction));
                    dot(&weights, &output)
                };
                close(dot(&gradient, &direction), difference(value, 1e-4), 1e-9);
                stages.set(stages.get() + 1);
            }
        });
    }
    // Each mix is scaled; 16 have a slew filter, 16 a bandwidth, 16 zero ends, and 4 a mapped modulus.
    assert_eq!(stages.get(), 3 * (32 + 16 + 16 + 16 + 4));
}

#[test]
fn the_variables_of_a_feasible_pulse_give_it_back() {
    for which in 0..32 {
        check(which, 3, (constrained(which), numbers(40)), |(problem, values)| {
            let model = model(&problem);
            let mut pulse = model.waveform(values.iter().map(|u| 0.3 * u).collect());
            FeasibleSet::new(&model, model.initial_duration()).restore(&mut pulse);
            let parametrisation = Parametrisation::new(&model, &model.written_guess(), &[]);
            let again = parametrisation.waveform(&parametrisation.variables(&pulse));
            for (&found, &expected) in again.controls.iter().zip(&pulse.controls) {
                close(found, expected, 1e-12);
            }
        });
    }
}
