//! Describes a model to the kernel, which then states its own work and memory.

use crate::kernel::{GeneratorTerm, Sizes, System};
use crate::model::{Model, Role, angle};

fn terms(model: &Model) -> impl Iterator<Item = GeneratorTerm<'_>> {
    model.terms.iter().map(|term| match term.role {
        Role::Collapse => GeneratorTerm::Collapse(&term.operator),
        Role::Loss => GeneratorTerm::Loss(&term.operator),
        Role::Drift | Role::Control(_) => GeneratorTerm::Hamiltonian(&term.operator),
    })
}

/// The sizes from which the kernel states its work and its memory.
pub fn sizes(model: &Model) -> Sizes {
    let controls_with_operator = model.terms.iter().filter(|term| term.control().is_some()).count();
    let rows_for_settling = if model.settle.steps > 0 { model.terms.len() } else { 0 };
    Sizes {
        dimension: model.dimension,
        columns: model.columns(),
        steps: model.steps(),
        terms: terms(model).map(GeneratorTerm::size).collect(),
        unused_amplitudes: model.controls.len() - controls_with_operator + rows_for_settling,
        keeps_costate: model.target.entries.iter().any(|entry| entry.inputs_vary()),
        has_observables: model.costs.first_running().is_some(),
        drift_angle: angle::of_drift(model),
    }
}

/// The system that a kernel is built for.
pub fn system(model: &Model) -> System<'_> {
    let sizes = sizes(model);
    System {
        dimension: sizes.dimension,
        terms: terms(model).collect(),
        steps: sizes.steps,
        columns: sizes.columns,
        keeps_phase: model.target.entries.iter().any(|entry| entry.fixed_phase),
        keeps_costate: sizes.keeps_costate,
        observables: model.costs.running().map(|cost| &cost.operator).collect(),
        observed_steps: model.pulse_steps(),
        tape_length: sizes.tape_length(),
        has_gaps: sizes.has_gaps(),
    }
}
