//! Takes a pack of samples through the steps, window by window, and the costate back through them.

use super::running::RunningSums;
use super::{Assembly, Integrator, Layout, WINDOW_STEPS, Workspace};
use crate::kernel::simd::Lanes;
use crate::kernel::{Coefficients, Gradient, Halt, Kernel, System};
use crate::util::monitor::Monitor;
use num_complex::Complex64;
use std::ops::Range;

pub struct Propagator<V> {
    integrator: Box<dyn Integrator<V>>,
    assembly: Assembly<V>,
    workspace: Workspace<V>,
    running: RunningSums<V>,
    keeps_phase: bool,
    /// The final state x(T), which the backward pass may overwrite in the workspace.
    final_state: Vec<V>,
}

impl<V: Lanes> Propagator<V> {
    pub fn new(system: &System, layout: Layout, integrator: Box<dyn Integrator<V>>) -> Self {
        let running = RunningSums::new(system);
        // The running sums need the state after each step, so their windows have one step.
        let longest_window = if running.is_empty() { WINDOW_STEPS } else { 1 };
        let assembly = Assembly::new(system.steps, layout, longest_window);
        let gradients = vec![V::splat(0.0); assembly.window_entries()];
        let workspace = Workspace {
            state: Vec::new(),
            costate: Vec::new(),
            gradients,
        };
        Self {
            integrator,
            assembly,
            workspace,
            running,
            keeps_phase: system.keeps_phase,
            final_state: Vec::new(),
        }
    }

    fn phase(&self, steps: Range<usize>) -> V {
        V::enabled(
            #[inline(always)]
            || self.assembly.phase(steps),
        )
    }

    /// The final state is exp(−iφ)ψ, so ∂J/∂φ = Im⟨χ|state⟩. The integrator then sees ψ and its costate, without the
    /// phase.
    fn pull_back_phase(&mut self, out: &mut Gradient) {
        let phase = self.phase(0..self.assembly.steps());
        let Workspace { state, costate, .. } = &mut self.workspace;
        let mut gradient = V::splat(0.0);
        for (chi, psi) in costate.as_chunks::<2>().0.iter().zip(state.as_chunks::<2>().0) {
            gradient = gradient.add_product(chi[0], psi[1]).sub_product(chi[1], psi[0]);
        }
        V::enabled(
            #[inline(always)]
            || self.assembly.contract_phase(gradient, out),
        );
        multiply_by_phase(costate, phase, 1.0);
        multiply_by_phase(state, phase, 1.0);
    }
}

/// Turns one list of numbers for each lane into one list of vectors.
fn interleave<V: Lanes>(lanes: &[&[f64]], into: &mut Vec<V>) {
    into.clear();
    into.extend((0..lanes[0].len()).map(|at| V::from_fn(|lane| lanes[lane][at])));
}

fn read_lane<V: Lanes>(vectors: &[V], lane: usize, out: &mut [f64]) {
    for (out, x) in out.iter_mut().zip(vectors) {
        *out = x.lane(lane);
    }
}

/// Multiplies each lane's kets by exp(i · sign · angle).
fn multiply_by_phase<V: Lanes>(kets: &mut [V], angle: V, sign: f64) {
    let phase = |lane| Complex64::cis(sign * angle.lane(lane));
    let cos = V::from_fn(|lane| phase(lane).re);
    let sin = V::from_fn(|lane| phase(lane).im);
    for [re, im] in kets.as_chunks_mut::<2>().0 {
        (*re, *im) = ((cos * *re).sub_product(sin, *im), (cos * *im).add_product(sin, *re));
    }
}

impl<V: Lanes> Kernel for Propagator<V> {
    fn lanes(&self) -> usize {
        V::COUNT
    }

    fn start(&mut self, coefficients: &Coefficients, columns: &[&[f64]]) {
        V::enabled(
            #[inline(always)]
            || self.assembly.set_coefficients(coefficients),
        );
        interleave(columns, &mut self.workspace.state);
        self.running.start(&self.workspace.state);
    }

    fn forward(&mut self, steps: Range<usize>, record: bool, monitor: Monitor) -> Result<(), Halt> {
        for window in self.assembly.windows(steps.clone()) {
            let monitor = monitor.part(window.start - steps.start, steps.len());
            monitor.check()?;
            self.integrator.forward(
                &mut self.assembly,
                window.clone(),
                &mut self.workspace.state,
                record,
                monitor,
            )?;
            if self.running.counts(window.start) {
                V::enabled(
                    #[inline(always)]
                    || self.running.add_step(&self.workspace.state, record),
                );
            }
        }
        if self.keeps_phase {
            let phase = self.phase(steps);
            multiply_by_phase(&mut self.workspace.state, phase, -1.0);
        }
        Ok(())
    }

    fn read_state(&self, lane: usize, out: &mut [f64]) {
        read_lane(&self.workspace.state, lane, out);
    }

    fn read_sums(&self, lane: usize, out: &mut [f64]) {
        read_lane(&self.running.sums, lane, out);
    }

    fn weigh_sums(&mut self, weights: &[&[f64]]) {
        interleave(weights, &mut self.running.weights);
    }

    fn read_costate(&self, lane: usize, out: &mut [f64]) {
        read_lane(&self.workspace.costate, lane, out);
    }

    fn backward(&mut self, costates: &[&[f64]], mut out: Gradient, monitor: Monitor) -> Result<(), Halt> {
        self.final_state.clone_from(&self.workspace.state);
        interleave(costates, &mut self.workspace.costate);
        if self.keeps_phase {
            self.pull_back_phase(&mut out);
        }
        for window in self.assembly.windows(0..self.assembly.steps()).rev() {
            if self.running.counts(window.start) {
                V::enabled(
                    #[inline(always)]
                    || self.running.add_gradient(window.start, &mut self.workspace.costate),
                );
            }
            let monitor = monitor.part(self.assembly.steps() - window.end, self.assembly.steps());
            monitor.check()?;
            self.integrator
                .backward(&mut self.assembly, window.clone(), &mut self.workspace, monitor)?;
            V::enabled(
                #[inline(always)]
                || self.assembly.contract(window, &self.workspace.gradients, &mut out),
            );
        }
        Ok(())
    }

    fn reuse(&mut self) -> bool {
        self.workspace.state.clone_from(&self.final_state);
        self.integrator.reuse()
    }
}
