//! Takes a pack of samples through the pulse, and the costate back through it.

use super::assembly::Assembly;
use super::lanes::Lanes;
use super::layout::Layout;
use super::taylor::{Generator, MAX_ORDER, Orders};
use crate::expr::Level;
use crate::problem::{MAX_ANGLE, Model, Stage, Target};
use num_complex::Complex64;
use std::ops::Range;

/// ‖H‖Δt is far past its limit.
#[derive(Debug)]
pub struct Overflow;

/// Where the derivatives go. They are added to what is there.
pub enum Slopes<'a> {
    /// ∂J/∂u, summed over the lanes and laid out like the pulse.
    Pulse(&'a mut [f64]),
    /// ∂J/∂factor, at (lane · factors + factor) · slices + slice.
    Factors(&'a mut [f64]),
}

pub trait Kernel: Send {
    fn lanes(&self) -> usize;

    /// Starts afresh from each lane's factors and its columns, which are equally many in every lane.
    fn start(&mut self, model: &Model, stage: Stage, factors: &[&[Level]], columns: &[&[f64]]);

    /// Advances through the slices. With `record`, which needs all slices in one call, [`Kernel::backward`] may follow.
    fn forward(&mut self, pulse: &[f64], slices: Range<usize>, record: bool) -> Result<(), Overflow>;

    fn read_state(&self, lane: usize, out: &mut [f64]);

    /// Takes each lane's ∂J/∂state at the end of the pulse.
    fn backward(&mut self, pulse: &[f64], costates: &[&[f64]], slopes: Slopes);
}

/// Sub-steps `first..last` of the `of` that a slice has.
#[derive(Clone, Copy)]
struct Stretch {
    slice: usize,
    order: usize,
    first: usize,
    last: usize,
    of: usize,
}

/// The buffers grow to their working size on the first pack, and nothing is allocated after that.
pub struct Propagator<V, G> {
    generator: G,
    assembly: Assembly<V>,
    orders: Orders,
    keeps_phase: bool,
    state: Vec<V>,
    costate: Vec<V>,
    tape: Vec<V>,
    tape_limit: usize,
    /// What the tape holds now, and up to where.
    recorded: Vec<Stretch>,
    tape_end: usize,
    /// The slice and sub-step at which each filling of the tape began, and the states there.
    checkpoints: Vec<(usize, usize)>,
    saved: Vec<V>,
}

impl<V: Lanes, G: Generator<V>> Propagator<V, G> {
    pub fn new(model: &Model, layout: Layout, generator: G) -> Self {
        Self {
            generator,
            assembly: Assembly::new(model, layout),
            orders: Orders::new(model.slices),
            keeps_phase: matches!(model.target, Target::State { fixed_phase: true, .. }),
            state: Vec::new(),
            costate: Vec::new(),
            tape: Vec::new(),
            tape_limit: model.tape_length(),
            recorded: Vec::new(),
            tape_end: 0,
            checkpoints: Vec::new(),
            saved: Vec::new(),
        }
    }

    /// Loads the generator of one of `substeps` equal parts of a slice.
    #[inline(always)]
    fn load(&mut self, pulse: &[f64], slice: usize, substeps: usize) -> f64 {
        self.generator.load(self.assembly.build(pulse, slice, substeps))
    }

    /// Advances from a slice and sub-step to the end, or else returns where the tape was full.
    #[inline(always)]
    fn advance(
        &mut self,
        pulse: &[f64],
        from: (usize, usize),
        end: usize,
        record: bool,
    ) -> Result<Option<(usize, usize)>, Overflow> {
        self.recorded.clear();
        self.tape_end = 0;
        let (mut first, mut order) = (from.1, 1);
        for slice in from.0..end {
            let norm_squared = self.load(pulse, slice, 1);
            // The bound can be √256 times the norm.
            if norm_squared.is_nan() || norm_squared > (16.0 * MAX_ANGLE).powi(2) {
                return Err(Overflow);
            }
            let mut of = 1;
            if !G::CLOSED_FORM {
                (order, of) = self.orders.choose(norm_squared, order);
                if of > 1 {
                    self.load(pulse, slice, of);
                }
            }
            let (length, mut last) = (order * self.state.len(), first);
            while last < of {
                let needed = self.tape_end + length;
                if needed > self.tape.len() {
                    if needed > self.tape_limit {
                        self.recorded.push(Stretch { slice, order, first, last, of });
                        return Ok(Some((slice, last)));
                    }
                    self.grow_tape(needed);
                }
                self.generator.forward(
                    self.assembly.entries(),
                    order,
                    &mut self.state,
                    &mut self.tape[self.tape_end..needed],
                );
                self.tape_end = if record { needed } else { 0 };
                last += 1;
            }
            if record {
                self.recorded.push(Stretch { slice, order, first, last, of });
            }
            first = 0;
        }
        Ok(None)
    }

    #[cold]
    fn grow_tape(&mut self, needed: usize) {
        let length = (2 * needed).min(self.tape_limit);
        self.tape.reserve_exact(length - self.tape.len());
        self.tape.resize(length, V::splat(0.0));
    }

    fn record(
        &mut self,
        pulse: &[f64],
        from: (usize, usize),
        end: usize,
        record: bool,
    ) -> Result<Option<(usize, usize)>, Overflow> {
        V::enabled(
            #[inline(always)]
            || self.advance(pulse, from, end, record),
        )
    }

    /// Takes the costate back through what the tape holds.
    #[inline(always)]
    fn rewind(&mut self, pulse: &[f64], phase_slope: V, slopes: &mut Slopes) {
        while let Some(Stretch { slice, order, first, last, of }) = self.recorded.pop() {
            self.load(pulse, slice, of);
            let (entries, entry_slopes) = self.assembly.entries_and_slopes();
            for _ in first..last {
                let start = self.tape_end - order * self.state.len();
                self.generator.backward(
                    entries,
                    order,
                    &mut self.costate,
                    &self.tape[start..self.tape_end],
                    entry_slopes,
                );
                self.tape_end = start;
            }
            let phase_slope = self.keeps_phase.then_some(phase_slope * V::splat((last - first) as f64));
            self.assembly.contract(pulse, slice, of, phase_slope, slopes);
        }
    }
}

fn interleave<V: Lanes>(lanes: &[&[f64]], into: &mut Vec<V>) {
    into.clear();
    into.extend((0..lanes[0].len()).map(|at| V::from_fn(|lane| lanes[lane][at])));
}

/// Multiplies each lane's kets by exp(i·sign·angle).
fn turn_phase<V: Lanes>(kets: &mut [V], angle: V, sign: f64) {
    let turn = |lane| Complex64::cis(sign * angle.lane(lane));
    let (cos, sin) = (V::from_fn(|lane| turn(lane).re), V::from_fn(|lane| turn(lane).im));
    for [re, im] in kets.as_chunks_mut::<2>().0 {
        (*re, *im) = ((cos * *re).minus(sin, *im), (cos * *im).plus(sin, *re));
    }
}

impl<V: Lanes, G: Generator<V>> Kernel for Propagator<V, G> {
    fn lanes(&self) -> usize {
        V::COUNT
    }

    fn start(&mut self, model: &Model, stage: Stage, factors: &[&[Level]], columns: &[&[f64]]) {
        self.assembly.set_factors(model, stage, factors);
        interleave(columns, &mut self.state);
        debug_assert!(self.tape_limit >= MAX_ORDER * self.state.len(), "the tape holds at least one step");
    }

    fn forward(&mut self, pulse: &[f64], slices: Range<usize>, record: bool) -> Result<(), Overflow> {
        self.checkpoints.clear();
        self.saved.clear();
        let mut next = Some((slices.start, 0));
        while let Some(from) = next {
            if record {
                self.checkpoints.push(from);
                self.saved.extend_from_slice(&self.state);
            }
            next = self.record(pulse, from, slices.end, record)?;
        }
        if self.keeps_phase {
            turn_phase(&mut self.state, self.assembly.phase(pulse, slices), -1.0);
        }
        Ok(())
    }

    fn read_state(&self, lane: usize, out: &mut [f64]) {
        out.iter_mut().zip(&self.state).for_each(|(out, x)| *out = x.lane(lane));
    }

    fn backward(&mut self, pulse: &[f64], costates: &[&[f64]], mut slopes: Slopes) {
        interleave(costates, &mut self.costate);
        let (slices, mut phase_slope) = (self.assembly.slices(), V::splat(0.0));
        if self.keeps_phase {
            // The state is exp(−iφ)ψ, so ∂J/∂φ = Im⟨χ|state⟩.
            for (chi, psi) in self.costate.as_chunks::<2>().0.iter().zip(self.state.as_chunks::<2>().0) {
                phase_slope = phase_slope.plus(chi[0], psi[1]).minus(chi[1], psi[0]);
            }
            turn_phase(&mut self.costate, self.assembly.phase(pulse, 0..slices), 1.0);
        }
        for segment in (0..self.checkpoints.len()).rev() {
            if segment + 1 < self.checkpoints.len() {
                let length = self.state.len();
                self.state.copy_from_slice(&self.saved[segment * length..][..length]);
                // The replay repeats steps that succeeded, and stops where the tape was full before.
                let _ = self.record(pulse, self.checkpoints[segment], slices, true);
            }
            V::enabled(
                #[inline(always)]
                || self.rewind(pulse, phase_slope, &mut slopes),
            );
        }
    }
}
