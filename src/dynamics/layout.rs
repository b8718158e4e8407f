//! How much each term adds to each real entry of a generator.

use super::hermitian;
use crate::expr::Matrix;
use crate::problem::{Model, Operator, Role, Term};
use num_complex::Complex64;

pub struct Layout {
    pub entries: usize,
    pub terms: Vec<Footprint>,
}

/// A term at coefficient 1, times Δt.
pub struct Footprint {
    /// Each entry that it adds to, and how much.
    pub weights: Vec<(usize, f64)>,
    /// The multiple of the identity that is left out of the entries, and turns only the global phase.
    pub shift: f64,
}

impl Layout {
    /// For [`super::rotation::Rotation`], which needs no second diagonal entry.
    pub fn rotation(model: &Model) -> Self {
        let mut terms = Self::small(model).terms;
        terms.iter_mut().for_each(|term| term.weights.retain(|&(entry, _)| entry < 3));
        Self { entries: 3, terms }
    }

    /// For [`super::small::Small`].
    pub fn small(model: &Model) -> Self {
        let d = model.dimension;
        let mean = |operator: &Operator| operator.diagonal().iter().sum::<f64>() / d as f64;
        Self::closed(model, d * d, mean, |j| j * d + j, |j, k| [j * d + k, k * d + j])
    }

    /// For [`super::sparse::Sparse`].
    pub fn sparse(model: &Model, pairs: &[[usize; 2]]) -> Self {
        let d = model.dimension;
        let pair = |j, k| d + 2 * pairs.partition_point(|pair| *pair < [j, k]);
        Self::closed(model, d + 2 * pairs.len(), Operator::centre, |j| j, |j, k| [pair(j, k), pair(j, k) + 1])
    }

    /// For [`super::grouped::Grouped`]: the sparse layout with one pair for each class of pairs that are equal in every
    /// term. It returns those classes too.
    pub fn merged(&self, dimension: usize, pairs: &[[usize; 2]]) -> (Self, Vec<Vec<[usize; 2]>>) {
        let mut marks = vec![Vec::new(); pairs.len()];
        for (term, footprint) in self.terms.iter().enumerate() {
            for &(entry, weight) in footprint.weights.iter().filter(|(entry, _)| *entry >= dimension) {
                marks[(entry - dimension) / 2].push((2 * term + entry % 2, weight));
            }
        }
        let (mut classes, mut kept) = (Vec::<Vec<_>>::new(), Vec::<usize>::new());
        let mut places: Vec<_> = (0..self.entries).map(|entry| (entry < dimension).then_some(entry)).collect();
        for (at, &pair) in pairs.iter().enumerate() {
            // Only the first classes are searched, to bound the time. With more than these, merging does not pay.
            match kept.iter().take(dimension).position(|&first| marks[first] == marks[at]) {
                Some(class) => classes[class].push(pair),
                None => {
                    (0..2).for_each(|part| places[dimension + 2 * at + part] = Some(dimension + 2 * kept.len() + part));
                    kept.push(at);
                    classes.push(vec![pair]);
                }
            }
        }
        (self.narrowed(&places), classes)
    }

    fn closed(
        model: &Model,
        entries: usize,
        shift: impl Fn(&Operator) -> f64,
        diagonal: impl Fn(usize) -> usize,
        pair: impl Fn(usize, usize) -> [usize; 2],
    ) -> Self {
        let footprint = |Term { operator, .. }: &Term| {
            let shift = shift(operator);
            let on = operator.diagonal().into_iter().enumerate().map(|(j, x)| (diagonal(j), x - shift));
            let above = operator.entries.iter().filter(|(j, k, _)| j < k);
            let all = on.chain(above.flat_map(|&(j, k, z)| pair(j, k).into_iter().zip([z.re, z.im])));
            let weights = all.filter(|(_, x)| *x != 0.0).map(|(entry, x)| (entry, x * model.dt())).collect();
            Footprint { weights, shift: shift * model.dt() }
        };
        Self { entries, terms: model.terms.iter().map(footprint).collect() }
    }

    /// Every entry of an open system's generator, row by row.
    pub fn open_dense(model: &Model) -> Self {
        let terms = model.terms.iter().map(|term| Footprint { weights: superoperator(term, model.dt()), shift: 0.0 });
        Self { entries: model.width().pow(2), terms: terms.collect() }
    }

    /// The same with each entry moved to its place, and without those that have none.
    pub fn narrowed(&self, places: &[Option<usize>]) -> Self {
        let footprint = |term: &Footprint| {
            let weights = term.weights.iter().filter_map(|&(entry, weight)| Some((places[entry]?, weight)));
            Footprint { weights: weights.collect(), shift: term.shift }
        };
        Self { entries: places.iter().flatten().count(), terms: self.terms.iter().map(footprint).collect() }
    }

    /// Whether every entry that a term adds to has a place.
    pub fn fits(&self, places: &[Option<usize>]) -> bool {
        self.terms.iter().flat_map(|term| &term.weights).all(|&(entry, _)| places[entry].is_some())
    }

    /// For [`super::lindblad::Lindblad`], with the row and column of each entry.
    pub fn open_sparse(model: &Model) -> (Self, Vec<[usize; 2]>) {
        let (width, mut terms) = (model.width(), Self::open_dense(model).terms);
        // Diagonal by diagonal, so that neighbouring entries add to different sums and need not wait for each other.
        let key = |at: usize| (at % width + width - at / width) % width * width + at / width;
        let mut used = vec![false; width * width];
        terms.iter().flat_map(|term| &term.weights).for_each(|&(at, _)| used[key(at)] = true);
        let keys: Vec<usize> = (0..used.len()).filter(|&key| used[key]).collect();
        for (at, _) in terms.iter_mut().flat_map(|term| &mut term.weights) {
            *at = keys.partition_point(|&other| other < key(*at));
        }
        (
            Self { entries: keys.len(), terms },
            keys.iter().map(|key| [key % width, (key / width + key) % width]).collect(),
        )
    }
}

/// The pairs j < k that some term couples, in order.
pub fn coupled_pairs(model: &Model) -> Vec<[usize; 2]> {
    let d = model.dimension;
    let mut used = vec![false; d * d];
    model.terms.iter().flat_map(|term| &term.operator.entries).for_each(|&(j, k, _)| used[j * d + k] = j < k);
    (0..d * d).filter(|&at| used[at]).map(|at| [at / d, at % d]).collect()
}

/// ρ → Kρ + ρK† + LρL† on Hermitian coordinates, as (row · d² + column, value · Δt). A Hamiltonian term has K = −iH
/// and no L; a collapse term has K = −L†L/2.
fn superoperator(term: &Term, dt: f64) -> Vec<(usize, f64)> {
    let (d, operator) = (term.operator.dimension, term.operator.dense());
    let collapses = term.role == Role::Collapse;
    let k = if collapses { operator.ad_mul(&operator) * Complex64::from(-0.5) } else { &operator * -Complex64::I };
    let mut weights = Vec::new();
    let mut image = Matrix::zeros(d, d);
    for column in 0..d * d {
        image.fill(Complex64::ZERO);
        for (a, b, z) in hermitian::basis(d, column) {
            for j in 0..d {
                image[(j, b)] += k[(j, a)] * z;
                image[(a, j)] += z * k[(j, b)].conj();
            }
            if collapses {
                image.gerc(z, &operator.column(a), &operator.column(b), Complex64::ONE);
            }
        }
        let entries = hermitian::coordinates(&image).enumerate().filter(|(_, x)| *x != 0.0);
        weights.extend(entries.map(|(row, x)| (row * d * d + column, x * dt)));
    }
    weights
}
