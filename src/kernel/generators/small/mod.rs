//! For three or four levels, each step's U is formed, and then applied to every column.
//!
//! The exponentials and the kets are kept for the backward pass, up to `System::tape_length` vectors. Later windows
//! are computed again, which needs no checkpoint, since U† undoes a step.

mod exponential;
mod packed;
mod remainder;
mod square;

use crate::kernel::propagation::{Assembly, Integrator, WINDOW_STEPS, Workspace};
use crate::kernel::simd::Lanes;
use crate::kernel::{Halt, System};
use crate::util::monitor::Monitor;
use crate::util::work::Work;
use exponential::Exponential;
use packed::Packed;
use remainder::Series;
use square::{Ket, Square, apply, outer, zero};
use std::ops::Range;

/// The work of one step with this ‖H‖: to form U, to apply it to the columns, and to square it if the angle is large.
pub fn small_work(dimension: usize, columns: usize, angle: f64) -> Work {
    let d = dimension as f64;
    let forming = 4.0 * d.powi(4) / 5.0;
    let applying = 2.8 * d * d * columns as f64;
    let squarings = (angle / 2.0).max(1.0).log2();
    Work::new(forming + applying + 8.0 * d.powi(3) * squarings)
}

/// One column on each step of a window.
type Trajectory<V, const N: usize> = [Ket<V, N>; WINDOW_STEPS];

/// The entries are a traceless H, [`Packed`].
pub struct Small<V: Lanes, const N: usize> {
    series: Series<V>,
    /// The first `kept_windows` windows have a record each, and the later ones share one more.
    records: Vec<Record<V, N>>,
    kept_windows: usize,
    /// The costate χ after each step, for each column.
    costates: Vec<Trajectory<V, N>>,
    /// The matrix P = Σ ψχ† over the columns on each step, so that dJ = Re Tr(P dU).
    outer_sums: Vec<Square<V, N>>,
}

/// The forward pass through one window.
struct Record<V, const N: usize> {
    exponentials: Vec<Exponential<V, N>>,
    /// The ket ψ before each step, for each column.
    states: Vec<Trajectory<V, N>>,
}

fn trajectories<V: Lanes, const N: usize>(columns: usize) -> Vec<Trajectory<V, N>> {
    vec![[[[V::splat(0.0); 2]; N]; WINDOW_STEPS]; columns]
}

/// Applies each step's U to every column; with `ADJOINT`, each U† from the last step to the first. The trajectories
/// get the ket that each step was applied to.
#[inline(never)]
fn propagate<V: Lanes, const N: usize, const ADJOINT: bool>(
    exponentials: &[Exponential<V, N>],
    columns: &mut [V],
    trajectories: &mut [Trajectory<V, N>],
) {
    V::enabled(
        #[inline(always)]
        || {
            for (column, trajectory) in columns.as_chunks_mut().0.as_chunks_mut().0.iter_mut().zip(trajectories) {
                let mut ket = *column;
                let trajectory = &mut trajectory[..exponentials.len()];
                for done in 0..trajectory.len() {
                    let s = if ADJOINT { trajectory.len() - 1 - done } else { done };
                    trajectory[s] = ket;
                    ket = apply::<V, N, ADJOINT>(&exponentials[s].u, ket);
                }
                *column = ket;
            }
        },
    );
}

impl<V: Lanes, const N: usize> Small<V, N> {
    pub fn new(system: &System) -> Self {
        let record = WINDOW_STEPS * size_of::<Exponential<V, N>>() + system.columns * size_of::<Trajectory<V, N>>();
        Self {
            series: Series::new(system.steps),
            records: Vec::new(),
            kept_windows: system.tape_length * size_of::<V>() / record,
            costates: trajectories(system.columns),
            outer_sums: vec![zero(); WINDOW_STEPS],
        }
    }

    fn record_index(&self, assembly: &Assembly<V>, step: usize) -> usize {
        assembly.window_index(step).min(self.kept_windows)
    }

    #[cold]
    fn add_record(&mut self) {
        let exponentials = vec![Exponential::new(); WINDOW_STEPS];
        self.records.push(Record {
            exponentials,
            states: trajectories(self.costates.len()),
        });
    }

    #[inline(never)]
    fn exponentiate(&mut self, entries: &[V], index: usize) -> Result<(), Halt> {
        let hamiltonians: &[Packed<V, N>] = entries.as_chunks().0.as_chunks().0;
        V::enabled(
            #[inline(always)]
            || {
                for (exponential, h) in self.records[index].exponentials.iter_mut().zip(hamiltonians) {
                    exponential.set(h, &mut self.series)?;
                }
                Ok(())
            },
        )
    }

    /// Fills a record again for a window that had none of its own, and takes the state back to the window's start.
    fn recompute(&mut self, entries: &[V], index: usize, state: &mut [V]) {
        // The forward pass has checked these norms.
        let _ = self.exponentiate(entries, index);
        let count = entries.len() / (N * N);
        let Record { exponentials, states } = &mut self.records[index];
        propagate::<V, N, true>(&exponentials[..count], state, states);
        // That leaves ψ after each step, which is ψ before the next.
        for (trajectory, first) in states.iter_mut().zip(state.as_chunks().0.as_chunks().0) {
            trajectory.copy_within(..count - 1, 1);
            trajectory[0] = *first;
        }
    }

    /// Sets ∂J/∂H on each step. Short loops, one after the other, spill fewer registers than one long loop.
    #[inline(always)]
    fn pull_back(&mut self, index: usize, entries: &[V], columns: usize, gradients: &mut [Packed<V, N>]) {
        let count = gradients.len().min(WINDOW_STEPS);
        let record = &self.records[index];
        let exponentials = &record.exponentials[..count];
        let sums = &mut self.outer_sums[..count];
        let hamiltonians: &[Packed<V, N>] = &entries.as_chunks().0.as_chunks().0[..count];
        for (column, (states, costates)) in record.states[..columns].iter().zip(&self.costates).enumerate() {
            if column == 0 {
                for s in 0..count {
                    outer::<V, N, false>(&states[s], &costates[s], &mut sums[s]);
                }
            } else {
                for s in 0..count {
                    outer::<V, N, true>(&states[s], &costates[s], &mut sums[s]);
                }
            }
        }
        for s in 0..count {
            exponentials[s].pull_back_squaring(&mut sums[s]);
        }
        for s in 0..count {
            exponentials[s].pull_back(&hamiltonians[s], &self.series, &sums[s], &mut gradients[s]);
        }
    }
}

impl<V: Lanes, const N: usize> Integrator<V> for Small<V, N> {
    fn forward(
        &mut self,
        assembly: &mut Assembly<V>,
        steps: Range<usize>,
        state: &mut [V],
        record: bool,
        _: Monitor,
    ) -> Result<(), Halt> {
        let index = if record {
            self.record_index(assembly, steps.start)
        } else {
            0
        };
        if index == self.records.len() {
            self.add_record();
        }
        self.exponentiate(assembly.entries(steps.clone()), index)?;
        let Record { exponentials, states } = &mut self.records[index];
        propagate::<V, N, false>(&exponentials[..steps.len()], state, states);
        Ok(())
    }

    fn backward(
        &mut self,
        assembly: &mut Assembly<V>,
        window: Range<usize>,
        workspace: &mut Workspace<V>,
        _: Monitor,
    ) -> Result<(), Halt> {
        let count = window.len();
        let index = self.record_index(assembly, window.start);
        if index == self.kept_windows {
            self.recompute(assembly.entries(window.clone()), index, &mut workspace.state);
        }
        let exponentials = &self.records[index].exponentials[..count];
        propagate::<V, N, true>(exponentials, &mut workspace.costate, &mut self.costates);
        let entries = assembly.entries(window);
        let columns = workspace.costate.len() / (2 * N);
        let gradients = &mut workspace.gradients.as_chunks_mut().0.as_chunks_mut().0[..count];
        V::enabled(
            #[inline(always)]
            || self.pull_back(index, entries, columns, gradients),
        );
        Ok(())
    }
}
