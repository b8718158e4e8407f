//! Picks the generator for a system: first its family from the sizes alone, and then a member from the pattern of
//! the operators.

use super::generators::{
    Densities, Effective, Grouped, Kets, Leja, Lindblad, Rotation, Small, SmallOpen, Sparse, is_sparse_jump,
};
use super::propagation::{Generator, Integrator, Layout, Propagator, SeriesIntegrator, coupled_pairs};
use super::simd::{Lanes, MAX_LANES, VECTOR_BYTES, WithLanes, with_widest_lanes};
use super::{Kernel, System, TermKind, TermSize};

/// From this many levels on, products of d × d matrices beat the sparse generator of an open system.
const PRODUCT_DIMENSION: usize = 4;

/// The ways to take a state through one step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Family {
    /// The propagator of two levels, in closed form.
    Rotation,
    /// The propagator of three or four levels, as a polynomial of low degree in H.
    Small,
    /// The Taylor series of exp(G), applied to the state.
    Taylor,
    /// A polynomial that interpolates exp(G) at Leja points, applied to the state.
    Interpolation,
}

impl Family {
    /// The kernel and the estimates of its work both follow this choice. [`super::Sizes`] explains the two flags.
    pub fn choose(dimension: usize, terms: &[TermSize], needs_series: bool, has_gaps: bool) -> Self {
        let of_kind = |kind| terms.iter().filter(move |term| term.kind == kind);
        let is_open = of_kind(TermKind::Collapse).next().is_some();
        let has_loss = of_kind(TermKind::Loss).next().is_some();
        if is_open {
            let pays = dimension >= PRODUCT_DIMENSION || has_gaps;
            let is_sparse = of_kind(TermKind::Collapse).all(|jump| is_sparse_jump(jump.entries, dimension));
            return if pays && is_sparse {
                Self::Interpolation
            } else {
                Self::Taylor
            };
        }
        match dimension {
            _ if has_loss => Self::Interpolation,
            2 if !needs_series => Self::Rotation,
            3 | 4 if !needs_series => Self::Small,
            _ if has_gaps && (dimension > 4 || needs_series) => Self::Interpolation,
            _ => Self::Taylor,
        }
    }
}

/// The fastest kernel for the system on this processor.
pub fn kernel(system: &System) -> Box<dyn Kernel> {
    with_widest_lanes(system)
}

impl WithLanes for &System<'_> {
    type Output = Box<dyn Kernel>;

    fn with_lanes<V: Lanes>(self) -> Box<dyn Kernel> {
        build::<V>(self)
    }
}

/// The fastest kernel for the system with vectors of the type `V`.
pub fn build<V: Lanes>(system: &System) -> Box<dyn Kernel> {
    const { assert!(V::COUNT <= MAX_LANES && size_of::<V>() <= VECTOR_BYTES) };
    let terms: Vec<TermSize> = system.terms.iter().map(|term| term.size()).collect();
    let needs_series = system.keeps_costate || !system.observables.is_empty();
    match Family::choose(system.dimension, &terms, needs_series, system.has_gaps) {
        Family::Rotation => propagator(system, Layout::rotation(system), Rotation::<V>::new()),
        Family::Small if system.dimension == 3 => {
            propagator(system, Layout::packed(system), Small::<V, 3>::new(system))
        }
        Family::Small => propagator(system, Layout::packed(system), Small::<V, 4>::new(system)),
        Family::Taylor if system.is_open() => taylor_on_densities::<V>(system),
        Family::Taylor => taylor_on_kets::<V>(system),
        Family::Interpolation => interpolation::<V>(system),
    }
}

fn taylor_on_kets<V: Lanes>(system: &System) -> Box<dyn Kernel> {
    let d = system.dimension;
    let pairs = coupled_pairs(system);
    let layout = Layout::sparse(system, &pairs);
    let (merged, classes) = layout.merged(d, &pairs);
    if let Some(grouped) = Grouped::<V>::new(d, &classes) {
        return by_series(system, merged, grouped);
    }
    let mut entries = system.terms.iter().flat_map(|term| &term.operator().entries);
    let is_real = entries.all(|(_, _, z)| z.im == 0.0);
    if is_real {
        by_series(system, layout, Sparse::<V, true>::new(d, pairs))
    } else {
        by_series(system, layout, Sparse::<V, false>::new(d, pairs))
    }
}

fn taylor_on_densities<V: Lanes>(system: &System) -> Box<dyn Kernel> {
    match system.dimension {
        2 => by_series::<V>(system, Layout::open_dense(system), SmallOpen::<4, false>),
        3 => {
            let dense = Layout::open_dense(system);
            let plain = SmallOpen::<9, true>::PLACES.as_flattened();
            if dense.fits(plain) {
                by_series::<V>(system, dense.narrowed(plain), SmallOpen::<9, true>)
            } else {
                by_series::<V>(system, dense, SmallOpen::<9, false>)
            }
        }
        d => {
            let (layout, pattern) = Layout::open_sparse(system);
            by_series(system, layout, Lindblad::<V>::new(d * d, pattern))
        }
    }
}

fn interpolation<V: Lanes>(system: &System) -> Box<dyn Kernel> {
    let (layout, effective) = Effective::new(system);
    if system.is_open() {
        by_series::<V>(system, layout, Leja::new(system, Densities::new(system, effective)))
    } else {
        by_series::<V>(system, layout, Leja::new(system, Kets(effective)))
    }
}

fn propagator<V: Lanes>(system: &System, layout: Layout, integrator: impl Integrator<V> + 'static) -> Box<dyn Kernel> {
    Box::new(Propagator::new(system, layout, Box::new(integrator)))
}

fn by_series<V: Lanes>(system: &System, layout: Layout, generator: impl Generator<V>) -> Box<dyn Kernel> {
    let integrator = SeriesIntegrator::new(system, layout.entries, generator);
    propagator(system, layout, integrator)
}
