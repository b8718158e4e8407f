//! What the kernel is given, and what it returns.

use super::{TermKind, TermSize};
use crate::math::{Operator, Signal};
use crate::util::monitor::{Monitor, Stopped};
use std::ops::Range;

/// One term Gₖ of the generator.
#[derive(Clone, Copy)]
pub enum GeneratorTerm<'a> {
    /// A Hamiltonian H acts as −iH on a ket and as −i[H, ρ] on a density matrix.
    Hamiltonian(&'a Operator),
    /// A jump operator L acts as LρL† − ½{L†L, ρ}.
    Collapse(&'a Operator),
    /// A loss operator L acts as −½L†L on a ket and as −½{L†L, ρ} on a density matrix.
    Loss(&'a Operator),
}

impl<'a> GeneratorTerm<'a> {
    pub fn operator(self) -> &'a Operator {
        let (Self::Hamiltonian(operator) | Self::Collapse(operator) | Self::Loss(operator)) = self;
        operator
    }

    pub fn size(self) -> TermSize {
        let kind = match self {
            Self::Hamiltonian(_) => TermKind::Hamiltonian,
            Self::Collapse(_) => TermKind::Collapse,
            Self::Loss(_) => TermKind::Loss,
        };
        TermSize {
            kind,
            entries: self.operator().entries.len(),
        }
    }
}

/// What a kernel is built for. It is the same for every sample and every pulse.
pub struct System<'a> {
    /// The number d of levels.
    pub dimension: usize,
    pub terms: Vec<GeneratorTerm<'a>>,
    pub steps: usize,
    /// The most kets or density matrices that one lane propagates.
    pub columns: usize,
    /// Whether the global phase of the kets must be right.
    pub keeps_phase: bool,
    /// Whether [`Kernel::read_costate`] must work.
    pub keeps_costate: bool,
    /// The operators whose expectation values are summed over the ends of the steps.
    pub observables: Vec<&'a Operator>,
    /// How many of the first steps count in those sums.
    pub observed_steps: usize,
    /// How many SIMD vectors may be kept for the backward pass.
    pub tape_length: usize,
    /// Whether the drift alone is likely to turn the state by several radians in a step.
    pub has_gaps: bool,
}

impl System<'_> {
    pub fn is_open(&self) -> bool {
        self.terms.iter().any(|term| matches!(term, GeneratorTerm::Collapse(_)))
    }
}

/// The coefficient of term k on step s is c[k][s] = scale · f[s] · a[s], with a factor f for each lane and an amplitude
/// a that the lanes share. Any c can be given as a factor alone. The product is the usual case, and is faster.
pub struct Coefficients<'a> {
    pub scale: f64,
    /// The product that makes each term's coefficient.
    pub products: &'a [Product],
    /// Each lane's list of factors.
    pub factors: &'a [&'a [Signal]],
    /// The amplitudes, in rows that have one value for each step.
    pub amplitudes: &'a [f64],
}

/// The factor and the row of amplitudes that make one term's coefficient. Without a row, a = 1.
#[derive(Clone, Copy)]
pub struct Product {
    pub factor: usize,
    pub amplitude: Option<usize>,
}

/// Which derivatives are wanted. They are added to what the buffer holds.
pub enum Gradient<'a> {
    /// The buffer gets ∂J/∂a, summed over the lanes and laid out like the amplitudes.
    Amplitudes(&'a mut [f64]),
    /// The buffer gets ∂J/∂c[k][s] of each lane, at (lane · terms + k) · steps + s.
    Coefficients(&'a mut [f64]),
}

/// Why a propagation ended early.
#[derive(Debug)]
pub enum Halt {
    /// ‖G‖ on some step is far past its limit.
    NormTooLarge,
    /// The monitor asked for the work to stop.
    Stopped,
}

impl From<Stopped> for Halt {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}

/// Propagates several samples of one system side by side, one in each lane.
pub trait Kernel: Send {
    /// How many samples are propagated at once.
    fn lanes(&self) -> usize;

    /// Sets the coefficients, and each lane's initial columns. All lanes have equally many columns.
    fn start(&mut self, coefficients: &Coefficients, columns: &[&[f64]]);

    /// Advances the states. With `record`, which needs all steps in one call, [`Kernel::backward`] may follow.
    fn forward(&mut self, steps: Range<usize>, record: bool, monitor: Monitor) -> Result<(), Halt>;

    /// Writes one lane's states, column after column.
    fn read_state(&self, lane: usize, out: &mut [f64]);

    /// Writes Σ ⟨A⟩ over the steps since the start, for each column and within that for each observable A.
    fn read_sums(&self, lane: usize, out: &mut [f64]);

    /// Sets each lane's derivatives by those sums, for [`Kernel::backward`]. They are 0 after [`Kernel::start`].
    fn weigh_sums(&mut self, weights: &[&[f64]]);

    /// Propagates each lane's costate χ = ∂J/∂x from the last step back to the first.
    fn backward(&mut self, costates: &[&[f64]], gradient: Gradient, monitor: Monitor) -> Result<(), Halt>;

    /// Prepares another [`Kernel::backward`] after the same forward pass. Returns false if too little of that pass was
    /// kept.
    fn reuse(&mut self) -> bool;

    /// Writes one lane's χ(0) = ∂J/∂x(0), after [`Kernel::backward`].
    fn read_costate(&self, lane: usize, out: &mut [f64]);
}
