//! An augmented Lagrangian (Nocedal and Wright, Numerical Optimization, 2006, section 17.4) for the inequalities that
//! the parametrisation does not keep: the slew rate, and bounds or moduli beside another constraint. Each inequality
//! c ≤ 0, in the control's unit, adds (ρ/2) · max(0, c + λ/ρ)².

use crate::model::{Constraints, Model, Modulus, Waveform};
use crate::variables::Parametrisation;
use itertools::Itertools;

/// How the penalty ρ changes in a search. Its limits are given as ρ · Q, for Q slices. At ρ · Q = 2 the penalty is as
/// curved as the objective is along a constant change of one control.
struct PenaltyRule {
    first: f64,
    largest: f64,
    /// The factor on ρ when the violation does not fall.
    growth: f64,
}

const PENALTY: PenaltyRule = PenaltyRule {
    first: 0.1,
    largest: 1e4,
    growth: 1.25,
};

/// A control with a formula gets a stiffer penalty. Its few parameters bear that well, and it meets a limit on few
/// slices.
const FORMULA_PENALTY: PenaltyRule = PenaltyRule {
    first: 10.0,
    largest: 1e8,
    growth: 4.0,
};

/// One inequality c ≤ 0, at one pulse.
struct Inequality {
    /// The value c.
    violation: f64,
    /// The two places in the pulse that c depends on, each with the derivative by it.
    by_controls: [(usize, f64); 2],
    /// The derivative ∂c/∂T.
    by_duration: f64,
}

type Visitor<'a> = dyn FnMut(Inequality) + 'a;

pub struct AugmentedLagrangian<'a> {
    model: &'a Model,
    parametrisation: &'a Parametrisation<'a>,
    /// The multiplier λ of each inequality.
    multipliers: Vec<f64>,
    /// The penalty ρ.
    penalty: f64,
    rule: PenaltyRule,
    /// The largest change of any λ/ρ at the last update.
    last_violation: f64,
}

impl<'a> AugmentedLagrangian<'a> {
    pub fn new(model: &'a Model, parametrisation: &'a Parametrisation<'a>, pulse: &Waveform) -> Self {
        let has_formula = model.formula_shapes().next().is_some();
        let rule = if has_formula { FORMULA_PENALTY } else { PENALTY };
        let mut this = Self {
            model,
            parametrisation,
            multipliers: Vec::new(),
            penalty: rule.first / model.slices as f64,
            rule,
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
    fn visit(&self, pulse: &Waveform, visitor: &mut Visitor) {
        let constraints = self.model.constraints_at(pulse.duration);
        for c in 0..self.model.controls.len() {
            if !self.parametrisation.keeps_bounds[c] {
                self.visit_bounds(pulse, &constraints, c, visitor);
            }
            if let Some(max_step) = constraints.max_step {
                self.visit_slew(pulse, max_step, c, visitor);
            }
        }
        for modulus in &constraints.moduli {
            if !self.parametrisation.moduli.contains(modulus) {
                self.visit_modulus(pulse, *modulus, visitor);
            }
        }
    }

    /// Visits u − high ≤ 0 and low − u ≤ 0 on each slice of control `c` that is not frozen.
    fn visit_bounds(&self, pulse: &Waveform, constraints: &Constraints, c: usize, visitor: &mut Visitor) {
        let slices = self.model.slices;
        let scale = self.parametrisation.units[c].recip();
        let bounds = &constraints.bounds[c];
        let [low_slope, high_slope] = bounds.slopes(pulse.arguments());
        for q in (0..slices).filter(|&q| constraints.frozen(c, q).is_none()) {
            let at = c * slices + q;
            let [low, high] = bounds.on(q);
            for (bound, slope, outwards) in [(high, &high_slope, scale), (low, &low_slope, -scale)] {
                if bound.is_finite() {
                    visitor(Inequality {
                        violation: outwards * (pulse.controls[at] - bound),
                        by_controls: [(at, outwards), (at, 0.0)],
                        by_duration: -outwards * slope.at(q),
                    });
                }
            }
        }
    }

    /// Visits ±(u[q] − u[q−1]) − `max_step` ≤ 0 along control `c`. That step is proportional to the duration.
    fn visit_slew(&self, pulse: &Waveform, max_step: f64, c: usize, visitor: &mut Visitor) {
        let slices = self.model.slices;
        let scale = self.parametrisation.units[c].recip();
        let by_duration = -scale * max_step / (pulse.dt() * slices as f64);
        for at in c * slices + 1..(c + 1) * slices {
            let rise = pulse.controls[at] - pulse.controls[at - 1];
            for outwards in [scale, -scale] {
                visitor(Inequality {
                    violation: outwards * rise - scale * max_step,
                    by_controls: [(at, outwards), (at - 1, -outwards)],
                    by_duration,
                });
            }
        }
    }

    /// Visits √(a² + b²) − max ≤ 0 on each slice of a pair of controls.
    fn visit_modulus(&self, pulse: &Waveform, limit: Modulus, visitor: &mut Visitor) {
        let u = &pulse.controls;
        let scale = self.parametrisation.units[limit.controls[0]].recip();
        for [a, b] in limit.pairs(self.model.slices) {
            let modulus = (u[a].powi(2) + u[b].powi(2)).sqrt().max(1e-9 * limit.max);
            visitor(Inequality {
                violation: scale * (modulus - limit.max),
                by_controls: [(a, scale * u[a] / modulus), (b, scale * u[b] / modulus)],
                by_duration: 0.0,
            });
        }
    }

    /// Makes the cost ½ Σ max(0, c + margin)², where the margin is this share of the pulse's largest violation. Returns
    /// that violation.
    pub fn aim_inside(&mut self, pulse: &Waveform, share: f64) -> f64 {
        let mut largest = 0.0_f64;
        self.visit(pulse, &mut |inequality| largest = largest.max(inequality.violation));
        self.penalty = 1.0;
        self.multipliers.fill(share * largest);
        largest
    }

    /// Returns the cost, and adds its gradient.
    pub fn cost(&self, pulse: &Waveform, gradient: &mut [f64]) -> f64 {
        let mut cost = 0.0;
        let mut by_duration = 0.0;
        let mut multipliers = self.multipliers.iter();
        self.visit(pulse, &mut |inequality| {
            let multiplier = multipliers.next().unwrap_or(&0.0);
            let estimate = (multiplier + self.penalty * inequality.violation).max(0.0);
            cost += estimate * estimate / (2.0 * self.penalty);
            for (at, derivative) in inequality.by_controls {
                gradient[at] += estimate * derivative;
            }
            by_duration += estimate * inequality.by_duration;
        });
        self.model.duration.pull_back(pulse, by_duration, gradient);
        cost
    }

    /// Returns max(0, λ + ρc) for each inequality. The cost is the sum of their squares over 2ρ.
    fn estimates(&self, pulse: &Waveform) -> Vec<f64> {
        let mut estimates = Vec::new();
        self.visit(pulse, &mut |inequality| {
            let multiplier = self.multipliers[estimates.len()];
            estimates.push((multiplier + self.penalty * inequality.violation).max(0.0));
        });
        estimates
    }

    /// Returns the cost without its gradient.
    pub fn value(&self, pulse: &Waveform) -> f64 {
        let squares: f64 = self.estimates(pulse).iter().map(|estimate| estimate * estimate).sum();
        squares / (2.0 * self.penalty)
    }

    /// Returns the indices of the inequalities that add to the cost.
    pub fn active(&self, pulse: &Waveform) -> Vec<usize> {
        self.estimates(pulse)
            .into_iter()
            .positions(|estimate| estimate > 0.0)
            .collect()
    }

    /// Returns (λ + ρc)/√(2ρ) for the inequalities at these rising indices. Their gradients join `rows`.
    pub fn residuals(&self, pulse: &Waveform, indices: &[usize], mut rows: Option<&mut Vec<Vec<f64>>>) -> Vec<f64> {
        let mut residuals = Vec::new();
        let mut index = 0;
        let scale = (self.penalty / 2.0).sqrt();
        self.visit(pulse, &mut |inequality| {
            if indices.get(residuals.len()) == Some(&index) {
                residuals.push(scale * (inequality.violation + self.multipliers[index] / self.penalty));
                if let Some(rows) = &mut rows {
                    let mut row = vec![0.0; pulse.gradient_length()];
                    for (at, derivative) in inequality.by_controls {
                        row[at] += scale * derivative;
                    }
                    self.model
                        .duration
                        .pull_back(pulse, scale * inequality.by_duration, &mut row);
                    rows.push(row);
                }
            }
            index += 1;
        });
        residuals
    }

    /// Sets λ ← max(0, λ + ρc), and raises ρ if the violation is not falling.
    pub fn update(&mut self, pulse: &Waveform) {
        let mut multipliers = std::mem::take(&mut self.multipliers);
        let mut largest = 0.0_f64;
        let mut each = multipliers.iter_mut();
        self.visit(pulse, &mut |inequality| {
            if let Some(multiplier) = each.next() {
                let change = inequality.violation.max(-*multiplier / self.penalty);
                *multiplier += self.penalty * change;
                largest = largest.max(change.abs());
            }
        });
        if largest > 0.5 * self.last_violation && largest > 1e-3 {
            let max_penalty = self.rule.largest / self.model.slices as f64;
            self.penalty = (self.rule.growth * self.penalty).min(max_penalty);
        }
        self.multipliers = multipliers;
        self.last_violation = largest;
    }
}
