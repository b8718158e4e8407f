//! Terms → a slice's generator entries, and the entries' derivatives → those of the controls or the factors.

use super::Slopes;
use super::lanes::Lanes;
use super::layout::Layout;
use crate::expr::Level;
use crate::problem::{Model, Role, Stage};
use std::ops::Range;

pub struct Assembly<V> {
    slices: usize,
    parts: Vec<Part>,
    /// Each factor's values: one, or one for each slice.
    values: Vec<V>,
    factor_count: usize,
    entries: Vec<V>,
    /// ∂J/∂entries on the current slice; zero between slices.
    slopes: Vec<V>,
}

struct Part {
    weights: Vec<(usize, f64)>,
    shift: f64,
    /// Where its control starts in the pulse.
    control: Option<usize>,
    factor: usize,
    /// Its factor on slice q is `values[start + stride · q]`.
    start: usize,
    stride: usize,
}

impl Part {
    #[inline(always)]
    fn factor<V: Lanes>(&self, values: &[V], slice: usize) -> V {
        values[self.start + self.stride * slice]
    }

    #[inline(always)]
    fn drive(&self, pulse: &[f64], slice: usize) -> f64 {
        self.control.map_or(1.0, |start| pulse[start + slice])
    }
}

impl<V: Lanes> Assembly<V> {
    pub fn new(model: &Model, layout: Layout) -> Self {
        let parts = layout.terms.into_iter().zip(&model.terms).map(|(footprint, term)| Part {
            weights: footprint.weights,
            shift: footprint.shift,
            control: if let Role::Control(c) = term.role { Some(c * model.slices) } else { None },
            factor: 0,
            start: 0,
            stride: 0,
        });
        let entries = vec![V::splat(0.0); layout.entries];
        let factor_count = model.factors.len();
        Self {
            slices: model.slices,
            parts: parts.collect(),
            values: Vec::new(),
            factor_count,
            slopes: entries.clone(),
            entries,
        }
    }

    pub fn slices(&self) -> usize {
        self.slices
    }

    pub fn set_factors(&mut self, model: &Model, stage: Stage, lanes: &[&[Level]]) {
        self.values.clear();
        self.parts.iter_mut().zip(&model.terms).for_each(|(part, term)| part.factor = term.factor(stage));
        for factor in 0..self.factor_count {
            let varies = lanes.iter().any(|levels| matches!(levels[factor], Level::Path(_)));
            let (start, stride) = (self.values.len(), usize::from(varies));
            self.values.resize(start + if varies { self.slices } else { 1 }, V::splat(0.0));
            let values = &mut self.values[start..];
            let sources: [&Level; 4] = std::array::from_fn(|lane| &lanes[lane % V::COUNT][factor]);
            V::enabled(
                #[inline(always)]
                || {
                    for (slice, value) in values.iter_mut().enumerate() {
                        *value = V::from_fn(|lane| sources[lane].at(slice));
                    }
                },
            );
            for part in self.parts.iter_mut().filter(|part| part.factor == factor) {
                (part.start, part.stride) = (start, stride);
            }
        }
    }

    /// The entries for one of `substeps` equal parts of a slice.
    #[inline(always)]
    pub fn build(&mut self, pulse: &[f64], slice: usize, substeps: usize) -> &[V] {
        let entries = &mut self.entries[..];
        for part in &self.parts {
            for &(entry, _) in &part.weights {
                entries[entry] = V::splat(0.0);
            }
        }
        let share = if substeps == 1 { 1.0 } else { 1.0 / substeps as f64 };
        for part in &self.parts {
            let coefficient = part.factor(&self.values, slice) * V::splat(share * part.drive(pulse, slice));
            for &(entry, weight) in &part.weights {
                entries[entry] = entries[entry].plus(coefficient, V::splat(weight));
            }
        }
        entries
    }

    #[inline(always)]
    pub fn entries(&self) -> &[V] {
        &self.entries
    }

    #[inline(always)]
    pub fn entries_and_slopes(&mut self) -> (&[V], &mut [V]) {
        (&self.entries, &mut self.slopes)
    }

    /// The global phase that the shifts leave out over these slices.
    pub fn phase(&self, pulse: &[f64], slices: Range<usize>) -> V {
        let mut phase = V::splat(0.0);
        for part in self.parts.iter().filter(|part| part.shift != 0.0) {
            V::enabled(
                #[inline(always)]
                || {
                    for slice in slices.clone() {
                        phase = phase
                            .plus(part.factor(&self.values, slice), V::splat(part.shift * part.drive(pulse, slice)));
                    }
                },
            );
        }
        phase
    }

    /// The transpose of [`Assembly::build`]. `phase_slope` is ∂J/∂φ times the number of sub-steps taken.
    #[inline(always)]
    pub fn contract(&mut self, pulse: &[f64], slice: usize, substeps: usize, phase_slope: Option<V>, out: &mut Slopes) {
        let share = if substeps == 1 { 1.0 } else { 1.0 / substeps as f64 };
        for part in &self.parts {
            if part.control.is_none() && matches!(out, Slopes::Pulse(_)) {
                continue;
            }
            let mut slope = phase_slope.unwrap_or(V::splat(0.0)) * V::splat(part.shift);
            for &(entry, weight) in &part.weights {
                slope = slope.plus(self.slopes[entry], V::splat(weight));
            }
            match (&mut *out, part.control) {
                (Slopes::Pulse(gradient), start) => {
                    gradient[start.unwrap_or(0) + slice] += share * (slope * part.factor(&self.values, slice)).sum();
                }
                (Slopes::Factors(slopes), _) => {
                    for lane in 0..V::COUNT {
                        let at = (lane * self.factor_count + part.factor) * self.slices + slice;
                        slopes[at] += share * part.drive(pulse, slice) * slope.lane(lane);
                    }
                }
            }
        }
        self.slopes.fill(V::splat(0.0));
    }
}
