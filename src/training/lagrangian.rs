//! An augmented Lagrangian (Nocedal and Wright, Numerical Optimization, 2006, section 17.4) for the inequalities that
//! the parametrisation does not keep: the slew rate, and bounds or moduli beside another constraint. Each inequality
//! c ≤ 0, in the control's unit, adds (ρ/2) · max(0, c + λ/ρ)².

use crate::math::Signal;
use crate::model::{Model, Modulus, Waveform};
use crate::variables::Parametrisation;
use itertools::Itertools;

/// The initial and the largest value of ρ · Q, for Q slices. At ρ · Q = 2 the penalty is as curved as the objective is
/// along a constant change of one control.
const PENALTY_RANGE: [f64; 2] = [0.1, 1e4];

/// The same where a control has a formula. Its few parameters bear a stiff penalty well, and it meets a limit on few slices.
const FORMULA_PENALTY_RANGE: [f64; 2] = [10.0, 1e8];

/// c, its derivatives by two places in the pulse, and that by the duration.
type Violation = (f64, [(usize, f64); 2], f64);

pub struct AugmentedLagrangian<'a> {
    model: &'a Model,
    parametrisation: &'a Parametrisation<'a>,
    /// λ, for each inequality.
    multipliers: Vec<f64>,
    /// ρ
    penalty: f64,
    /// What it is multiplied by when the violation does not fall, and the most that it may be.
    growth: f64,
    max_penalty: f64,
    last_violation: f64,
}

impl<'a> AugmentedLagrangian<'a> {
    pub fn new(model: &'a Model, parametrisation: &'a Parametrisation<'a>, pulse: &Waveform) -> Self {
        let (range, growth) = if model.formula_shapes().next().is_some() {
            (FORMULA_PENALTY_RANGE, 4.0)
        } else {
            (PENALTY_RANGE, 1.25)
        };
        let [penalty, max_penalty] = range.map(|penalty| penalty / model.slices as f64);
        let mut this = Self {
            model,
            parametrisation,
            multipliers: Vec::new(),
            penalty,
            growth,
            max_penalty,
            last_violation: f64::INFINITY,
        };
        let mut count = 0;
        this.visit(pulse, &mut |_| count += 1);
        this.multipliers = vec![0.0; count];
        this
    }

    pub fn is_empty(&self) -> bool {
        self.multipliers.is_empty()
    }

    /// Calls `visitor` for every inequality c ≤ 0, always in the same order.
    fn visit(&self, pulse: &Waveform, visitor: &mut dyn FnMut(Violation)) {
        let constraints = self.model.constraints_at(pulse.duration);
        let n = self.model.slices;
        let dt = pulse.dt();
        let arguments = pulse.arguments();
        let pulse = &pulse.controls;
        for (c, (bounds, unit)) in constraints.bounds.iter().zip(&self.parametrisation.units).enumerate() {
            let places = c * n..(c + 1) * n;
            let scale = unit.recip();
            if !self.parametrisation.keeps_bounds[c] {
                let slopes: [Signal; 2] = bounds.slopes(arguments);
                for (q, at) in places
                    .clone()
                    .enumerate()
                    .filter(|(q, _)| constraints.frozen(c, *q).is_none())
                {
                    for (side, signed) in [(1, scale), (0, -scale)]
                        .into_iter()
                        .filter(|(side, _)| bounds.on(q)[*side].is_finite())
                    {
                        visitor((
                            signed * (pulse[at] - bounds.on(q)[side]),
                            [(at, signed), (at, 0.0)],
                            -signed * slopes[side].at(q),
                        ));
                    }
                }
            }
            let Some(step) = constraints.max_step else { continue };
            for (at, signed) in places.skip(1).flat_map(|at| [(at, scale), (at, -scale)]) {
                let violation = signed * (pulse[at] - pulse[at - 1]) - scale * step;
                visitor((
                    violation,
                    [(at, signed), (at - 1, -signed)],
                    -scale * step / (dt * n as f64),
                ));
            }
        }
        for &limit @ Modulus { controls: [a, _], max } in constraints
            .moduli
            .iter()
            .filter(|limit| !self.parametrisation.moduli.contains(limit))
        {
            let scale = self.parametrisation.units[a].recip();
            for [a, b] in limit.pairs(n) {
                let modulus = (pulse[a].powi(2) + pulse[b].powi(2)).sqrt().max(1e-9 * max);
                visitor((
                    scale * (modulus - max),
                    [(a, scale * pulse[a] / modulus), (b, scale * pulse[b] / modulus)],
                    0.0,
                ));
            }
        }
    }

    /// Makes the cost ½ Σ max(0, c + margin)², with a margin of this share of the pulse's largest violation, which it returns.
    pub fn aim_inside(&mut self, pulse: &Waveform, share: f64) -> f64 {
        let mut largest = 0.0_f64;
        self.visit(pulse, &mut |(violation, ..)| largest = largest.max(violation));
        self.penalty = 1.0;
        self.multipliers.fill(share * largest);
        largest
    }

    /// Returns the cost, and adds its gradient.
    pub fn cost(&self, pulse: &Waveform, gradient: &mut [f64]) -> f64 {
        let mut cost = 0.0;
        let mut by_duration = 0.0;
        let mut multipliers = self.multipliers.iter();
        self.visit(pulse, &mut |(violation, derivatives, slope)| {
            let estimate = (multipliers.next().unwrap_or(&0.0) + self.penalty * violation).max(0.0);
            cost += estimate * estimate / (2.0 * self.penalty);
            derivatives
                .iter()
                .for_each(|&(at, derivative)| gradient[at] += estimate * derivative);
            by_duration += estimate * slope;
        });
        self.model.duration.pull_back(pulse, by_duration, gradient);
        cost
    }

    /// max(0, λ + ρc) for each inequality. The cost is the sum of their squares over 2ρ.
    fn estimates(&self, pulse: &Waveform) -> Vec<f64> {
        let mut estimates = Vec::new();
        self.visit(pulse, &mut |(violation, ..)| {
            estimates.push((self.multipliers[estimates.len()] + self.penalty * violation).max(0.0))
        });
        estimates
    }

    /// The cost alone.
    pub fn value(&self, pulse: &Waveform) -> f64 {
        self.estimates(pulse)
            .iter()
            .map(|estimate| estimate * estimate)
            .sum::<f64>()
            / (2.0 * self.penalty)
    }

    /// The indices of the inequalities that add to the cost.
    pub fn active(&self, pulse: &Waveform) -> Vec<usize> {
        self.estimates(pulse)
            .into_iter()
            .positions(|estimate| estimate > 0.0)
            .collect()
    }

    /// (λ + ρc)/√(2ρ) for the inequalities at these rising indices. Their gradients join `rows`.
    pub fn residuals(&self, pulse: &Waveform, indices: &[usize], mut rows: Option<&mut Vec<Vec<f64>>>) -> Vec<f64> {
        let mut residuals = Vec::new();
        let mut index = 0;
        let scale = (self.penalty / 2.0).sqrt();
        self.visit(pulse, &mut |(violation, derivatives, slope)| {
            if indices.get(residuals.len()) == Some(&index) {
                residuals.push(scale * (violation + self.multipliers[index] / self.penalty));
                if let Some(rows) = &mut rows {
                    let mut row = vec![0.0; pulse.gradient_length()];
                    derivatives
                        .iter()
                        .for_each(|&(at, derivative)| row[at] += scale * derivative);
                    self.model.duration.pull_back(pulse, scale * slope, &mut row);
                    rows.push(row);
                }
            }
            index += 1;
        });
        residuals
    }

    /// λ ← max(0, λ + ρc), and a larger ρ if the violation is not falling.
    pub fn update(&mut self, pulse: &Waveform) {
        let mut multipliers = std::mem::take(&mut self.multipliers);
        let mut largest = 0.0_f64;
        let mut each = multipliers.iter_mut();
        self.visit(pulse, &mut |(violation, ..)| {
            if let Some(multiplier) = each.next() {
                let change = violation.max(-*multiplier / self.penalty);
                (*multiplier, largest) = (*multiplier + self.penalty * change, largest.max(change.abs()));
            }
        });
        if largest > 0.5 * self.last_violation && largest > 1e-3 {
            self.penalty = (self.growth * self.penalty).min(self.max_penalty);
        }
        (self.multipliers, self.last_violation) = (multipliers, largest);
    }
}
