//! Terms → the generator's entries, and the entries' derivatives → those of the controls or the factors.
//!
//! Both are done for a window of many slices at once, which keeps the loop over terms out of the loop over slices.

use super::Slopes;
use super::lanes::{Lanes, MAX_LANES, unroll};
use super::layout::Layout;
use crate::expr::Level;
use crate::problem::{Model, Role, Stage};
use std::ops::Range;

/// A window holds at most this many slices, and about this many entries, so that it stays in the first cache.
pub const WINDOW_SLICES: usize = 64;
const WINDOW_ENTRIES: usize = 1024;

pub struct Assembly<V> {
    slices: usize,
    parts: Vec<Part>,
    /// Each factor's values: one, or one for each slice.
    values: Vec<V>,
    factor_count: usize,
    /// How many entries a slice has.
    pub size: usize,
    /// How many slices a whole window has.
    pub window_length: usize,
    /// The slices whose entries are built.
    pub window: Range<usize>,
    pub entries: Vec<V>,
    /// ∂J/∂entries, laid out like them.
    pub slopes: Vec<V>,
    /// The sum of the terms that are the same on every slice.
    base: Vec<V>,
    /// The entries that another term has been added to, while a window is built.
    written: Vec<bool>,
}

struct Part {
    weights: Vec<(usize, f64)>,
    shift: f64,
    /// Where its control starts in the pulse.
    control: Option<usize>,
    factor: usize,
    /// Where its factor is among the values.
    place: Range<usize>,
}

impl Part {
    fn is_steady(&self) -> bool {
        self.control.is_none() && self.place.len() == 1
    }

    /// u on some slices of a window; 1 for a term that is no control.
    #[inline(always)]
    fn drive<'a>(&self, pulse: &'a [f64], slices: &Range<usize>) -> &'a [f64] {
        &self.control.map_or(&[1.0; WINDOW_SLICES][..], |start| &pulse[start + slices.start..])[..slices.len()]
    }
}

/// Sets one entry of each slice q to `add(sum, q)`. The sum so far is `base`, or without it what the entry holds.
#[inline(always)]
fn add_down<V: Lanes>(entries: &mut [V], size: usize, slices: usize, base: Option<V>, add: impl Fn(V, usize) -> V) {
    if let Some(base) = base {
        for q in 0..slices {
            entries[q * size] = add(base, q);
        }
    } else {
        for q in 0..slices {
            entries[q * size] = add(entries[q * size], q);
        }
    }
}

impl<V: Lanes> Assembly<V> {
    pub fn new(model: &Model, layout: Layout) -> Self {
        let parts = layout.terms.into_iter().zip(&model.terms).map(|(footprint, term)| Part {
            weights: footprint.weights,
            shift: footprint.shift,
            control: if let Role::Control(c) = term.role { Some(c * model.slices) } else { None },
            factor: 0,
            place: 0..0,
        });
        let (size, zero) = (layout.entries.max(1), V::splat(0.0));
        let length = (WINDOW_ENTRIES / size).clamp(1, model.slices.min(WINDOW_SLICES));
        Self {
            slices: model.slices,
            parts: parts.collect(),
            values: Vec::new(),
            factor_count: model.factors.len(),
            size,
            window: 0..0,
            entries: vec![zero; size * length],
            slopes: vec![zero; size * length],
            base: vec![zero; size],
            written: vec![false; size],
            window_length: length,
        }
    }

    pub fn slices(&self) -> usize {
        self.slices
    }

    #[inline(always)]
    pub fn set_factors(&mut self, model: &Model, stage: Stage, lanes: &[&[Level]]) {
        self.window = 0..0;
        self.values.clear();
        self.parts.iter_mut().zip(&model.terms).for_each(|(part, term)| part.factor = term.factor(stage));
        let by_lane: [_; MAX_LANES] = std::array::from_fn(|lane| lanes[lane % V::COUNT]);
        for factor in 0..self.factor_count {
            let sources = by_lane.map(|levels| &levels[factor]);
            let length = sources.iter().map(|level| level.values().len()).max().unwrap_or(1);
            let place = self.values.len()..self.values.len() + length;
            self.values.resize(place.end, V::splat(0.0));
            for (slice, value) in self.values[place.clone()].iter_mut().enumerate() {
                *value = V::from_fn(
                    #[inline(always)]
                    |lane| sources[lane].at(slice),
                );
            }
            self.parts.iter_mut().filter(|part| part.factor == factor).for_each(|part| part.place = place.clone());
        }
        self.base.fill(V::splat(0.0));
        for part in self.parts.iter().filter(|part| part.is_steady()) {
            for &(entry, weight) in &part.weights {
                self.base[entry] = self.base[entry].plus(self.values[part.place.start], V::splat(weight));
            }
        }
        // Entries that no other term adds to stay as they are set here. Each copy doubles what is filled.
        let mut filled = self.size;
        self.entries[..filled].copy_from_slice(&self.base);
        while filled < self.entries.len() {
            let more = filled.min(self.entries.len() - filled);
            self.entries.copy_within(..more, filled);
            filled += more;
        }
    }

    /// Builds the window that holds a slice. The pulse must be the same since [`Assembly::set_factors`].
    #[inline(always)]
    pub fn build(&mut self, pulse: &[f64], slice: usize) {
        let first = slice - slice % self.window_length;
        self.window = first..self.slices.min(first + self.window_length);
        self.written.fill(false);
        for part in self.parts.iter().filter(|part| !part.is_steady()) {
            let (u, factor) = (part.drive(pulse, &self.window), &self.values[part.place.clone()]);
            for &(entry, weight) in &part.weights {
                let base =
                    if std::mem::replace(&mut self.written[entry], true) { None } else { Some(self.base[entry]) };
                let (entries, weight) = (&mut self.entries[entry..], V::splat(weight));
                if let &[steady] = factor {
                    let weight = weight * steady;
                    add_down(
                        entries,
                        self.size,
                        u.len(),
                        base,
                        #[inline(always)]
                        |sum, q| sum.plus(weight, V::splat(u[q])),
                    );
                } else {
                    let path = &factor[first..][..u.len()];
                    add_down(
                        entries,
                        self.size,
                        u.len(),
                        base,
                        #[inline(always)]
                        |sum, q| sum.plus(weight * path[q], V::splat(u[q])),
                    );
                }
            }
        }
    }

    /// The transpose of [`Assembly::build`], on these slices of the window.
    #[inline(always)]
    pub fn contract(&self, pulse: &[f64], slices: Range<usize>, out: &mut Slopes) {
        let slopes = &self.slopes[(slices.start - self.window.start) * self.size..];
        let wants_all = matches!(out, Slopes::Factors(_));
        for part in self.parts.iter().filter(|part| wants_all || part.control.is_some()) {
            for &(entry, weight) in &part.weights {
                self.emit(part, V::splat(weight), (&slopes[entry..], self.size), pulse, slices.clone(), out);
            }
        }
    }

    /// Adds weight · slope to the derivative by a term's coefficient. The slopes of these slices lie `stride` apart.
    #[inline(always)]
    fn emit(
        &self,
        part: &Part,
        weight: V,
        (slopes, stride): (&[V], usize),
        pulse: &[f64],
        slices: Range<usize>,
        out: &mut Slopes,
    ) {
        match (out, part.control) {
            (Slopes::Pulse(_), None) => {}
            (Slopes::Pulse(gradient), Some(start)) => {
                let sums = &mut gradient[start + slices.start..][..slices.len()];
                if let &[steady] = &self.values[part.place.clone()] {
                    let weight = weight * steady;
                    for (q, sum) in sums.iter_mut().enumerate() {
                        *sum += (slopes[q * stride] * weight).sum();
                    }
                } else {
                    let path = &self.values[part.place.start + slices.start..][..sums.len()];
                    for (q, sum) in sums.iter_mut().enumerate() {
                        *sum += (slopes[q * stride] * weight * path[q]).sum();
                    }
                }
            }
            (Slopes::Factors(sums), control) => {
                for (q, slice) in slices.enumerate() {
                    let slope =
                        slopes[q * stride] * weight * V::splat(control.map_or(1.0, |start| pulse[start + slice]));
                    unroll!(lane < V::COUNT => {
                        sums[(lane * self.factor_count + part.factor) * self.slices + slice] += slope.lane(lane);
                    });
                }
            }
        }
    }

    /// The global phase φ that the shifts leave out over these slices.
    #[inline(always)]
    pub fn phase(&self, pulse: &[f64], slices: Range<usize>) -> V {
        let mut phase = V::splat(0.0);
        for part in self.parts.iter().filter(|part| part.shift != 0.0) {
            let factor = &self.values[part.place.clone()];
            if part.is_steady() {
                phase = phase.plus(factor[0], V::splat(part.shift * slices.len() as f64));
                continue;
            }
            for slice in slices.clone() {
                let u = part.control.map_or(1.0, |start| pulse[start + slice]);
                phase = phase.plus(factor[slice.min(factor.len() - 1)], V::splat(part.shift * u));
            }
        }
        phase
    }

    /// The transpose of [`Assembly::phase`], given ∂J/∂φ.
    #[inline(always)]
    pub fn contract_phase(&self, pulse: &[f64], slope: V, out: &mut Slopes) {
        for part in self.parts.iter().filter(|part| part.shift != 0.0) {
            self.emit(part, V::splat(part.shift), (&[slope], 0), pulse, 0..self.slices, out);
        }
    }
}
