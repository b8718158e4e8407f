//! The generator G = −iH for any number of levels, by sparse rows. `REAL` leaves out imaginary parts that no term has.

use crate::kernel::propagation::{Generator, INVERSE_FACTORIALS, MAX_ORDER};
use crate::kernel::simd::Lanes;

/// The entries are the diagonal, then [re, im] of H_jk for each coupled pair j < k.
pub struct Sparse<V, const REAL: bool> {
    pairs: Vec<[usize; 2]>,
    /// The elements of both triangles, row by row.
    elements: Vec<Element<V>>,
    row_lengths: Vec<usize>,
    /// Where each pair's two elements are.
    places: Vec<[usize; 2]>,
    row_sums: Vec<V>,
    /// Room for λ₀ … λ_m of one column, or for the result of a forward step.
    scratch: Vec<[V; 2]>,
}

/// An element H_jk off the diagonal, as [re, im], with its column k.
#[derive(Clone, Copy)]
struct Element<V> {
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
        let mut elements = Vec::with_capacity(2 * pairs.len());
        for &(column, pair, side) in rows.iter().flatten() {
            places[pair][side] = elements.len();
            elements.push(Element {
                value: [zero; 2],
                column,
            });
        }
        Self {
            elements,
            row_lengths: rows.iter().map(Vec::len).collect(),
            pairs,
            places,
            row_sums: vec![zero; dimension],
            scratch: vec![[zero; 2]; dimension * (MAX_ORDER + 1)],
        }
    }
}

/// Returns the next row of Hy, whose elements are taken from the front of `elements`.
#[inline(always)]
fn row<V: Lanes, const REAL: bool>(
    elements: &mut &[Element<V>],
    length: usize,
    diagonal: V,
    y_row: [V; 2],
    y: &[[V; 2]],
) -> [V; 2] {
    let row;
    (row, *elements) = elements.split_at(length);
    let mut sum = [diagonal * y_row[0], diagonal * y_row[1]];
    let (triples, rest) = row.as_chunks::<3>();
    for elements in triples {
        for k in 0..3 {
            sum = add_element::<V, REAL>(sum, &elements[k], y);
        }
    }
    for element in rest {
        sum = add_element::<V, REAL>(sum, element, y);
    }
    sum
}

#[inline(always)]
fn add_element<V: Lanes, const REAL: bool>([re, im]: [V; 2], element: &Element<V>, y: &[[V; 2]]) -> [V; 2] {
    let [hr, hi] = element.value;
    let [yr, yi] = y[element.column];
    if REAL {
        [re.add_product(hr, yr), im.add_product(hr, yi)]
    } else {
        [re + (hr * yr).sub_product(hi, yi), im + (hr * yi).add_product(hi, yr)]
    }
}

impl<V: Lanes, const REAL: bool> Generator<V> for Sparse<V, REAL> {
    /// ‖H‖ is at most the largest row sum.
    #[inline(always)]
    fn load(&mut self, entries: &[V]) -> f64 {
        let (diagonal, rest) = entries.split_at(self.row_sums.len());
        for (sum, entry) in self.row_sums.iter_mut().zip(diagonal) {
            *sum = entry.abs();
        }
        let values = rest.as_chunks::<2>().0;
        for ((&[re, im], &[j, k]), &[upper, lower]) in values.iter().zip(&self.pairs).zip(&self.places) {
            self.elements[upper].value = [re, im];
            self.elements[lower].value = [re, V::splat(0.0) - im];
            let size = if REAL {
                re.abs()
            } else {
                (re * re).add_product(im, im).sqrt()
            };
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
            let last = V::splat(INVERSE_FACTORIALS[order]);
            for (y, x) in tape[(order - 1) * n..].iter_mut().zip(&*x) {
                *y = [last * x[0], last * x[1]];
            }
            for k in (0..order).rev() {
                let (earlier, y) = tape.split_at_mut(k * n);
                let next = if k == 0 {
                    &mut self.scratch[..n]
                } else {
                    &mut earlier[(k - 1) * n..]
                };
                let c = V::splat(INVERSE_FACTORIALS[k]);
                let mut elements = &self.elements[..];
                for ((((next, x), &y_row), &diagonal), &length) in
                    next.iter_mut().zip(&*x).zip(&*y).zip(entries).zip(&self.row_lengths)
                {
                    let [re, im] = row::<V, REAL>(&mut elements, length, diagonal, y_row, y);
                    *next = [im.add_product(c, x[0]), c * x[1] - re];
                }
            }
            x.copy_from_slice(&self.scratch[..n]);
        }
    }

    #[inline(always)]
    fn backward(&mut self, entries: &[V], order: usize, costate: &mut [V], tape: &[V], gradients: &mut [V]) {
        let n = self.row_lengths.len();
        gradients.fill(V::splat(0.0));
        let (diagonal_gradients, rest) = gradients.split_at_mut(n);
        let columns = costate.as_chunks_mut::<2>().0.chunks_exact_mut(n);
        for (chi, tape) in columns.zip(tape.as_chunks::<2>().0.chunks_exact(n * order)) {
            self.scratch[..n].copy_from_slice(chi);
            for k in 0..order {
                let (lambda, next) = self.scratch[k * n..].split_at_mut(n);
                let c = V::splat(INVERSE_FACTORIALS[k + 1]);
                let mut elements = &self.elements[..];
                for ((((next, chi), &y_row), &diagonal), &length) in next
                    .iter_mut()
                    .zip(&mut *chi)
                    .zip(&*lambda)
                    .zip(entries)
                    .zip(&self.row_lengths)
                {
                    let [re, im] = row::<V, REAL>(&mut elements, length, diagonal, y_row, lambda);
                    *next = [V::splat(0.0) - im, re];
                    *chi = [chi[0].sub_product(c, im), chi[1].add_product(c, re)];
                }
            }
            // Three orders are taken at a time, which then share the reading and writing of each gradient.
            let mut lambdas = &self.scratch[..order * n];
            let mut tape = tape;
            while tape.len() >= 3 * n {
                add_gradients::<V, REAL, 3>(&self.pairs, lambdas, tape, diagonal_gradients, rest);
                lambdas = &lambdas[3 * n..];
                tape = &tape[3 * n..];
            }
            while !tape.is_empty() {
                add_gradients::<V, REAL, 1>(&self.pairs, lambdas, tape, diagonal_gradients, rest);
                lambdas = &lambdas[n..];
                tape = &tape[n..];
            }
        }
    }
}

/// Adds Σ λ_k y_{k+1}ᵀ on the pattern, over the first `ORDERS` orders.
#[inline(always)]
fn add_gradients<V: Lanes, const REAL: bool, const ORDERS: usize>(
    pairs: &[[usize; 2]],
    lambdas: &[[V; 2]],
    ys: &[[V; 2]],
    diagonal: &mut [V],
    rest: &mut [V],
) {
    let n = diagonal.len();
    let mut orders = [(&lambdas[..n], &ys[..n]); ORDERS];
    for k in 0..ORDERS {
        orders[k] = (&lambdas[k * n..][..n], &ys[k * n..][..n]);
    }
    for (j, gradient) in diagonal.iter_mut().enumerate() {
        for k in 0..ORDERS {
            let (lambda, y) = orders[k];
            *gradient = gradient
                .add_product(lambda[j][0], y[j][1])
                .sub_product(lambda[j][1], y[j][0]);
        }
    }
    for (gradient, &[j, l]) in rest.as_chunks_mut::<2>().0.iter_mut().zip(pairs) {
        let mut sum = *gradient;
        for k in 0..ORDERS {
            let (lambda, y) = orders[k];
            let [re, im] = pair_gradients([lambda[j], lambda[l]], [y[j], y[l]]);
            sum = [sum[0] + re, if REAL { sum[1] } else { sum[1] + im }];
        }
        *gradient = sum;
    }
}

/// The derivatives of Im⟨λ|H|y⟩ by the real and the imaginary part of H_jk, from levels j and k of λ and y.
#[inline(always)]
fn pair_gradients<V: Lanes>([[ur, ui], [vr, vi]]: [[V; 2]; 2], [[ar, ai], [br, bi]]: [[V; 2]; 2]) -> [V; 2] {
    [
        (ur * bi).sub_product(ui, br) + (vr * ai).sub_product(vi, ar),
        (ur * br).add_product(ui, bi) - (vr * ar).add_product(vi, ai),
    ]
}
