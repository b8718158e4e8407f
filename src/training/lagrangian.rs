//! An augmented Lagrangian (Nocedal and Wright, Numerical Optimization, 2006, section 17.4) for the inequalities that
//! the parametrisation does not keep: the slew rate, and bounds or moduli beside another constraint. Each inequality
//! c ≤ 0, in the control's unit, adds (ρ/2) · max(0, c + λ/ρ)².

use crate::problem::{Model, Modulus};
use crate::variables::Parametrisation;

/// The initial and the largest value of ρ · Q, for Q slices. At ρ · Q = 2 the penalty is as curved as the objective is
/// along a constant change of one control.
const PENALTY_RANGE: [f64; 2] = [0.1, 1e4];

/// c, and its derivatives by two places in the pulse.
type Violation = (f64, [(usize, f64); 2]);

pub struct AugmentedLagrangian<'a> {
    model: &'a Model,
    parametrisation: &'a Parametrisation<'a>,
    /// λ, for each inequality.
    multipliers: Vec<f64>,
    /// ρ
    penalty: f64,
    last_violation: f64,
}

impl<'a> AugmentedLagrangian<'a> {
    pub fn new(model: &'a Model, parametrisation: &'a Parametrisation<'a>, pulse: &[f64]) -> Self {
        let penalty = PENALTY_RANGE[0] / model.slices as f64;
        let mut this = Self { model, parametrisation, multipliers: Vec::new(), penalty, last_violation: f64::INFINITY };
        let mut count = 0;
        this.visit(pulse, &mut |_| count += 1);
        this.multipliers = vec![0.0; count];
        this
    }

    pub fn is_empty(&self) -> bool {
        self.multipliers.is_empty()
    }

    /// Calls `visitor` for every inequality c ≤ 0, always in the same order.
    fn visit(&self, pulse: &[f64], visitor: &mut dyn FnMut(Violation)) {
        let (constraints, n) = (&self.model.constraints, self.model.slices);
        for (c, (&[low, high], unit)) in constraints.bounds.iter().zip(&self.parametrisation.units).enumerate() {
            let (places, scale) = (c * n..(c + 1) * n, unit.recip());
            for at in places.clone().filter(|_| !self.parametrisation.keeps_bounds && low.is_finite()) {
                visitor((scale * (pulse[at] - high), [(at, scale), (at, 0.0)]));
                visitor((scale * (low - pulse[at]), [(at, -scale), (at, 0.0)]));
            }
            let Some(step) = constraints.max_step else { continue };
            for (at, signed) in places.skip(1).flat_map(|at| [(at, scale), (at, -scale)]) {
                visitor((signed * (pulse[at] - pulse[at - 1]) - scale * step, [(at, signed), (at - 1, -signed)]));
            }
        }
        for &limit @ Modulus { controls: [a, _], max } in
            constraints.moduli.iter().filter(|limit| !self.parametrisation.moduli.contains(limit))
        {
            let scale = self.parametrisation.units[a].recip();
            for [a, b] in limit.pairs(n) {
                let modulus = (pulse[a].powi(2) + pulse[b].powi(2)).sqrt().max(1e-9 * max);
                visitor((scale * (modulus - max), [(a, scale * pulse[a] / modulus), (b, scale * pulse[b] / modulus)]));
            }
        }
    }

    /// Returns the cost, and adds its gradient.
    pub fn cost(&self, pulse: &[f64], gradient: &mut [f64]) -> f64 {
        let (mut cost, mut multipliers) = (0.0, self.multipliers.iter());
        self.visit(pulse, &mut |(violation, derivatives)| {
            let estimate = (multipliers.next().unwrap_or(&0.0) + self.penalty * violation).max(0.0);
            cost += estimate * estimate / (2.0 * self.penalty);
            derivatives.iter().for_each(|&(at, derivative)| gradient[at] += estimate * derivative);
        });
        cost
    }

    /// λ ← max(0, λ + ρc), and a larger ρ if the violation is not falling.
    pub fn update(&mut self, pulse: &[f64]) {
        let mut multipliers = std::mem::take(&mut self.multipliers);
        let (mut largest, mut each) = (0.0_f64, multipliers.iter_mut());
        self.visit(pulse, &mut |(violation, _)| {
            if let Some(multiplier) = each.next() {
                let change = violation.max(-*multiplier / self.penalty);
                (*multiplier, largest) = (*multiplier + self.penalty * change, largest.max(change.abs()));
            }
        });
        if largest > 0.5 * self.last_violation && largest > 1e-3 {
            self.penalty = (1.25 * self.penalty).min(PENALTY_RANGE[1] / self.model.slices as f64);
        }
        (self.multipliers, self.last_violation) = (multipliers, largest);
    }
}
