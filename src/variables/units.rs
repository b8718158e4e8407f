//! The unit in which a parameter is trained: the change that turns the state, or the target, by about one radian.
//!
//! Term k has the coefficient c = Δt · f · u on each step. The state turns by at most Σ speed · |∂c/∂p| for each unit
//! of the parameter p, where the sum is over all terms and steps of the nominal system.

use crate::expr::{Slopes, Symbol};
use crate::math::{Dual, Signal};
use crate::model::{FactorSet, Model, Term, Waveform};

/// Returns the unit of each parameter near this pulse. A parameter that has no effect there is measured by its own
/// size.
pub fn parameter_units(model: &Model, pulse: &Waveform) -> Vec<f64> {
    if model.parameters.is_empty() {
        return Vec::new();
    }
    let mut base = pulse.clone();
    model.follow_parameters(&mut base);
    let linearised = Linearised::new(model, &base);
    let unit = |k: usize| {
        let [low, high] = model.parameters[k].bounds;
        let unit = (linearised.turn_rate(k) + target_turn_rate(model, &base, k)).recip();
        if (1e-100..1e100).contains(&unit) {
            return unit.min((high - low).max(1e-9 * unit));
        }
        let sizes = [high - low, base.parameters[k].abs()];
        let size = sizes.into_iter().find(|size| size.is_normal()).unwrap_or(1.0);
        size.clamp(1e-100, 1e100)
    };
    (0..model.parameters.len()).map(unit).collect()
}

/// All that the coefficients are made of, each with its derivatives. They are found once, for all parameters.
struct Linearised<'a> {
    model: &'a Model,
    pulse: &'a Waveform,
    filtered: Waveform,
    duration: Slopes,
    /// Each control that has a formula, by its index.
    shapes: Vec<(usize, Slopes)>,
    factors: Vec<Slopes>,
}

impl<'a> Linearised<'a> {
    fn new(model: &'a Model, pulse: &'a Waveform) -> Self {
        let filtered = model.filtered(pulse).into_owned();
        let nominal = model.nominal();
        let duals: Vec<_> = nominal.iter().map(|signal| signal.map(Dual::from)).collect();
        let mut factors = Vec::new();
        for factor in model.factors_under(&filtered) {
            let mut slopes = Slopes::constant(factor.unchecked(model, &nominal));
            for (by, slope) in factor.slopes(model, &duals) {
                slopes = slopes.with_slope(by, slope);
            }
            factors.push(slopes);
        }
        let shape = |(c, formula)| (c, model.slopes_of_shape(formula, pulse));
        Self {
            model,
            pulse,
            filtered,
            duration: model.duration.slopes(pulse),
            shapes: model.formula_shapes().map(shape).collect(),
            factors,
        }
    }

    /// Returns a bound on the angle by which the state turns for each unit of parameter `k`.
    fn turn_rate(&self, k: usize) -> f64 {
        let by = Symbol::Parameter(k);
        let stretch = self.duration.by(by).map_or(0.0, |slope| slope.at(0));
        let controls = self.slopes_of_controls(by, stretch);
        let of_term = |term: &Term| term.speed() * self.change_of_term(term, by, stretch, controls.as_ref());
        self.model.terms.iter().map(of_term).sum()
    }

    /// Returns ∂u/∂p after the filters, or `None` if no shape moves with p. `stretch` is ∂T/∂p.
    fn slopes_of_controls(&self, by: Symbol, stretch: f64) -> Option<Waveform> {
        if !self
            .shapes
            .iter()
            .any(|(_, shape)| stretch != 0.0 || shape.by(by).is_some())
        {
            return None;
        }
        let mut slopes = self.pulse.clone();
        slopes.controls.fill(0.0);
        for (c, shape) in &self.shapes {
            let sources = [(shape.by(by), 1.0), (shape.by(Symbol::Duration), stretch)];
            for (q, slope) in slopes.control_mut(*c).iter_mut().enumerate() {
                if self.model.constraints.frozen(*c, q).is_none() {
                    *slope = weighted_sum(&sources, q);
                }
            }
        }
        Some(self.model.filtered_change(&slopes))
    }

    /// Returns Σ |∂c/∂p| over the steps of one term.
    fn change_of_term(&self, term: &Term, by: Symbol, stretch: f64, controls: Option<&Waveform>) -> f64 {
        let factor = &self.factors[term.factor(FactorSet::Training)];
        if stretch == 0.0 && controls.is_none() && factor.by(by).is_none() {
            return 0.0;
        }
        let sources = [(factor.by(by), 1.0), (factor.by(Symbol::Duration), stretch)];
        let named = |(c, _): &(usize, Slopes)| Some((factor.by(Symbol::Control(*c))?, controls?.control(*c)));
        let named: Vec<_> = self.shapes.iter().filter_map(named).collect();
        let own = controls.zip(term.control()).map(|(controls, c)| controls.control(c));
        let on_step = |s: usize| {
            let f = factor.value.at(s);
            let u = term.amplitude(&self.filtered, s);
            let through_controls: f64 = named.iter().map(|(slope, moved)| slope.at(s) * moved[s]).sum();
            let of_f = weighted_sum(&sources, s) + through_controls;
            let of_u = own.map_or(0.0, |own| own[s]);
            (of_f * u + f * of_u + f * u * stretch / self.pulse.duration).abs()
        };
        self.filtered.dt() * (0..self.filtered.slices).map(on_step).sum::<f64>()
    }
}

/// Adds up the slopes that exist and are finite on this step, each times its weight.
fn weighted_sum(slopes: &[(Option<&Signal>, f64)], step: usize) -> f64 {
    let parts = slopes
        .iter()
        .filter_map(|(slope, weight)| Some(weight * (*slope)?.at(step)));
    parts.filter(|part| part.is_finite()).sum()
}

/// Returns how fast the target's inputs and outputs turn with parameter `k`.
fn target_turn_rate(model: &Model, pulse: &Waveform, k: usize) -> f64 {
    let symbol = Symbol::Parameter(k);
    let mut rate = 0.0;
    for entry in &model.target.entries {
        if entry.symbols.contains(&symbol)
            && let Ok(tangent) = entry.tangent(pulse, &model.nominal(), symbol)
        {
            let of_inputs = tangent.inputs.norm() / entry.nominal.inputs.norm();
            let of_outputs = tangent.outputs.norm() / entry.nominal.outputs.norm();
            rate += entry.weight * (of_inputs + of_outputs);
        }
    }
    rate
}
