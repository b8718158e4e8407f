//! On a ket, the generator G is K itself.

use super::{Action, Effective};
use crate::kernel::simd::Lanes;

pub struct Kets(pub Effective);

impl<V: Lanes> Action<V> for Kets {
    const ON_DENSITIES: bool = false;

    fn effective(&self) -> &Effective {
        &self.0
    }

    #[inline(always)]
    fn add_product(&mut self, entries: &[V], scale: f64, y: &[V], out: &mut [V]) {
        let k = self.0.split(entries).0;
        let y = y.as_chunks::<2>().0;
        let zero = V::splat(0.0);
        let scale = V::splat(scale);
        for (j, [re, im]) in out.as_chunks_mut::<2>().0.iter_mut().enumerate() {
            let mut sums = [zero; 4];
            for (&[kr, ki], &column) in k[self.0.row(j)].iter().zip(&self.0.columns[self.0.row(j)]) {
                let [yr, yi] = y[column];
                sums = [
                    sums[0].add_product(kr, yr),
                    sums[1].add_product(ki, yi),
                    sums[2].add_product(kr, yi),
                    sums[3].add_product(ki, yr),
                ];
            }
            (*re, *im) = (
                re.add_product(scale, sums[0] - sums[1]),
                im.add_product(scale, sums[2] + sums[3]),
            );
        }
    }

    #[inline(always)]
    fn add_adjoint(&mut self, entries: &[V], scale: f64, [lambda, y]: [&[V]; 2], out: &mut [V], gradients: &mut [V]) {
        let k = self.0.split(entries).0;
        let y = y.as_chunks::<2>().0;
        let scale = V::splat(scale);
        let out = &mut out.as_chunks_mut::<2>().0[..y.len()];
        let gradients = gradients.as_chunks_mut::<2>().0;
        for (j, &[re, im]) in lambda.as_chunks::<2>().0.iter().enumerate() {
            let lr = scale * re;
            let li = scale * im;
            let row = self.0.row(j);
            for ((&[kr, ki], &column), [gr, gi]) in k[row.clone()]
                .iter()
                .zip(&self.0.columns[row.clone()])
                .zip(&mut gradients[row])
            {
                let [yr, yi] = y[column];
                let [re, im] = &mut out[column];
                (*re, *im) = (
                    re.add_product(kr, lr).add_product(ki, li),
                    im.add_product(kr, li).sub_product(ki, lr),
                );
                (*gr, *gi) = (
                    gr.add_product(lr, yr).add_product(li, yi),
                    gi.add_product(li, yr).sub_product(lr, yi),
                );
            }
        }
    }
}
