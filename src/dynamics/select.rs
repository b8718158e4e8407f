//! Picks the lanes for the processor, and the generator for the model's size and pattern.

use super::Kernel;
use super::grouped::{Grouped, runs};
use super::lanes::Lanes;
use super::layout::{Layout, coupled_pairs};
use super::lindblad::Lindblad;
use super::propagator::Propagator;
use super::rotation::Rotation;
use super::small::Small;
use super::small_open::SmallOpen;
use super::sparse::Sparse;
use super::sweep::{Sweep, Sweeper};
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
    fn driven<V: Lanes>(model: &Model, layout: Layout, sweep: impl Sweep<V> + 'static) -> Box<dyn Kernel> {
        Box::new(Propagator::new(model, layout, Box::new(sweep)))
    }
    fn by_series<V: Lanes>(model: &Model, layout: Layout, generator: impl Generator<V>) -> Box<dyn Kernel> {
        let sweep = Sweeper::new(generator, layout.entries);
        driven(model, layout, sweep)
    }
    match (model.dimension, model.is_open()) {
        (2, true) => by_series::<V>(model, Layout::open_dense(model), SmallOpen::<4, false>),
        (3, true) => {
            let (dense, plain) = (Layout::open_dense(model), SmallOpen::<9, true>::PLACES.as_flattened());
            if dense.fits(plain) {
                by_series::<V>(model, dense.narrowed(plain), SmallOpen::<9, true>)
            } else {
                by_series::<V>(model, dense, SmallOpen::<9, false>)
            }
        }
        (_, true) => {
            let (layout, pattern) = Layout::open_sparse(model);
            by_series(model, layout, Lindblad::<V>::new(model.width(), pattern))
        }
        (2, false) => driven(model, Layout::rotation(model), Rotation::<V>::new()),
        (3, false) => driven(model, Layout::small(model), Small::<V, 3>::new(model)),
        (4, false) => driven(model, Layout::small(model), Small::<V, 4>::new(model)),
        (d, false) => {
            let pairs = coupled_pairs(model);
            let layout = Layout::sparse(model, &pairs);
            let (merged, classes) = layout.merged(d, &pairs);
            if let Some(runs) = runs(d, &classes) {
                by_series(model, merged, Grouped::<V>::new(d, runs))
            } else if model.terms.iter().flat_map(|term| &term.operator.entries).all(|entry| entry.2.im == 0.0) {
                by_series(model, layout, Sparse::<V, true>::new(d, pairs))
            } else {
                by_series(model, layout, Sparse::<V, false>::new(d, pairs))
            }
        }
    }
}
