//! Solves x′ = Gx over each step by a polynomial in G on the state, without forming exp(G).
//!
//! For the Taylor series a step is Horner's rule: y_m = x/m!, y_k = x/k! + G y_{k+1}, and x ← y₀. Its adjoint walks the
//! same recurrence back: λ₀ = χ, λ_{k+1} = Gᵀλ_k, χ ← Σ λ_k/k!, and ∂J/∂G = Σ λ_k y_{k+1}ᵀ.
//!
//! The y_k are kept on a tape of bounded length. When it is full, the state is saved and the tape starts again; the
//! backward pass then recomputes the tape from each earlier checkpoint (Griewank and Walther, Evaluating
//! Derivatives, 2008, chapter 12).

use super::{Assembly, Integrator, Truncation, Workspace, check_norm};
use crate::kernel::simd::{Lanes, Scalar};
use crate::kernel::{Halt, System};
use crate::util::monitor::Monitor;
use std::ops::Range;

/// The products with one step's G, which is given by real `entries` in the generator's own layout.
pub trait Generator<V: Lanes>: Send + 'static {
    /// Takes in a step's entries, and returns a bound on ‖G‖² over all lanes.
    fn load(&mut self, entries: &[V]) -> f64;

    /// Returns the order for the step that is loaded, and the number of parts to cut it into. `previous` is the order
    /// of the step before.
    #[inline(always)]
    fn choose(&self, norm_squared: f64, truncation: &Truncation<V::Scalar>, previous: usize) -> (usize, usize) {
        truncation.choose(norm_squared, previous)
    }

    /// Returns the order for the part that is loaded, or `None` if it must be cut again.
    fn order_of_part(&self, _norm_squared: f64) -> Option<usize> {
        Some(V::Scalar::PART_ORDER)
    }

    /// Advances every column. The tape gets y₁ … y_m for each column, where m is the order.
    fn forward(&mut self, entries: &[V], order: usize, state: &mut [V], tape: &mut [V]);

    /// Takes every column of the costate back, and sets `gradients` to ∂J/∂entries.
    fn backward(&mut self, entries: &[V], order: usize, costate: &mut [V], tape: &[V], gradients: &mut [V]);
}

/// A place in the propagation: just before this part of this step.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Position {
    step: usize,
    part: usize,
}

impl Position {
    fn before(step: usize) -> Self {
        Self { step, part: 0 }
    }
}

/// What the tape holds of one step: some of its `part_count` equal parts, each to the same order.
struct TapeSegment {
    step: usize,
    order: usize,
    parts: Range<usize>,
    part_count: usize,
}

struct Tape<V> {
    values: Vec<V>,
    /// How many of the values are in use.
    end: usize,
    max_length: usize,
    segments: Vec<TapeSegment>,
    /// How many of the segments are still to be reversed.
    pending: usize,
}

impl<V: Lanes> Tape<V> {
    fn clear(&mut self) {
        self.segments.clear();
        self.end = 0;
        self.pending = 0;
    }

    /// Makes room for this many values. Returns false if the tape may not be that long.
    #[cold]
    fn grow(&mut self, needed: usize) -> bool {
        let length = (2 * needed).min(self.max_length);
        self.values.reserve_exact(length - self.values.len());
        self.values.resize(length, V::splat(0.0));
        needed <= length
    }
}

pub struct SeriesIntegrator<V: Lanes, G> {
    generator: G,
    truncation: Truncation<V::Scalar>,
    tape: Tape<V>,
    /// The positions at which the tape was restarted.
    checkpoints: Vec<Position>,
    /// The states at the checkpoints, one after the other.
    saved_states: Vec<V>,
    /// Where the tape ends, if it holds the whole pass.
    whole_length: Option<usize>,
    /// The entries of G on one part of a step.
    part_entries: Vec<V>,
    /// The gradient ∂J/∂G on one part of a step.
    part_gradients: Vec<V>,
}

/// Writes the entries of G/`part_count` to `out`, and returns them.
#[inline(always)]
fn divide<'a, V: Lanes>(entries: &[V], part_count: usize, out: &'a mut [V]) -> &'a [V] {
    for (scaled, &entry) in out.iter_mut().zip(entries) {
        *scaled = entry * V::splat(1.0 / part_count as f64);
    }
    out
}

impl<V: Lanes, G: Generator<V>> SeriesIntegrator<V, G> {
    pub fn new(system: &System, entries: usize, generator: G) -> Self {
        let part_entries = vec![V::splat(0.0); entries.max(1)];
        Self {
            generator,
            truncation: Truncation::new(system.steps),
            tape: Tape {
                values: Vec::new(),
                end: 0,
                max_length: system.tape_length,
                segments: Vec::new(),
                pending: 0,
            },
            checkpoints: Vec::new(),
            saved_states: Vec::new(),
            whole_length: None,
            part_gradients: part_entries.clone(),
            part_entries,
        }
    }

    fn add_checkpoint(&mut self, position: Position, state: &[V]) {
        self.tape.clear();
        self.checkpoints.push(position);
        self.saved_states.extend_from_slice(state);
    }

    /// Advances from a position through the steps that `entries` holds, or until the tape is full.
    /// Returns where it ends.
    #[inline(never)]
    fn advance(
        &mut self,
        entries: &[V],
        from: Position,
        state: &mut [V],
        record: bool,
        monitor: Monitor,
    ) -> Result<Position, Halt> {
        V::enabled(
            #[inline(always)]
            || {
                let Position { mut step, mut part } = from;
                let mut order = 1;
                let tape = &mut self.tape;
                for whole in entries.chunks_exact(self.part_entries.len()) {
                    let mut entries = whole;
                    let mut part_count = 1;
                    let norm_squared = self.generator.load(whole);
                    check_norm(norm_squared)?;
                    let mut cuts;
                    (order, cuts) = self.generator.choose(norm_squared, &self.truncation, order);
                    while cuts > 1 {
                        part_count *= cuts;
                        entries = divide(whole, part_count, &mut self.part_entries);
                        let norm_squared = self.generator.load(entries);
                        (order, cuts) = match self.generator.order_of_part(norm_squared) {
                            Some(part_order) => (part_order, 1),
                            None => (order, 2),
                        };
                    }
                    let first_part = part;
                    while part < part_count {
                        let needed = tape.end + order * state.len();
                        if needed > tape.values.len() && !tape.grow(needed) {
                            break;
                        }
                        if part > 0 {
                            monitor.check()?;
                        }
                        self.generator
                            .forward(entries, order, state, &mut tape.values[tape.end..needed]);
                        tape.end = if record { needed } else { 0 };
                        part += 1;
                    }
                    if record && part > first_part {
                        tape.segments.push(TapeSegment {
                            step,
                            order,
                            parts: first_part..part,
                            part_count,
                        });
                        tape.pending += 1;
                    }
                    if part < part_count {
                        break;
                    }
                    step += 1;
                    part = 0;
                }
                Ok(Position { step, part })
            },
        )
    }

    /// Drops the last checkpoint, whose steps are reversed, and fills the tape again from the one before it.
    fn replay(&mut self, assembly: &mut Assembly<V>, state: &mut [V], monitor: Monitor) -> Result<(), Halt> {
        let [.., mut position, end] = self.checkpoints[..] else {
            return Ok(());
        };
        self.tape.clear();
        self.checkpoints.pop();
        let saved_at = (self.checkpoints.len() - 1) * state.len();
        state.copy_from_slice(&self.saved_states[saved_at..][..state.len()]);
        let end_step = if end.part > 0 { end.step + 1 } else { end.step };
        for window in assembly.windows(position.step..end_step) {
            // This repeats steps that succeeded, and stops where the tape was full before.
            position = self.advance(assembly.entries(window), position, state, true, monitor)?;
        }
        Ok(())
    }

    /// Takes the costate back through what the tape holds of the window whose entries are given.
    #[inline(always)]
    fn rewind(&mut self, entries: &[V], first_step: usize, workspace: &mut Workspace<V>) {
        let size = self.part_entries.len();
        let tape = &mut self.tape;
        while let Some(&TapeSegment {
            step,
            order,
            ref parts,
            part_count,
        }) = tape.segments[..tape.pending]
            .last()
            .filter(|last| last.step >= first_step)
        {
            tape.pending -= 1;
            let start = (step - first_step) * size;
            let mut entries = &entries[start..][..size];
            let gradients = &mut workspace.gradients[start..][..size];
            if part_count > 1 {
                entries = divide(entries, part_count, &mut self.part_entries);
                if parts.end == part_count {
                    gradients.fill(V::splat(0.0));
                }
            }
            self.generator.load(entries);
            for _ in parts.clone() {
                let start = tape.end - order * workspace.costate.len();
                let out = if part_count > 1 {
                    &mut self.part_gradients[..]
                } else {
                    &mut *gradients
                };
                self.generator.backward(
                    entries,
                    order,
                    &mut workspace.costate,
                    &tape.values[start..tape.end],
                    out,
                );
                tape.end = start;
                if part_count > 1 {
                    for (sum, &gradient) in gradients.iter_mut().zip(&self.part_gradients) {
                        *sum = sum.add_product(gradient, V::splat(1.0 / part_count as f64));
                    }
                }
            }
        }
    }
}

impl<V: Lanes, G: Generator<V>> Integrator<V> for SeriesIntegrator<V, G> {
    fn forward(
        &mut self,
        assembly: &mut Assembly<V>,
        steps: Range<usize>,
        state: &mut [V],
        record: bool,
        monitor: Monitor,
    ) -> Result<(), Halt> {
        let mut position = Position::before(steps.start);
        if steps.start == 0 || !record {
            self.checkpoints.clear();
            self.saved_states.clear();
            self.add_checkpoint(position, if record { state } else { &[] });
        }
        loop {
            position = self.advance(
                assembly.entries(position.step..steps.end),
                position,
                state,
                record,
                monitor,
            )?;
            if position.step == steps.end {
                self.whole_length = (self.checkpoints.len() == 1).then_some(self.tape.end);
                return Ok(());
            }
            self.add_checkpoint(position, state);
        }
    }

    fn backward(
        &mut self,
        assembly: &mut Assembly<V>,
        window: Range<usize>,
        workspace: &mut Workspace<V>,
        monitor: Monitor,
    ) -> Result<(), Halt> {
        loop {
            if self.tape.pending == 0 {
                self.replay(assembly, &mut workspace.state, monitor)?;
            }
            let entries = assembly.entries(window.clone());
            V::enabled(
                #[inline(always)]
                || self.rewind(entries, window.start, workspace),
            );
            let last_checkpoint = self.checkpoints.last();
            if last_checkpoint.is_none_or(|&last| last <= Position::before(window.start)) {
                return Ok(());
            }
        }
    }

    fn reuse(&mut self) -> bool {
        self.tape.end = self.whole_length.unwrap_or(0);
        self.tape.pending = self.tape.segments.len();
        self.whole_length.is_some()
    }
}
