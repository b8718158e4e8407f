//! The pattern of K = −iH − ½ Σ γ L†L. The entries of a step are [re, im] for each place in it, and then each γ.

use crate::kernel::propagation::{Layout, TermEntries};
use crate::kernel::{GeneratorTerm, System};
use crate::math::Operator;
use itertools::Itertools;
use num_complex::Complex64;
use std::ops::Range;

pub struct Effective {
    /// Where each row starts, and where the last one ends.
    starts: Vec<usize>,
    /// The column k of each place (j, k). The pattern is symmetric, and holds the diagonal.
    pub columns: Vec<usize>,
    /// The place of (k, j), for each place (j, k).
    pub mirrors: Vec<usize>,
    /// A bound on ‖L‖² for each rate.
    pub decay_norms: Vec<f64>,
}

impl Effective {
    pub fn new(system: &System) -> (Layout, Self) {
        // Each term gives its part of K, and the multiple of the identity that is left out of H.
        let part = |term: &GeneratorTerm| match term {
            GeneratorTerm::Hamiltonian(h) => (h.shifted(h.centre()).map(|z| -Complex64::I * z), h.centre()),
            GeneratorTerm::Collapse(l) | GeneratorTerm::Loss(l) => (l.squared_modulus().map(|z| -0.5 * z), 0.0),
        };
        let d = system.dimension;
        let parts: Vec<(Operator, f64)> = system.terms.iter().map(part).collect();
        let used = parts
            .iter()
            .flat_map(|(part, _)| &part.entries)
            .flat_map(|&(j, k, _)| [(j, k), (k, j)]);
        let places = used
            .chain((0..d).map(|j| (j, j)))
            .sorted_unstable()
            .dedup()
            .collect_vec();
        let place = |j: usize, k: usize| places.partition_point(|&other| other < (j, k));
        let mut terms = Vec::new();
        let mut decay_norms = Vec::new();
        for ((part, shift), term) in parts.into_iter().zip(&system.terms) {
            let both = part
                .entries
                .iter()
                .flat_map(|&(j, k, z)| [(2 * place(j, k), z.re), (2 * place(j, k) + 1, z.im)]);
            let mut weights = both.filter(|(_, x)| *x != 0.0).collect_vec();
            if let GeneratorTerm::Collapse(l) | GeneratorTerm::Loss(l) = term {
                weights.push((2 * places.len() + decay_norms.len(), 1.0));
                decay_norms.push(l.norm_bound(0.0).powi(2));
            }
            terms.push(TermEntries { weights, shift });
        }
        let layout = Layout {
            entries: 2 * places.len() + decay_norms.len(),
            terms,
        };
        let starts = (0..=d).map(|j| place(j, 0)).collect();
        let (columns, mirrors) = places.iter().map(|&(j, k)| (k, place(k, j))).unzip();
        let effective = Self {
            starts,
            columns,
            mirrors,
            decay_norms,
        };
        (layout, effective)
    }

    pub fn dimension(&self) -> usize {
        self.starts.len() - 1
    }

    /// The places of one row.
    #[inline(always)]
    pub fn row(&self, j: usize) -> Range<usize> {
        self.starts[j]..self.starts[j + 1]
    }

    /// Splits the entries of a step into K and the rates.
    #[inline(always)]
    pub fn split<'a, V>(&self, entries: &'a [V]) -> (&'a [[V; 2]], &'a [V]) {
        let (k, rates) = entries.split_at(2 * self.columns.len());
        (k.as_chunks().0, rates)
    }
}
