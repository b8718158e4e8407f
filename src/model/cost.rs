//! What a cost term must provide. Training maximises J less the costs, and `objective/costs` has a file for each term.

use super::{Model, Waveform};
use crate::math::Operator;
use std::any::Any;
use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// A cost may depend on the pulse alone, on the states that each sample passes through, or on both. The auto traits are
/// those that the public `Problem` has.
pub trait CostTerm: Any + Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Its key in the document, by which a method that cannot take it refuses it.
    fn key(&self) -> &'static str;

    /// The part of the cost that depends on the pulse alone.
    fn value(&self, _pulse: &Waveform) -> f64 {
        0.0
    }

    /// Subtracts the derivatives of [`CostTerm::value`] from a gradient of the pulse.
    fn subtract_gradient(&self, _model: &Model, _pulse: &Waveform, _gradient: &mut [f64]) {}

    /// The part of the cost that depends on the states. The kernel sums it, and differentiates it, on its way.
    fn running(&self) -> &[RunningCost] {
        &[]
    }
}

/// A sample costs `weight` times the mean of ⟨operator⟩ over the ends of all steps and over the states that go in.
#[derive(Debug)]
pub struct RunningCost {
    pub operator: Operator,
    pub weight: f64,
}

/// The cost terms that a problem has.
#[derive(Debug, Default)]
pub struct Costs(pub Vec<Box<dyn CostTerm>>);

impl Costs {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The term of this type, if the problem has it.
    pub fn get<T: CostTerm>(&self) -> Option<&T> {
        self.0.iter().find_map(|term| (&**term as &dyn Any).downcast_ref())
    }

    /// The sum of the costs that depend on the pulse alone.
    pub fn value(&self, pulse: &Waveform) -> f64 {
        self.0.iter().fold(0.0, |sum, term| sum + term.value(pulse))
    }

    pub fn subtract_gradient(&self, model: &Model, pulse: &Waveform, gradient: &mut [f64]) {
        for term in &self.0 {
            term.subtract_gradient(model, pulse, gradient);
        }
    }

    /// The running costs of all terms.
    pub fn running(&self) -> impl Iterator<Item = &RunningCost> {
        self.0.iter().flat_map(|term| term.running())
    }

    /// The first term that depends on the states on the way, if there is one.
    pub fn first_running(&self) -> Option<&dyn CostTerm> {
        self.0.iter().map(Box::as_ref).find(|term| !term.running().is_empty())
    }
}
