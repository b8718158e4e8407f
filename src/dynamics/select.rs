//! Picks the lanes for the processor, and the generator for the model's size and pattern.

use super::Kernel;
use super::lanes::Lanes;
use super::layout::{Layout, coupled_pairs};
use super::lindblad::Lindblad;
use super::propagator::Propagator;
use super::rotation::Rotation;
use super::small::Small;
use super::small_open::SmallOpen;
use super::sparse::Sparse;
use super::sweep::Sweeper;
use super::taylor::Generator;
use crate::problem::Model;
use wide::f64x2;

/// How many samples the kernel propagates at once.
pub fn lanes() -> usize {
    #[cfg(target_arch = "x86_64")]
    if super::avx2::available() {
        return 4;
    }
    f64x2::COUNT
}

pub fn kernel(model: &Model) -> Box<dyn Kernel> {
    #[cfg(target_arch = "x86_64")]
    if let Some(kernel) = super::avx2::kernel(model) {
        return kernel;
    }
    with_lanes::<f64x2>(model)
}

pub(super) fn with_lanes<V: Lanes>(model: &Model) -> Box<dyn Kernel> {
    fn boxed<V: Lanes>(model: &Model, layout: Layout, generator: impl Generator<V>) -> Box<dyn Kernel> {
        let sweep = Box::new(Sweeper::new(generator, layout.entries));
        Box::new(Propagator::new(model, layout, sweep))
    }
    match model.dimension {
        _ if !model.is_open() => {}
        2 => return boxed::<V>(model, Layout::open_dense(model), SmallOpen::<4>),
        3 => return boxed::<V>(model, Layout::open_dense(model), SmallOpen::<9>),
        _ => {
            let (layout, pattern) = Layout::open_sparse(model);
            return boxed(model, layout, Lindblad::<V>::new(model.width(), pattern));
        }
    }
    let (d, pairs) = (model.dimension, coupled_pairs(model));
    let real = model.terms.iter().flat_map(|term| &term.operator.entries).all(|entry| entry.2.im == 0.0);
    let small = || Layout::small(model);
    match d {
        2 => boxed(model, small(), Rotation::<V>::new()),
        3 if !pairs.contains(&[0, 1]) => boxed::<V>(model, small(), Small::<3, { 1 << 1 }>),
        3 if !pairs.contains(&[0, 2]) => boxed::<V>(model, small(), Small::<3, { 1 << 2 }>),
        3 if !pairs.contains(&[1, 2]) => boxed::<V>(model, small(), Small::<3, { 1 << 5 }>),
        3 => boxed::<V>(model, small(), Small::<3, 0>),
        4 => boxed::<V>(model, small(), Small::<4, 0>),
        _ if real => boxed(model, Layout::sparse(model, &pairs), Sparse::<V, true>::new(d, pairs)),
        _ => boxed(model, Layout::sparse(model, &pairs), Sparse::<V, false>::new(d, pairs)),
    }
}
