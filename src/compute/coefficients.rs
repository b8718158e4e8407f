//! A sample and a waveform → the kernel's coefficients c[k][s] = Δt · f_k[s] · u_k[s] on each step s, and the chain rule back.
//!
//! f_k is the factor of term k at the sample's point. u_k is its control, or 1 for a drift or a collapse term.

use super::Samples;
use crate::dynamics::{Coefficients, Product, System, Term};
use crate::error::Result;
use crate::expr::{Signal, Symbol};
use crate::problem::{FactorSet, Model, Point, Role, Target, Waveform};
use crate::sampling::{Nodes, Origin, TestSample, test_point};
use std::sync::Arc;

/// The factors of training nodes are the same in every iteration, so they are cached, up to this many bytes.
const CACHE_BYTES: usize = 4_000_000;

/// The model as the kernel sees it.
pub fn system(model: &Model) -> System<'_> {
    let terms = model.terms.iter().map(|term| match term.role {
        Role::Collapse => Term::Collapse(&term.operator),
        Role::Drift | Role::Control(_) => Term::Hamiltonian(&term.operator),
    });
    System {
        dimension: model.dimension,
        terms: terms.collect(),
        steps: model.steps(),
        columns: model.columns(),
        keeps_phase: matches!(model.target, Target::State { fixed_phase: true, .. }),
        tape_length: model.tape_length(),
    }
}

/// Derivatives by each step → derivatives by each slice.
pub fn sum_substeps(by_step: Vec<f64>, substeps: usize) -> Vec<f64> {
    if substeps == 1 { by_step } else { by_step.chunks(substeps).map(|steps| steps.iter().sum()).collect() }
}

pub struct CoefficientSource {
    model: Arc<Model>,
    nodes: Nodes,
    /// For each [`FactorSet`], one for each term.
    products: [Vec<Product>; 2],
    /// By node.
    cache: Vec<Option<Arc<[Signal]>>>,
    cached_bytes: usize,
}

impl CoefficientSource {
    pub fn new(model: Arc<Model>) -> Self {
        let products = [FactorSet::Training, FactorSet::Testing].map(|set| {
            model.terms.iter().map(|term| Product { factor: term.factor(set), amplitude: term.control() }).collect()
        });
        Self { nodes: Nodes::new(&model), products, cache: vec![None; model.training.samples], cached_bytes: 0, model }
    }

    pub fn point(&self, samples: &Samples, index: usize) -> Point {
        match samples {
            Samples::Training(origins) => origins[index].point(&self.model, &self.nodes),
            Samples::Test { round, indices } => {
                test_point(&self.model, TestSample { round: *round, index: indices.start + index })
            }
            Samples::Listed(points) => points[index].clone(),
        }
    }

    /// Every factor of the model at one sample. Those of the other [`FactorSet`] are left at 0.
    pub fn factors(&mut self, samples: &Samples, index: usize) -> Result<Arc<[Signal]>> {
        let node = match samples {
            Samples::Training(origins) => {
                if let Origin::Node(node) = origins[index] {
                    Some(node)
                } else {
                    None
                }
            }
            _ => None,
        };
        if let Some(cached) = node.and_then(|node| self.cache[node].clone()) {
            return Ok(cached);
        }
        let (model, point) = (&*self.model, self.point(samples, index));
        let evaluate = |factor: usize| {
            let used = self.products[samples.factor_set() as usize].iter().any(|product| product.factor == factor);
            if used { model.factors[factor].evaluate(model, &point) } else { Ok(Signal::Steady(0.0)) }
        };
        let factors: Arc<[Signal]> = (0..model.factors.len()).map(evaluate).collect::<Result<Vec<_>>>()?.into();
        if let Some(node) = node {
            let bytes: usize = factors.iter().map(|signal| size_of_val(signal) + size_of_val(signal.values())).sum();
            if self.cached_bytes + bytes <= CACHE_BYTES {
                (self.cache[node], self.cached_bytes) = (Some(factors.clone()), self.cached_bytes + bytes);
            }
        }
        Ok(factors)
    }

    /// `factors` holds [`CoefficientSource::factors`] for each lane.
    pub fn coefficients<'a>(
        &'a self,
        set: FactorSet,
        pulse: &'a Waveform,
        factors: &'a [&'a [Signal]],
    ) -> Coefficients<'a> {
        Coefficients { scale: pulse.dt(), products: &self.products[set as usize], factors, amplitudes: &pulse.controls }
    }

    /// ∂J/∂θ[q] = Σₖ ∂J/∂c[k][q] · Δt · u_k[q] · ∂f_k/∂θ[q] for each uncertainty θ, given ∂J/∂c of one sample.
    /// `pulse` has one slice for each step, and the steps of each of the problem's slices q are summed.
    pub fn pull_back(
        &self,
        samples: &Samples,
        index: usize,
        pulse: &Waveform,
        coefficient_gradients: &[f64],
    ) -> Vec<Vec<f64>> {
        let (model, point, slices) = (&*self.model, self.point(samples, index), pulse.slices);
        let mut factor_gradients = vec![Vec::new(); model.factors.len()];
        for (term, gradient) in model.terms.iter().zip(coefficient_gradients.chunks(slices)) {
            let (sums, dt) = (&mut factor_gradients[term.factor(samples.factor_set())], pulse.dt());
            sums.resize(slices, 0.0);
            (0..slices).for_each(|q| sums[q] += gradient[q] * dt * term.amplitude(pulse, q));
        }
        let sensitivity = |k: usize| {
            let mut sums = vec![0.0; slices];
            for (factor, gradient) in model.factors.iter().zip(&factor_gradients) {
                if !gradient.is_empty() && factor.formula.uses(Symbol::Uncertainty(k)) {
                    let derivative = factor.derivative(model, &point, k);
                    (0..slices).for_each(|q| sums[q] += gradient[q] * derivative[q]);
                }
            }
            sum_substeps(sums, model.substeps)
        };
        (0..model.uncertainties.len()).map(sensitivity).collect()
    }
}
