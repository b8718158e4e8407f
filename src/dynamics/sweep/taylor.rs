//! Solves x′ = Gx over each step by a Taylor series on the state, without forming exp(G).
//!
//! A step is Horner's rule: y_m = x/m!, y_k = x/k! + G y_{k+1}, and x ← y₀. Its adjoint walks the same recurrence
//! back: λ₀ = χ, λ_{k+1} = Gᵀλ_k, χ ← Σ λ_k/k!, and ∂J/∂G = Σ λ_k y_{k+1}ᵀ.
//!
//! The y_k are kept on a tape of bounded length. When it is full, the state is saved and the tape starts again; the
//! backward pass then recomputes the tape from each earlier checkpoint (Griewank and Walther, Evaluating
//! Derivatives, 2008, chapter 12).

use super::{Assembly, Sweep, Truncation, Workspace, check_norm};
use crate::dynamics::simd::Lanes;
use crate::dynamics::{NormTooLarge, System};
use std::ops::Range;

/// The products with one step's G, which is given by real `entries` in the generator's own layout.
pub trait Generator<V: Lanes>: Send + 'static {
    /// Takes in a step's entries, and returns a bound on ‖G‖² over all lanes.
    fn load(&mut self, entries: &[V]) -> f64;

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
}

impl<V: Lanes> Tape<V> {
    fn clear(&mut self) {
        self.segments.clear();
        self.end = 0;
    }

    /// Returns false if the tape may not be that long.
    #[cold]
    fn grow(&mut self, needed: usize) -> bool {
        let length = (2 * needed).min(self.max_length);
        self.values.reserve_exact(length - self.values.len());
        self.values.resize(length, V::splat(0.0));
        needed <= length
    }
}

pub struct TaylorSweep<V, G> {
    generator: G,
    truncation: Truncation,
    tape: Tape<V>,
    /// Each position at which the tape was restarted, and the states there, one after the other.
    checkpoints: Vec<Position>,
    saved_states: Vec<V>,
    /// G and ∂J/∂G of one part of a step.
    part_entries: Vec<V>,
    part_gradients: Vec<V>,
}

/// The entries of G/`part_count`.
#[inline(always)]
fn divide<'a, V: Lanes>(entries: &[V], part_count: usize, out: &'a mut [V]) -> &'a [V] {
    for (scaled, &entry) in out.iter_mut().zip(entries) {
        *scaled = entry * V::splat(1.0 / part_count as f64);
    }
    out
}

impl<V: Lanes, G: Generator<V>> TaylorSweep<V, G> {
    pub fn new(system: &System, entries: usize, generator: G) -> Self {
        let part_entries = vec![V::splat(0.0); entries.max(1)];
        Self {
            generator,
            truncation: Truncation::new(system.steps),
            tape: Tape { values: Vec::new(), end: 0, max_length: system.tape_length, segments: Vec::new() },
            checkpoints: Vec::new(),
            saved_states: Vec::new(),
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
    ) -> Result<Position, NormTooLarge> {
        V::enabled(
            #[inline(always)]
            || {
                let (Position { mut step, mut part }, mut order, tape) = (from, 1, &mut self.tape);
                for mut entries in entries.chunks_exact(self.part_entries.len()) {
                    let norm_squared = self.generator.load(entries);
                    check_norm(norm_squared)?;
                    let part_count;
                    (order, part_count) = self.truncation.choose(norm_squared, order);
                    if part_count > 1 {
                        entries = divide(entries, part_count, &mut self.part_entries);
                        self.generator.load(entries);
                    }
                    let first_part = part;
                    while part < part_count {
                        let needed = tape.end + order * state.len();
                        if needed > tape.values.len() && !tape.grow(needed) {
                            break;
                        }
                        self.generator.forward(entries, order, state, &mut tape.values[tape.end..needed]);
                        tape.end = if record { needed } else { 0 };
                        part += 1;
                    }
                    if record && part > first_part {
                        tape.segments.push(TapeSegment { step, order, parts: first_part..part, part_count });
                    }
                    if part < part_count {
                        break;
                    }
                    (step, part) = (step + 1, 0);
                }
                Ok(Position { step, part })
            },
        )
    }

    /// Drops the last checkpoint, whose steps are reversed, and fills the tape again from the one before it.
    fn replay(&mut self, assembly: &mut Assembly<V>, state: &mut [V]) {
        let [.., mut position, end] = self.checkpoints[..] else { return };
        self.checkpoints.pop();
        state.copy_from_slice(&self.saved_states[(self.checkpoints.len() - 1) * state.len()..][..state.len()]);
        for window in assembly.windows(position.step..end.step + usize::from(end.part > 0)) {
            // This repeats steps that succeeded, and stops where the tape was full before.
            position = self.advance(assembly.entries(window), position, state, true).unwrap_or(end);
        }
    }

    /// Takes the costate back through what the tape holds of the window whose entries are given.
    #[inline(always)]
    fn rewind(&mut self, entries: &[V], first_step: usize, workspace: &mut Workspace<V>) {
        let (size, tape) = (self.part_entries.len(), &mut self.tape);
        while let Some(TapeSegment { step, order, parts, part_count }) =
            tape.segments.pop_if(|last| last.step >= first_step)
        {
            let start = (step - first_step) * size;
            let (mut entries, gradients) = (&entries[start..][..size], &mut workspace.gradients[start..][..size]);
            if part_count > 1 {
                entries = divide(entries, part_count, &mut self.part_entries);
                if parts.end == part_count {
                    gradients.fill(V::splat(0.0));
                }
            }
            self.generator.load(entries);
            for _ in parts {
                let start = tape.end - order * workspace.costate.len();
                let out = if part_count > 1 { &mut self.part_gradients[..] } else { &mut *gradients };
                self.generator.backward(entries, order, &mut workspace.costate, &tape.values[start..tape.end], out);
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

impl<V: Lanes, G: Generator<V>> Sweep<V> for TaylorSweep<V, G> {
    fn forward(
        &mut self,
        assembly: &mut Assembly<V>,
        steps: Range<usize>,
        state: &mut [V],
        record: bool,
    ) -> Result<(), NormTooLarge> {
        let mut position = Position::before(steps.start);
        if steps.start == 0 || !record {
            self.checkpoints.clear();
            self.saved_states.clear();
            self.add_checkpoint(position, if record { state } else { &[] });
        }
        loop {
            position = self.advance(assembly.entries(position.step..steps.end), position, state, record)?;
            if position.step == steps.end {
                return Ok(());
            }
            self.add_checkpoint(position, state);
        }
    }

    fn backward(&mut self, assembly: &mut Assembly<V>, window: Range<usize>, workspace: &mut Workspace<V>) {
        loop {
            if self.tape.segments.is_empty() {
                self.replay(assembly, &mut workspace.state);
            }
            let entries = assembly.entries(window.clone());
            V::enabled(
                #[inline(always)]
                || self.rewind(entries, window.start, workspace),
            );
            if self.checkpoints.last().is_none_or(|&last| last <= Position::before(window.start)) {
                return;
            }
        }
    }
}
