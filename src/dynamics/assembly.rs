//! Terms → the generator's entries, and the entries' derivatives → those of the controls or the factors.
//!
//! Both are done for a window of many slices at once, which keeps the loop over terms out of the loop over slices.

use super::Slopes;
use super::lanes::Lanes;
use super::layout::Layout;
use crate::expr::Level;
use crate::problem::{Model, Role, Stage};
use std::ops::Range;

/// A window holds about this many entries, so that it stays in the cache.
const WINDOW_ENTRIES: usize = 4096;

pub struct Assembly<V> {
    slices: usize,
    parts: Vec<Part>,
    /// Each factor's values: one, or one for each slice.
    values: Vec<V>,
    factor_count: usize,
    /// How many entries a slice has.
    pub size: usize,
    /// The slices whose entries are built.
    pub window: Range<usize>,
    pub entries: Vec<V>,
    /// ∂J/∂entries, laid out like them. It is zero again after [`Assembly::contract`].
    pub slopes: Vec<V>,
    /// One term's coefficient, or the derivative by it, on each slice of the window.
    line: Vec<V>,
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
    /// Multiplies the line by the factor on these slices.
    #[inline(always)]
    fn apply_factor<V: Lanes>(&self, values: &[V], slices: Range<usize>, line: &mut [V]) {
        match &values[self.place.clone()] {
            &[steady] => {
                for x in line {
                    *x = *x * steady;
                }
            }
            path => {
                for (x, &factor) in line.iter_mut().zip(&path[slices]) {
                    *x = *x * factor;
                }
            }
        }
    }

    /// factor · u on these slices.
    #[inline(always)]
    fn coefficients<V: Lanes>(&self, values: &[V], pulse: &[f64], slices: Range<usize>, line: &mut [V]) {
        match self.control {
            Some(start) => {
                for (x, &u) in line.iter_mut().zip(&pulse[start + slices.start..]) {
                    *x = V::splat(u);
                }
            }
            None => line.fill(V::splat(1.0)),
        }
        self.apply_factor(values, slices, line);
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
        let size = layout.entries.max(1);
        let line = vec![V::splat(0.0); (WINDOW_ENTRIES / size).clamp(1, model.slices)];
        let entries = vec![V::splat(0.0); size * line.len()];
        let (slices, factor_count, slopes) = (model.slices, model.factors.len(), entries.clone());
        Self {
            slices,
            parts: parts.collect(),
            values: Vec::new(),
            factor_count,
            size,
            window: 0..0,
            entries,
            slopes,
            line,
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
        for factor in 0..self.factor_count {
            let sources = [0, 1, 2, 3].map(|lane| lanes[lane % V::COUNT]).map(|levels| &levels[factor]);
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
    }

    /// Builds the window that holds a slice. The pulse must be the same since [`Assembly::set_factors`].
    #[inline(always)]
    pub fn build(&mut self, pulse: &[f64], slice: usize) {
        let first = slice - slice % self.line.len();
        self.window = first..self.slices.min(first + self.line.len());
        let line = &mut self.line[..self.window.len()];
        let entries = &mut self.entries[..line.len() * self.size];
        entries.fill(V::splat(0.0));
        for part in &self.parts {
            part.coefficients(&self.values, pulse, self.window.clone(), line);
            for &(entry, weight) in &part.weights {
                let (weight, mut at) = (V::splat(weight), entry);
                for &coefficient in &*line {
                    entries[at] = entries[at].plus(coefficient, weight);
                    at += self.size;
                }
            }
        }
    }

    /// The transpose of [`Assembly::build`].
    #[inline(always)]
    pub fn contract(&mut self, pulse: &[f64], out: &mut Slopes) {
        for part in 0..self.parts.len() {
            if self.parts[part].control.is_none() && matches!(out, Slopes::Pulse(_)) {
                continue;
            }
            let line = &mut self.line[..self.window.len()];
            line.fill(V::splat(0.0));
            for &(entry, weight) in &self.parts[part].weights {
                let (weight, mut at) = (V::splat(weight), entry);
                for sum in &mut *line {
                    *sum = sum.plus(self.slopes[at], weight);
                    at += self.size;
                }
            }
            self.emit(part, pulse, self.window.clone(), out);
        }
        self.slopes.fill(V::splat(0.0));
    }

    /// Passes the line on as the derivative by a term's coefficient on these slices.
    #[inline(always)]
    fn emit(&mut self, part: usize, pulse: &[f64], slices: Range<usize>, out: &mut Slopes) {
        let (part, line) = (&self.parts[part], &mut self.line[..slices.len()]);
        match (out, part.control) {
            (Slopes::Pulse(_), None) => {}
            (Slopes::Pulse(gradient), Some(start)) => {
                part.apply_factor(&self.values, slices.clone(), line);
                for (sum, slope) in gradient[start + slices.start..].iter_mut().zip(line) {
                    *sum += slope.sum();
                }
            }
            (Slopes::Factors(sums), control) => {
                for (slice, slope) in slices.zip(line) {
                    for lane in 0..V::COUNT {
                        sums[(lane * self.factor_count + part.factor) * self.slices + slice] +=
                            control.map_or(1.0, |start| pulse[start + slice]) * slope.lane(lane);
                    }
                }
            }
        }
    }

    fn stretches(&self, slices: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<V> {
        let length = self.line.len();
        slices.clone().step_by(length).map(move |first| first..slices.end.min(first + length))
    }

    /// The global phase φ that the shifts leave out over these slices.
    #[inline(always)]
    pub fn phase(&mut self, pulse: &[f64], slices: Range<usize>) -> V {
        let mut phase = V::splat(0.0);
        for stretch in self.stretches(slices) {
            for part in self.parts.iter().filter(|part| part.shift != 0.0) {
                let line = &mut self.line[..stretch.len()];
                part.coefficients(&self.values, pulse, stretch.clone(), line);
                for &coefficient in &*line {
                    phase = phase.plus(coefficient, V::splat(part.shift));
                }
            }
        }
        phase
    }

    /// The transpose of [`Assembly::phase`], given ∂J/∂φ.
    #[inline(always)]
    pub fn contract_phase(&mut self, pulse: &[f64], slope: V, out: &mut Slopes) {
        for stretch in self.stretches(0..self.slices) {
            for part in 0..self.parts.len() {
                if self.parts[part].shift != 0.0 {
                    self.line.fill(slope * V::splat(self.parts[part].shift));
                    self.emit(part, pulse, stretch.clone(), out);
                }
            }
        }
    }
}
