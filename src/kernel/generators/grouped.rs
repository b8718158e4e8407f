//! The generator G = −iH where many entries are equal, as when one field drives a whole register of spins.
//!
//! The levels that a row reaches through equal entries are summed first, and multiplied once. In the backward pass, the
//! same sums give the gradients.

use crate::kernel::propagation::{Generator, INVERSE_FACTORIALS};
use crate::kernel::simd::Lanes;
use crate::math::MAX_DIMENSION;

/// A ket has room for every level, and [`level`] shows the compiler that, so that indexing needs no bounds check.
const MAX_LEVELS: usize = MAX_DIMENSION.next_power_of_two();
const _: () = assert!(MAX_LEVELS <= 1 << u16::BITS);

#[inline(always)]
fn level(stored: u16) -> usize {
    usize::from(stored) % MAX_LEVELS
}

type Ket<V> = [[V; 2]; MAX_LEVELS];

/// The most columns in one group.
const MAX_WIDTH: usize = 4;

/// The entries are the diagonal, then [re, im] above it for each class of equal pairs.
pub struct Grouped<V> {
    dimension: usize,
    runs: Vec<Run>,
    kets: Box<[Ket<V>; 2]>,
}

/// A group is a row and the columns where it has one and the same entry. A run holds the groups that are alike: of one
/// class, on one side of the diagonal, and equally wide.
struct Run {
    /// Where the real part of the class's value is among the entries.
    entry: usize,
    /// Whether the groups lie below the diagonal, where the value is conjugated.
    below: bool,
    /// How many columns each group has.
    width: usize,
    /// Each group's row and then its columns, group after group.
    levels: Vec<u16>,
}

/// Sorts the pairs of each class into runs. Returns `None` if the groups are too narrow to beat [`super::Sparse`].
fn runs(dimension: usize, classes: &[Vec<[usize; 2]>]) -> Option<Vec<Run>> {
    let mut runs = Vec::new();
    let mut rows = vec![Vec::new(); dimension];
    for (class, pairs) in classes.iter().enumerate() {
        for below in [false, true] {
            for &[j, k] in pairs {
                let (row, column) = if below { (k, j) } else { (j, k) };
                rows[row].push(column as u16);
            }
            let mut by_width = [const { Vec::new() }; MAX_WIDTH];
            for (row, columns) in rows.iter_mut().enumerate() {
                for group in columns.chunks(MAX_WIDTH) {
                    by_width[group.len() - 1].push(row as u16);
                    by_width[group.len() - 1].extend_from_slice(group);
                }
                columns.clear();
            }
            for (levels, width) in by_width.into_iter().zip(1..).filter(|(levels, _)| !levels.is_empty()) {
                runs.push(Run {
                    entry: dimension + 2 * class,
                    below,
                    width,
                    levels,
                });
            }
        }
    }
    let groups: usize = runs.iter().map(|run| run.levels.len() / (run.width + 1)).sum();
    let elements: usize = classes.iter().map(|pairs| 2 * pairs.len()).sum();
    // Starting a run costs about as much as a group, and a group as much as one and a half sparse elements.
    (3 * (groups + runs.len()) < 2 * elements).then_some(runs)
}

impl Run {
    /// Returns the value H_jk that the groups share.
    #[inline(always)]
    fn value<V: Lanes>(&self, entries: &[V]) -> [V; 2] {
        let re = entries[self.entry];
        let im = entries[self.entry + 1];
        [re, if self.below { V::splat(0.0) - im } else { im }]
    }

    /// Calls `visit` with each group's row, and the sum of the ket over its columns.
    #[inline(always)]
    fn sums<V: Lanes>(&self, ket: &Ket<V>, visit: impl FnMut(usize, [V; 2])) {
        match self.width {
            1 => sums::<V, 2>(&self.levels, ket, visit),
            2 => sums::<V, 3>(&self.levels, ket, visit),
            3 => sums::<V, 4>(&self.levels, ket, visit),
            _ => sums::<V, 5>(&self.levels, ket, visit),
        }
    }
}

#[inline(always)]
fn sums<V: Lanes, const LENGTH: usize>(levels: &[u16], ket: &Ket<V>, mut visit: impl FnMut(usize, [V; 2])) {
    let mut rest = levels;
    while let Some((group, later)) = rest.split_first_chunk::<LENGTH>() {
        let [mut re, mut im] = ket[level(group[1])];
        for k in 2..LENGTH {
            let amplitude = &ket[level(group[k])];
            (re, im) = (re + amplitude[0], im + amplitude[1]);
        }
        visit(level(group[0]), [re, im]);
        rest = later;
    }
}

impl<V: Lanes> Grouped<V> {
    /// `classes` lists the pairs j < k that share each entry. Returns `None` past the largest dimension, or if `Sparse`
    /// is faster.
    pub fn new(dimension: usize, classes: &[Vec<[usize; 2]>]) -> Option<Self> {
        if dimension > MAX_LEVELS {
            return None;
        }
        let kets = Box::new([[[V::splat(0.0); 2]; MAX_LEVELS]; 2]);
        Some(Self {
            dimension,
            runs: runs(dimension, classes)?,
            kets,
        })
    }
}

impl<V: Lanes> Generator<V> for Grouped<V> {
    /// ‖H‖ is at most the largest row sum.
    #[inline(always)]
    fn load(&mut self, entries: &[V]) -> f64 {
        let row_sums = &mut self.kets[0].as_flattened_mut()[..self.dimension];
        for (sum, entry) in row_sums.iter_mut().zip(entries) {
            *sum = entry.abs();
        }
        for run in &self.runs {
            let [re, im] = run.value(entries);
            let size = (re * re).add_product(im, im).sqrt() * V::splat(run.width as f64);
            for &row in run.levels.iter().step_by(run.width + 1) {
                row_sums[usize::from(row)] = row_sums[usize::from(row)] + size;
            }
        }
        let mut largest = V::splat(0.0);
        for &sum in &*row_sums {
            largest = largest.max(sum);
        }
        largest.largest().powi(2)
    }

    #[inline(always)]
    fn forward(&mut self, entries: &[V], order: usize, state: &mut [V], tape: &mut [V]) {
        let n = self.dimension.min(MAX_LEVELS);
        let [y, next] = &mut *self.kets;
        let mut y = y;
        let mut next = next;
        let diagonal = &entries[..n];
        let tape = tape.as_chunks_mut::<2>().0;
        for (column, x) in state.as_chunks_mut::<2>().0.chunks_exact_mut(n).enumerate() {
            let last = V::splat(INVERSE_FACTORIALS[order]);
            for j in 0..n {
                y[j] = [last * x[j][0], last * x[j][1]];
            }
            for k in (0..order).rev() {
                let c = V::splat(INVERSE_FACTORIALS[k]);
                let taped = &mut tape[(column * order + k) * n..][..n];
                for j in 0..n {
                    let [re, im] = y[j];
                    taped[j] = [re, im];
                    next[j] = [
                        (c * x[j][0]).add_product(diagonal[j], im),
                        (c * x[j][1]).sub_product(diagonal[j], re),
                    ];
                }
                for run in &self.runs {
                    let [hr, hi] = run.value(entries);
                    run.sums(
                        y,
                        #[inline(always)]
                        |row, [sr, si]| {
                            let [re, im] = &mut next[row];
                            (*re, *im) = (
                                re.add_product(hr, si).add_product(hi, sr),
                                im.sub_product(hr, sr).add_product(hi, si),
                            );
                        },
                    );
                }
                (y, next) = (next, y);
            }
            x.copy_from_slice(&y[..n]);
        }
    }

    #[inline(always)]
    fn backward(&mut self, entries: &[V], order: usize, costate: &mut [V], tape: &[V], gradients: &mut [V]) {
        let n = self.dimension.min(MAX_LEVELS);
        let [lambda, next] = &mut *self.kets;
        let zero = V::splat(0.0);
        let mut lambda = lambda;
        let mut next = next;
        let diagonal = &entries[..n];
        let tape = tape.as_chunks::<2>().0;
        gradients.fill(zero);
        for (column, chi) in costate.as_chunks_mut::<2>().0.chunks_exact_mut(n).enumerate() {
            lambda[..n].copy_from_slice(chi);
            for k in 0..order {
                // λ₀ is in χ already.
                let c = if k == 0 { zero } else { V::splat(INVERSE_FACTORIALS[k]) };
                let y = &tape[(column * order + k) * n..][..n];
                let diagonal_gradients = &mut gradients[..n];
                for j in 0..n {
                    let [re, im] = lambda[j];
                    chi[j] = [chi[j][0].add_product(c, re), chi[j][1].add_product(c, im)];
                    diagonal_gradients[j] = diagonal_gradients[j].add_product(re, y[j][1]).sub_product(im, y[j][0]);
                    next[j] = [zero.sub_product(diagonal[j], im), diagonal[j] * re];
                }
                for run in &self.runs {
                    let [hr, hi] = run.value(entries);
                    // The gradient needs w = Σ conj(sum) · y over the groups.
                    let mut wr = zero;
                    let mut wi = zero;
                    run.sums(
                        lambda,
                        #[inline(always)]
                        |row, [sr, si]| {
                            let [re, im] = &mut next[row];
                            let [yr, yi] = y[row];
                            (*re, *im) = (
                                re.sub_product(hr, si).sub_product(hi, sr),
                                im.add_product(hr, sr).sub_product(hi, si),
                            );
                            (wr, wi) = (wr + (sr * yr).add_product(si, yi), wi + (sr * yi).sub_product(si, yr));
                        },
                    );
                    gradients[run.entry] = gradients[run.entry] + wi;
                    gradients[run.entry + 1] = gradients[run.entry + 1] + if run.below { wr } else { zero - wr };
                }
                (lambda, next) = (next, lambda);
            }
            let last = V::splat(INVERSE_FACTORIALS[order]);
            for j in 0..n {
                chi[j] = [
                    chi[j][0].add_product(last, lambda[j][0]),
                    chi[j][1].add_product(last, lambda[j][1]),
                ];
            }
        }
    }
}
