//! The differentiable maps on the way from the variables to the waveform. All values are laid out like a gradient: the
//! controls, and then the parameters.

use super::split;
use crate::constraints::{Area, Subspace};
use crate::math::fourier::sinc;
use crate::math::vectors::dot;
use crate::model::{Model, Modulus};
use std::ops::Range;

pub trait Stage {
    /// Replaces the input by the output.
    fn forward(&self, values: &mut [f64]);

    /// Replaces ∂J/∂output by ∂J/∂input, at this input.
    fn pull_back(&self, input: &[f64], gradient: &mut [f64]);

    /// Replaces an output by an input that gives it. A projection has nothing to do.
    fn invert(&self, _values: &mut [f64]) {}
}

/// Stages that act on disjoint sets of controls make one stage together.
impl<S: Stage> Stage for Vec<S> {
    fn forward(&self, values: &mut [f64]) {
        for stage in self {
            stage.forward(values);
        }
    }

    fn pull_back(&self, input: &[f64], gradient: &mut [f64]) {
        for stage in self {
            stage.pull_back(input, gradient);
        }
    }

    fn invert(&self, values: &mut [f64]) {
        for stage in self {
            stage.invert(values);
        }
    }
}

/// A low-pass filter on one control: v[0] = x[0], and v[q] = r·v[q−1] + √(1 − r²)·x[q].
#[derive(Clone)]
pub struct LowPass {
    /// The places of the control among the values.
    pub span: Range<usize>,
    /// The pole r.
    pub pole: f64,
}

impl LowPass {
    fn input_weight(&self) -> f64 {
        (1.0 - self.pole * self.pole).sqrt()
    }

    /// Returns the gain at zero frequency, where it is largest.
    pub fn gain(&self) -> f64 {
        ((1.0 + self.pole) / (1.0 - self.pole)).sqrt()
    }
}

impl Stage for LowPass {
    fn forward(&self, values: &mut [f64]) {
        let v = &mut values[self.span.clone()];
        let weight = self.input_weight();
        for q in 1..v.len() {
            v[q] = self.pole * v[q - 1] + weight * v[q];
        }
    }

    fn pull_back(&self, _: &[f64], gradient: &mut [f64]) {
        let g = &mut gradient[self.span.clone()];
        let weight = self.input_weight();
        for q in (1..g.len()).rev() {
            g[q - 1] += self.pole * g[q];
            g[q] *= weight;
        }
    }

    fn invert(&self, values: &mut [f64]) {
        let v = &mut values[self.span.clone()];
        let weight = self.input_weight();
        for q in (1..v.len()).rev() {
            v[q] = (v[q] - self.pole * v[q - 1]) / weight;
        }
    }
}

/// The map u = unit · x, with a unit for each control and then for each parameter.
pub struct Scale {
    pub slices: usize,
    pub controls: usize,
    pub units: Vec<f64>,
}

impl Scale {
    fn apply(&self, values: &mut [f64], scaled: impl Fn(f64, f64) -> f64) {
        let (controls, parameters) = values.split_at_mut(self.controls * self.slices);
        let groups = controls.chunks_mut(self.slices).chain(parameters.chunks_mut(1));
        for (values, &unit) in groups.zip(&self.units) {
            for x in values {
                *x = scaled(*x, unit);
            }
        }
    }
}

impl Stage for Scale {
    fn forward(&self, values: &mut [f64]) {
        self.apply(values, |x, unit| x * unit);
    }

    fn pull_back(&self, _: &[f64], gradient: &mut [f64]) {
        self.forward(gradient);
    }

    fn invert(&self, values: &mut [f64]) {
        self.apply(values, |u, unit| u / unit);
    }
}

/// The map u = R sin θ · x/|x| with θ = unit · |x|/R, for a pair of controls. It keeps |u| ≤ R, and unlike amplitude
/// and phase it is smooth at the centre, where it equals [`Scale`].
pub struct Disk {
    pub slices: usize,
    pub modulus: Modulus,
    pub unit: f64,
}

impl Disk {
    /// On the rim the radial derivative vanishes, so training starts no further out than this share of R.
    const MAX_START: f64 = 0.999;
}

impl Stage for Disk {
    fn forward(&self, values: &mut [f64]) {
        for [a, b] in self.modulus.pairs(self.slices) {
            let v = [values[a] * self.unit, values[b] * self.unit];
            let ratio = sinc((v[0].powi(2) + v[1].powi(2)).sqrt() / self.modulus.max);
            values[a] = ratio * v[0];
            values[b] = ratio * v[1];
        }
    }

    /// Apart from the factor `unit`, the map scales the radial direction by cos θ and the other by sin θ/θ.
    fn pull_back(&self, x: &[f64], gradient: &mut [f64]) {
        for [a, b] in self.modulus.pairs(self.slices) {
            let g = [gradient[a] * self.unit, gradient[b] * self.unit];
            let length = (x[a].powi(2) + x[b].powi(2)).sqrt();
            let angle = length * self.unit / self.modulus.max;
            let ratio = sinc(angle);
            let along_x = g[0] * x[a] + g[1] * x[b];
            let radial = if angle > 1e-8 {
                (angle.cos() - ratio) * along_x / length.powi(2)
            } else {
                0.0
            };
            gradient[a] = ratio * g[0] + radial * x[a];
            gradient[b] = ratio * g[1] + radial * x[b];
        }
    }

    fn invert(&self, u: &mut [f64]) {
        for [a, b] in self.modulus.pairs(self.slices) {
            let radius = u[a].hypot(u[b]) / self.modulus.max;
            let ratio = if radius > 0.0 {
                radius.min(Self::MAX_START).asin() / radius
            } else {
                1.0
            };
            u[a] = ratio * (u[a] / self.unit);
            u[b] = ratio * (u[b] / self.unit);
        }
    }
}

/// The orthogonal projection of one control onto the harmonics within the bandwidth, or onto its shape.
pub struct Projection<'a> {
    pub span: Range<usize>,
    pub subspace: Subspace<'a>,
}

impl Stage for Projection<'_> {
    fn forward(&self, values: &mut [f64]) {
        self.subspace.project(&mut values[self.span.clone()]);
    }

    fn pull_back(&self, _: &[f64], gradient: &mut [f64]) {
        self.subspace.project_change(&mut gradient[self.span.clone()]);
    }
}

/// Sets the frozen slices and the zero ends, each given by its place and its value.
pub struct Frozen(pub Vec<(usize, f64)>);

impl Stage for Frozen {
    fn forward(&self, values: &mut [f64]) {
        for &(at, value) in &self.0 {
            values[at] = value;
        }
    }

    fn pull_back(&self, _: &[f64], gradient: &mut [f64]) {
        for &(at, _) in &self.0 {
            gradient[at] = 0.0;
        }
    }
}

/// Gives each control its area, by the least change that the earlier stages allow.
pub struct Areas<'a> {
    pub model: &'a Model,
    pub areas: Vec<Area>,
}

impl Stage for Areas<'_> {
    fn forward(&self, values: &mut [f64]) {
        let mut pulse = split(self.model, values.to_vec());
        for area in &self.areas {
            if let Some(wanted) = self.model.constraints.wanted_sum(area.control, pulse.duration) {
                area.project(pulse.control_mut(area.control), wanted);
            }
        }
        values[..pulse.controls.len()].copy_from_slice(&pulse.controls);
    }

    /// The wanted sum is Q · (rest + area/T), so it falls as the duration grows.
    fn pull_back(&self, input: &[f64], gradient: &mut [f64]) {
        let pulse = split(self.model, input.to_vec());
        let mut by_duration = 0.0;
        for Area { control, direction } in &self.areas {
            let by_slice = &mut gradient[control * pulse.slices..][..pulse.slices];
            let by_sum = dot(by_slice, direction);
            for slope in by_slice {
                *slope -= by_sum;
            }
            let area = self.model.constraints.areas[*control].unwrap_or_default();
            by_duration -= by_sum * area / (pulse.dt() * pulse.duration);
        }
        self.model.duration.pull_back(&pulse, by_duration, gradient);
    }
}

/// Sets each control that has a formula from the parameters.
pub struct Formulas<'a>(pub &'a Model);

impl Stage for Formulas<'_> {
    fn forward(&self, values: &mut [f64]) {
        let mut pulse = split(self.0, values.to_vec());
        self.0.follow_parameters(&mut pulse);
        values[..pulse.controls.len()].copy_from_slice(&pulse.controls);
    }

    fn pull_back(&self, input: &[f64], gradient: &mut [f64]) {
        self.0.pull_back_formulas(&split(self.0, input.to_vec()), gradient);
    }
}
