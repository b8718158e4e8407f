//! The loop over the slices of a window: forwards onto the tape, and backwards off it.

use super::Overflow;
use super::assembly::Assembly;
use super::lanes::Lanes;
use super::taylor::{Generator, Orders};
use crate::problem::MAX_ANGLE;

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

    /// Takes the costate back through what the tape holds of the window.
    fn backward(&mut self, track: &mut Track<V>, assembly: &mut Assembly<V>);
}

pub struct Sweeper<V, G> {
    generator: G,
    /// The entries of a sub-step.
    scaled: Vec<V>,
}

#[inline(always)]
fn scale<V: Lanes>(values: &mut [V], factor: f64) {
    for x in values {
        *x = *x * V::splat(factor);
    }
}

/// The entries of one of `of` equal parts of a slice.
#[inline(always)]
fn substep<'a, V: Lanes>(entries: &[V], of: usize, scratch: &'a mut [V]) -> &'a [V] {
    scratch.copy_from_slice(entries);
    scale(scratch, 1.0 / of as f64);
    scratch
}

impl<V: Lanes, G: Generator<V>> Sweeper<V, G> {
    pub fn new(generator: G, entries: usize) -> Self {
        Self { generator, scaled: vec![V::splat(0.0); entries.max(1)] }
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
            // The bound can be √256 times the norm.
            if norm_squared.is_nan() || norm_squared > 256.0 * MAX_ANGLE * MAX_ANGLE {
                return Err(Overflow);
            }
            let mut of = 1;
            if !G::CLOSED_FORM {
                (order, of) = track.orders.choose(norm_squared, order);
                if of > 1 {
                    entries = substep(entries, of, &mut self.scaled);
                    self.generator.load(entries);
                }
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
            if record {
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
    fn rewind(&mut self, track: &mut Track<V>, assembly: &mut Assembly<V>) {
        while let Some(&Stretch { slice, order, steps, of }) = track.recorded.last() {
            if slice < assembly.window.start {
                return;
            }
            track.recorded.pop();
            let start = (slice - assembly.window.start) * assembly.size;
            let (mut entries, slopes) =
                (&assembly.entries[start..][..assembly.size], &mut assembly.slopes[start..][..assembly.size]);
            let divided = !G::CLOSED_FORM && of > 1;
            if divided {
                entries = substep(entries, of, &mut self.scaled);
            }
            self.generator.load(entries);
            let order = if G::CLOSED_FORM { 1 } else { order };
            for _ in 0..steps {
                let start = track.tape_end - order * track.state.len();
                self.generator.backward(entries, order, &mut track.costate, &track.tape[start..track.tape_end], slopes);
                track.tape_end = start;
            }
            if divided {
                scale(slopes, 1.0 / of as f64);
            }
        }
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

    fn backward(&mut self, track: &mut Track<V>, assembly: &mut Assembly<V>) {
        V::enabled(
            #[inline(always)]
            || self.rewind(track, assembly),
        );
    }
}
