//! G = −iHΔt for any number of levels, by sparse rows. `REAL` leaves out imaginary parts that no term has.

use super::lanes::{Lanes, unroll};
use super::taylor::{COEFFICIENTS, Generator, MAX_ORDER};

/// The entries are the diagonal, then [re, im] of H_jk for each coupled pair j < k.
pub struct Sparse<V, const REAL: bool> {
    pairs: Vec<[usize; 2]>,
    /// Both triangles, row by row.
    links: Vec<Link<V>>,
    row_lengths: Vec<usize>,
    /// Where each pair's two links are.
    places: Vec<[usize; 2]>,
    row_sums: Vec<V>,
    /// λ₀ … λ_m of one column, or the result of a forward step.
    scratch: Vec<[V; 2]>,
}

#[derive(Clone, Copy)]
struct Link<V> {
    value: [V; 2],
    column: usize,
}

impl<V: Lanes, const REAL: bool> Sparse<V, REAL> {
    pub fn new(dimension: usize, pairs: Vec<[usize; 2]>) -> Self {
        let zero = V::splat(0.0);
        let mut rows = vec![Vec::new(); dimension];
        for (pair, &[j, k]) in pairs.iter().enumerate() {
            rows[j].push((k, pair, 0));
            rows[k].push((j, pair, 1));
        }
        let mut places = vec![[0; 2]; pairs.len()];
        rows.iter().flatten().enumerate().for_each(|(at, &(_, pair, side))| places[pair][side] = at);
        Self {
            links: rows.iter().flatten().map(|&(column, ..)| Link { value: [zero; 2], column }).collect(),
            row_lengths: rows.iter().map(Vec::len).collect(),
            pairs,
            places,
            row_sums: vec![zero; dimension],
            scratch: vec![[zero; 2]; dimension * (MAX_ORDER + 1)],
        }
    }
}

/// The next row of Hy, whose links are taken from the front of `links`.
#[inline(always)]
fn row<V: Lanes, const REAL: bool>(
    links: &mut &[Link<V>],
    length: usize,
    diagonal: V,
    own: [V; 2],
    y: &[[V; 2]],
) -> [V; 2] {
    let row;
    (row, *links) = links.split_at(length);
    let mut sum = [diagonal * own[0], diagonal * own[1]];
    let (triples, rest) = row.as_chunks::<3>();
    for links in triples {
        unroll!(k < 3 => { sum = linked::<V, REAL>(sum, &links[k], y); });
    }
    for link in rest {
        sum = linked::<V, REAL>(sum, link, y);
    }
    sum
}

#[inline(always)]
fn linked<V: Lanes, const REAL: bool>([re, im]: [V; 2], link: &Link<V>, y: &[[V; 2]]) -> [V; 2] {
    let ([hr, hi], [yr, yi]) = (link.value, y[link.column]);
    if REAL { [re.plus(hr, yr), im.plus(hr, yi)] } else { [re + (hr * yr).minus(hi, yi), im + (hr * yi).plus(hi, yr)] }
}

impl<V: Lanes, const REAL: bool> Generator<V> for Sparse<V, REAL> {
    /// ‖H‖ is at most the largest row sum.
    #[inline(always)]
    fn load(&mut self, entries: &[V]) -> f64 {
        let (diagonal, rest) = entries.split_at(self.row_sums.len());
        for (sum, entry) in self.row_sums.iter_mut().zip(diagonal) {
            *sum = entry.abs();
        }
        for ((&[re, im], &[j, k]), &[upper, lower]) in rest.as_chunks::<2>().0.iter().zip(&self.pairs).zip(&self.places)
        {
            self.links[upper].value = [re, im];
            self.links[lower].value = [re, V::splat(0.0) - im];
            let size = if REAL { re.abs() } else { (re * re).plus(im, im).sqrt() };
            self.row_sums[j] = self.row_sums[j] + size;
            self.row_sums[k] = self.row_sums[k] + size;
        }
        let mut largest = V::splat(0.0);
        for &sum in &self.row_sums {
            largest = largest.max(sum);
        }
        largest.largest().powi(2)
    }

    #[inline(always)]
    fn forward(&mut self, entries: &[V], order: usize, state: &mut [V], tape: &mut [V]) {
        let n = self.row_lengths.len();
        let columns = state.as_chunks_mut::<2>().0.chunks_exact_mut(n);
        for (x, tape) in columns.zip(tape.as_chunks_mut::<2>().0.chunks_exact_mut(n * order)) {
            let last = V::splat(COEFFICIENTS[order]);
            for (y, x) in tape[(order - 1) * n..].iter_mut().zip(&*x) {
                *y = [last * x[0], last * x[1]];
            }
            for k in (0..order).rev() {
                let (earlier, y) = tape.split_at_mut(k * n);
                let next = if k == 0 { &mut self.scratch[..n] } else { &mut earlier[(k - 1) * n..] };
                let (c, mut links) = (V::splat(COEFFICIENTS[k]), &self.links[..]);
                for ((((next, x), &own), &diagonal), &length) in
                    next.iter_mut().zip(&*x).zip(&*y).zip(entries).zip(&self.row_lengths)
                {
                    let [re, im] = row::<V, REAL>(&mut links, length, diagonal, own, y);
                    *next = [im.plus(c, x[0]), c * x[1] - re];
                }
            }
            x.copy_from_slice(&self.scratch[..n]);
        }
    }

    #[inline(always)]
    fn backward(&mut self, entries: &[V], order: usize, costate: &mut [V], tape: &[V], slopes: &mut [V]) {
        let n = self.row_lengths.len();
        slopes.fill(V::splat(0.0));
        let (diagonal_slopes, rest) = slopes.split_at_mut(n);
        let columns = costate.as_chunks_mut::<2>().0.chunks_exact_mut(n);
        for (chi, tape) in columns.zip(tape.as_chunks::<2>().0.chunks_exact(n * order)) {
            self.scratch[..n].copy_from_slice(chi);
            for k in 0..order {
                let (lambda, next) = self.scratch[k * n..].split_at_mut(n);
                let (c, mut links) = (V::splat(COEFFICIENTS[k + 1]), &self.links[..]);
                for ((((next, chi), &own), &diagonal), &length) in
                    next.iter_mut().zip(&mut *chi).zip(&*lambda).zip(entries).zip(&self.row_lengths)
                {
                    let [re, im] = row::<V, REAL>(&mut links, length, diagonal, own, lambda);
                    *next = [V::splat(0.0) - im, re];
                    *chi = [chi[0].minus(c, im), chi[1].plus(c, re)];
                }
            }
            // Three orders at a time, which share the reading and writing of each slope.
            let (mut lambdas, mut tape) = (&self.scratch[..order * n], tape);
            while tape.len() >= 3 * n {
                add_slopes::<V, REAL, 3>(&self.pairs, lambdas, tape, diagonal_slopes, rest);
                (lambdas, tape) = (&lambdas[3 * n..], &tape[3 * n..]);
            }
            while !tape.is_empty() {
                add_slopes::<V, REAL, 1>(&self.pairs, lambdas, tape, diagonal_slopes, rest);
                (lambdas, tape) = (&lambdas[n..], &tape[n..]);
            }
        }
    }
}

/// Adds Σ λ_k y_{k+1}ᵀ on the pattern, over the first `ORDERS` orders.
#[inline(always)]
fn add_slopes<V: Lanes, const REAL: bool, const ORDERS: usize>(
    pairs: &[[usize; 2]],
    lambdas: &[[V; 2]],
    ys: &[[V; 2]],
    diagonal: &mut [V],
    rest: &mut [V],
) {
    let n = diagonal.len();
    let mut orders = [(&lambdas[..n], &ys[..n]); ORDERS];
    unroll!(k < ORDERS => { orders[k] = (&lambdas[k * n..][..n], &ys[k * n..][..n]); });
    for (j, slope) in diagonal.iter_mut().enumerate() {
        unroll!(k < ORDERS => {
            let (lambda, y) = orders[k];
            *slope = slope.plus(lambda[j][0], y[j][1]).minus(lambda[j][1], y[j][0]);
        });
    }
    for (slope, &[j, l]) in rest.as_chunks_mut::<2>().0.iter_mut().zip(pairs) {
        let mut sum = *slope;
        unroll!(k < ORDERS => {
            let (lambda, y) = orders[k];
            let [re, im] = pair_slopes([lambda[j], lambda[l]], [y[j], y[l]]);
            sum = [sum[0] + re, if REAL { sum[1] } else { sum[1] + im }];
        });
        *slope = sum;
    }
}

/// The derivatives of Im⟨λ|H|y⟩ by the real and the imaginary part of H_jk, from levels j and k of λ and y.
#[inline(always)]
fn pair_slopes<V: Lanes>([[ur, ui], [vr, vi]]: [[V; 2]; 2], [[ar, ai], [br, bi]]: [[V; 2]; 2]) -> [V; 2] {
    [(ur * bi).minus(ui, br) + (vr * ai).minus(vi, ar), (ur * br).plus(ui, bi) - (vr * ar).plus(vi, ai)]
}
