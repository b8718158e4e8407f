//! The loop over the slices of a window: forwards onto the tape, and backwards off it.

use super::Overflow;
use super::assembly::Assembly;
use super::lanes::Lanes;
use super::taylor::{Generator, Orders};
use crate::problem::MAX_ANGLE;
use std::ops::Range;

/// A slice, and how many of its sub-steps are taken.
pub type Cursor = (usize, usize);

/// `steps` of the `of` sub-steps that a slice has.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub slice: usize,
    order: usize,
    steps: usize,
    of: usize,
}

impl Stretch {
    pub fn whole(slice: usize) -> Self {
        Self { slice, order: 0, steps: 1, of: 1 }
    }
}

/// Takes a bound on ‖G‖², which can be 256 times the true value.
#[inline(always)]
pub fn check_norm(norm_squared: f64) -> Result<(), Overflow> {
    if norm_squared <= 256.0 * MAX_ANGLE * MAX_ANGLE { Ok(()) } else { Err(Overflow) }
}

/// The buffers grow to their working size on the first pack, and nothing is allocated after that.
pub struct Track<V> {
    pub state: Vec<V>,
    pub costate: Vec<V>,
    orders: Orders,
    tape: Vec<V>,
    tape_limit: usize,
    tape_end: usize,
    /// What the tape holds.
    pub recorded: Vec<Stretch>,
}

impl<V: Lanes> Track<V> {
    pub fn new(slices: usize, tape_limit: usize) -> Self {
        Self {
            state: Vec::new(),
            costate: Vec::new(),
            orders: Orders::new(slices),
            tape: Vec::new(),
            tape_limit,
            tape_end: 0,
            recorded: Vec::new(),
        }
    }

    pub fn clear_tape(&mut self) {
        self.recorded.clear();
        self.tape_end = 0;
    }

    /// Returns false if the tape may not be that long.
    #[cold]
    fn grow_tape(&mut self, needed: usize) -> bool {
        let length = (2 * needed).min(self.tape_limit);
        self.tape.reserve_exact(length - self.tape.len());
        self.tape.resize(length, V::splat(0.0));
        needed <= length
    }
}

/// The loops for one generator. They are all that is compiled once for each.
pub trait Sweep<V>: Send {
    /// Advances from the cursor to slice `end` of the window, or to where the tape is full.
    fn forward(
        &mut self,
        track: &mut Track<V>,
        assembly: &Assembly<V>,
        from: Cursor,
        end: usize,
        record: bool,
    ) -> Result<Cursor, Overflow>;

    /// Takes the costate back through what the tape holds of the window, and returns the slices whose slopes it set.
    fn backward(&mut self, track: &mut Track<V>, assembly: &mut Assembly<V>) -> Range<usize>;
}

pub struct Sweeper<V, G> {
    generator: G,
    /// The entries of a sub-step, and their slopes.
    scaled: Vec<V>,
    step_slopes: Vec<V>,
}

/// The entries of one of `of` equal parts of a slice.
#[inline(always)]
fn substep<'a, V: Lanes>(entries: &[V], of: usize, scratch: &'a mut [V]) -> &'a [V] {
    for (scaled, &entry) in scratch.iter_mut().zip(entries) {
        *scaled = entry * V::splat(1.0 / of as f64);
    }
    scratch
}

impl<V: Lanes, G: Generator<V>> Sweeper<V, G> {
    pub fn new(generator: G, entries: usize) -> Self {
        let scaled = vec![V::splat(0.0); entries.max(1)];
        Self { generator, step_slopes: scaled.clone(), scaled }
    }

    #[inline(always)]
    fn advance(
        &mut self,
        track: &mut Track<V>,
        assembly: &Assembly<V>,
        from: Cursor,
        end: usize,
        record: bool,
    ) -> Result<Cursor, Overflow> {
        let (mut first, mut order, mut rest) =
            (from.1, 1, &assembly.entries[(from.0 - assembly.window.start) * assembly.size..]);
        for slice in from.0..end {
            let mut entries;
            (entries, rest) = rest.split_at(assembly.size);
            let norm_squared = self.generator.load(entries);
            check_norm(norm_squared)?;
            let of;
            (order, of) = track.orders.choose(norm_squared, order);
            if of > 1 {
                entries = substep(entries, of, &mut self.scaled);
                self.generator.load(entries);
            }
            let (length, mut taken) = (order * track.state.len(), first);
            while taken < of {
                let needed = track.tape_end + length;
                if needed > track.tape.len() && !track.grow_tape(needed) {
                    break;
                }
                self.generator.forward(entries, order, &mut track.state, &mut track.tape[track.tape_end..needed]);
                track.tape_end = if record { needed } else { 0 };
                taken += 1;
            }
            if record && taken > first {
                track.recorded.push(Stretch { slice, order, steps: taken - first, of });
            }
            if taken < of {
                return Ok((slice, taken));
            }
            first = 0;
        }
        Ok((end, 0))
    }

    #[inline(always)]
    fn rewind(&mut self, track: &mut Track<V>, assembly: &mut Assembly<V>) -> Range<usize> {
        let end = track.recorded.last().map_or(assembly.window.start, |last| last.slice + 1);
        let mut done = end..end;
        while let Some(Stretch { slice, order, steps, of }) =
            track.recorded.pop_if(|last| last.slice >= assembly.window.start)
        {
            let start = (slice - assembly.window.start) * assembly.size;
            let (mut entries, slopes) =
                (&assembly.entries[start..][..assembly.size], &mut assembly.slopes[start..][..assembly.size]);
            if of > 1 {
                entries = substep(entries, of, &mut self.scaled);
                slopes.fill(V::splat(0.0));
            }
            self.generator.load(entries);
            for _ in 0..steps {
                let start = track.tape_end - order * track.state.len();
                let out = if of > 1 { &mut self.step_slopes[..] } else { &mut *slopes };
                self.generator.backward(entries, order, &mut track.costate, &track.tape[start..track.tape_end], out);
                track.tape_end = start;
                if of > 1 {
                    for (sum, &slope) in slopes.iter_mut().zip(&self.step_slopes) {
                        *sum = sum.plus(slope, V::splat(1.0 / of as f64));
                    }
                }
            }
            done.start = slice;
        }
        done
    }
}

impl<V: Lanes, G: Generator<V>> Sweep<V> for Sweeper<V, G> {
    fn forward(
        &mut self,
        track: &mut Track<V>,
        assembly: &Assembly<V>,
        from: Cursor,
        end: usize,
        record: bool,
    ) -> Result<Cursor, Overflow> {
        V::enabled(
            #[inline(always)]
            || self.advance(track, assembly, from, end, record),
        )
    }

    fn backward(&mut self, track: &mut Track<V>, assembly: &mut Assembly<V>) -> Range<usize> {
        V::enabled(
            #[inline(always)]
            || self.rewind(track, assembly),
        )
    }
}
