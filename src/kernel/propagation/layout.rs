//! How much each term adds to each real entry of a generator.

use crate::kernel::{GeneratorTerm, System, hermitian};
use crate::math::{Matrix, Operator};
use num_complex::Complex64;

pub struct Layout {
    /// How many real entries G has.
    pub entries: usize,
    pub terms: Vec<TermEntries>,
}

/// The entries of one term Gₖ of the generator.
pub struct TermEntries {
    /// Each entry that the term adds to, and how much.
    pub weights: Vec<(usize, f64)>,
    /// The multiple of the identity that is left out of the entries, and turns only the global phase.
    pub shift: f64,
}

impl Layout {
    /// `Rotation` takes the packed layout without its second diagonal entry, which is minus the first.
    pub fn rotation(system: &System) -> Self {
        let mut terms = Self::packed(system).terms;
        for term in &mut terms {
            term.weights.retain(|&(entry, _)| entry < 3);
        }
        Self { entries: 3, terms }
    }

    /// `Small` takes the traceless H as a d × d array, with real parts above the diagonal and imaginary parts below.
    pub fn packed(system: &System) -> Self {
        let d = system.dimension;
        let mean = |operator: &Operator| operator.diagonal().iter().sum::<f64>() / d as f64;
        Self::closed(system, d * d, mean, |j| j * d + j, |j, k| [j * d + k, k * d + j])
    }

    /// `Sparse` takes the diagonal of H, and then [re, im] for each coupled pair.
    pub fn sparse(system: &System, pairs: &[[usize; 2]]) -> Self {
        let d = system.dimension;
        let pair = |j, k| d + 2 * pairs.partition_point(|pair| *pair < [j, k]);
        Self::closed(
            system,
            d + 2 * pairs.len(),
            Operator::centre,
            |j| j,
            |j, k| [pair(j, k), pair(j, k) + 1],
        )
    }

    /// `Grouped` takes the sparse layout with one pair for each class of pairs that are equal in every term. This
    /// returns that layout and the classes.
    pub fn merged(&self, dimension: usize, pairs: &[[usize; 2]]) -> (Self, Vec<Vec<[usize; 2]>>) {
        // A pair's signature lists what each term adds to its real and its imaginary part.
        let mut signatures = vec![Vec::new(); pairs.len()];
        for (k, term) in self.terms.iter().enumerate() {
            for &(entry, weight) in term.weights.iter().filter(|(entry, _)| *entry >= dimension) {
                signatures[(entry - dimension) / 2].push((2 * k + entry % 2, weight));
            }
        }
        let mut classes = Vec::<Vec<_>>::new();
        let mut kept = Vec::<usize>::new();
        let mut places: Vec<_> = (0..self.entries)
            .map(|entry| (entry < dimension).then_some(entry))
            .collect();
        for (at, &pair) in pairs.iter().enumerate() {
            // Only the first classes are searched, to bound the time. With more than d classes, merging does not pay.
            let mut searched = kept.iter().take(dimension);
            match searched.position(|&first| signatures[first] == signatures[at]) {
                Some(class) => classes[class].push(pair),
                None => {
                    for part in 0..2 {
                        places[dimension + 2 * at + part] = Some(dimension + 2 * kept.len() + part);
                    }
                    kept.push(at);
                    classes.push(vec![pair]);
                }
            }
        }
        (self.narrowed(&places), classes)
    }

    /// Lays out a Hamiltonian. `shift` gives the multiple of the identity to leave out of a term, `diagonal` the entry
    /// for H_jj, and `pair` the entries for the real and the imaginary part of H_jk with j < k.
    fn closed(
        system: &System,
        entries: usize,
        shift: impl Fn(&Operator) -> f64,
        diagonal: impl Fn(usize) -> usize,
        pair: impl Fn(usize, usize) -> [usize; 2],
    ) -> Self {
        let term_entries = |term: &GeneratorTerm| {
            let operator = term.operator();
            let shift = shift(term.operator());
            let on = operator
                .diagonal()
                .into_iter()
                .enumerate()
                .map(|(j, x)| (diagonal(j), x - shift));
            let above = operator.entries.iter().filter(|(j, k, _)| j < k);
            let all = on.chain(above.flat_map(|&(j, k, z)| pair(j, k).into_iter().zip([z.re, z.im])));
            let weights = all.filter(|(_, x)| *x != 0.0).collect();
            TermEntries { weights, shift }
        };
        Self {
            entries,
            terms: system.terms.iter().map(term_entries).collect(),
        }
    }

    /// `SmallOpen` takes every entry of an open system's generator, row by row.
    pub fn open_dense(system: &System) -> Self {
        let terms = system.terms.iter().map(|term| TermEntries {
            weights: superoperator(*term),
            shift: 0.0,
        });
        Self {
            entries: system.dimension.pow(4),
            terms: terms.collect(),
        }
    }

    /// Returns this layout with entry e renumbered to `places[e]`, or dropped where that is `None`.
    pub fn narrowed(&self, places: &[Option<usize>]) -> Self {
        let term_entries = |term: &TermEntries| {
            let weights = term
                .weights
                .iter()
                .filter_map(|&(entry, weight)| Some((places[entry]?, weight)));
            TermEntries {
                weights: weights.collect(),
                shift: term.shift,
            }
        };
        Self {
            entries: places.iter().flatten().count(),
            terms: self.terms.iter().map(term_entries).collect(),
        }
    }

    /// Whether every entry that a term adds to has a place.
    pub fn fits(&self, places: &[Option<usize>]) -> bool {
        self.terms
            .iter()
            .flat_map(|term| &term.weights)
            .all(|&(entry, _)| places[entry].is_some())
    }

    /// `Lindblad` takes the entries that are not zero. This returns their layout, and the row and column of each.
    pub fn open_sparse(system: &System) -> (Self, Vec<[usize; 2]>) {
        let width = system.dimension.pow(2);
        let mut terms = Self::open_dense(system).terms;
        // The entries go diagonal by diagonal, so that neighbours add to different sums and need not wait for each
        // other.
        let key = |at: usize| (at % width + width - at / width) % width * width + at / width;
        let mut used = vec![false; width * width];
        for &(at, _) in terms.iter().flat_map(|term| &term.weights) {
            used[key(at)] = true;
        }
        let keys: Vec<usize> = (0..used.len()).filter(|&key| used[key]).collect();
        for (at, _) in terms.iter_mut().flat_map(|term| &mut term.weights) {
            *at = keys.partition_point(|&other| other < key(*at));
        }
        let layout = Self {
            entries: keys.len(),
            terms,
        };
        let pattern = keys.iter().map(|key| [key % width, (key / width + key) % width]);
        (layout, pattern.collect())
    }
}

/// The pairs j < k that some term couples, in order.
pub fn coupled_pairs(system: &System) -> Vec<[usize; 2]> {
    let d = system.dimension;
    let mut used = vec![false; d * d];
    for &(j, k, _) in system.terms.iter().flat_map(|term| &term.operator().entries) {
        used[j * d + k] = j < k;
    }
    (0..d * d).filter(|&at| used[at]).map(|at| [at / d, at % d]).collect()
}

/// Returns the map ρ → Kρ + ρK† + LρL† on Hermitian coordinates, as (row · d² + column, value). A Hamiltonian term has
/// K = −iH and no L. A collapse term has K = −L†L/2. A loss has that K too, but no LρL†.
fn superoperator(term: GeneratorTerm) -> Vec<(usize, f64)> {
    let d = term.operator().dimension;
    let operator = term.operator().dense();
    let collapses = matches!(term, GeneratorTerm::Collapse(_));
    let k = if let GeneratorTerm::Hamiltonian(_) = term {
        &operator * -Complex64::I
    } else {
        operator.ad_mul(&operator) * Complex64::from(-0.5)
    };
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
        weights.extend(entries.map(|(row, x)| (row * d * d + column, x)));
    }
    weights
}
