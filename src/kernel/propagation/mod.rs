//! Drives the propagation: [`Propagator`] walks the steps window by window, [`Assembly`] turns the coefficients into
//! the entries of G, and an [`Integrator`] takes the states through them.

mod assembly;
mod layout;
mod propagator;
mod running;
mod series;
mod truncation;

pub use assembly::{Assembly, WINDOW_STEPS, assembly_work};
pub use layout::{Layout, TermEntries, coupled_pairs};
pub use propagator::Propagator;
pub use series::{Generator, SeriesIntegrator};
pub use truncation::{INVERSE_FACTORIALS, MAX_ANGLE, MAX_ORDER, PART_NORM, Truncation, check_norm, taylor_products};

use super::Halt;
use crate::util::monitor::Monitor;
use std::ops::Range;

/// The state, the costate and the gradients of one propagation. The next one reuses the buffers.
pub struct Workspace<V> {
    /// The state x, column after column.
    pub state: Vec<V>,
    /// The costate χ = ∂J/∂x, laid out like x.
    pub costate: Vec<V>,
    /// The gradient ∂J/∂G on each step of one window, laid out like the entries of G.
    pub gradients: Vec<V>,
}

/// Takes the states and the costates through the steps of one window.
pub trait Integrator<V>: Send {
    /// Advances the state through steps that lie in one window. A recorded pass starts at step 0 and goes in order.
    fn forward(
        &mut self,
        assembly: &mut Assembly<V>,
        steps: Range<usize>,
        state: &mut [V],
        record: bool,
        monitor: Monitor,
    ) -> Result<(), Halt>;

    /// Takes the costate back through a whole window, and sets its gradients. The windows come last to first, after a
    /// recorded pass. The state may be overwritten.
    fn backward(
        &mut self,
        assembly: &mut Assembly<V>,
        window: Range<usize>,
        workspace: &mut Workspace<V>,
        monitor: Monitor,
    ) -> Result<(), Halt>;

    /// Prepares another backward pass, as `Kernel::reuse` does. The caller restores the final state.
    fn reuse(&mut self) -> bool {
        true
    }
}
