//! Three or four levels: each slice's U is formed, and then applied to every column.
//!
//! The exponentials and the kets are kept for the way back, as far as there is room. Later windows are made again,
//! which needs no checkpoint, since U† undoes a slice.

use super::Overflow;
use super::assembly::{Assembly, WINDOW_SLICES};
use super::exponential::Exponential;
use super::lanes::{Lanes, repeated};
use super::packed::Packed;
use super::remainder::Series;
use super::square::{Ket, Square, apply, outer, zero};
use super::sweep::{Cursor, Stretch, Sweep, Track};
use crate::problem::Model;
use std::ops::Range;

/// One column on each slice of a window.
type Trail<V, const N: usize> = [Ket<V, N>; WINDOW_SLICES];

/// The entries are a traceless HΔt, [`Packed`].
pub struct Small<V, const N: usize> {
    series: Series<V>,
    /// The first `room` windows have a record each, and the later ones share one more.
    records: Vec<Record<V, N>>,
    room: usize,
    columns: usize,
    /// χ after each slice.
    bras: Vec<Trail<V, N>>,
    /// Σ ψχ† over the columns, on each slice.
    sums: Vec<Square<V, N>>,
}

struct Record<V, const N: usize> {
    exponentials: Vec<Exponential<V, N>>,
    /// ψ before each slice.
    kets: Vec<Trail<V, N>>,
}

fn packed<V, const N: usize>(entries: &[V]) -> &[Packed<V, N>] {
    entries.as_chunks::<N>().0.as_chunks::<N>().0
}

fn trails<V: Lanes, const N: usize>(columns: usize) -> Vec<Trail<V, N>> {
    vec![[repeated(repeated(V::splat(0.0))); WINDOW_SLICES]; columns]
}

/// Takes every column through the slices, or with `BACK` back, and leaves in its trail what each slice was given.
#[inline(never)]
fn carry<V: Lanes, const N: usize, const BACK: bool>(
    exponentials: &[Exponential<V, N>],
    columns: &mut [V],
    trails: &mut [Trail<V, N>],
) {
    V::enabled(
        #[inline(always)]
        || {
            for (column, trail) in columns.as_chunks_mut().0.as_chunks_mut().0.iter_mut().zip(trails) {
                let (mut ket, trail) = (*column, &mut trail[..exponentials.len()]);
                for step in 0..trail.len() {
                    let q = if BACK { trail.len() - 1 - step } else { step };
                    trail[q] = ket;
                    ket = apply::<V, N, BACK>(&exponentials[q].u, ket);
                }
                *column = ket;
            }
        },
    );
}

impl<V: Lanes, const N: usize> Small<V, N> {
    pub fn new(model: &Model) -> Self {
        let columns = model.columns();
        let record = WINDOW_SLICES * size_of::<Exponential<V, N>>() + columns * size_of::<Trail<V, N>>();
        let room = model.tape_length() * size_of::<V>() / record;
        Self {
            series: Series::new(model.slices),
            records: Vec::new(),
            room,
            columns,
            bras: trails(columns),
            sums: vec![zero(); WINDOW_SLICES],
        }
    }

    fn place(&self, assembly: &Assembly<V>) -> usize {
        self.room.min(assembly.window.start / assembly.window_length)
    }

    #[cold]
    fn add_record(&mut self) {
        self.records.push(Record { exponentials: vec![Exponential::new(); WINDOW_SLICES], kets: trails(self.columns) });
    }

    #[inline(never)]
    fn exponentiate(&mut self, hamiltonians: &[Packed<V, N>], place: usize) -> Result<(), Overflow> {
        V::enabled(
            #[inline(always)]
            || {
                for (exponential, h) in self.records[place].exponentials.iter_mut().zip(hamiltonians) {
                    exponential.set(h, &mut self.series)?;
                }
                Ok(())
            },
        )
    }

    /// Short loops, one after the other, spill fewer registers than one long loop.
    #[inline(always)]
    fn pull_back(&mut self, place: usize, hamiltonians: &[Packed<V, N>], columns: usize, slopes: &mut [Packed<V, N>]) {
        let (count, record) = (hamiltonians.len().min(WINDOW_SLICES), &self.records[place]);
        let (exponentials, sums, slopes) =
            (&record.exponentials[..count], &mut self.sums[..count], &mut slopes[..count]);
        for (column, (kets, bras)) in record.kets[..columns].iter().zip(&self.bras).enumerate() {
            if column == 0 {
                for q in 0..count {
                    outer::<V, N, false>(&kets[q], &bras[q], &mut sums[q]);
                }
            } else {
                for q in 0..count {
                    outer::<V, N, true>(&kets[q], &bras[q], &mut sums[q]);
                }
            }
        }
        for q in 0..count {
            exponentials[q].unsquare(&mut sums[q]);
        }
        for q in 0..count {
            exponentials[q].pull_back(&hamiltonians[q], &self.series, &sums[q], &mut slopes[q]);
        }
    }
}

impl<V: Lanes, const N: usize> Sweep<V> for Small<V, N> {
    fn forward(
        &mut self,
        track: &mut Track<V>,
        assembly: &Assembly<V>,
        from: Cursor,
        end: usize,
        record: bool,
    ) -> Result<Cursor, Overflow> {
        let hamiltonians = &packed(&assembly.entries)[from.0 - assembly.window.start..end - assembly.window.start];
        let place = if record { self.place(assembly) } else { 0 };
        if place == self.records.len() {
            self.add_record();
        }
        self.exponentiate(hamiltonians, place)?;
        let Record { exponentials, kets } = &mut self.records[place];
        carry::<V, N, false>(&exponentials[..hamiltonians.len()], &mut track.state, kets);
        if record {
            track.recorded.push(Stretch::whole(from.0));
        }
        Ok((end, 0))
    }

    fn backward(&mut self, track: &mut Track<V>, assembly: &mut Assembly<V>) -> Range<usize> {
        track.recorded.pop();
        let (count, place) = (assembly.window.len(), self.place(assembly));
        let hamiltonians = &packed(&assembly.entries)[..count];
        if place == self.room {
            // The way forward has checked these angles.
            let _ = self.exponentiate(hamiltonians, place);
            let Record { exponentials, kets } = &mut self.records[place];
            carry::<V, N, true>(&exponentials[..count], &mut track.state, kets);
            // Going back leaves ψ after each slice, which is ψ before the next.
            for (trail, first) in kets.iter_mut().zip(track.state.as_chunks().0.as_chunks().0) {
                trail.copy_within(..count - 1, 1);
                trail[0] = *first;
            }
        }
        carry::<V, N, true>(&self.records[place].exponentials[..count], &mut track.costate, &mut self.bras);
        let (columns, slopes) = (track.state.len() / (2 * N), assembly.slopes.as_chunks_mut().0.as_chunks_mut().0);
        V::enabled(
            #[inline(always)]
            || self.pull_back(place, hamiltonians, columns, slopes),
        );
        assembly.window.clone()
    }
}
