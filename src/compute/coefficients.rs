//! Makes the kernel's coefficients c[k][s] = Δt · f_k[s] · u_k[s] on each step s, from a sample and a pulse.
//!
//! f_k is the factor of term k at the sample's point. u_k is its control, or 1 for a drift or a collapse term.

use super::Samples;
use crate::expr::Symbol;
use crate::kernel::{Coefficients, Product};
use crate::math::{Dual, Signal};
use crate::model::{Factor, FactorSet, Model, Waveform};
use crate::sampling::{DualPoint, Nodes, Origin, TestSample, values};
use crate::util::error::Result;
use std::borrow::Cow;
use std::sync::Arc;

/// The factors of the training nodes are the same in every iteration, so they are cached, up to this many bytes. If the
/// factors follow the pulse, the points are cached in their place.
const CACHE_BYTES: usize = 4_000_000;

pub struct CoefficientSource {
    model: Arc<Model>,
    nodes: Nodes,
    /// How each term is made, for each [`FactorSet`].
    products: [Vec<Product>; 2],
    /// The factors under the pulse that was set last.
    pub factors: Vec<Arc<Factor>>,
    pulse: Option<Waveform>,
    /// The duration for which noise paths are drawn.
    pub duration: f64,
    /// With `settle`, each term has a row of amplitudes of its own. Otherwise the pulse's controls are the rows.
    own_amplitudes: Vec<f64>,
    /// Whether a rate may be negative. An optimiser may pass a control's bounds on its way, but keeps no such pulse.
    forgives_rates: bool,
    /// Both caches have a slot for each node.
    cached_factors: Vec<Option<Arc<[Signal]>>>,
    cached_points: Vec<Option<Arc<DualPoint>>>,
    cached_bytes: usize,
}

fn bytes<N: Copy>(signals: &[Signal<N>]) -> usize {
    signals
        .iter()
        .map(|signal| size_of_val(signal) + size_of_val(signal.values()))
        .sum()
}

/// The index of the training node that a sample is, if it is one.
fn node(samples: &Samples, index: usize) -> Option<usize> {
    let Samples::Training(origins) = samples else {
        return None;
    };
    if let Origin::Node(node) = origins[index] {
        Some(node)
    } else {
        None
    }
}

impl CoefficientSource {
    pub fn new(model: Arc<Model>) -> Self {
        let products = [FactorSet::Training, FactorSet::Testing].map(|set| {
            model
                .terms
                .iter()
                .enumerate()
                .map(|(k, term)| Product {
                    factor: term.factor(set),
                    amplitude: if model.settle.steps > 0 {
                        Some(k)
                    } else {
                        term.control()
                    },
                })
                .collect()
        });
        let nodes = model.training.samples;
        let follows = model.factors_follow_pulse();
        // A noise path changes with a trained duration.
        let caches_points = follows && !model.duration.is_trained();
        Self {
            nodes: Nodes::new(&model),
            products,
            factors: model.factors.clone(),
            pulse: None,
            duration: model.initial_duration(),
            own_amplitudes: Vec::new(),
            forgives_rates: false,
            cached_factors: vec![None; if follows { 0 } else { nodes }],
            cached_points: vec![None; if caches_points { nodes } else { 0 }],
            cached_bytes: 0,
            model,
        }
    }

    /// `pulse` is filtered, and has one slice for each step.
    pub fn set_pulse(&mut self, pulse: &Waveform, is_trial: bool) {
        self.duration = pulse.duration;
        if self.model.settle.steps > 0 {
            self.own_amplitudes.clear();
            for term in &self.model.terms {
                self.own_amplitudes
                    .extend((0..pulse.slices).map(|step| term.amplitude(pulse, step)));
            }
        }
        if !self.model.factors_follow_pulse() {
            return;
        }
        if self.pulse.as_ref() != Some(pulse) {
            self.factors = self.model.factors_under(pulse);
            self.pulse = Some(pulse.clone());
        }
        let passes_bounds = |symbol: &Symbol| {
            let &Symbol::Control(c) = symbol else { return false };
            let [low, high] = self.model.constraints.bounds[c].widest();
            pulse.control(c).iter().any(|&u| u < low || u > high)
        };
        self.forgives_rates = is_trial
            && self
                .factors
                .iter()
                .any(|factor| factor.is_rate && factor.symbols.iter().any(passes_bounds));
    }

    pub fn point(&mut self, samples: &Samples, index: usize) -> Arc<DualPoint> {
        let slot = node(samples, index).and_then(|node| self.cached_points.get_mut(node));
        if let Some(Some(cached)) = &slot {
            return cached.clone();
        }
        let draw = |origin: Origin| origin.point(&self.model, &self.nodes, self.duration);
        let point = Arc::new(match samples {
            Samples::Training(origins) => draw(origins[index]),
            Samples::Test { round, indices } => TestSample {
                round: *round,
                index: indices.start + index,
            }
            .point(&self.model, self.duration),
            Samples::Listed(points) => points[index].iter().map(|signal| signal.map(Dual::from)).collect(),
        });
        if let Some(slot) = slot
            && self.cached_bytes + bytes(&point) <= CACHE_BYTES
        {
            *slot = Some(point.clone());
            self.cached_bytes += bytes(&point);
        }
        point
    }

    /// Every factor of the model at one sample. Those of the other [`FactorSet`] are left at 0.
    pub fn values(&mut self, samples: &Samples, index: usize) -> Result<Arc<[Signal]>> {
        let node = node(samples, index).filter(|&node| node < self.cached_factors.len());
        if let Some(cached) = node.and_then(|node| self.cached_factors[node].clone()) {
            return Ok(cached);
        }
        let point = match samples {
            Samples::Listed(points) => Cow::Borrowed(&points[index]),
            _ => Cow::Owned(values(&self.point(samples, index))),
        };
        let products = &self.products[samples.factor_set() as usize];
        let evaluate = |(k, factor): (usize, &Arc<Factor>)| {
            if !products.iter().any(|product| product.factor == k) {
                return Ok(Signal::Steady(0.0));
            }
            if self.forgives_rates && factor.is_rate {
                let rate = factor.unchecked(&self.model, &point);
                if rate.mean().is_finite() {
                    return Ok(rate);
                }
            }
            factor.evaluate(&self.model, &point)
        };
        let factors: Arc<[Signal]> = self
            .factors
            .iter()
            .enumerate()
            .map(evaluate)
            .collect::<Result<Vec<_>>>()?
            .into();
        if let Some(node) = node
            && self.cached_bytes + bytes(&factors) <= CACHE_BYTES
        {
            self.cached_factors[node] = Some(factors.clone());
            self.cached_bytes += bytes(&factors);
        }
        Ok(factors)
    }

    /// `factors` holds [`CoefficientSource::values`] for each lane.
    pub fn coefficients<'a>(
        &'a self,
        set: FactorSet,
        pulse: &'a Waveform,
        factors: &'a [&'a [Signal]],
    ) -> Coefficients<'a> {
        Coefficients {
            scale: pulse.dt(),
            products: &self.products[set as usize],
            factors,
            amplitudes: if self.model.settle.steps > 0 {
                &self.own_amplitudes
            } else {
                &pulse.controls
            },
        }
    }
}
