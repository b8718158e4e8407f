//! Sums of expectation values over the ends of the steps. Going back, each step adds its share to the costate.

use crate::kernel::simd::Lanes;
use crate::kernel::{Expectation, System};

pub struct RunningSums<V> {
    observables: Vec<Expectation<V>>,
    /// The steps after this many do not count.
    steps: usize,
    /// How many real numbers a column has.
    width: usize,
    /// One sum for each column, and within that for each observable.
    pub sums: Vec<V>,
    /// The derivatives of J by the sums.
    pub weights: Vec<V>,
    /// The kets at the end of each step. A density matrix's derivatives do not depend on it.
    kets: Option<Vec<V>>,
}

impl<V: Lanes> RunningSums<V> {
    pub fn new(system: &System) -> Self {
        let d = system.dimension;
        let is_open = system.is_open();
        Self {
            observables: system
                .observables
                .iter()
                .map(|operator| Expectation::new(operator, is_open, V::splat))
                .collect(),
            steps: system.observed_steps,
            width: if is_open { d * d } else { 2 * d },
            sums: Vec::new(),
            weights: Vec::new(),
            kets: (!is_open).then(Vec::new),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.observables.is_empty()
    }

    /// Whether there are sums, and this step counts in them.
    pub fn counts(&self, step: usize) -> bool {
        !self.is_empty() && step < self.steps
    }

    pub fn start(&mut self, state: &[V]) {
        self.sums = vec![V::splat(0.0); state.len() / self.width * self.observables.len()];
        self.weights.clone_from(&self.sums);
        if let Some(kets) = &mut self.kets {
            kets.clear();
        }
    }

    /// Adds the expectation values at the end of a step.
    #[inline(always)]
    pub fn add_step(&mut self, state: &[V], record: bool) {
        let columns = state.chunks_exact(self.width);
        for (x, sums) in columns.zip(self.sums.chunks_exact_mut(self.observables.len())) {
            for (sum, observable) in sums.iter_mut().zip(&self.observables) {
                *sum = observable.add_to(*sum, x);
            }
        }
        if record && let Some(kets) = &mut self.kets {
            kets.extend_from_slice(state);
        }
    }

    /// Adds this step's share to the costate at its end.
    #[inline(always)]
    pub fn add_gradient(&self, step: usize, costate: &mut [V]) {
        let start = step * costate.len();
        let columns = costate.chunks_exact_mut(self.width);
        let weights = self.weights.chunks_exact(self.observables.len());
        for (column, (chi, weights)) in columns.zip(weights).enumerate() {
            let x = match &self.kets {
                Some(kets) => &kets[start + column * self.width..][..self.width],
                None => &[],
            };
            for (&weight, observable) in weights.iter().zip(&self.observables) {
                observable.add_gradient(weight, x, chi);
            }
        }
    }
}
