//! Forms G = Σₖ c[k] Gₖ on each step, and its transpose ∂J/∂c[k] = ⟨∂J/∂G, Gₖ⟩.
//!
//! Both are done for a window of many steps at once, which keeps the loop over terms out of the loop over steps.

use super::layout::{Layout, TermEntries};
use crate::kernel::simd::{Lanes, MAX_LANES};
use crate::kernel::{Coefficients, Gradient, Product};
use crate::math::Signal;
use crate::util::work::Work;
use std::ops::Range;
use std::slice::ChunksExactMut;

/// A window holds at most this many steps, and about this many entries, so that it stays in the L1 cache.
pub const WINDOW_STEPS: usize = 64;
const WINDOW_ENTRIES: usize = 1024;

/// If all steps together have at most this many entries, they are all kept, and the backward pass builds none again.
const KEPT_ENTRIES: usize = 4096;

/// The work to add up this many terms on one step.
pub fn assembly_work(terms: usize) -> Work {
    Work::new(2.4) * terms
}

pub struct Assembly<V> {
    steps: usize,
    terms: Vec<Summand>,
    /// The scale of [`Coefficients`].
    scale: f64,
    /// The factors f, one after the other.
    factors: Vec<V>,
    /// A row of ones, and then the rows of amplitudes a.
    amplitudes: Vec<f64>,
    /// How many entries G has.
    size: usize,
    /// How many steps a whole window has.
    window_length: usize,
    /// The steps that `entries` holds. That is one window, or all steps so far if there is room for the whole pulse.
    built: Range<usize>,
    entries: Vec<V>,
    /// The sum of the terms that are the same on every step.
    steady_sum: Vec<V>,
    /// This scratch space marks the entries that a term has been added to already.
    written: Vec<bool>,
}

/// One term c[k] Gₖ of the sum.
struct Summand {
    entries: TermEntries,
    /// Where the term's f is among the factors: one value, or one for each step.
    factor: Range<usize>,
    /// Where the term's a starts among the amplitudes. A term without one has the row of ones, at 0.
    amplitude: usize,
}

impl Summand {
    fn has_amplitude(&self) -> bool {
        self.amplitude > 0
    }

    fn is_steady(&self) -> bool {
        !self.has_amplitude() && self.factor.len() == 1
    }
}

/// Adds weight · a to one entry on each step. The sum starts from `first`, or else from what the entry holds.
#[inline(always)]
fn add_to_entry<V: Lanes>(
    steps: ChunksExactMut<V>,
    entry: usize,
    first: Option<V>,
    a: &[f64],
    weights: impl Iterator<Item = V>,
) {
    let products = steps.zip(a).zip(weights);
    if let Some(first) = first {
        for ((entries, &a), weight) in products {
            entries[entry] = first.add_product(weight, V::splat(a));
        }
    } else {
        for ((entries, &a), weight) in products {
            entries[entry] = entries[entry].add_product(weight, V::splat(a));
        }
    }
}

impl<V: Lanes> Assembly<V> {
    /// A window has at most `longest_window` steps.
    pub fn new(steps: usize, layout: Layout, longest_window: usize) -> Self {
        let size = layout.entries.max(1);
        let zero = V::splat(0.0);
        let window_length = (WINDOW_ENTRIES / size).clamp(1, steps.min(longest_window));
        let kept_steps = if size * steps <= KEPT_ENTRIES {
            steps
        } else {
            window_length
        };
        let terms = layout.terms.into_iter().map(|entries| Summand {
            entries,
            factor: 0..0,
            amplitude: 0,
        });
        Self {
            steps,
            terms: terms.collect(),
            scale: 0.0,
            factors: Vec::new(),
            amplitudes: vec![1.0; steps],
            size,
            window_length,
            built: 0..0,
            entries: vec![zero; size * kept_steps],
            steady_sum: vec![zero; size],
            written: vec![false; size],
        }
    }

    pub fn steps(&self) -> usize {
        self.steps
    }

    /// How many entries a whole window has.
    pub fn window_entries(&self) -> usize {
        self.size * self.window_length
    }

    /// The number of the window that holds a step.
    pub fn window_index(&self, step: usize) -> usize {
        step / self.window_length
    }

    /// Cuts the steps at the edges of the windows.
    pub fn windows(&self, steps: Range<usize>) -> impl DoubleEndedIterator<Item = Range<usize>> + use<V> {
        let length = self.window_length;
        (steps.start / length..steps.end.div_ceil(length))
            .map(move |index| (index * length).max(steps.start)..((index + 1) * length).min(steps.end))
            .filter(|window| !window.is_empty())
    }

    #[inline(always)]
    pub fn set_coefficients(&mut self, coefficients: &Coefficients) {
        let &Coefficients {
            scale,
            products,
            factors,
            amplitudes,
        } = coefficients;
        self.scale = scale;
        self.built = 0..0;
        self.amplitudes.truncate(self.steps);
        self.amplitudes.extend_from_slice(amplitudes);
        for (term, product) in self.terms.iter_mut().zip(products) {
            term.amplitude = product.amplitude.map_or(0, |row| (row + 1) * self.steps);
        }
        self.set_factors(factors, products);
        self.sum_steady_terms();
    }

    /// Interleaves the lanes' factors, and tells each term where its own is.
    #[inline(always)]
    fn set_factors(&mut self, factors: &[&[Signal]], products: &[Product]) {
        self.factors.clear();
        let of_lane = |lane: usize| factors[lane % V::COUNT];
        for factor in 0..of_lane(0).len() {
            let signals: [_; MAX_LANES] = std::array::from_fn(|lane| &of_lane(lane)[factor]);
            let length = signals.iter().map(|signal| signal.values().len()).max().unwrap_or(1);
            let place = self.factors.len()..self.factors.len() + length;
            self.factors.resize(place.end, V::splat(0.0));
            let values = &mut self.factors[place.clone()];
            if signals.iter().all(|signal| signal.values().len() == length) {
                let paths = signals.map(|signal| &signal.values()[..values.len()]);
                for step in 0..values.len() {
                    values[step] = V::from_fn(
                        #[inline(always)]
                        |lane| paths[lane][step],
                    );
                }
            } else {
                for (step, value) in values.iter_mut().enumerate() {
                    *value = V::from_fn(|lane| signals[lane].at(step));
                }
            }
            for (term, product) in self.terms.iter_mut().zip(products) {
                if product.factor == factor {
                    term.factor = place.clone();
                }
            }
        }
    }

    /// Adds up the terms that are the same on every step.
    #[inline(always)]
    fn sum_steady_terms(&mut self) {
        self.steady_sum.fill(V::splat(0.0));
        for term in self.terms.iter().filter(|term| term.is_steady()) {
            for &(entry, weight) in &term.entries.weights {
                let sum = &mut self.steady_sum[entry];
                *sum = sum.add_product(self.factors[term.factor.start], V::splat(weight * self.scale));
            }
        }
        // An entry that only steady terms add to is set here, once for all windows.
        self.written.fill(false);
        for term in self.terms.iter().filter(|term| !term.is_steady()) {
            for &(entry, _) in &term.entries.weights {
                self.written[entry] = true;
            }
        }
        let steady_terms = self.terms.iter().filter(|term| term.is_steady());
        for &(entry, _) in steady_terms.flat_map(|term| &term.entries.weights) {
            if !std::mem::replace(&mut self.written[entry], true) {
                let sum = self.steady_sum[entry];
                for step in self.entries.chunks_exact_mut(self.size) {
                    step[entry] = sum;
                }
            }
        }
    }

    /// Returns the entries of G on steps that lie in one window.
    pub fn entries(&mut self, steps: Range<usize>) -> &[V] {
        if !self.built.contains(&steps.start) {
            V::enabled(
                #[inline(always)]
                || self.build(steps.start - steps.start % self.window_length),
            );
        }
        &self.entries[(steps.start - self.built.start) * self.size..][..steps.len() * self.size]
    }

    /// Forms the entries on the window that starts at this step.
    #[inline(always)]
    fn build(&mut self, first_step: usize) {
        let window = first_step..self.steps.min(first_step + self.window_length);
        let follows = first_step == self.built.end && self.entries.len() >= (window.end - self.built.start) * self.size;
        if !follows {
            self.built.start = first_step;
        }
        self.built.end = window.end;
        let start = (first_step - self.built.start) * self.size;
        self.written.fill(false);
        for term in self.terms.iter().filter(|term| !term.is_steady()) {
            let a = &self.amplitudes[term.amplitude..][window.clone()];
            for &(entry, weight) in &term.entries.weights {
                let is_written = std::mem::replace(&mut self.written[entry], true);
                let first = if is_written { None } else { Some(self.steady_sum[entry]) };
                let steps = self.entries[start..].chunks_exact_mut(self.size);
                let weight = V::splat(weight * self.scale);
                match &self.factors[term.factor.clone()] {
                    &[f] => {
                        let weight = weight * f;
                        add_to_entry(steps, entry, first, a, a.iter().map(|_| weight));
                    }
                    f => {
                        let weights = f[first_step..].iter().map(
                            #[inline(always)]
                            |&f| weight * f,
                        );
                        add_to_entry(steps, entry, first, a, weights);
                    }
                }
            }
        }
    }

    /// Adds to ∂J/∂c, given ∂J/∂G on the steps of a window. This is the transpose of [`Assembly::entries`].
    #[inline(always)]
    pub fn contract(&self, window: Range<usize>, gradients: &[V], out: &mut Gradient) {
        for (k, term) in self.terms.iter().enumerate() {
            if term.has_amplitude() || matches!(out, Gradient::Coefficients(_)) {
                for &(entry, weight) in &term.entries.weights {
                    let g = gradients.chunks_exact(self.size).map(|step| step[entry]);
                    self.accumulate(k, window.clone(), weight, g, out);
                }
            }
        }
    }

    /// Adds weight · g[s] to ∂J/∂c[k][s].
    #[inline(always)]
    fn accumulate(
        &self,
        k: usize,
        steps: Range<usize>,
        weight: f64,
        g: impl Iterator<Item = V> + Clone,
        out: &mut Gradient,
    ) {
        let term = &self.terms[k];
        match out {
            Gradient::Amplitudes(_) if !term.has_amplitude() => {}
            Gradient::Amplitudes(sums) => {
                let sums = &mut sums[term.amplitude - self.steps..][steps.clone()];
                let weight = V::splat(weight * self.scale);
                match &self.factors[term.factor.clone()] {
                    &[f] => {
                        let weight = weight * f;
                        for (sum, g) in sums.iter_mut().zip(g.clone()) {
                            *sum += (g * weight).sum();
                        }
                    }
                    f => {
                        for ((sum, &f), g) in sums.iter_mut().zip(&f[steps]).zip(g) {
                            *sum += (g * weight * f).sum();
                        }
                    }
                }
            }
            Gradient::Coefficients(sums) => {
                for lane in 0..V::COUNT {
                    let sums = &mut sums[(lane * self.terms.len() + k) * self.steps..][steps.clone()];
                    for (sum, g) in sums.iter_mut().zip(g.clone()) {
                        *sum += weight * g.lane(lane);
                    }
                }
            }
        }
    }

    /// Returns φ = Σ c[k][s] · shift[k], the global phase that the entries leave out over these steps.
    #[inline(always)]
    pub fn phase(&self, steps: Range<usize>) -> V {
        let mut phase = V::splat(0.0);
        for term in self.terms.iter().filter(|term| term.entries.shift != 0.0) {
            let f = &self.factors[term.factor.clone()];
            let shift = term.entries.shift * self.scale;
            if term.is_steady() {
                phase = phase.add_product(f[0], V::splat(shift * steps.len() as f64));
                continue;
            }
            for s in steps.clone() {
                phase = phase.add_product(
                    f[s.min(f.len() - 1)],
                    V::splat(shift * self.amplitudes[term.amplitude + s]),
                );
            }
        }
        phase
    }

    /// Adds to ∂J/∂c, given ∂J/∂φ. This is the transpose of [`Assembly::phase`] over all steps.
    #[inline(always)]
    pub fn contract_phase(&self, gradient: V, out: &mut Gradient) {
        for (k, term) in self.terms.iter().enumerate() {
            if term.entries.shift != 0.0 {
                self.accumulate(k, 0..self.steps, term.entries.shift, std::iter::repeat(gradient), out);
            }
        }
    }
}
