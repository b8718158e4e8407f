//! G = −iHΔt where many entries are equal, as when one field drives a whole register of spins.
//!
//! The levels that a row reaches through equal entries are summed first, and multiplied once. On the way back, the
//! same sums give the slopes.

use super::lanes::{Lanes, unroll};
use super::taylor::{COEFFICIENTS, Generator};

/// Levels are bytes, so no index into this needs a check.
type Ket<V> = [[V; 2]; 256];

const MAX_WIDTH: usize = 4;

/// The entries are the diagonal, then [re, im] above it for each class of equal pairs.
pub struct Grouped<V> {
    dimension: usize,
    runs: Vec<Run>,
    kets: Box<[Ket<V>; 2]>,
}

/// Groups that are alike: of one class, on one side of the diagonal, and equally wide.
pub struct Run {
    entry: usize,
    below: bool,
    width: usize,
    /// For each group, its row and then its columns.
    levels: Vec<u8>,
}

/// `None` if the groups are too narrow to beat [`super::sparse::Sparse`].
pub fn runs(dimension: usize, classes: &[Vec<[usize; 2]>]) -> Option<Vec<Run>> {
    let mut runs = Vec::new();
    let mut rows = vec![Vec::new(); dimension];
    for (class, pairs) in classes.iter().enumerate() {
        for below in [false, true] {
            pairs.iter().for_each(|pair| rows[pair[usize::from(below)]].push(pair[usize::from(!below)] as u8));
            let mut by_width = [const { Vec::new() }; MAX_WIDTH];
            for (row, columns) in rows.iter_mut().enumerate() {
                for group in columns.chunks(MAX_WIDTH) {
                    by_width[group.len() - 1].push(row as u8);
                    by_width[group.len() - 1].extend_from_slice(group);
                }
                columns.clear();
            }
            for (levels, width) in by_width.into_iter().zip(1..).filter(|(levels, _)| !levels.is_empty()) {
                runs.push(Run { entry: dimension + 2 * class, below, width, levels });
            }
        }
    }
    let groups: usize = runs.iter().map(|run| run.levels.len() / (run.width + 1)).sum();
    let links: usize = classes.iter().map(|pairs| 2 * pairs.len()).sum();
    // Starting a run costs about as much as a group, and a group as much as one and a half links.
    (3 * (groups + runs.len()) < 2 * links).then_some(runs)
}

impl Run {
    /// H_jk for its groups.
    #[inline(always)]
    fn value<V: Lanes>(&self, entries: &[V]) -> [V; 2] {
        let (re, im) = (entries[self.entry], entries[self.entry + 1]);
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
fn sums<V: Lanes, const LENGTH: usize>(levels: &[u8], ket: &Ket<V>, mut visit: impl FnMut(usize, [V; 2])) {
    let mut rest = levels;
    while let Some((group, later)) = rest.split_first_chunk::<LENGTH>() {
        let [mut re, mut im] = ket[usize::from(group[1])];
        unroll!(k, LENGTH, {
            let level = &ket[usize::from(group[k])];
            (re, im) = (re + level[0], im + level[1]);
        }, 2 3 4);
        visit(usize::from(group[0]), [re, im]);
        rest = later;
    }
}

impl<V: Lanes> Grouped<V> {
    pub fn new(dimension: usize, runs: Vec<Run>) -> Self {
        Self { dimension, runs, kets: Box::new([[[V::splat(0.0); 2]; 256]; 2]) }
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
            let size = (re * re).plus(im, im).sqrt() * V::splat(run.width as f64);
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
        let (n, [y, next]) = (self.dimension.min(256), &mut *self.kets);
        let (mut y, mut next, diagonal, tape) = (y, next, &entries[..n], tape.as_chunks_mut::<2>().0);
        for (column, x) in state.as_chunks_mut::<2>().0.chunks_exact_mut(n).enumerate() {
            let last = V::splat(COEFFICIENTS[order]);
            for j in 0..n {
                y[j] = [last * x[j][0], last * x[j][1]];
            }
            for k in (0..order).rev() {
                let (c, taped) = (V::splat(COEFFICIENTS[k]), &mut tape[(column * order + k) * n..][..n]);
                for j in 0..n {
                    let [re, im] = y[j];
                    taped[j] = [re, im];
                    next[j] = [(c * x[j][0]).plus(diagonal[j], im), (c * x[j][1]).minus(diagonal[j], re)];
                }
                for run in &self.runs {
                    let [hr, hi] = run.value(entries);
                    run.sums(
                        y,
                        #[inline(always)]
                        |row, [sr, si]| {
                            let [re, im] = &mut next[row];
                            (*re, *im) = (re.plus(hr, si).plus(hi, sr), im.minus(hr, sr).plus(hi, si));
                        },
                    );
                }
                (y, next) = (next, y);
            }
            x.copy_from_slice(&y[..n]);
        }
    }

    #[inline(always)]
    fn backward(&mut self, entries: &[V], order: usize, costate: &mut [V], tape: &[V], slopes: &mut [V]) {
        let (n, [lambda, next], zero) = (self.dimension.min(256), &mut *self.kets, V::splat(0.0));
        let (mut lambda, mut next, diagonal, tape) = (lambda, next, &entries[..n], tape.as_chunks::<2>().0);
        slopes.fill(zero);
        for (column, chi) in costate.as_chunks_mut::<2>().0.chunks_exact_mut(n).enumerate() {
            lambda[..n].copy_from_slice(chi);
            for k in 0..order {
                // λ₀ is in χ already.
                let c = if k == 0 { zero } else { V::splat(COEFFICIENTS[k]) };
                let (y, diagonal_slopes) = (&tape[(column * order + k) * n..][..n], &mut slopes[..n]);
                for j in 0..n {
                    let [re, im] = lambda[j];
                    chi[j] = [chi[j][0].plus(c, re), chi[j][1].plus(c, im)];
                    diagonal_slopes[j] = diagonal_slopes[j].plus(re, y[j][1]).minus(im, y[j][0]);
                    next[j] = [zero.minus(diagonal[j], im), diagonal[j] * re];
                }
                for run in &self.runs {
                    // Σ conj(sum) · y over the groups.
                    let ([hr, hi], mut wr, mut wi) = (run.value(entries), zero, zero);
                    run.sums(
                        lambda,
                        #[inline(always)]
                        |row, [sr, si]| {
                            let ([re, im], [yr, yi]) = (&mut next[row], y[row]);
                            (*re, *im) = (re.minus(hr, si).minus(hi, sr), im.plus(hr, sr).minus(hi, si));
                            (wr, wi) = (wr + (sr * yr).plus(si, yi), wi + (sr * yi).minus(si, yr));
                        },
                    );
                    slopes[run.entry] = slopes[run.entry] + wi;
                    slopes[run.entry + 1] = slopes[run.entry + 1] + if run.below { wr } else { zero - wr };
                }
                (lambda, next) = (next, lambda);
            }
            let last = V::splat(COEFFICIENTS[order]);
            for j in 0..n {
                chi[j] = [chi[j][0].plus(last, lambda[j][0]), chi[j][1].plus(last, lambda[j][1])];
            }
        }
    }
}
