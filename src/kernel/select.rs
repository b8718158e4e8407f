//! Picks the generator for a system's size and pattern.

use super::generators::{Densities, Effective, Grouped, Kets, Lindblad, Newton, Rotation, Small, SmallOpen, Sparse};
use super::simd::{Lanes, WithLanes, with_widest_lanes};
use super::sweep::{Generator, Layout, Propagator, SeriesSweep, Sweep, coupled_pairs};
use super::{Kernel, System};

/// From this many levels on, products of d × d matrices beat the sparse generator of an open system.
const PRODUCT_DIMENSION: usize = 4;

/// The fastest kernel for the system on this processor.
pub fn kernel(system: &System) -> Box<dyn Kernel> {
    with_widest_lanes(system)
}

impl WithLanes for &System<'_> {
    type Output = Box<dyn Kernel>;

    fn with_lanes<V: Lanes>(self) -> Box<dyn Kernel> {
        let d = self.dimension;
        // The closed forms keep neither the costate nor the states on the way.
        let has_closed_form = !self.keeps_costate && self.observables.is_empty();
        match (d, self.is_open()) {
            (_, true) if (d >= PRODUCT_DIMENSION || self.has_gaps) && Densities::<V>::suits(self) => {
                let (layout, effective) = Effective::new(self);
                by_series::<V>(self, layout, Newton::new(self, Densities::new(self, effective)))
            }
            (2, true) => by_series::<V>(self, Layout::open_dense(self), SmallOpen::<4, false>),
            (3, true) => {
                let dense = Layout::open_dense(self);
                let plain = SmallOpen::<9, true>::PLACES.as_flattened();
                if dense.fits(plain) {
                    by_series::<V>(self, dense.narrowed(plain), SmallOpen::<9, true>)
                } else {
                    by_series::<V>(self, dense, SmallOpen::<9, false>)
                }
            }
            (_, true) => {
                let (layout, pattern) = Layout::open_sparse(self);
                by_series(self, layout, Lindblad::<V>::new(d * d, pattern))
            }
            (_, false) if self.has_loss() || (self.has_gaps && (d > 4 || !has_closed_form)) => {
                let (layout, effective) = Effective::new(self);
                by_series::<V>(self, layout, Newton::new(self, Kets(effective)))
            }
            (2, false) if has_closed_form => propagator(self, Layout::rotation(self), Rotation::<V>::new()),
            (3, false) if has_closed_form => propagator(self, Layout::packed(self), Small::<V, 3>::new(self)),
            (4, false) if has_closed_form => propagator(self, Layout::packed(self), Small::<V, 4>::new(self)),
            (_, false) => {
                let pairs = coupled_pairs(self);
                let layout = Layout::sparse(self, &pairs);
                let (merged, classes) = layout.merged(d, &pairs);
                if let Some(grouped) = Grouped::<V>::new(d, &classes) {
                    by_series(self, merged, grouped)
                } else if self
                    .terms
                    .iter()
                    .flat_map(|term| &term.operator().entries)
                    .all(|entry| entry.2.im == 0.0)
                {
                    by_series(self, layout, Sparse::<V, true>::new(d, pairs))
                } else {
                    by_series(self, layout, Sparse::<V, false>::new(d, pairs))
                }
            }
        }
    }
}

fn propagator<V: Lanes>(system: &System, layout: Layout, sweep: impl Sweep<V> + 'static) -> Box<dyn Kernel> {
    Box::new(Propagator::new(system, layout, Box::new(sweep)))
}

fn by_series<V: Lanes>(system: &System, layout: Layout, generator: impl Generator<V>) -> Box<dyn Kernel> {
    let sweep = SeriesSweep::new(system, layout.entries, generator);
    propagator(system, layout, sweep)
}
