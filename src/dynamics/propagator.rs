//! Takes a pack of samples through the pulse, and the costate back through it.

use super::assembly::Assembly;
use super::lanes::Lanes;
use super::layout::Layout;
use super::sweep::{Cursor, Sweep, Track};
use crate::expr::Level;
use crate::problem::{Model, Stage, Target};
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

pub struct Propagator<V> {
    sweep: Box<dyn Sweep<V>>,
    assembly: Assembly<V>,
    track: Track<V>,
    keeps_phase: bool,
    /// Where each filling of the tape began, and the states there.
    checkpoints: Vec<Cursor>,
    saved: Vec<V>,
}

impl<V: Lanes> Propagator<V> {
    pub fn new(model: &Model, layout: Layout, sweep: Box<dyn Sweep<V>>) -> Self {
        Self {
            sweep,
            assembly: Assembly::new(model, layout),
            track: Track::new(model.slices, model.tape_length()),
            keeps_phase: matches!(model.target, Target::State { fixed_phase: true, .. }),
            checkpoints: Vec::new(),
            saved: Vec::new(),
        }
    }

    fn bring_window(&mut self, pulse: &[f64], slice: usize) {
        if !self.assembly.window.contains(&slice) {
            V::enabled(
                #[inline(always)]
                || self.assembly.build(pulse, slice),
            );
        }
    }

    /// Advances on an empty tape, to slice `end` or to where the tape is full.
    fn advance(&mut self, pulse: &[f64], mut cursor: Cursor, end: usize, record: bool) -> Result<Cursor, Overflow> {
        self.track.clear_tape();
        while cursor.0 < end {
            self.bring_window(pulse, cursor.0);
            let stop = end.min(self.assembly.window.end);
            cursor = self.sweep.forward(&mut self.track, &self.assembly, cursor, stop, record)?;
            if cursor.0 < stop {
                break;
            }
        }
        Ok(cursor)
    }

    fn phase(&self, pulse: &[f64], slices: Range<usize>) -> V {
        V::enabled(
            #[inline(always)]
            || self.assembly.phase(pulse, slices),
        )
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

impl<V: Lanes> Kernel for Propagator<V> {
    fn lanes(&self) -> usize {
        V::COUNT
    }

    fn start(&mut self, model: &Model, stage: Stage, factors: &[&[Level]], columns: &[&[f64]]) {
        V::enabled(
            #[inline(always)]
            || self.assembly.set_factors(model, stage, factors),
        );
        interleave(columns, &mut self.track.state);
    }

    fn forward(&mut self, pulse: &[f64], slices: Range<usize>, record: bool) -> Result<(), Overflow> {
        self.checkpoints.clear();
        self.saved.clear();
        let mut cursor = (slices.start, 0);
        while cursor.0 < slices.end {
            if record {
                self.checkpoints.push(cursor);
                self.saved.extend_from_slice(&self.track.state);
            }
            cursor = self.advance(pulse, cursor, slices.end, record)?;
        }
        if self.keeps_phase {
            let phase = self.phase(pulse, slices);
            turn_phase(&mut self.track.state, phase, -1.0);
        }
        Ok(())
    }

    fn read_state(&self, lane: usize, out: &mut [f64]) {
        out.iter_mut().zip(&self.track.state).for_each(|(out, x)| *out = x.lane(lane));
    }

    fn backward(&mut self, pulse: &[f64], costates: &[&[f64]], mut slopes: Slopes) {
        interleave(costates, &mut self.track.costate);
        let slices = self.assembly.slices();
        if self.keeps_phase {
            // The state is exp(−iφ)ψ, so ∂J/∂φ = Im⟨χ|state⟩.
            let pairs = self.track.costate.as_chunks::<2>().0.iter().zip(self.track.state.as_chunks::<2>().0);
            let slope = pairs.fold(V::splat(0.0), |sum, (chi, psi)| sum.plus(chi[0], psi[1]).minus(chi[1], psi[0]));
            V::enabled(
                #[inline(always)]
                || self.assembly.contract_phase(pulse, slope, &mut slopes),
            );
            let phase = self.phase(pulse, 0..slices);
            turn_phase(&mut self.track.costate, phase, 1.0);
            turn_phase(&mut self.track.state, phase, 1.0);
        }
        for segment in (0..self.checkpoints.len()).rev() {
            if segment + 1 < self.checkpoints.len() {
                let length = self.track.state.len();
                self.track.state.copy_from_slice(&self.saved[segment * length..][..length]);
                // The replay repeats steps that succeeded, and stops where the tape was full before.
                let _ = self.advance(pulse, self.checkpoints[segment], slices, true);
            }
            while let Some(last) = self.track.recorded.last() {
                self.bring_window(pulse, last.slice);
                let done = self.sweep.backward(&mut self.track, &mut self.assembly);
                V::enabled(
                    #[inline(always)]
                    || self.assembly.contract(pulse, done, &mut slopes),
                );
            }
        }
    }
}
