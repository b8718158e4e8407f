//! An augmented Lagrangian for the inequalities that the chart does not keep: the slew rate, and bounds or moduli
//! that meet another limit. An excess e, in the control's unit, costs (ρ/2) · max(0, e + λ/ρ)².

use super::chart::Chart;
use crate::problem::Model;

/// ρ · slices. It starts soft, since at 2 a limit is as stiff as the objective is along a plain rotation.
const STIFFNESS: [f64; 2] = [0.1, 1e4];

/// The excess, and its derivatives by two places in the pulse.
type Excess = (f64, [(usize, f64); 2]);

pub struct Multipliers<'a> {
    model: &'a Model,
    chart: &'a Chart<'a>,
    multipliers: Vec<f64>,
    stiffness: f64,
    last_excess: f64,
}

impl<'a> Multipliers<'a> {
    pub fn new(model: &'a Model, chart: &'a Chart<'a>, pulse: &[f64]) -> Self {
        let stiffness = STIFFNESS[0] / model.slices as f64;
        let mut this = Self { model, chart, multipliers: Vec::new(), stiffness, last_excess: f64::INFINITY };
        let mut count = 0;
        this.visit(pulse, &mut |_| count += 1);
        this.multipliers = vec![0.0; count];
        this
    }

    pub fn is_empty(&self) -> bool {
        self.multipliers.is_empty()
    }

    fn visit(&self, pulse: &[f64], visitor: &mut dyn FnMut(Excess)) {
        let (limits, n) = (&self.model.limits, self.model.slices);
        for (c, (&[low, high], unit)) in limits.bounds.iter().zip(&self.chart.units).enumerate() {
            let (places, scale) = (c * n..(c + 1) * n, unit.recip());
            for at in places.clone().filter(|_| !self.chart.keeps_bounds() && low.is_finite()) {
                visitor((scale * (pulse[at] - high), [(at, scale), (at, 0.0)]));
                visitor((scale * (low - pulse[at]), [(at, -scale), (at, 0.0)]));
            }
            let Some(step) = limits.max_step else { continue };
            for (at, signed) in places.skip(1).flat_map(|at| [(at, scale), (at, -scale)]) {
                visitor((signed * (pulse[at] - pulse[at - 1]) - scale * step, [(at, signed), (at - 1, -signed)]));
            }
        }
        for &([a, b], max) in limits.disks.iter().filter(|disk| !self.chart.disks.contains(disk)) {
            let scale = self.chart.units[a].recip();
            for (a, b) in (0..n).map(|q| (a * n + q, b * n + q)) {
                let modulus = (pulse[a].powi(2) + pulse[b].powi(2)).sqrt().max(1e-9 * max);
                visitor((scale * (modulus - max), [(a, scale * pulse[a] / modulus), (b, scale * pulse[b] / modulus)]));
            }
        }
    }

    /// Returns the cost, and adds its gradient.
    pub fn cost(&self, pulse: &[f64], gradient: &mut [f64]) -> f64 {
        let (mut cost, mut multipliers) = (0.0, self.multipliers.iter());
        self.visit(pulse, &mut |(excess, slopes)| {
            let force = (multipliers.next().unwrap_or(&0.0) + self.stiffness * excess).max(0.0);
            cost += force * force / (2.0 * self.stiffness);
            slopes.iter().for_each(|&(at, slope)| gradient[at] += force * slope);
        });
        cost
    }

    /// λ ← max(0, λ + ρe), and a stiffer ρ if the excess is not falling.
    pub fn update(&mut self, pulse: &[f64]) {
        let mut multipliers = std::mem::take(&mut self.multipliers);
        let (mut largest, mut each) = (0.0_f64, multipliers.iter_mut());
        self.visit(pulse, &mut |(excess, _)| {
            if let Some(multiplier) = each.next() {
                let change = excess.max(-*multiplier / self.stiffness);
                (*multiplier, largest) = (*multiplier + self.stiffness * change, largest.max(change.abs()));
            }
        });
        if largest > 0.5 * self.last_excess && largest > 1e-3 {
            self.stiffness = (1.25 * self.stiffness).min(STIFFNESS[1] / self.model.slices as f64);
        }
        (self.multipliers, self.last_excess) = (multipliers, largest);
    }
}
